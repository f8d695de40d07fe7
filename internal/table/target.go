package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/resource"
	"github.com/mpcotool/mpcotool/internal/text/expression"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Target is an experiment's measurements, ready to score simulations against.
// It can be sent with gob, and its methods are safe for concurrent use.
type Target struct {
	// X is the measured_x. When pairing row by row it is the first column if that
	// holds dates or rising numbers, else the row's number.
	metric.Observations
	Selection Selection
	Scale     Scale
	LocalX    []float64 // X as the clock showed it, if it is zoned

	Rows       []int32 // the place of each scored row in the table, from 0; nil if all are scored
	TableRows  int     // scored or not
	Skipped    int     // rows of warm-up
	Outside    int     // rows before from or after to
	Missing    int     // rows left out for want of a measurement
	EmptyLines int     // between the rows of a single column
	Ends       Ends

	DateOrder string    // a hint for the output's dates
	Marks     []float64 // the numbers that are declared to mark gaps
	TrustAll  bool      // no other number does
	// Doubts are about dates that may mean more than their midnight.
	Doubts Doubts

	Layout   string   // how the file was read
	Warnings []string // readings that are likely but not certain, with file and line

	prepare    sync.Once
	request    *request
	conversion *expression.Program // or nil
}

// row gives the place of the k-th scored row in the table.
func (t *Target) row(k int) int {
	if t.Rows == nil {
		return k
	}
	return int(t.Rows[k])
}

// A Loader reads measurements, and parses each file only once. Its zero value is
// ready. It is not safe for concurrent use, and holds the files until it is dropped.
type Loader struct{ sources map[string]*source }

// LoadTarget reads the measurements of one experiment that has a metric.
func LoadTarget(dir string, s *Selection) (*Target, error) { return new(Loader).Load(dir, s) }

// Load reads the measurements of an experiment that has a metric.
func (l *Loader) Load(dir string, s *Selection) (*Target, error) {
	r := s.measured()
	if _, err := s.Check(); err != nil {
		return nil, r.Errorf(0, "%w", err)
	}
	path := s.Name
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	if l.sources[path] == nil {
		opened, err := openSource(diskFile{path, s.Name + ": cannot read the measurements"}, &r.Options)
		if err != nil {
			return nil, err
		} else if l.sources == nil {
			l.sources = map[string]*source{}
		}
		l.sources[path] = opened
	}
	return l.sources[path].target(s)
}

// A diskFile is a file that is not a run's.
type diskFile struct {
	path    string
	failure string // starts each error
}

func (f diskFile) Path() (string, error) { return f.path, nil }

func (f diskFile) Bytes(limit int) ([]byte, error) {
	raw, err := readStart(f.path, limit)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.failure, phrase.Cause(err))
	}
	return raw, nil
}

func readStart(path string, limit int) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a file")
	case limit > MaxTableSize && info.Size() > MaxTableSize:
		return nil, errTooLarge
	}
	size := min(info.Size(), int64(limit))
	if err := resource.CheckMemory("reading it", (1+memoryPerByte)*float64(size)); err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	raw := make([]byte, size)
	_, err = io.ReadFull(f, raw)
	return raw, err
}

// Describe says in a few lines how the data file was read.
func (t *Target) Describe() string {
	counts := fmt.Sprintf("%d skipped, ", t.Skipped)
	if t.Selection.From+t.Selection.To != "" {
		x := t.clockX()
		counts += fmt.Sprintf("%d outside %s to %s, ", t.Outside, cmp.Or(t.Selection.From, t.Scale.format(slices.Min(x))), cmp.Or(t.Selection.To, t.Scale.format(slices.Max(x))))
	}
	lines := append(strings.Split(t.Layout, "\n"), fmt.Sprintf("%s: %s%d missing, %d scored by %s, from %g to %g",
		phrase.Count(t.TableRows, "row"), counts, t.Missing, len(t.Measured), t.Metric, slices.Min(t.Measured), slices.Max(t.Measured)))
	for _, w := range t.Warnings {
		lines = append(lines, "warning: "+w)
	}
	return t.Source + ": " + strings.Join(lines, "\n  ")
}

// clockX gives X as the file shows it.
func (t *Target) clockX() []float64 {
	if t.LocalX != nil {
		return t.LocalX
	}
	return t.X
}
