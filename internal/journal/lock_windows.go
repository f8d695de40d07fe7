package journal

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// lockByte locks one byte far beyond the signature, since nobody else may read what is locked.
func lockByte(file *os.File, flags uint32) error {
	err := windows.LockFileEx(windows.Handle(file.Fd()), flags|windows.LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &windows.Overlapped{Offset: 1 << 30})
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return errLocked
	}
	return err
}

func lockFile(file *os.File) error { return lockByte(file, windows.LOCKFILE_EXCLUSIVE_LOCK) }

// isLocked can only try. Closing the file lets go again, well within lockPatience.
func isLocked(file *os.File) bool { return errors.Is(lockByte(file, 0), errLocked) }

// removeLock has to close first. If another has opened the file meanwhile, it stays.
func removeLock(file *os.File) {
	_ = file.Close()
	_ = os.Remove(file.Name())
}

func isAlive(pid int) bool {
	process, err := windows.OpenProcess(windows.SYNCHRONIZE, false, uint32(pid))
	if err != nil {
		return !errors.Is(err, windows.ERROR_INVALID_PARAMETER)
	}
	defer func() { _ = windows.CloseHandle(process) }()
	state, _ := windows.WaitForSingleObject(process, 0)
	return state != windows.WAIT_OBJECT_0
}
