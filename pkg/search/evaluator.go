package search

import "github.com/mpcotool/mpcotool/internal/method"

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
	// Objectives and Simulated say the same of the fields of those names.
	Objectives, Simulated bool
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
	// Objectives holds the objectives that a trade-off weighs against each other.
	Objectives []float64
	// Simulated holds the simulated series of all outputs, end to end.
	Simulated []float64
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

// An adapter gives the methods the user's evaluator.
type adapter struct{ Evaluator }

func (a adapter) Evaluate(b method.Batch) error {
	return a.Evaluator.Evaluate(Batch{
		Size: b.Size, Residuals: b.Residuals, Objectives: b.Objectives, Simulated: b.Simulated, Next: b.Next,
		Take: func(x []float64, r Result) bool { return b.Take(x, method.Result(r)) },
	})
}
