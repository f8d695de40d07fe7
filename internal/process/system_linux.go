//go:build !portable

package process

import (
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// anonymousFile lives in memory, so writing to it works on a full disk.
func anonymousFile() (*os.File, error) {
	fd, err := unix.MemfdCreate("mpcotool-watchdog", unix.MFD_CLOEXEC)
	if err != nil {
		return unlinkedFile()
	}
	return os.NewFile(uintptr(fd), "watchdog table"), nil
}

// await waits without reaping, so that the id stays ours to signal.
func (c *child) await() {
	var info unix.Siginfo
	for errors.Is(unix.Waitid(unix.P_PID, c.pid, &info, unix.WEXITED|unix.WNOWAIT, nil), syscall.EINTR) {
	}
}
