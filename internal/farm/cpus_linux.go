package farm

import "golang.org/x/sys/unix"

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
