package gui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/result/html"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/table"
)

// A reading shows how an experiment's files are read.
type reading struct {
	Measured    *table.Preview `json:"measured,omitempty"`
	Simulated   *table.Preview `json:"simulated,omitempty"`
	Warnings    []string       `json:"warnings,omitempty"`
	Plot        *html.Plots    `json:"plot,omitempty"`
	Score       string         `json:"score,omitempty"`
	Description string         `json:"description,omitempty"`
}

// table previews an experiment's data and the output of a trial run, which it scores
// anew, so that picking another column takes no run. It works on a draft with faults.
func (s *Server) table(_ context.Context, q *request) (any, error) {
	p, _, err := s.draft(q)
	if err != nil {
		return nil, err
	} else if q.Experiment < 0 || q.Experiment >= len(p.Experiments) {
		return nil, errors.New("there is no such experiment")
	}
	selection, output := p.Experiments[q.Experiment].Selection, p.Outputs[q.Experiment]
	data, kept := p.Resolve(selection.Name), ""
	if selection.Name != "" && !s.holds(data) {
		return nil, fmt.Errorf("%.200q %w", selection.Name, errOutside)
	}
	if q.Output != "" {
		if kept, err = s.locate(q.Output); err != nil {
			return nil, err
		}
	}
	r := &reading{}
	if !isFile(data) || selection.Metric == "" && p.Evaluator != "" {
		return r, nil // the name is a label, or the evaluator's affair
	}
	selection.Metric = cmp.Or(selection.Metric, "rmse") // what a click on a column will set
	r.Measured = orProblem(table.PreviewMeasured(data, &selection))
	if isFile(kept) {
		r.Simulated = orProblem(table.PreviewOutput(kept, &selection))
	}
	target, err := table.LoadTarget(p.Dir, &selection)
	if err != nil {
		r.Measured.Problem = cmp.Or(r.Measured.Problem, err.Error())
		return r, nil
	}
	output.Observed, r.Description = &target.Observations, target.Describe()
	var series []float64
	if r.Simulated != nil {
		if series, err = r.score(target, &output, keptFile(kept)); err != nil {
			r.Simulated.Problem = cmp.Or(r.Simulated.Problem, err.Error())
		}
	}
	r.Plot = plotOf(&output, series)
	return r, nil
}

// orProblem shows why a file has no table in the place of its table.
func orProblem(p *table.Preview, err error) *table.Preview {
	if err != nil {
		return &table.Preview{Problem: err.Error()}
	}
	return p
}

// score gives the series even if it has no value, since the plot may show why.
func (r *reading) score(target *table.Target, output *study.Output, file study.File) ([]float64, error) {
	read, err := target.Read(file)
	if err != nil {
		return nil, err
	}
	r.Description, r.Warnings = strings.TrimSpace(r.Description+"\n"+read.Description), read.Warnings
	value, err := target.Value(read.Series)
	if err == nil {
		r.Score = result.ScoreOf(output, value, "").Text()
	}
	return read.Series, err
}

// isFile keeps a pipe or a device from holding a request up.
func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// A keptFile is the path of an output that a trial run has left. It implements study.File.
type keptFile string

func (f keptFile) Bytes(limit int) ([]byte, error) {
	file, err := os.Open(string(f))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, int64(limit)))
}

func (f keptFile) Path() (string, error) { return string(f), nil }
func (keptFile) Shared() map[any]any     { return map[any]any{} }
func (keptFile) Explain() bool           { return true }

func (keptFile) Evaluate(study.Command, []string) ([]byte, error) {
	return nil, errors.New("a preview starts no evaluator")
}
