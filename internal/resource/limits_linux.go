package resource

import (
	"math"
	"os"
	"path"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// heapArena is the step in which Go takes address space.
const heapArena = 64 << 20

func memoryLimits() (limits []limit) {
	self, system := kilobytes("/proc/self/status"), kilobytes("/proc/meminfo")
	if available, known := system["MemAvailable"]; known {
		limits = append(limits, limit{available + system["SwapFree"], "this machine has free", "use a machine with more"})
	}
	for _, r := range []struct {
		resource   int
		used, flag string
	}{{unix.RLIMIT_AS, "VmSize", "-v"}, {unix.RLIMIT_DATA, "VmData", "-d"}} {
		var set unix.Rlimit
		if unix.Getrlimit(r.resource, &set) == nil && set.Cur != unix.RLIM_INFINITY {
			left := float64(set.Cur) - self[r.used] + reusableHeap() - heapArena
			limits = append(limits, limit{left, "ulimit " + r.flag + " leaves", "raise that limit"})
		}
	}
	for _, folder := range controlGroups("memory") {
		for _, most := range numbersIn(folder, "memory.max", "memory.limit_in_bytes") {
			limits = append(limits, limit{most - self["RssAnon"], "the limit of this job or container leaves", "ask for more (under Slurm, with --mem)"})
		}
	}
	return limits
}

// reusableHeap is address space that the runtime holds and has no use for yet.
func reusableHeap() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}

// kilobytes reads lines such as "MemFree: 12 kB", and gives bytes.
func kilobytes(file string) map[string]float64 {
	text, _ := os.ReadFile(file) // without /proc, nothing is known
	values := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		name, rest, _ := strings.Cut(line, ":")
		if n, err := strconv.ParseFloat(strings.TrimSuffix(strings.TrimSpace(rest), " kB"), 64); err == nil {
			values[name] = 1024 * n
		}
	}
	return values
}

// CPUQuota is the cores' worth of time that the control groups allow, as in a
// container; 0 if they set no limit.
func CPUQuota() int {
	quota := math.Inf(1)
	for _, folder := range controlGroups("cpu") {
		if n := numbersIn(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"); len(n) == 2 {
			quota = min(quota, n[0]/n[1])
		}
	}
	if math.IsInf(quota, 1) {
		return 0
	}
	return int(math.Ceil(quota))
}

// controlGroups lists the folders of this process's groups and their parents, in
// both versions of the hierarchy.
func controlGroups(controller string) (folders []string) {
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || !path.IsAbs(fields[2]) {
			continue
		}
		root := "/sys/fs/cgroup"
		if slices.Contains(strings.Split(fields[1], ","), controller) {
			root += "/" + controller
		} else if fields[1] != "" {
			continue
		}
		for group := fields[2]; group != "/"; group = path.Dir(group) {
			folders = append(folders, root+group)
		}
		folders = append(folders, root)
	}
	return folders
}

// numbersIn gives the positive numbers in those of the files that exist.
func numbersIn(folder string, files ...string) (numbers []float64) {
	for _, file := range files {
		text, _ := os.ReadFile(path.Join(folder, file))
		for word := range strings.FieldsSeq(string(text)) {
			if n, err := strconv.ParseFloat(word, 64); err == nil && n > 0 {
				numbers = append(numbers, n)
			}
		}
	}
	return numbers
}
