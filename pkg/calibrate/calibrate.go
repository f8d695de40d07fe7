// Package calibrate is mpcotool for Go programs: it runs an input file, or
// minimises a Go function with any of the methods.
package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/pkg/internal/mirror"
	"github.com/mpcotool/mpcotool/pkg/problem"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// Options are the same for files and functions. The zero value will do.
type Options struct {
	// Slots is the number of evaluations at once. Default: for a file, the rank's
	// share of the cores; for a function, 1. It never changes the result. For a
	// function, give Settings.Width the same number, so that the search fills the slots.
	Slots int
	// Progress is called now and then, and at the end, one call at a time.
	Progress func(Progress)
	// Log gets what the command prints. Default: nothing is printed.
	Log io.Writer
}

// Progress is the state of a search under way.
type Progress struct {
	Evaluations, Failures int64
	// Best is the best point so far, in the order of the variables; nil while
	// none has succeeded.
	Best      []float64
	Objective float64
}

// A Result is the state of a search at its end.
type Result struct {
	Progress
	// Stop is "" for a search that was cut short.
	Stop search.StopReason
	// Rounds is the number of run times that the search takes at its width.
	Rounds int64
	// Starts counts the local searches, and StartsAgreed those that ended at Best.
	Starts, StartsAgreed int
	// StandardErrors is nil unless a least-squares fit was made, even by a search that
	// was then cut short. NaN stands where the data cannot determine a value.
	StandardErrors []float64
	// Sensitivity is set by Morris and Sobol, most influential variable first.
	Sensitivity []search.Sensitivity
	// Sample is set by Posterior and Ensemble, and Front by Pareto.
	Sample *search.Sample
	Front  *search.Front
	// Warnings are sentences on how far to trust the answer.
	Warnings []string
}

// ErrStopped marks the error of a search that was cut short, whose result holds
// the best point so far. The error also wraps the context's cause, if any.
var ErrStopped = errors.New("the search was stopped early")

// RunFile runs an input file as the mpcotool command does: it writes the same
// files, and resumes an unfinished search. For a bad input the error is a
// problem.Faults.
//
// Under an MPI launcher every rank must call it, and then mpi.Finalize before
// exiting. Only rank 0 gets the result and the progress.
func RunFile(ctx context.Context, path string, o Options) (Result, error) {
	log := cmp.Or(o.Log, io.Discard)
	options := engine.Options{Input: engine.Input{Path: path}, Slots: max(o.Slots, 0), Stdout: log, Stderr: log}
	if o.Progress != nil {
		options.Progress = func(s *result.Summary) { o.Progress(progressOf(s)) }
	}
	ending := engine.Run(ctx, options)
	var result Result
	if s := ending.Summary; s != nil {
		result = resultOf(progressOf(s), mirror.Of[search.Outcome](ending.Outcome), ending.Status == engine.StatusFinished)
		if result.includeDerived(s); o.Progress != nil {
			o.Progress(result.Progress)
		}
	}
	if faults, ok := errors.AsType[study.Faults](ending.Err); ok {
		return result, mirror.Of[problem.Faults](faults)
	}
	switch ending.Status {
	case engine.StatusFinished:
		return result, nil
	case engine.StatusStopped:
		return result, errors.Join(ErrStopped, ending.Err)
	}
	return result, cmp.Or(ending.Err, fmt.Errorf("the search ended with status %d on rank 0", ending.Status))
}

func progressOf(s *result.Summary) Progress {
	p := Progress{Evaluations: s.Evaluations, Failures: s.Failures, Objective: float64(s.Objective)}
	for _, parameter := range s.Parameters {
		p.Best = append(p.Best, float64(parameter.Value))
	}
	return p
}

// includeDerived numbers the variables as Best does, where a file's derived ones
// stand among those that are searched.
func (r *Result) includeDerived(s *result.Summary) {
	r.StandardErrors = nil
	for _, entry := range s.StandardErrors {
		r.StandardErrors = append(r.StandardErrors, float64(entry.Value))
	}
	for rank := range min(len(r.Sensitivity), len(s.Sensitivity)) {
		r.Sensitivity[rank].Variable = slices.IndexFunc(s.Parameters, func(p result.Entry[result.Number]) bool {
			return p.Name == s.Sensitivity[rank].Name
		})
	}
}

func resultOf(p Progress, outcome search.Outcome, finished bool) Result {
	r := Result{Progress: p, Rounds: outcome.Rounds, Starts: outcome.Starts, Warnings: outcome.Warnings}
	if finished {
		r.Stop, r.Sensitivity, r.Sample, r.Front = outcome.Stop, outcome.Sensitivity, outcome.Sample, outcome.Front
	}
	if len(outcome.Minima) > 0 {
		r.StartsAgreed = outcome.Minima[0].Starts
	}
	if outcome.Uncertainty != nil {
		r.StandardErrors = outcome.Uncertainty.StandardErrors
	}
	return r
}
