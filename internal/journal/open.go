package journal

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/textfile"
	"github.com/mpcotool/mpcotool/internal/text/version"
)

// A Policy is what decides whether a run fails.
type Policy struct {
	Timeout   time.Duration `json:"timeout_ns"`
	Retries   int           `json:"retries"`
	CheckExit bool          `json:"check_exit"`
}

// Options say what the search is now, and what to do with earlier records.
type Options struct {
	// Digests has an entry for each thing that shapes a run's value, under the
	// words that name it in a message.
	Digests map[string]string
	Policy  Policy
	Cache   bool

	// Width is that of the search. With KeepWidth, one that goes on keeps its own.
	Width     int
	KeepWidth bool
	// Compact makes a new journal hold series in binary, which takes format 2.
	Compact bool

	Restart, Resume, RetryFailed bool
	// Guard, if set, is asked before each write, as [Lock.Check] should be.
	Guard func() error
	// Warn is told of a journal that is damaged or set aside.
	Warn func(string)
}

// A Start says what Open found.
type Start struct {
	// Records is the number of sound records that the search may draw on.
	Records int64
	// ByOutput counts them for each output.
	ByOutput map[int]int64
	// FromFirstRelease is set if release 1.0 wrote any of them.
	FromFirstRelease bool
	// Width is the one to search with.
	Width int
	// Retrying is set where earlier failures will be run again.
	Retrying bool
}

// A session is the line with which each invocation starts.
type session struct {
	Time    time.Time         `json:"time"`
	Digests map[string]string `json:"digests"`
	Policy  Policy            `json:"policy"`
	Width   int               `json:"width,omitempty"`
	// Release is that of the program; 1.0 wrote none.
	Release string `json:"release,omitempty"`
	// Retry voids the failures above this line.
	Retry bool `json:"retry,omitempty"`
}

// contents is what a scan learns of a journal.
type contents struct {
	last                  *session
	ending                Ending
	records, failures     int64
	byOutput              map[int]int64
	damaged, firstDamaged int
	fromFirstRelease      bool
}

// Open continues the journal at path, or starts one. The caller holds its [Lock].
func Open(path string, o Options) (*Journal, Start, error) {
	j := newJournal(o)
	var found contents
	if err := j.load(path, &found); err != nil && !o.Restart {
		return nil, Start{}, fmt.Errorf("cannot read the journal %s: %w", path, err)
	} else if err != nil {
		found.damaged++
	}
	retired, err := retire(path, &found, o)
	if err != nil {
		return nil, Start{}, fmt.Errorf("cannot set the old journal aside: %w", err)
	}
	if retired {
		j, found = newJournal(o), contents{}
	}
	if found.damaged > 0 {
		o.Warn(fmt.Sprintf("%s:%d: the journal is damaged (lines affected: %d); its %d sound records are kept, and the rest will be run again",
			filepath.Base(path), found.firstDamaged, found.damaged, found.records))
	}
	retry := o.RetryFailed || found.ending == GaveUp || found.last != nil && found.last.Policy != o.Policy
	if o.KeepWidth && found.last != nil && found.last.Width > 0 {
		o.Width = found.last.Width
	}
	if j.written == 0 && o.Compact {
		j.version = compactVersion
	}
	if err := j.begin(path, session{time.Now().UTC().Truncate(time.Second), o.Digests, o.Policy, o.Width, version.Number, retry}); err != nil {
		return nil, Start{}, err
	}
	return j, Start{Records: found.records, ByOutput: found.byOutput, FromFirstRelease: found.fromFirstRelease, Width: o.Width, Retrying: retry && found.failures > 0}, nil
}

func newJournal(o Options) *Journal {
	j := &Journal{guard: o.Guard, version: plainVersion, places: placeIndex{}, checkExit: o.Policy.CheckExit, syncNow: make(chan struct{}, 1), synced: make(chan struct{})}
	if o.Cache {
		j.cache = &keyCache{}
	}
	return j
}

