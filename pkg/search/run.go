package search

import (
	"context"
	"errors"
	"math"
)

// A method is one algorithm. Each has a file of its own, which registers it.
type method struct {
	// search returns the error of the run's evaluate or stream, or nil once done.
	search func(*run) error
	// plan gives the size of the search before the budget is applied.
	plan func(*Settings) Size
	// check refuses settings that the method cannot work with. It may be nil.
	check func(*Settings) error
}

var methods = map[Algorithm]method{}

// errStopped unwinds a method when the threshold or the budget ends the search.
var errStopped = errors.New("search stopped")

// A trial is a point and what became of it.
type trial struct {
	x         []float64
	objective float64 // +Inf if failed or infeasible, so that it ranks last
	residuals []float64
	// infeasible marks a point that was not evaluated at all.
	infeasible bool
}

func (t trial) ok() bool { return !math.IsInf(t.objective, 1) }

// A run is one search under way. It applies what all methods share: the
// constraints, the budget, the threshold and the best point.
type run struct {
	*Settings
	ctx       context.Context
	evaluator Evaluator
	observer  Observer

	// wantResiduals is set by a method that reads trial.residuals.
	wantResiduals bool
	lowestFit     *fit
	best          trial
	outcome       Outcome
	staged        int64 // evaluations at the last stage
}

// Run searches until the method, the threshold or the budget ends it, or until
// the context or the evaluator gives an error. The outcome holds the best point
// so far in every case.
func Run(ctx context.Context, s Settings, e Evaluator, o Observer) (Outcome, error) {
	if err := s.complete(); err != nil {
		return Outcome{}, err
	}
	r := &run{Settings: &s, ctx: ctx, evaluator: e, observer: o, best: trial{objective: math.Inf(1)}}
	r.outcome.Stop = Completed
	err := methods[s.Algorithm].search(r)
	r.outcome.Best, r.outcome.Objective = r.best.x, r.best.objective
	switch {
	case err != nil && !errors.Is(err, errStopped):
		return r.outcome, err
	case r.outcome.Evaluations == 0:
		return r.outcome, ErrInfeasible
	case !r.best.ok():
		return r.outcome, ErrAllFailed
	}
	if r.staged < r.outcome.Evaluations {
		r.stage(nil, nil)
	}
	return r.outcome, nil
}

// stage reports the best point, with the next ranges if there are any.
func (r *run) stage(low, high []float64) {
	r.staged = r.outcome.Evaluations
	if r.observer.Stage != nil && r.best.ok() {
		r.observer.Stage(Stage{Best: r.best.x, Objective: r.best.objective, Min: low, Max: high})
	}
}

func (r *run) note(sentence string) {
	if r.observer.Note != nil {
		r.observer.Note(sentence)
	}
}

// remaining is the number of evaluations that the budget still allows.
func (r *run) remaining() int64 {
	if r.Budget == 0 {
		return math.MaxInt64
	}
	return r.Budget - r.outcome.Evaluations
}

// rounded gives the value that the objective sees.
func (v *Variable) rounded(x float64) float64 {
	switch {
	case v.Round != nil:
		return v.Round(x)
	case v.Integer:
		return math.RoundToEven(x)
	}
	return x
}

func (r *run) feasible(x []float64) bool {
	if r.Feasible == nil {
		return true
	}
	seen := make([]float64, len(x))
	for i := range x {
		seen[i] = r.Variables[i].rounded(x[i])
	}
	return r.Feasible(seen)
}

// evaluate runs the points as one batch and returns a trial for each. With
// errStopped, those that were not reached rank last.
func (r *run) evaluate(points ...[]float64) ([]trial, error) {
	trials := make([]trial, len(points))
	for i, x := range points {
		trials[i] = trial{x: x, objective: math.Inf(1), infeasible: true}
	}
	err := r.stream(int64(len(points)),
		func(i int64) []float64 { return points[i] },
		func(i int64, t trial) { trials[i] = t })
	return trials, err
}

// stream runs a batch without holding it. It calls point for i = 0, 1, ... and
// take, in the same order, for each point that is feasible.
func (r *run) stream(size int64, point func(i int64) []float64, take func(i int64, t trial)) error {
	allowed := r.remaining()
	if allowed == 0 {
		r.outcome.Stop = SpentBudget
		return errStopped
	}
	var (
		next, drawn int64
		positions   []int64 // of the points drawn and not yet taken
		reached     bool
	)
	err := r.evaluator.Evaluate(Batch{
		Size:      min(size, allowed),
		Residuals: r.wantResiduals,
		Next: func() []float64 {
			for next < size && drawn < allowed {
				x := point(next)
				next++
				if r.feasible(x) {
					drawn++
					positions = append(positions, next-1)
					return x
				}
				if r.ctx.Err() != nil {
					break
				}
			}
			return nil
		},
		Take: func(x []float64, result Result) bool {
			t := r.record(x, result)
			take(positions[0], t)
			positions = positions[1:]
			reached = r.Threshold != nil && t.objective < *r.Threshold
			return !reached
		},
	})
	switch {
	case err != nil:
		return err
	case reached:
		r.outcome.Stop = ReachedThreshold
		return errStopped
	case r.ctx.Err() != nil:
		return context.Cause(r.ctx)
	case next < size:
		r.outcome.Stop = SpentBudget
		return errStopped
	}
	return nil
}

func (r *run) record(x []float64, result Result) trial {
	r.outcome.Evaluations++
	t := trial{x: x, objective: result.Objective, residuals: result.Residuals}
	if result.Failed || math.IsNaN(t.objective) || math.IsInf(t.objective, 0) {
		t = trial{x: x, objective: math.Inf(1)}
	}
	if t.objective < r.best.objective {
		r.best = t
	}
	return t
}
