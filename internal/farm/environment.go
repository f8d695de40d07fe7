package farm

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
)

// Environment gives the entries that tell a slot's programs what is theirs. It is
// called on the worker's own rank.
func (w Worker) Environment(slot int) []string {
	entries := []string{fmt.Sprint("MPCOTOOL_SLOT=", w.FirstSlot+slot)}
	threads := max(w.Threads, 1)
	entries = append(entries, unlessSet(fmt.Sprint("OMP_NUM_THREADS=", threads))...)
	if w.mayCollide() { // each simulator's mpirun would bind it to the node's first cores
		entries = append(entries, unlessSet("OMPI_MCA_hwloc_base_binding_policy=none", "PRTE_MCA_hwloc_default_binding_policy=none", "I_MPI_PIN=off")...)
	}
	if len(w.GPUs) > 0 {
		each := len(w.GPUs) / w.Slots
		entries = append(entries, deviceEntries(w.GPUs[slot*each:][:each])...)
	}
	if isSet("SLURM_JOB_ID") && isSet("SLURMD_NODENAME") {
		entries = append(entries, w.slurmEntries(threads)...)
	}
	return entries
}

// mayCollide reports whether parallel simulators may run side by side on the node.
func (w Worker) mayCollide() bool { return w.Threads > 1 && (w.Slots > 1 || !w.Alone) }

// unlessSet keeps the entries whose variables the user has not set.
func unlessSet(entries ...string) (kept []string) {
	for _, entry := range entries {
		if variable, _, _ := strings.Cut(entry, "="); !isSet(variable) {
			kept = append(kept, entry)
		}
	}
	return kept
}

func deviceEntries(positions []int) (entries []string) {
	for variable, devices := range visibleDevices() {
		var share []string
		for _, i := range positions {
			if i < len(devices) {
				share = append(share, devices[i])
			}
		}
		entries = append(entries, variable+"="+strings.Join(share, ","))
	}
	return entries
}

// slurmEntries describe the slot as if it were the whole job, so that a simulator's
// own srun or mpirun stays on its node, beside the step that holds the cores.
// A process on its own in a job of several nodes leaves them to its simulators.
func (w Worker) slurmEntries(threads int) []string {
	if w.Alone && os.Getenv("SLURM_JOB_NUM_NODES") != "1" {
		return nil
	}
	node := os.Getenv("SLURMD_NODENAME")
	if !w.Alone && !startedBySrun() {
		node = slurmNodeName(w.Node)
	}
	// An mpirun refuses to start more tasks than this. A parallel simulator whose cores
	// were not declared should crowd and not fail.
	room := threads
	if threads == 1 {
		room = runtime.NumCPU()
	}
	entries := []string{
		"SLURM_OVERLAP=1", "SLURM_NNODES=1", "SLURM_JOB_NUM_NODES=1", "SLURM_NODELIST=" + node, "SLURM_JOB_NODELIST=" + node,
		fmt.Sprint("SLURM_NTASKS=", threads), fmt.Sprint("SLURM_NPROCS=", threads),
		fmt.Sprint("SLURM_TASKS_PER_NODE=", room), fmt.Sprint("SLURM_JOB_CPUS_PER_NODE=", room),
		// Overlapping steps would all be bound to the first cores. A mask of the slot's
		// own is no cure, since srun refuses it along with --cpus-per-task.
		"SLURM_CPU_BIND=none",
	}
	if os.Getenv("SLURM_JOB_NUM_NODES") != "1" {
		if path := hostFile(node); path != "" {
			entries = append(entries, "SLURM_HOSTFILE="+path)
		}
	}
	return entries
}

// slurmNodeName is for ranks that mpirun has started. Slurm names a node after its
// host, without the domain, unless the site has chosen otherwise.
func slurmNodeName(host string) string {
	if os.Getenv("SLURM_JOB_NUM_NODES") == "1" {
		return os.Getenv("SLURMD_NODENAME")
	}
	name, _, _ := strings.Cut(host, ".")
	return name
}

var hostFiles sync.Map // of node names to paths

// hostFile gives the path of a file that names the node once for each task that
// it could hold, or "". No other variable makes srun choose a node.
func hostFile(node string) string {
	path, known := hostFiles.Load(node)
	if !known {
		path, _ = hostFiles.LoadOrStore(node, memoryFile(strings.Repeat(node+"\n", MostSlots)))
	}
	return path.(string)
}
