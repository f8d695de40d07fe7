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
)

// What to search.
type (
	// Settings describe a search: the Algorithm, the Variables, and optionally a
	// Seed, Budget, Threshold, Width and the method's own controls.
	Settings = catalog.Settings
	// An Algorithm names a method as the input file does.
	Algorithm = catalog.Algorithm
	// A Variable is one parameter to find, between its Min and Max.
	Variable = method.Variable
	// Size is what can be said of a search before it starts.
	Size = method.Size
)

// The methods. docs/methods.md says when to choose each.
const (
	Sweep                 = catalog.Sweep
	MonteCarlo            = catalog.MonteCarlo
	Orthogonal            = catalog.Orthogonal
	Genetic               = catalog.Genetic
	DifferentialEvolution = catalog.DifferentialEvolution
	LeastSquares          = catalog.LeastSquares
	Quadratic             = catalog.Quadratic
	CMAES                 = catalog.CMAES
	DDS                   = catalog.DDS
	Auto                  = catalog.Auto
	Morris                = catalog.Morris
	Sobol                 = catalog.Sobol
	Posterior             = catalog.Posterior
	Ensemble              = catalog.Ensemble
	Pareto                = catalog.Pareto
)

// How points are evaluated.
type (
	// An Evaluator computes the objective for batches of points.
	Evaluator = method.Evaluator
	// A Batch is a lazily produced run of points that may be evaluated at once.
	Batch = method.Batch
	// A Result is the outcome of evaluating one point.
	Result = method.Result
	// An Observer follows a search. Any of its functions may be nil.
	Observer = method.Observer
	// A Stage is the state of a search after an iteration.
	Stage = method.Stage
)

// What a search finds.
type (
	// An Outcome is what a search found.
	Outcome = method.Outcome
	// A StopReason says why a search ended.
	StopReason = method.StopReason
	// A Bound is an end of a variable's range.
	Bound = method.Bound
	// A Minimum is a place at which local searches ended.
	Minimum = method.Minimum
	// Uncertainty is the linearised uncertainty of a least-squares fit.
	Uncertainty = method.Uncertainty
	// Sensitivity says how much one variable moves the objective.
	Sensitivity = method.Sensitivity
	// A Measure is an estimate with its 95% interval.
	Measure = method.Measure
	// A Sample describes the variables' distribution by equally weighted draws.
	Sample = method.Sample
	// A Band is the spread of a simulated series over a sample.
	Band = method.Band
	// A Front holds the points that no other beats in all objectives.
	Front = method.Front
)

// The reasons for which a search ends by itself.
const (
	Completed        = method.Completed // every planned point was evaluated
	ReachedThreshold = method.ReachedThreshold
	SpentBudget      = method.SpentBudget
	Converged        = method.Converged // more points would not help
)

// Errors of a search that ends with no answer.
var (
	ErrInfeasible = method.ErrInfeasible
	ErrAllFailed  = method.ErrAllFailed
)

// Plan checks the settings and sizes the search.
func Plan(s Settings) (Size, error) {
	search, err := catalog.Search(s)
	if err != nil {
		return Size{}, err
	}
	return search.Plan()
}

// Run searches until the method, the threshold or the budget ends it, or until
// the context or the evaluator gives an error. The outcome holds the best point
// so far in every case.
func Run(ctx context.Context, s Settings, e Evaluator, o Observer) (Outcome, error) {
	search, err := catalog.Search(s)
	if err != nil {
		return Outcome{}, err
	}
	return search.Run(ctx, e, o)
}

// Survey gives up to count feasible points, spread evenly over what follows the
// first after points of the search's first batch. It evaluates nothing. It serves
// to tell a simulator that always fails from one that fails in a corner.
func Survey(ctx context.Context, s Settings, after, count int) [][]float64 {
	search, err := catalog.Search(s)
	if err != nil {
		return nil
	}
	return search.Survey(ctx, after, count)
}