func (j *Journal) load(path string, found *contents) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	j.version, j.written, err = scan(file, func(s sighting) {
		if !j.take(s, found) {
			if found.damaged++; found.damaged == 1 {
				found.firstDamaged = s.number
			}
		}
	})
	return err
}

// take reports whether the line is sound.
func (j *Journal) take(s sighting, found *contents) bool {
	switch s.kind {
	case kindSession:
		var next session
		if json.Unmarshal(s.fields, &next) != nil {
			return false
		}
		if found.last, found.ending = &next, Unfinished; next.Retry {
			j.failuresFrom, found.failures = s.offset, 0
		}
		return true
	case kindEnd:
		found.ending = Ending(s.fields)
		return true
	}
	r, _, ok := parseHead(s.fields)
	if !ok || !isRecord(s.kind) {
		return false
	}
	j.places.put(r.Index, r.Output, s.offset)
	j.cache.put(r.Key, s.offset)
	if found.ending = Unfinished; found.byOutput == nil {
		found.byOutput = map[int]int64{}
	}
	found.byOutput[r.Output]++
	found.fromFirstRelease = found.fromFirstRelease || found.last != nil && found.last.Release == ""
	if found.records++; s.kind == kindFailure {
		found.failures++
	}
	return true
}

// retire moves a journal that is not to be continued out of the way, and reports
// whether a new one must start. Where damage has taken the digests the journal
// is continued: the keys depend on them, so a record that does not fit never matches.
func retire(path string, found *contents, o Options) (bool, error) {
	var changed []string
	if found.last != nil {
		changed = changes(found.last.Digests, o.Digests)
	}
	done := found.ending == Finished && !o.Resume && !o.RetryFailed
	switch {
	case found.records == 0 && found.damaged == 0:
		return true, nil // nothing to lose
	case done, o.Restart && found.ending == Finished:
		return true, textfile.Rename(path, path+".previous")
	case changed == nil && !o.Restart:
		return false, nil
	}
	aside := unusedName(path)
	if o.Restart {
		o.Warn(fmt.Sprintf("the journal of the unfinished search is set aside as %s", filepath.Base(aside)))
	} else {
		o.Warn(fmt.Sprintf("the journal no longer fits, because this changed: %s. It is set aside as %s, and the search starts afresh; "+
			"to go on with it, undo the change and rename it to %s", strings.Join(changed, ", "), filepath.Base(aside), filepath.Base(path)))
	}
	return true, textfile.Rename(path, aside)
}

func changes(before, now map[string]string) (changed []string) {
	all := maps.Clone(now)
	maps.Copy(all, before)
	for _, what := range slices.Sorted(maps.Keys(all)) {
		if before[what] != now[what] {
			changed = append(changed, what)
		}
	}
	const most = 8
	if len(changed) > most {
		changed = append(changed[:most], fmt.Sprintf("and %d more", len(changed)-most))
	}
	return changed
}

func unusedName(path string) string {
	for n := 1; ; n++ {
		name := fmt.Sprintf("%s.%d", path, n)
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}

// begin drops a torn last line and writes the session's own.
func (j *Journal) begin(path string, s session) (err error) {
	if j.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
		return fmt.Errorf("cannot write the journal: %w", err)
	}
	if info, err := j.file.Stat(); err != nil || info.Size() != j.written {
		j.fail(os.Truncate(path, j.written)) // Windows cannot cut a file through a handle that appends
	}
	if j.written == 0 {
		j.pending = fmt.Appendf(nil, "%s%d\n", signature, j.version)
	}
	if s.Retry {
		j.failuresFrom = j.written
	}
	text, _ := json.Marshal(s) // plain fields cannot fail
	j.pending = appendLine(j.pending, kindSession, func(b []byte) []byte { return append(b, text...) })
	if err := j.Flush(); err != nil {
		_ = j.file.Close()
		return err
	}
	go func() {
		syncFolder(filepath.Dir(path))
		j.keepSynced()
	}()
	return nil
}

// syncFolder makes a new file's name last. Not every file system can.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
