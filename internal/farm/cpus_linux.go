package farm

import (
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// usableCPUs reads the affinity mask of a process, or of this one with 0.
func usableCPUs(pid int) (cpus []int) {
	var mask unix.CPUSet
	if err := unix.SchedGetaffinity(pid, &mask); err != nil {
		return allCPUs()
	}
	for cpu, count := 0, mask.Count(); len(cpus) < count; cpu++ {
		if mask.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// cpuQuota is the cores' worth of time that the control groups allow, as in a
// container; 0 if they set no limit.
func cpuQuota() int {
	groups, _ := os.ReadFile("/proc/self/cgroup")
	quota := math.Inf(1)
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || !path.IsAbs(fields[2]) {
			continue
		}
		for group := fields[2]; ; group = path.Dir(group) {
			if fields[1] == "" {
				quota = min(quota, readQuota("/sys/fs/cgroup"+group, "cpu.max"))
			} else if strings.Contains(","+fields[1]+",", ",cpu,") {
				quota = min(quota, readQuota("/sys/fs/cgroup/cpu"+group, "cpu.cfs_quota_us", "cpu.cfs_period_us"))
			}
			if group == "/" {
				break
			}
		}
	}
	if math.IsInf(quota, 1) {
		return 0
	}
	return int(math.Ceil(quota))
}

// readQuota divides the first number in the files by the second.
func readQuota(folder string, files ...string) float64 {
	var numbers []float64
	for _, file := range files {
		text, _ := os.ReadFile(path.Join(folder, file))
		for word := range strings.FieldsSeq(string(text)) {
			if n, err := strconv.ParseFloat(word, 64); err == nil && n > 0 {
				numbers = append(numbers, n)
			}
		}
	}
	if len(numbers) != 2 {
		return math.Inf(1)
	}
	return numbers[0] / numbers[1]
}
