package farm

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/resource"
)

// A machine is what a rank may use of its node.
type machine struct {
	Node string
	CPUs []int // the affinity mask
	// Granted is how many cores a Slurm job has on the node; 0 outside one.
	Granted int
	// Allowed is how many cores the job may use on the node, whatever the mask
	// says; 0 if nothing limits it.
	Allowed int
	// Bound says that a launcher has narrowed the mask.
	Bound bool
	// GPUs names the devices that the rank sees, alike on all ranks of the node.
	GPUs []string
}

func thisMachine() *machine {
	host, _ := os.Hostname()
	m := &machine{Node: host, CPUs: usableCPUs(0), Allowed: resource.CPUQuota(), GPUs: gpuNames()}
	if startedBySrun() {
		m.Node = cmp.Or(os.Getenv("SLURMD_NODENAME"), host)
	}
	// Not every Slurm enforces the allocation with a mask.
	if m.Granted, _ = strconv.Atoi(os.Getenv("SLURM_CPUS_ON_NODE")); m.Granted > 0 && (m.Allowed == 0 || m.Granted < m.Allowed) {
		m.Allowed = m.Granted
	}
	launched := isSet("OMPI_COMM_WORLD_SIZE") || isSet("PMI_SIZE") || isSet("SLURM_STEP_NUM_TASKS")
	m.Bound = launched && len(m.CPUs) < len(usableCPUs(1))
	return m
}

func isSet(variable string) bool { return os.Getenv(variable) != "" }

// startedBySrun says whether Slurm's variables are this rank's own. mpirun copies
// those of rank 0 to other nodes.
func startedBySrun() bool {
	return isSet("SLURM_STEP_NUM_TASKS") && !isSet("OMPI_COMM_WORLD_SIZE") && !isSet("MPI_LOCALNRANKS")
}

func allCPUs() (cpus []int) {
	for cpu := range runtime.NumCPU() {
		cpus = append(cpus, cpu)
	}
	return cpus
}

// deviceVariables list the GPUs that a program may use, for NVIDIA and for AMD.
var deviceVariables = []string{"CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES"}

// visibleDevices gives the list of each variable that is set. If none is, it
// numbers the devices that the drivers show.
func visibleDevices() map[string][]string {
	lists := map[string][]string{}
	for _, variable := range deviceVariables {
		if text, set := os.LookupEnv(variable); set {
			lists[variable] = parseDevices(text)
		}
	}
	if len(lists) > 0 {
		return lists
	}
	for i, pattern := range []string{"/dev/nvidia[0-9]*", "/sys/bus/pci/drivers/amdgpu/*:*"} {
		found, _ := filepath.Glob(pattern) // the patterns are sound
		for n := range found {
			lists[deviceVariables[i]] = append(lists[deviceVariables[i]], strconv.Itoa(n))
		}
	}
	return lists
}

// parseDevices stops at the first entry that names no device, as CUDA does.
// Slurm writes NoDevFiles where a job has none.
func parseDevices(text string) (devices []string) {
	for entry := range strings.SplitSeq(text, ",") {
		if entry = strings.TrimSpace(entry); entry == "" || entry[0] == '-' || entry == "NoDevFiles" {
			break
		}
		devices = append(devices, entry)
	}
	return devices
}

func gpuNames() (names []string) {
	lists := visibleDevices()
	if names = lists[deviceVariables[0]]; names == nil {
		names = lists[deviceVariables[1]]
	}
	// Slurm may give each task devices of its own, and number them from 0 in each.
	if isSet("SLURM_GPUS_PER_TASK") && startedBySrun() {
		for i := range names {
			names[i] += " of task " + os.Getenv("SLURM_PROCID")
		}
	}
	return names
}
