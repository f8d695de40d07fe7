package gui

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/result/html"
	"github.com/mpcotool/mpcotool/internal/study"
)

// An outcome is what a trial run has left of one experiment.
type outcome struct {
	Label string `json:"label"`
	// File is its output, relative to the editor's folder, for the page to ask about.
	// A stream leaves none, so its plot comes at once.
	File string      `json:"file"`
	Plot *html.Plots `json:"plot,omitempty"`
}

func (s *Server) try(ctx context.Context, q *request) (any, error) {
	p, _, faults, err := s.parse(q)
	if err != nil {
		return nil, err
	} else if faults.Fatal() {
		return nil, faults
	}
	x, err := engine.TrialPoint(ctx, p.Problem)
	if err != nil {
		return nil, err
	}
	t, err := engine.Try(ctx, p.Problem, x, p.Paths().Tried, nil)
	if err != nil {
		return nil, err
	}
	outcomes := make([]outcome, len(p.Outputs))
	for i, o := range p.Outputs {
		outcomes[i].Label = o.Label
	}
	lines, faulty := []string{p.Describe(t.Point)}, 0
	for _, run := range t.Runs {
		for _, i := range run.Outputs {
			score := t.Scores[i]
			if relative, err := filepath.Rel(s.dir, filepath.Join(run.Folder, score.File)); score.File != "" && err == nil {
				outcomes[i].File = filepath.ToSlash(relative)
			} else if score.Series != nil {
				outcomes[i].Plot = plotOf(&p.Outputs[i], score.Series)
			}
			if run.Failure == nil {
				lines = append(lines, p.Outputs[i].Label+": "+cmp.Or(score.Failure, result.ScoreOf(&p.Outputs[i], score.Value, "").Text()))
			}
		}
		if f := run.Failure; f != nil {
			lines, faulty = append(lines, p.Outputs[f.Output].Label+": "+f.Reason+engine.Details(f)), f.Output
		}
		for _, warning := range run.Warnings {
			lines = append(lines, fmt.Sprint("warning: ", warning))
		}
	}
	return map[string]any{
		"text": strings.Join(lines, "\n"), "objective": result.Number(t.Objective), "seconds": t.Took.Seconds(), "failed": math.IsNaN(t.Objective),
		"experiments": outcomes, "faulty": faulty,
	}, nil
}

// plotOf shows an output's measurements, and the series unless that is nil.
func plotOf(output *study.Output, series []float64) *html.Plots {
	o := output.Observed
	return html.SeriesPlot(result.Pair{Validation: output.Validation, XLabel: o.XLabel, XIsDate: o.XIsDate, X: o.X, Measured: o.Measured, Simulated: series})
}
