package process

import (
	"os"
	"slices"
	"strings"
)

// identityPrefixes start the names through which a launcher tells a process that
// it is a rank. A simulator that inherited them would try to join our job.
var identityPrefixes = []string{
	"PMI_", "PMIX_", "PMI2_", "PRTE_",
	// Open MPI
	"OMPI_COMM_WORLD_", "OMPI_APP_CTX_", "OMPI_ARGV", "OMPI_COMMAND", "OMPI_FILE_LOCATION", "OMPI_FIRST_RANKS",
	"OMPI_NUM_APP_CTX", "OMPI_UNIVERSE_SIZE", "OMPI_WORLD_", "OMPI_TOOL_NAME", "OMPI_VERSION",
	"OMPI_MCA_ess", "OMPI_MCA_orte_", "OMPI_MCA_pmix=", "OMPI_MCA_initial_wdir", "OMPI_MCA_mpi_oversubscribe",
	"OMPI_MCA_shmem_RUNTIME_QUERY_hint", "OMPI_MCA_num_procs", "OMPI_MCA_cpu_type",
	"OMPI_LIBDIR_LOC=", "OMPI_MCA_PREFIXES=", "OPAL_USER_PARAMS_GIVEN=",
	// Hydra
	"HYDI_", "MPI_LOCALNRANKS", "MPI_LOCALRANKID", "MPIR_CVAR_CH3_INTERFACE_HOSTNAME", "MPICH_INTERFACE_HOSTNAME",
	// Intel's Hydra
	"HYDRA_BSTRAP_", "HYDRA_IP_VERSION=", "HYDRA_LAUNCH_TYPE=", "I_MPI_HYDRA_UUID=", "I_MPI_HYDRA_TOPOLIB=ipl", "I_MPI_INFO_",
	"I_MPI_PIN_INFO=", "I_MPI_PIN_MAPPING=", "I_MPI_INTERNAL_", "I_MPI_BIND_WIN_ALLOCATE=localalloc", "I_MPI_RETURN_WIN_MEM_NUMA=",
	// srun. What describes the job stays, as it would in the batch script.
	"SLURM_STEP_", "SLURM_STEPID", "SLURM_PROCID", "SLURM_LOCALID", "SLURM_GTIDS", "SLURM_TASK_PID",
	"SLURM_SRUN_COMM_", "SLURM_LAUNCH_NODE_IPADDR", "SLURM_PMI", "SLURM_CPU_BIND",
	// The shape of our own step would constrain that of a simulator's srun.
	"SLURM_DISTRIBUTION=", "SLURM_NTASKS_PER_NODE=", "SRUN_CPUS_PER_TASK=", "SLURM_TRES_PER_TASK=", "SLURM_GPUS_PER_TASK=",
}

// settingPrefixes are the user's own settings among the above.
var settingPrefixes = []string{
	"PMIX_MCA_", "PRTE_MCA_", "OMPI_MCA_orte_base_help_aggregate", "OMPI_MCA_orte_default_hostfile",
	"OMPI_MCA_orte_keep_fqdn_hostnames", "OMPI_MCA_orte_tmpdir_base", "OMPI_MCA_orte_rsh_agent",
	"OMPI_MCA_orte_launch_agent", "OMPI_MCA_orte_abort_on_non_zero_status", "OMPI_MCA_orte_execute_quiet",
}

// launcherSetting looks like the user's, but Open MPI's mpirun adds it.
const launcherSetting = "PMIX_MCA_mca_base_component_show_load_errors="

// Environment gives this process's environment as the user's shell had it:
// without the identity that a launcher added.
func Environment() []string { return withoutIdentity(os.Environ()) }

func withoutIdentity(environment []string) []string {
	launched := slices.ContainsFunc(environment, func(entry string) bool {
		return startsWithAny(entry, []string{"OMPI_COMM_WORLD_", "PMI_", "PMIX_RANK=", "SLURM_STEP_"})
	})
	if !launched {
		return environment
	}
	return slices.DeleteFunc(environment, func(entry string) bool {
		return startsWithAny(entry, identityPrefixes) && !startsWithAny(entry, settingPrefixes) || strings.HasPrefix(entry, launcherSetting)
	})
}

func startsWithAny(entry string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(entry, prefix) })
}
