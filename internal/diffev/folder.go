package diffev

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

const lockFile = ".diffev.lock"

// lockFolder keeps a second program from refining in the working directory. A
// macro that only computes takes no lock, so it may serve as a cost program.
func (r *refinement) lockFolder() error {
	path, err := filepath.Abs(lockFile)
	if err != nil || path == r.lockedAt {
		return nil // the command will find that its folder is gone
	}
	r.unlockFolder()
	lock, err := journal.TakeLock(path)
	if busy, ok := errors.AsType[*journal.BusyError](err); ok {
		return r.in.Fatal(1, macro.Appl.Errorf(-19, "this folder is %v: another refinement is running in it; wait for that one, or work in a copy", busy))
	} else if err == nil { // otherwise the folder cannot be written to, and no harm done
		r.lock, r.lockedAt = lock, path
	}
	return nil
}

func (r *refinement) unlockFolder() {
	if r.lock != nil {
		r.lock.Release()
	}
	r.lock, r.lockedAt = nil, ""
}

// keepOldLogs moves aside the logs that init would erase, if they hold a generation.
func (r *refinement) keepOldLogs() error {
	const ending = ".previous"
	h := &r.header
	if blocks, err := readBlocks(numbered(h.log, 0)); err == nil && len(blocks) == 0 || !exists(numbered(h.log, 0)) {
		return nil
	}
	paths := []string{h.log + ".name"}
	for n := 0; exists(numbered(h.log, n)) || exists(numbered(h.log, n)+ending); n++ {
		paths = append(paths, numbered(h.log, n), numbered(h.summary, n))
	}
	for _, path := range paths {
		if _ = os.Remove(path + ending); !exists(path) {
			continue
		} else if err := textfile.Rename(path, path+ending); err != nil {
			return macro.Appl.Errorf(-13, "cannot keep the old log %s: %v", path, err)
		}
	}
	r.in.Warnf("init starts the logs afresh; those of the earlier refinement are kept as %s.*%s and %s.*%[2]s", h.log, ending, h.summary)
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
