package journal

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// mounts stand for what the system's lock does between two nodes.
var mounts = map[string]func(*os.File) error{
	"shared locks": lockFile,
	"no locks":     func(*os.File) error { return errors.ErrUnsupported },
	"local locks":  func(*os.File) error { return nil },
}

const fromAnotherNode = "process 1 on c017\n1\nc017//\n"

func TestASecondSearchIsRefusedOnAnyMount(t *testing.T) {
	t.Parallel()
	for name, mount := range mounts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "lock")
			lock, err := takeLock(path, mount)
			if err != nil {
				t.Fatal(err)
			}
			_, err = takeLock(path, mount)
			if busy, ok := errors.AsType[*BusyError](err); !ok || !strings.HasPrefix(busy.Holder, "process ") || !Locked(path) || lock.Check() != nil {
				t.Errorf("a second lock gave %v", err)
			}
			if lock.Release(); Locked(path) || !readSignature(path).missing {
				t.Error("it is still locked")
			}
		})
	}
}

func TestOneOfManyTakesALockThatWasLeftBehind(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "lock")
	testbed.WriteFile(t, path, fromAnotherNode)
	if Locked(path) {
		t.Error("a dead search counts as alive")
	}
	taken := make(chan *Lock, 6)
	var searches sync.WaitGroup
	for range cap(taken) {
		searches.Go(func() {
			if lock, err := takeLock(path, mounts["local locks"]); err == nil {
				taken <- lock
			}
		})
	}
	searches.Wait()
	if close(taken); len(taken) != 1 {
		t.Errorf("%d searches hold the lock", len(taken))
	}
	for lock := range taken {
		lock.Release()
	}
}

func TestASearchThatWakesToAnothersLockLeavesItAlone(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "lock")
	lock, err := takeLock(path, mounts["local locks"])
	if err != nil {
		t.Fatal(err)
	}
	lock.lock.Lock() // no beat comes between
	testbed.WriteFile(t, path, fromAnotherNode)
	lock.signedAt.Store(new(time.Now().Add(-time.Minute)))
	lock.lock.Unlock()
	if err := lock.Check(); err == nil || !strings.Contains(err.Error(), "process 1 on c017") {
		t.Errorf("got %v", err)
	}
	if lock.Release(); testbed.ReadFile(t, path) != fromAnotherNode {
		t.Error("the other's signature is gone")
	}
}
