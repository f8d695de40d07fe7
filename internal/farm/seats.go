package farm

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"strconv"

	"github.com/mpcotool/mpcotool/internal/resource"
)

// MostSlots is far above the cores of any node.
const MostSlots = 4096

// A machine is what a rank may use of its node.
type machine struct {
	Node string
	CPUs []int // the affinity mask
	// Allowed is how many cores the job may use on the node, whatever the mask
	// says; 0 if nothing limits it.
	Allowed int
	// Bound says that a launcher has narrowed the mask.
	Bound bool
}

func thisMachine() machine {
	host, _ := os.Hostname()
	m := machine{Node: host, CPUs: usableCPUs(0), Allowed: resource.CPUQuota()}
	// mpirun copies rank 0's Slurm variables to other nodes; srun sets each its own.
	if os.Getenv("SLURM_STEP_NUM_TASKS") != "" && os.Getenv("OMPI_COMM_WORLD_SIZE") == "" && os.Getenv("MPI_LOCALNRANKS") == "" {
		m.Node = cmp.Or(os.Getenv("SLURMD_NODENAME"), host)
	}
	// Not every Slurm enforces the allocation with a mask.
	if granted, _ := strconv.Atoi(os.Getenv("SLURM_CPUS_ON_NODE")); granted > 0 && (m.Allowed == 0 || granted < m.Allowed) {
		m.Allowed = granted
	}
	launched := os.Getenv("OMPI_COMM_WORLD_SIZE") != "" || os.Getenv("PMI_SIZE") != "" || os.Getenv("SLURM_STEP_NUM_TASKS") != ""
	m.Bound = launched && len(m.CPUs) < len(usableCPUs(1))
	return m
}

// DefaultSlots is the number of slots of a process on its own, at the given
// cores for each run.
func DefaultSlots(cores int) int {
	return assignSeats([]machine{thisMachine()}, 0, max(cores, 1))[0].Slots
}

// assignSeats gives every rank the slots asked for or, with 0, its share of its
// node. Every rank gets at least one.
func assignSeats(machines []machine, slots, cores int) []Worker {
	nodes := map[string][]int{}
	for rank, m := range machines {
		nodes[m.Node] = append(nodes[m.Node], rank)
	}
	seats := make([]Worker, len(machines))
	for name, ranks := range nodes {
		shares := shareCores(machines, ranks)
		for _, rank := range ranks {
			seats[rank] = Worker{Rank: rank, Node: name, Slots: cmp.Or(slots, max(1, shares[rank]/cores))}
		}
	}
	return seats
}

// shareCores lets the ranks of one node take turns at the cores in their masks.
func shareCores(machines []machine, ranks []int) map[int]int {
	shares, taken, looked := map[int]int{}, map[int]bool{}, map[int]int{}
	allowed := machines[ranks[0]].Allowed
	for progress := true; progress; {
		progress = false
		for _, rank := range ranks {
			mask := machines[rank].CPUs
			for looked[rank] < len(mask) && taken[mask[looked[rank]]] {
				looked[rank]++
			}
			if looked[rank] < len(mask) && (allowed == 0 || len(taken) < allowed) {
				taken[mask[looked[rank]]], progress = true, true
				shares[rank]++
			}
		}
	}
	return shares
}

// bindingAdvice speaks up when a rank's simulators would crowd onto fewer cores
// than they need, since they inherit its mask.
func bindingAdvice(machines []machine, seats []Worker, cores int) string {
	for rank, m := range machines {
		if need := seats[rank].Slots * cores; m.Bound && len(m.CPUs) < need {
			return fmt.Sprintf("rank %d needs %d cores for its simulators, but the launcher has bound it to %d; "+
				"give mpirun --bind-to none, or srun --cpus-per-task=%d", rank, need, len(m.CPUs), need)
		}
	}
	return ""
}

func allCPUs() (cpus []int) {
	for cpu := range runtime.NumCPU() {
		cpus = append(cpus, cpu)
	}
	return cpus
}
