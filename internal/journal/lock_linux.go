//go:build !portable

package journal

import (
	"os"

	"golang.org/x/sys/unix"
)

// lockFile locks the open file. Unlike POSIX's own locks, that also keeps apart two
// searches in one process, and outlasts the closing of other descriptors.
func lockFile(file *os.File) error {
	return explainLock(unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}))
}

func isLocked(file *os.File) bool {
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	return unix.FcntlFlock(file.Fd(), unix.F_OFD_GETLK, &lock) == nil && lock.Type != unix.F_UNLCK
}
