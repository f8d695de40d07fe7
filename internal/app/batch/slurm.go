package batch

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/mpi"
	"github.com/mpcotool/mpcotool/slurm"
)

// shortJob is too short for the warning signal, which Slurm may send a minute early.
const shortJob = 10 * time.Minute

// SlurmPlugin gives the --mpi type that suits the MPI library which this
// environment selects, among those that srun has.
func SlurmPlugin(ctx context.Context) string {
	offered := strings.Fields(ask(ctx, "srun", "--mpi=list"))
	for _, plugin := range append(mpi.SlurmPlugins(), "pmix") {
		if slices.Contains(offered, plugin) {
			return plugin
		}
	}
	return "pmi2"
}

// Slurm gives the script for sbatch.
func (j *Job) Slurm() string {
	s := parse(slurm.SlurmScript)
	s.set("#SBATCH --job-name=", j.Name)
	s.set("#SBATCH --time=", clock(j.Time))
	s.set("#SBATCH --nodes=", fmt.Sprint(max(j.Nodes, 1)))
	var flags, directives []string
	if j.Tasks > 0 || j.TasksPerNode > 0 {
		flags, directives = j.oneSlotEach(), j.askForTasks(&s)
	} else {
		directives = j.askForNodes(&s)
	}
	// The signal goes to the tasks of srun, which under another launcher are its daemons.
	if j.Time < shortJob || j.Launcher != nil && j.Launcher[0] != "srun" {
		s.drop("# mpcotool asks Slurm", "#SBATCH --signal=")
	}
	if j.MPI != "" {
		s.set("mpi=", j.MPI)
	}
	if j.Launcher != nil {
		s.drop("# How srun", "mpi=", "binding=", "# The last two flags")
		if pbs := parse(slurm.PBSScript); j.launchesWithMpirun() {
			s.addAfter("launcher=", cutMpirunSetup(&pbs)...)
		}
	}
	directives = slices.Concat(directives, optional("--account=", j.Account), optional("--partition=", j.Queue))
	return j.finish(s, "#SBATCH", "#SBATCH --open-mode", flags, directives)
}

func (j *Job) askForTasks(s *script) []string {
	s.drop("# Whole nodes", "#SBATCH --ntasks-per-node=", "#SBATCH --exclusive", "#SBATCH --mem=")
	if j.Nodes == 0 && j.Tasks > 0 {
		s.drop("#SBATCH --nodes=")
	}
	// Some releases of srun do not take this over from the job.
	s.set("binding=", `(${SLURM_CPUS_PER_TASK:+--cpus-per-task="$SLURM_CPUS_PER_TASK"})`)
	directives := slices.Concat(optional("--ntasks=", j.Tasks), optional("--ntasks-per-node=", j.TasksPerNode), optional("--cpus-per-task=", j.Cores))
	if !j.mentions("gpu") {
		directives = append(directives, optional("--gpus-per-task=", j.GPUs)...)
	}
	return directives
}

func (j *Job) askForNodes(s *script) []string {
	// Slurm refuses two ways of asking for memory.
	if j.mentions("--mem=") || j.mentions("--mem ") || j.mentions("--mem-per-") {
		s.drop("#SBATCH --mem=")
	}
	if j.mentions("gpu") {
		return nil
	}
	return optional("--gres=gpu:", j.GPUs)
}
