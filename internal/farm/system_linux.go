package farm

import (
	"fmt"
	"os"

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

// memoryFile gives a path at which this user's programs can read text for as long
// as this process lives, or "". It leaves nothing behind, even after a kill.
func memoryFile(text string) string {
	fd, err := unix.MemfdCreate("mpcotool", unix.MFD_CLOEXEC)
	if err != nil {
		return ""
	}
	if _, err := unix.Write(fd, []byte(text)); err != nil {
		_ = unix.Close(fd)
		return ""
	}
	return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), fd)
}
