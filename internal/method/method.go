// Package method is what all search methods share: evaluating points, the space
// that is searched, the stopping rule and the outcome. Each family of methods
// has a package below it, and package catalog finds them by name.
//
// A search is a pure function of its settings and of the results that it has
// been given. It does no I/O, reads no clock and never learns how many workers
// exist, so it takes the same path on a laptop, on a cluster and in a replay.
package method

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// A Method is an algorithm with its options.
type Method interface {
	// Check refuses options, or a problem, that the method cannot work with.
	Check(*Settings) error
	// Plan gives the size of the search before the budget is applied.
	Plan(*Settings) Size
	// Search returns the error of the run's Evaluate or Stream, or nil once done.
	Search(*Run) error
}

// A Search is a problem, and the method that is to solve it.
type Search struct {
	Settings
	Method Method
}

// Size is what can be said of a search before it starts.
type Size struct {
	// Evaluations is the most that the search makes, or 0 if only the results
	// decide. It is math.MaxInt64 where the count overflows.
	Evaluations int64
	// Width is the number of points in the batches that hold most of the work.
	Width int64
	// Widen names the input attribute that makes those batches larger.
	Widen string
}

// WidenByWidth is the [Size.Widen] of a method that follows Settings.Width.
const WidenByWidth = "width"

// Errors of a search that ends with no answer.
var (
	ErrInfeasible = errors.New("no point that was tried meets the constraints; loosen them, or move the ranges")
	ErrAllFailed  = errors.New("every evaluation failed")
)

// Plan checks the search and sizes it.
func (s Search) Plan() (Size, error) {
	if err := s.check(); err != nil {
		return Size{}, err
	}
	size := s.Method.Plan(&s.Settings)
	if s.Budget > 0 {
		if size.Evaluations == 0 || size.Evaluations > s.Budget {
			size.Evaluations = s.Budget
		}
		size.Width = min(size.Width, s.Budget)
	}
	return size, nil
}

// Run searches until the method, the threshold or the budget ends it, or until
// the context or the evaluator gives an error. The outcome holds the best point
// so far in every case.
func (s Search) Run(ctx context.Context, e Evaluator, o Observer) (Outcome, error) {
	if err := s.check(); err != nil {
		return Outcome{}, err
	}
	r := newRun(ctx, &s.Settings, e, o)
	err := s.Method.Search(r)
	r.Outcome.Best, r.Outcome.Objective = r.Best.X, r.Best.Objective
	switch {
	case err != nil && !errors.Is(err, ErrStopped):
		return r.Outcome, err
	case r.Outcome.Evaluations == 0:
		return r.Outcome, ErrInfeasible
	case !r.Best.OK():
		return r.Outcome, ErrAllFailed
	}
	if r.staged < r.Outcome.Evaluations {
		r.Stage(nil, nil)
	}
	return r.Outcome, nil
}

func (s *Search) check() error {
	switch {
	case len(s.Variables) == 0:
		return errors.New("there is no variable to search")
	case s.Budget < 0:
		return errors.New("the budget must not be negative")
	case s.Width < 0 || s.Width > MostWidth:
		return fmt.Errorf("the width must be from 1 to %d", MostWidth)
	case s.Errors != "" && s.Errors != IndependentErrors:
		return fmt.Errorf("unknown errors %q; use %q, or leave it out", s.Errors, IndependentErrors)
	}
	for i := range s.Variables {
		if err := s.Variables[i].check(); err != nil {
			return fmt.Errorf("variable %d (%q): %w", i+1, s.Variables[i].Name, err)
		}
	}
	return s.Method.Check(&s.Settings)
}

// Times multiplies counts, and gives math.MaxInt64 where that overflows.
func Times(a, b int64) int64 {
	if b != 0 && a > math.MaxInt64/b {
		return math.MaxInt64
	}
	return a * b
}

// Plus adds counts, and gives math.MaxInt64 where that overflows.
func Plus(a, b int64) int64 {
	if a > math.MaxInt64-b {
		return math.MaxInt64
	}
	return a + b
}
