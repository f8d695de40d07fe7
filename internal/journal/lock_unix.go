//go:build unix

package journal

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"syscall"
)

// removeLock removes the file while it is still locked, so that it is nobody else's.
func removeLock(file *os.File) {
	_ = os.Remove(file.Name())
	_ = file.Close()
}

// isAlive does not count a zombie, where the system shows one. Those last for good in a
// container that has no init.
func isAlive(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprint("/proc/", pid, "/stat"))
	state := stat[bytes.LastIndexByte(stat, ')')+1:]
	return !bytes.HasPrefix(state, []byte(" Z")) && !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
}

func explainLock(err error) error {
	if errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EACCES) {
		return errLocked
	}
	return err
}
