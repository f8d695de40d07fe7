package mpi

import (
	"os"
	"slices"
	"strconv"
	"strings"
)

// A launch is what the environment says about how this process was started.
type launch struct {
	rank int
	size int // 0 where the launcher does not say
	// families that may work under this launcher, the likeliest first.
	families []*abi
}

// detectLaunch returns nil unless a launcher started several processes.
func detectLaunch() *launch {
	var l launch
	switch {
	case isSet("OMPI_COMM_WORLD_SIZE"):
		l = launch{number("OMPI_COMM_WORLD_RANK"), number("OMPI_COMM_WORLD_SIZE"), []*abi{openMPI}}
	case isSet("PMI_SIZE") && isSet("MPI_LOCALNRANKS"): // Hydra
		l = launch{number("PMI_RANK"), number("PMI_SIZE"), []*abi{mpich}}
	case isSet("PMI_SIZE"): // srun --mpi=pmi2, among others
		l = launch{number("PMI_RANK"), number("PMI_SIZE"), []*abi{mpich, openMPI}}
	case isSet("PMI_PORT"): // Hydra with -pmi-port
		l = launch{number("PMI_ID"), 0, []*abi{mpich}}
	case isSet("PMIX_RANK"):
		l = launch{number("PMIX_RANK"), number("SLURM_STEP_NUM_TASKS"), []*abi{openMPI, mpich}}
	case isSet("SLURM_STEP_NUM_TASKS") && anyHasPrefix("PMI_"): // Cray's srun
		l = launch{number("SLURM_PROCID"), number("SLURM_STEP_NUM_TASKS"), []*abi{mpich, openMPI}}
	default:
		return nil
	}
	if l.size == 1 {
		return nil
	}
	return &l
}

func isSet(name string) bool { return os.Getenv(name) != "" }

func number(name string) int {
	n, _ := strconv.Atoi(os.Getenv(name))
	return n
}

func anyHasPrefix(prefix string) bool {
	return slices.ContainsFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, prefix) })
}

// A StartError says why MPI could not be started. Every rank gets one.
type StartError struct {
	// Rank is this process's rank according to the launcher, so that one rank
	// can report for all.
	Rank int
	Err  error
}

func (e *StartError) Error() string { return e.Err.Error() }
func (e *StartError) Unwrap() error { return e.Err }

// LauncherRank gives the rank that a launcher has assigned to this process, or 0
// without one. It does not start MPI.
func LauncherRank() int {
	if l := detectLaunch(); l != nil {
		return l.rank
	}
	return 0
}
