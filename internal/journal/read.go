package journal

import (
	"fmt"
	"maps"
	"os"
)

// Read opens a journal for looking up only, so it needs no lock. It also gives
// the digests under which its keys were made. A missing file holds no records.
// Release must follow.
func Read(path string) (*Journal, map[string]string, error) {
	j, found := newJournal(Options{Cache: true}), contents{last: &session{}}
	err := j.load(path, &found)
	if j.failuresFrom = 0; err == nil && found.records > 0 {
		j.file, err = os.Open(path)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("cannot read the journal %s: %w", path, err)
	}
	return j, found.last.Digests, nil
}

// Release ends the use of a journal from [Read].
func (j *Journal) Release() { _ = j.file.Close() }

// Reconcile gives the digests with which to open the journal at path. It drops
// the incidental ones that the journal lacks, if the search then goes on. With
// reuse, a finished search does so too.
func Reconcile(path string, digests map[string]string, incidental []string, reuse bool) map[string]string {
	var found contents
	if newJournal(Options{}).load(path, &found) != nil || found.last == nil || found.ending == Finished && !reuse {
		return digests
	}
	fewer := maps.Clone(digests)
	for _, what := range incidental {
		if found.last.Digests[what] == "" {
			delete(fewer, what)
		}
	}
	if maps.Equal(fewer, found.last.Digests) {
		return fewer
	}
	return digests
}
