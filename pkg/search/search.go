// Package search holds the calibration methods.
//
// A search is a pure function of its settings and of the results that it has
// been given. It hands batches of points to an [Evaluator] and reads the results
// in order. It does no I/O, reads no clock and never learns how many workers
// exist, so it takes the same path on a laptop, on a cluster and in a replay.
//
// Most programs want package calibrate, which supplies the evaluator.
package search

import (
	"context"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/catalog"
	"github.com/mpcotool/mpcotool/pkg/internal/mirror"
)

// Errors of a search that ends with no answer.
var (
	ErrInfeasible = method.ErrInfeasible
	ErrAllFailed  = method.ErrAllFailed
)

// Plan checks the settings and sizes the search.
func Plan(s Settings) (Size, error) {
	search, err := catalog.Search(mirror.Of[catalog.Settings](s))
	if err != nil {
		return Size{}, err
	}
	size, err := search.Plan()
	return mirror.Of[Size](size), err
}

// Run searches until the method, the threshold or the budget ends it, or until
// the context or the evaluator gives an error. The outcome holds the best point
// so far in every case.
func Run(ctx context.Context, s Settings, e Evaluator, o Observer) (Outcome, error) {
	search, err := catalog.Search(mirror.Of[catalog.Settings](s))
	if err != nil {
		return Outcome{}, err
	}
	observer := method.Observer{Note: o.Note}
	if o.Stage != nil {
		observer.Stage = func(stage method.Stage) { o.Stage(Stage(stage)) }
	}
	outcome, err := search.Run(ctx, adapter{e}, observer)
	return mirror.Of[Outcome](outcome), err
}

// Survey gives up to count feasible points, spread evenly over what follows the
// first after points of the search's first batch. It evaluates nothing. It serves
// to tell a simulator that always fails from one that fails in a corner.
func Survey(ctx context.Context, s Settings, after, count int) [][]float64 {
	search, err := catalog.Search(mirror.Of[catalog.Settings](s))
	if err != nil {
		return nil
	}
	return search.Survey(ctx, after, count)
}
