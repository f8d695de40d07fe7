// Package journal records every finished simulator run, and answers from those
// records when a search is resumed or repeats a point.
//
// The file has one writer, which only appends, so it is safe on NFS and Lustre.
// docs/architecture.md gives the format.
package journal

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// syncEvery leaves room for the sync itself within a second.
const syncEvery = 800 * time.Millisecond

// A Journal is an open journal file. One goroutine at a time may use it.
type Journal struct {
	file    *os.File
	version int
	guard   func() error // may be nil
	written int64        // the file's length
	pending []byte       // lines that follow it

	places placeIndex // of the records that were there at Open
	cache  *keyCache
	// failuresFrom is the offset before which failures are to be run again.
	failuresFrom int64
	checkExit    bool
	window       []byte // the part of the file that was read last
	windowStart  int64

	unsynced atomic.Bool
	syncNow  chan struct{}
	synced   chan struct{} // closed when the syncing goroutine has ended
	failure  atomic.Pointer[error]
}

// Add notes a run. It is safe from a kill after the next Flush.
func (j *Journal) Add(r *Record) {
	j.cache.put(r.Key, j.written+int64(len(j.pending)))
	j.pending = appendRecord(j.pending, r, j.version == compactVersion)
}

// Flush hands the added records to the system. They reach the disk within a second.
func (j *Journal) Flush() error {
	if len(j.pending) > 0 && j.guard != nil {
		j.fail(j.guard())
	}
	if len(j.pending) > 0 && j.failure.Load() == nil {
		if _, err := j.file.Write(j.pending); err != nil {
			j.fail(err)
		} else {
			j.written += int64(len(j.pending))
			j.pending = j.pending[:0]
			j.unsynced.Store(true)
		}
	}
	if err := j.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Barrier starts a sync at once. It does not wait, so that no slot does.
func (j *Journal) Barrier() {
	select {
	case j.syncNow <- struct{}{}:
	default:
	}
}

func (j *Journal) keepSynced() {
	defer close(j.synced)
	ticker := time.NewTicker(syncEvery)
	defer ticker.Stop()
	for open := true; open; {
		select {
		case _, open = <-j.syncNow:
		case <-ticker.C:
		}
		if j.unsynced.Swap(false) {
			j.fail(j.file.Sync())
		}
	}
}

// fail keeps the first error. Nothing is written after it, since a line that
// followed a torn one would be lost with it.
func (j *Journal) fail(err error) {
	if err == nil {
		return
	}
	err = fmt.Errorf("cannot write the journal %s: %w", j.file.Name(), phrase.Cause(err))
	j.failure.CompareAndSwap(nil, &err)
}

// An Ending says what the next invocation is to make of a journal.
type Ending string

const (
	Unfinished Ending = ""         // it goes on
	Finished   Ending = "finished" // it starts afresh
	GaveUp     Ending = "gave-up"  // it goes on, and runs the failures again
)

// Close writes the ending and waits for the disk.
func (j *Journal) Close(e Ending) error {
	if e != Unfinished {
		j.pending = appendLine(j.pending, kindEnd, func(b []byte) []byte { return append(b, e...) })
	}
	_ = j.Flush() // reported below
	close(j.syncNow)
	<-j.synced
	j.fail(j.file.Close())
	return j.Flush()
}
