package farm

import (
	"cmp"
	"fmt"
)

// MostSlots is far above the cores of any node.
const MostSlots = 4096

// A Worker is a rank's place in the farm.
type Worker struct {
	Rank int
	Node string
	// Slots is 0 for a rank that is left without a GPU, or has never answered.
	Slots int
	// Alone is set where there is no other rank.
	Alone bool
	// FirstSlot numbers its slot 0 among those of its node.
	FirstSlot int
	// Threads is the number of cores for each slot.
	Threads int
	// GPUs has the same number of positions in the rank's list of devices for each slot in turn.
	GPUs []int
}

// DefaultSlots is the number of slots of a process on its own, at the given
// cores for each run.
func DefaultSlots(cores int) int {
	workers, _ := assignWorkers([]*machine{thisMachine()}, Setup{Cores: cores}) // only GPUs can lack
	return workers[0].Slots
}

// Alone describes the one slot of a run that is made outside a farm.
func Alone(cores, gpus int) Worker {
	m, s := []*machine{thisMachine()}, Setup{Slots: 1, Cores: cores, GPUs: gpus}
	workers, err := assignWorkers(m, s)
	if err != nil { // as on a login node; the simulator will say what it lacks
		s.GPUs = 0
		workers, _ = assignWorkers(m, s)
	}
	return workers[0]
}

// assignWorkers gives every rank the slots asked for or, with 0, its share of its
// node. Every rank gets at least one, unless GPUs run out.
func assignWorkers(machines []*machine, s Setup) ([]Worker, error) {
	workers, nodes := make([]Worker, len(machines)), map[string][]int{}
	for rank, m := range machines {
		if workers[rank].Rank = rank; m != nil {
			nodes[m.Node] = append(nodes[m.Node], rank)
		}
	}
	if s.Exclusive {
		s.Slots = 1
	}
	total := 0
	for name, ranks := range nodes {
		shares := shareCores(machines, ranks)
		for _, rank := range ranks {
			workers[rank].Node, workers[rank].Alone = name, len(machines) == 1
			workers[rank].Slots = cmp.Or(s.Slots, max(1, shares[rank]/max(s.Cores, 1)))
		}
		if s.GPUs > 0 {
			shareGPUs(machines, ranks, workers, s.GPUs)
		}
		first := 0
		for _, rank := range ranks {
			w := &workers[rank]
			w.FirstSlot, first = first, first+w.Slots
			w.Threads = cmp.Or(s.Cores, max(1, shares[rank]/max(w.Slots, 1)))
		}
		total += first
	}
	if total == 0 {
		return nil, fmt.Errorf("each run needs gpus=\"%d\", but no rank sees that many; ask the batch system for them (as with --gres=gpu:%[1]d), or list them in %[2]s",
			s.GPUs, deviceVariables[0])
	}
	return workers, nil
}

// shareCores lets the ranks of one node take turns at the cores in their masks.
func shareCores(machines []*machine, ranks []int) map[int]int {
	shares, taken, looked := map[int]int{}, map[int]bool{}, map[int]int{}
	allowed := machines[ranks[0]].Allowed
	for progress := true; progress; {
		progress = false
		for _, rank := range ranks {
			m := machines[rank]
			for looked[rank] < len(m.CPUs) && taken[m.CPUs[looked[rank]]] {
				looked[rank]++
			}
			if looked[rank] < len(m.CPUs) && (allowed == 0 || len(taken) < allowed) {
				taken[m.CPUs[looked[rank]]], progress = true, true
				shares[rank]++
			}
		}
	}
	return shares
}

// shareGPUs lets the ranks of one node take turns at the devices that they see,
// each turn for one slot, and drops the slots that get none.
func shareGPUs(machines []*machine, ranks []int, workers []Worker, each int) {
	taken := map[string]bool{}
	for progress := true; progress; {
		progress = false
		for _, rank := range ranks {
			w, devices := &workers[rank], machines[rank].GPUs
			var free []int
			for i, device := range devices {
				if !taken[device] && len(free) < each {
					free = append(free, i)
				}
			}
			if len(free) < each || len(w.GPUs) == w.Slots*each {
				continue
			}
			for _, i := range free {
				taken[devices[i]] = true
			}
			w.GPUs, progress = append(w.GPUs, free...), true
		}
	}
	for _, rank := range ranks {
		workers[rank].Slots = len(workers[rank].GPUs) / each
	}
}

// adviseOnResources speaks up where the slots do not fit what the job has.
func adviseOnResources(machines []*machine, workers []Worker, s Setup) (advice []string) {
	for _, advise := range []func(*machine, Worker, Setup) string{adviseOnBinding, adviseOnGPUs} {
		for rank, m := range machines {
			if m == nil {
				continue
			}
			if sentence := advise(m, workers[rank], s); sentence != "" {
				advice = append(advice, sentence)
				break
			}
		}
	}
	if sentence := adviseOnIdleCores(machines, workers, s); sentence != "" && advice == nil {
		advice = append(advice, sentence)
	}
	return advice
}

// adviseOnBinding looks for simulators that would crowd onto fewer cores than they
// need, since they inherit their rank's mask.
func adviseOnBinding(m *machine, w Worker, s Setup) string {
	if need := w.Slots * max(s.Cores, 1); m.Bound && len(m.CPUs) < need {
		return fmt.Sprintf("rank %d needs %d cores for its simulators, but the launcher has bound it to %d; "+
			"give mpirun --bind-to none, or srun --cpus-per-task=%d", w.Rank, need, len(m.CPUs), need)
	}
	return ""
}

func adviseOnGPUs(_ *machine, w Worker, s Setup) string {
	if s.GPUs > 0 && !s.Exclusive && w.Slots < max(s.Slots, 1) {
		return fmt.Sprintf("rank %d on node %s gets %d slots, since each needs gpus=\"%d\" and no more are free there", w.Rank, w.Node, w.Slots, s.GPUs)
	}
	return ""
}

// adviseOnIdleCores looks for a node of a Slurm job on which binding keeps the ranks
// from half of the job's cores or more.
func adviseOnIdleCores(machines []*machine, workers []Worker, s Setup) string {
	if s.Slots > 0 || s.GPUs > 0 || s.Exclusive {
		return ""
	}
	used := map[string]int{}
	for _, w := range workers {
		used[w.Node] += w.Slots * max(s.Cores, w.Threads)
	}
	for _, m := range machines {
		if m != nil && m.Bound && m.Granted >= 2*used[m.Node] && m.Granted >= used[m.Node]+max(s.Cores, 1) {
			return fmt.Sprintf("the job has %d cores on node %s, but the launcher has bound its ranks to %d; "+
				"give mpirun --bind-to none, or srun --cpu-bind=none", m.Granted, m.Node, used[m.Node])
		}
	}
	return ""
}
