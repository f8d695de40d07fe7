// Package input holds what all input formats share. Each format, in a package
// below this one, makes a [Problem].
package input

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Problem is an input file, whatever its format: what to calibrate, how to
// search, and where the results go.
//
// Loading gives enough to show the state of a search: the parameters, the search,
// and the outputs' labels. ReadFiles completes it.
type Problem struct {
	Path string // the input file, as the user named it
	Line int    // where a fault of the whole input is reported
	*study.Study
	Search    method.Search
	Algorithm string // its name
	// AllSlots makes the width all that the job has when the search first starts.
	AllSlots      bool
	Cache, GiveUp bool

	ResultFile, VariablesFile string
	// Optimal names the templates that are written out with the best point.
	Optimal []Optimal
	// Reporter writes the format's own result files. It may be nil.
	Reporter Reporter

	// ReadFiles checks the programs, and reads the templates and data. It also
	// runs on a problem that has faults, so that the user hears of all at once.
	ReadFiles func(*Sources) study.Faults
	// Incidental names the digests that do not count if a journal lacks them.
	Incidental []string
	// Notes are printed before anything else.
	Notes []string
	// CheckOnly marks an input that asks to be checked, and not run.
	CheckOnly bool
	// StopFile is a path. The search stops once that file starts with 1 or 2.
	StopFile string
	// OverdueFactor fails a run after that multiple of the mean run time; 0 is never.
	OverdueFactor float64
	// Upgrade is a warning for a search that goes on from a journal of release 1.0, or "".
	Upgrade string
	// Descriptions say how the measurements were read.
	Descriptions []string
}

// An Optimal is a file in the input's folder that gets an input of a run.
type Optimal struct {
	Name       string
	Run, Input int
}

// A Reporter writes result files beyond those that every search has. It is used
// on rank 0 alone, while the search's lock is held.
type Reporter interface {
	// Start is called before the first point. The functions print a line.
	Start(note, warn func(string)) error
	// Finish is called however the search has ended. best is nil if no point has
	// succeeded. The summary may be added to.
	Finish(s *result.Summary, best *Best) error
}

// Best is the point that a search reports.
type Best struct {
	X      []float64 // the searched parameters
	Point  study.Point
	Values []float64   // by output; NaN where there is none
	Series [][]float64 // by output; nil where there is none
}

// Paths names the files of the search.
func (p *Problem) Paths() result.Paths {
	return result.PathsOf(p.Resolve(filepath.Base(p.Path)), p.Resolve(p.ResultFile), p.Resolve(p.VariablesFile))
}

// Prepare reads the files that the problem names, and sees that the search will
// overwrite none of them.
func (p *Problem) Prepare() study.Faults {
	sources := &Sources{problem: p, reads: map[string]string{p.Resolve(filepath.Base(p.Path)): "the input file"}}
	p.Digests = map[string]string{}
	faults := p.ReadFiles(sources)
	for _, message := range sources.checkResults() {
		faults = append(faults, study.Fault{File: p.Path, Line: p.Line, Attribute: "result_file", Message: message})
	}
	if faults.Fatal() {
		return faults
	}
	p.DescribeOutputs()
	if _, err := p.Search.Plan(); err != nil {
		faults = append(faults, study.Fault{File: p.Path, Line: p.Line, Attribute: "algorithm", Message: err.Error()})
	}
	return faults
}

// DescribeOutputs tells the method what the study can give it.
func (p *Problem) DescribeOutputs() {
	s := &p.Search.Settings
	s.Series, s.Objectives, s.Blocks = nil, nil, nil
	for _, o := range p.Outputs {
		s.Series = append(s.Series, method.Series{Name: o.Label, Observed: o.Observed, Weight: o.Weight, Validation: o.Validation})
	}
	for _, objective := range p.Objectives() {
		s.Objectives = append(s.Objectives, objective.Name)
	}
	for i, factor := range p.ResidualFactors() {
		if o := p.Outputs[i].Observed; s.Residuals && factor > 0 && o.ResidualCount() > 0 {
			s.Blocks = append(s.Blocks, method.Block{Length: o.ResidualCount(), Scale: o.ResidualScale(factor), Sigma: o.UsesSigma()})
		}
	}
	if s.Residuals && p.Prior != nil {
		start := make([]float64, len(s.Variables))
		for i, v := range s.Variables {
			start[i] = *cmp.Or(v.Initial, &v.Min)
		}
		if rows := len(p.Prior(p.Values(start))); rows > 0 {
			s.Blocks = append(s.Blocks, method.Block{Length: rows, Scale: 1, Sigma: true, Prior: true})
		}
	}
}

// Read gives up to limit bytes of an input file.
func Read(path string, limit int64) ([]byte, study.Faults) {
	file, err := os.Open(path)
	var data []byte
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(file, limit))
		_ = file.Close()
	}
	if err != nil {
		return nil, study.Faults{{File: path, Message: fmt.Sprintf("cannot read the input file: %v", phrase.Cause(err))}}
	}
	return data, nil
}

// FolderOf gives the absolute folder of an input file. It resolves links first,
// since ".." after one is not lexical.
func FolderOf(path string) (string, error) {
	dir, _ := filepath.Split(path)
	if filepath.Separator != '/' { // there ".." is lexical, and a path may lack only its drive
		dir, _ = filepath.Abs(dir)
	}
	if !filepath.IsAbs(dir) {
		working, err := os.Getwd()
		if err != nil {
			return "", err
		}
		dir = working + string(filepath.Separator) + dir
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		return resolved, nil
	}
	return filepath.Clean(dir), nil
}
