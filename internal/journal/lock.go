package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// A BusyError says that a live search holds the lock.
type BusyError struct{ Holder string }

func (e *BusyError) Error() string { return "in use by " + e.Holder }

// A Lock keeps a second search off the same files, in two ways. The system's lock goes
// however its holder dies. But some Lustre and NFS mounts have none, and on others it
// holds on one node only, without saying so. So the holder also signs the file anew at
// each beat, and whoever finds a signature watches it for a few.
type Lock struct {
	file    *os.File
	release chan struct{}
	beating sync.WaitGroup

	// signedAt is apart from the rest, so that Check need not wait for a slow file server.
	signedAt atomic.Pointer[time.Time]

	lock   sync.Mutex
	signed []byte // what the file should hold
	lost   error
}

const (
	beat         = time.Second
	beatsWatched = 4
	lookEvery    = 20 * time.Millisecond
	// lockPatience lets a search that was just killed finish dying.
	lockPatience = time.Second
)

// errLocked is what lockFile gives where another has the system's lock.
var errLocked = errors.New("locked")

// TakeLock makes and locks the file at path.
func TakeLock(path string) (*Lock, error) { return takeLock(path, lockFile) }

func takeLock(path string, lockFile func(*os.File) error) (*Lock, error) {
	for deadline := time.Now().Add(lockPatience); ; time.Sleep(lookEvery) {
		file, made, err := openLock(path)
		if err != nil {
			return nil, err
		}
		// The last holder may have removed the file meanwhile.
		if !errors.Is(lockFile(file), errLocked) && isAt(file, path) {
			if l := (&Lock{file: file, release: make(chan struct{})}); l.claim(made) {
				l.beating.Go(l.keepSigning)
				return l, nil
			}
		}
		_ = file.Close()
		if _, err := os.Stat(path); err == nil && time.Now().After(deadline) {
			return nil, &BusyError{readSignature(path).holder()}
		}
	}
}

// openLock tells who made the file, which is one process only on any mount.
func openLock(path string) (file *os.File, made bool, err error) {
	if file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666); !errors.Is(err, fs.ErrExist) {
		return file, true, err
	}
	file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	return file, false, err
}

func isAt(file *os.File, path string) bool {
	ours, err := file.Stat()
	named, errNamed := os.Stat(path)
	return err == nil && errNamed == nil && os.SameFile(ours, named)
}

// claim signs the file, unless another search turns out to have it.
func (l *Lock) claim(made bool) bool {
	path := l.file.Name()
	if made {
		l.sign()
		return true
	}
	found := readSignature(path)
	// Of several that find a lock left behind, the last to sign wins. The others need
	// time to see that: a beat across a network, and next to none on one machine.
	settling := 5 * lookEvery
	if signsAgain(path, found) {
		return false
	} else if !found.diedHere() {
		settling = beat
	}
	l.sign()
	return !fileChanges(path, l.signed, settling)
}

// lastSilent is the latest signature that was watched in vain. A search holds several
// locks, and one watch does for all that it signed at about that time.
var lastSilent atomic.Pointer[lockSignature]

// signsAgain watches for a sign of life, unless the signer is known to be dead.
func signsAgain(path string, found lockSignature) bool {
	const step, watch = beat / 10, beatsWatched * beat
	if last := lastSilent.Load(); last != nil && found.pid != 0 && found.sameSigner(last.text) && found.time.Sub(last.time) < 2*beat {
		return false
	}
	for waited := time.Duration(0); waited < watch && !found.diedHere(); waited += step {
		if fileChanges(path, found.text, step) {
			return true
		}
	}
	lastSilent.Store(&found)
	return false
}

// fileChanges waits, and reports whether the file then differs from text.
func fileChanges(path string, text []byte, wait time.Duration) bool {
	time.Sleep(wait)
	now, err := os.ReadFile(path)
	return errors.Is(err, fs.ErrNotExist) || err == nil && !bytes.Equal(now, text)
}

// sign opens the file anew, since it is at a close that NFS hands a write on. On a full
// disk the journal is the one to say so.
func (l *Lock) sign() {
	l.signed = newSignature()
	l.signedAt.Store(new(time.Now()))
	file, err := os.OpenFile(l.file.Name(), os.O_WRONLY|os.O_CREATE, 0o666)
	if err == nil {
		_, err = file.Write(l.signed)
		err = errors.Join(err, file.Truncate(int64(len(l.signed))), file.Close())
	}
	if err != nil {
		l.signed, _ = os.ReadFile(l.file.Name())
	}
}

func (l *Lock) keepSigning() {
	for {
		select {
		case <-l.release:
			return
		case <-time.After(beat):
			_ = l.renew() // Check reports it
		}
	}
}

// renew signs again if the signature is still ours.
func (l *Lock) renew() error {
	l.lock.Lock()
	defer l.lock.Unlock()
	if l.lost == nil && l.verify() {
		l.sign()
	}
	return l.lost
}

// verify also takes a missing file for a loss if there was time for another search
// to come and go. Otherwise somebody has tidied up, and the next signature mends that.
func (l *Lock) verify() bool {
	found, silent := readSignature(l.file.Name()), time.Since(*l.signedAt.Load()) > beatsWatched*beat
	if found.pid != 0 && !found.sameSigner(l.signed) || found.missing && silent {
		l.lost = fmt.Errorf("%s took this search over while it was suspended or cut off from its files", found.holder())
		l.signedAt.Store(&time.Time{})
	}
	return l.lost == nil
}

// Check gives an error once another search has taken the lock, as it may where the
// system's lock does not reach it and this process was suspended. Nothing may be written
// after that. It costs nothing while the beats are on time.
func (l *Lock) Check() error {
	if time.Since(*l.signedAt.Load()) < 2*beat {
		return nil
	}
	return l.renew()
}

// Release removes the lock file, unless it is another's by now.
func (l *Lock) Release() {
	close(l.release)
	l.beating.Wait()
	if l.lost == nil && l.verify() {
		removeLock(l.file)
	} else {
		_ = l.file.Close()
	}
}

// Locked reports whether a live search holds the lock at path.
func Locked(path string) bool {
	// A signature this old is not worth the wait, even if the clocks of two nodes differ.
	const stale = time.Minute
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	locked := isLocked(file)
	_ = file.Close()
	if locked {
		return true
	}
	found := readSignature(path)
	return time.Since(found.time) < stale && signsAgain(path, found) && !readSignature(path).missing
}
