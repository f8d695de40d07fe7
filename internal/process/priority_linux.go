package process

import (
	"bytes"
	"os"

	"golang.org/x/sys/unix"
)

// sessionsKeepPriority reports whether a program may have a session of its own. Linux
// gives each session a full share of the processor, its autogroup, which would cancel
// what the user asked for with nice or chrt; see sched(7).
func sessionsKeepPriority() bool {
	if policy, err := unix.SchedGetAttr(os.Getpid(), 0); err == nil && policy.Policy != unix.SCHED_NORMAL {
		return false
	}
	// The system call gives 20 minus the nice value.
	if priority, err := unix.Getpriority(unix.PRIO_PROCESS, os.Getpid()); err == nil && priority < 20 {
		return false
	}
	autogroup, _ := os.ReadFile("/proc/self/autogroup")
	return len(autogroup) == 0 || bytes.HasSuffix(autogroup, []byte(" nice 0\n"))
}
