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
	Plot        *html.Plots `json:"plot,omitempty"`
	Score       string      `json:"score,omitempty"`
	Description string      `json:"description,omitempty"`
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
	var r reading
	if !isFile(data) || selection.Metric == "" && p.Evaluator != "" {
		return r, nil
	}
	selection.Metric = cmp.Or(selection.Metric, "rmse") // what a click on a column will set
	target, err := table.LoadTarget(p.Dir, &selection)
	if err != nil {
		return r, nil // the preview or the form says why
	}
	output.Observed, r.Description = &target.Observations, target.Describe()
	var series []float64
	if isFile(kept) {
		var read study.Reading
		var value float64
		if read, err = target.Read(keptFile(kept)); err == nil {
			value, err = target.Observations.Value(read.Series)
		}
		if err == nil {
			series, r.Score = read.Series, result.ScoreOf(&output, value, "").Text()
			r.Description = strings.TrimSpace(r.Description + "\n" + read.Description)
		}
	}
	r.Plot = plotOf(&output, series)
	return r, nil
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
