package diffev

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/mpcotool/mpcotool/internal/study"
)

// jobsFile notes the finished jobs of the pending generation, as lines of JSON.
const jobsFile = ".diffev.jobs"

// A jobEntry is a finished job, or else the trials of a generation that a compare
// is about to replace.
type jobEntry struct {
	Generation int `json:"generation"`
	// Key stands for the command, its files, the child's values and the repetition.
	Key string `json:"key,omitempty"`
	// Result says that the child had its result file when the job ended.
	Result bool `json:"result,omitempty"`
	// Trials are the children's trial files, and Scored says which had a result.
	Trials []string `json:"trials,omitempty"`
	Scored []bool   `json:"scored,omitempty"`
}

// readJobs passes over a line that a kill has torn.
func readJobs(dir string, generation int) (entries []jobEntry) {
	text, _ := os.ReadFile(filepath.Join(dir, jobsFile)) // without it, every job is run
	for line := range bytes.Lines(text) {
		var e jobEntry
		if json.Unmarshal(line, &e) == nil && e.Generation == generation {
			entries = append(entries, e)
		}
	}
	return entries
}

// A jobLog lets a restart skip the jobs that an earlier process has finished.
type jobLog struct {
	dir        string // "" until the file has been read
	generation int
	// earlier has, by key, the jobs of earlier processes that are not yet claimed.
	earlier map[string][]jobEntry
	// rerun has the children for which a command of this process has run a job. Later
	// commands may use what that wrote, so none of their jobs is skipped.
	rerun map[int]bool
}

func (l *jobLog) add(e jobEntry) error {
	e.Generation = l.generation
	line, _ := json.Marshal(e) // plain fields cannot fail
	// The first line end parts it from a line that was torn.
	return extend(filepath.Join(l.dir, jobsFile), nil, fmt.Appendf(nil, "\n%s\n", line))
}

// clear is for when the jobs noted so far are of no more use.
func (l *jobLog) clear() {
	if l.dir != "" {
		_ = os.Remove(filepath.Join(l.dir, jobsFile))
	}
	*l = jobLog{}
}

// claim reports whether an earlier process has done a job, and its result is still there.
func (l *jobLog) claim(key string, child int, resultFile string) bool {
	entries := l.earlier[key]
	if len(entries) == 0 || l.rerun[child] || entries[0].Result && !isReadable(resultFile) {
		return false
	}
	l.earlier[key] = entries[1:]
	return true
}

// openJobLog reports whether the folder has a refinement whose jobs can be noted.
// If a compare was killed before it wrote GENERATION, it puts the trials back.
func (r *refinement) openJobLog(dir string) (bool, error) {
	h, err := loadHeader(headerFile)
	if err != nil || h.children != r.header.children || r.noTrials() {
		return false, nil
	} else if err := r.lockFolder(); err != nil {
		return false, err
	}
	l := &r.jobs.log
	if r.jobs.header = h; l.dir == dir && l.generation == h.generation {
		return true, nil
	}
	*l = jobLog{dir: dir, generation: h.generation, earlier: map[string][]jobEntry{}, rerun: map[int]bool{}}
	entries := readJobs(dir, h.generation)
	for _, e := range entries {
		l.earlier[e.Key] = append(l.earlier[e.Key], e)
	}
	if len(entries) == 0 {
		_ = os.Remove(jobsFile) // that of an earlier generation
	} else if last := entries[len(entries)-1]; len(last.Trials) == h.children && len(last.Scored) == h.children && !r.loaded {
		return true, cmp.Or(undoCompare(h, last), l.add(jobEntry{}))
	}
	return true, nil
}

// noteCompare is called before a compare replaces the trial files.
func (r *refinement) noteCompare(h header) error {
	if dir, _ := os.Getwd(); r.jobs.log.dir != dir || r.jobs.log.generation != h.generation {
		return nil // run_mpi is not used
	}
	var e jobEntry
	for j := range h.children {
		text, _ := os.ReadFile(childFile(h.trials, j)) // the jobs have read it
		e.Trials, e.Scored = append(e.Trials, string(text)), append(e.Scored, h.hasResult(j))
	}
	return r.jobs.log.add(e)
}

// undoCompare gives the children the values that their results belong to. A result
// that is marked as outdated has not been written to since that compare.
func undoCompare(h header, e jobEntry) error {
	for j, trial := range e.Trials {
		path, result := childFile(h.trials, j), childFile(h.results, j)
		now, _ := os.ReadFile(path)
		if string(now) != trial && h.hasResult(j) {
			continue // a cost program has scored the new values since
		} else if err := save(path, []byte(trial)); err != nil {
			return err
		}
		if e.Scored[j] {
			_ = os.Chtimes(result, time.Time{}, time.Now()) // otherwise the job is run again
		}
	}
	return nil
}

// jobKey is "" for a job that cannot be told from another.
func jobKey(command string, trialFile string, repeat int) string {
	trial, err := os.ReadFile(trialFile)
	if err != nil {
		return ""
	}
	return study.Checksum([]any{command, trial, repeat})
}
