//go:build unix && (!linux || portable)

package journal

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func lockFile(file *os.File) error {
	return explainLock(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB))
}

// isLocked can only try. Closing the file lets go again, well within lockPatience.
func isLocked(file *os.File) bool {
	return errors.Is(explainLock(unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB)), errLocked)
}
