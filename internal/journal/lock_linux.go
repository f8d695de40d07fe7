package journal

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A BusyError says that a live search holds the lock.
type BusyError struct{ Holder string }

func (e *BusyError) Error() string { return "in use by " + e.Holder }

// A Lock keeps a second search off the same files. The kernel drops it however
// its holder dies, so a lock file that is left behind means nothing.
type Lock struct {
	file    *os.File
	release chan struct{}
	beating sync.WaitGroup
}

// Some Lustre and NFS mounts have no locks. There the holder rewrites the file
// at each beat, and others watch it for a few.
var beat = time.Second

const beatsWatched = 4

// setLock is a variable so that a test can stand in for such a mount. Locks on
// the open file, unlike POSIX's own, also keep apart two searches in one process.
var setLock = func(file *os.File, command int, lock *unix.Flock_t) error {
	return unix.FcntlFlock(file.Fd(), command, lock)
}

// lockPatience lets a search that was just killed finish dying.
const lockPatience = time.Second

// TakeLock makes and locks the file at path.
func TakeLock(path string) (*Lock, error) {
	for deadline := time.Now().Add(lockPatience); ; time.Sleep(20 * time.Millisecond) {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return nil, err
		}
		err = setLock(file, unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
		busy := errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EACCES)
		switch {
		case err == nil && isAt(file, path): // the last holder may have removed it meanwhile
			return hold(file, false), nil
		case err != nil && !busy && !beats(path):
			return hold(file, true), nil
		}
		_ = file.Close()
		if time.Now().After(deadline) {
			return nil, &BusyError{holder(path)}
		}
	}
}

func isAt(file *os.File, path string) bool {
	ours, err := file.Stat()
	named, errNamed := os.Stat(path)
	return err == nil && errNamed == nil && os.SameFile(ours, named)
}

func hold(file *os.File, beating bool) *Lock {
	l := &Lock{file: file, release: make(chan struct{})}
	host, _ := os.Hostname()
	sign := func() {
		// On a full disk the journal is the one to say so.
		_, _ = file.WriteAt(fmt.Appendf(nil, "process %d on %s\n%d\n", os.Getpid(), host, time.Now().UnixNano()), 0)
	}
	if sign(); beating {
		l.beating.Go(func() {
			for {
				_ = file.Sync()
				select {
				case <-l.release:
					return
				case <-time.After(beat):
					sign()
				}
			}
		})
	}
	return l
}

func beats(path string) bool {
	first, _ := os.ReadFile(path)
	for i := 0; len(first) > 0 && i < beatsWatched; i++ {
		time.Sleep(beat)
		if now, _ := os.ReadFile(path); !bytes.Equal(now, first) {
			return true
		}
	}
	return false
}

func holder(path string) string {
	text, _ := os.ReadFile(path)
	if line, _, whole := bytes.Cut(text, []byte{'\n'}); whole {
		return string(line)
	}
	return "another process"
}

// Release removes the lock file.
func (l *Lock) Release() {
	close(l.release)
	l.beating.Wait()
	_ = os.Remove(l.file.Name())
	_ = l.file.Close()
}

// Locked reports whether a live search holds the lock at path.
func Locked(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	if setLock(file, unix.F_OFD_GETLK, &lock) != nil {
		return beats(path)
	}
	return lock.Type != unix.F_UNLCK
}
