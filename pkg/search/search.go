// Package search holds the calibration methods.
//
// A search is a pure function of its settings and of the results that it has
// been given. It hands batches of points to an [Evaluator] and reads the results
// in order. It does no I/O, reads no clock and never learns how many workers
// exist, so it takes the same path on a laptop, on a cluster and in a replay.
//
// Most programs want package calibrate, which supplies the evaluator.
package search

import "errors"

// An Evaluator computes the objective for batches of points.
type Evaluator interface {
	// Evaluate draws points from the batch until it is empty, and gives back
	// their results in the order drawn. It may draw any number ahead. It calls
	// Next and Take from one goroutine at a time.
	Evaluate(Batch) error
}

// A Batch is a lazily produced run of points that may be evaluated at once.
type Batch struct {
	// Size is the most points that Next will give.
	Size int64
	// Residuals says that the method reads Result.Residuals.
	Residuals bool
	// Next gives the next point, or nil after the last. Nobody changes the
	// slice afterwards.
	Next func() []float64
	// Take receives a point and its result. When it returns false the search
	// is over, and the points drawn after this one are dropped.
	Take func(x []float64, r Result) bool
}

// A Result is the outcome of evaluating one point.
type Result struct {
	// Failed marks a point that has no objective. It ranks last.
	Failed    bool
	Objective float64
	// Residuals is a vector of fixed length whose sum of squares rises and
	// falls with Objective. The search keeps the slice.
	Residuals []float64
}

// An Observer follows a search. Any of its functions may be nil.
type Observer struct {
	// Stage is called where the result file gets a "Best result" block: after
	// each iteration of a sampling method, and once at the end of the others.
	// It is not called while no point has succeeded.
	Stage func(Stage)
	// Note is told, in a sentence, what a method has chosen to do.
	Note func(string)
}

// A Stage is the state of a search after an iteration.
type Stage struct {
	Best      []float64
	Objective float64
	// Min and Max are the ranges of the next iteration; nil if there are none.
	Min, Max []float64
}

// A StopReason says why a search ended.
type StopReason string

// The reasons for which a search ends by itself.
const (
	Completed        StopReason = "completed" // every planned point was evaluated
	ReachedThreshold StopReason = "threshold"
	SpentBudget      StopReason = "budget"
	Converged        StopReason = "converged" // more points would not help
)

// An Outcome is what a search found.
type Outcome struct {
	Stop        StopReason
	Best        []float64 // the earliest point with the lowest objective; nil if none succeeded
	Objective   float64
	Evaluations int64
	// Uncertainty is set by a search that ends with a least-squares fit.
	Uncertainty *Uncertainty
	// Sensitivity is set by Morris and Sobol, most influential variable first.
	Sensitivity []Sensitivity
	// Warnings are sentences on how far to trust the answer.
	Warnings []string
}

// Uncertainty is the linearised uncertainty of a least-squares fit, by
// variable. NaN stands where the data cannot determine a figure.
type Uncertainty struct {
	StandardErrors   []float64
	Low, High        []float64 // the 95% interval
	Correlations     [][]float64
	DegreesOfFreedom int
}

// Sensitivity says how much one variable moves the objective.
type Sensitivity struct {
	Variable int // index in Settings.Variables
	// Measures are "mu_star", "mu" and "sigma" for Morris, and "total" and
	// "first_order" for Sobol. The first is the one ranked by.
	Measures []Measure
}

// A Measure is an estimate with its 95% bootstrap interval.
type Measure struct {
	Name             string
	Value, Low, High float64
}

// Errors of a search that ends with no answer.
var (
	ErrInfeasible = errors.New("no point that was tried meets the constraints; loosen them, or move the ranges")
	ErrAllFailed  = errors.New("every evaluation failed")
)
