package method

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// ErrStopped unwinds a method when the threshold or the budget ends the search.
var ErrStopped = errors.New("search stopped")

// A Trial is a point and what became of it.
type Trial struct {
	X         []float64
	Objective float64 // +Inf if failed or infeasible, so that it ranks last
	// These are as in [Result], and nil for a trial that is not OK.
	Residuals, Objectives, Simulated []float64
	// Infeasible marks a point that was not evaluated at all.
	Infeasible bool
}

// OK reports whether the trial has an objective.
func (t Trial) OK() bool { return !math.IsInf(t.Objective, 1) }

// NoTrial has no point, and ranks last.
func NoTrial() Trial { return Trial{Objective: math.Inf(1)} }

// Lowest gives the earliest of the lowest trials, or [NoTrial] if none is OK.
func Lowest(trials []Trial) Trial {
	best := NoTrial()
	for _, t := range trials {
		if t.Objective < best.Objective {
			best = t
		}
	}
	return best
}

// NoTrials gives so many of [NoTrial].
func NoTrials(count int) []Trial { return slices.Repeat([]Trial{NoTrial()}, count) }

func notEvaluated(points [][]float64) []Trial {
	trials := make([]Trial, len(points))
	for i, x := range points {
		trials[i] = Trial{X: x, Objective: math.Inf(1), Infeasible: true}
	}
	return trials
}

// Want says which vectors of its trials a method reads.
type Want struct{ Residuals, Objectives, Simulated bool }

func (w Want) or(other Want) Want {
	return Want{w.Residuals || other.Residuals, w.Objectives || other.Objectives, w.Simulated || other.Simulated}
}

// A Run is a method's handle on one search under way. It applies what all methods
// share: the constraints, the budget, the threshold and the best point.
type Run struct {
	*Settings
	Space *Space
	// Want applies to the batches that follow.
	Want Want
	// Best is the earliest trial with the lowest objective.
	Best Trial
	// Outcome takes the method's findings. The run keeps its counts and best point.
	Outcome Outcome

	ctx       context.Context
	evaluator Evaluator
	observer  Observer
	staged    int64 // evaluations at the last stage
	noted     map[string]bool
}

func newRun(ctx context.Context, s *Settings, e Evaluator, o Observer) *Run {
	return &Run{
		Settings: s, Space: NewSpace(s), Best: NoTrial(), Outcome: Outcome{Stop: Completed, Width: s.RoundSize()},
		ctx: ctx, evaluator: e, observer: o, noted: map[string]bool{},
	}
}

// Err is the reason for which the search was interrupted, or nil. A method asks
// during long work between batches.
func (r *Run) Err() error { return context.Cause(r.ctx) }

// Generator returns a source of random numbers for the run's seed. Different
// streams are independent, and the same stream always gives the same numbers.
func (r *Run) Generator(stream uint64) *rand.Rand {
	// Neighbouring seeds of a PCG are scrambled first, to start far apart.
	scramble := rand.NewPCG(uint64(r.Seed), stream)
	return rand.New(rand.NewPCG(scramble.Uint64(), scramble.Uint64()))
}

// Stage reports the best point, with the next ranges if there are any.
func (r *Run) Stage(low, high []float64) {
	r.staged = r.Outcome.Evaluations
	if r.observer.Stage != nil && r.Best.OK() {
		r.observer.Stage(Stage{Best: r.Best.X, Objective: r.Best.Objective, Min: low, Max: high})
	}
}

// Note tells the user what the method has chosen to do. Each sentence is told once.
func (r *Run) Note(sentence string) {
	if r.observer.Note != nil && !r.noted[sentence] {
		r.noted[sentence] = true
		r.observer.Note(sentence)
	}
}

// Warn adds a sentence on how far to trust the answer.
func (r *Run) Warn(format string, args ...any) {
	r.Outcome.Warnings = append(r.Outcome.Warnings, fmt.Sprintf(format, args...))
}

// boundMargin is the share of the range within which a value counts as on a bound.
const boundMargin = 1e-7

// ReportBounds publishes which variables of the best point sit on a bound. A method
// calls it as it ends.
func (r *Run) ReportBounds() {
	if !r.Best.OK() || r.Outcome.OnBounds != nil {
		return
	}
	const advice = "%s sits on its %s bound, %g. The best fit may lie beyond it; widen the range if that makes sense."
	for _, a := range r.Space.Axes {
		x := r.Best.X[a.Index]
		switch u := a.ToUnit(x); {
		case x == a.Lowest || u < boundMargin:
			r.Outcome.OnBounds = append(r.Outcome.OnBounds, Bound{Variable: a.Index})
			r.Warn(advice, a.Name, "lower", a.Min)
		case x == a.Highest || u > 1-boundMargin:
			r.Outcome.OnBounds = append(r.Outcome.OnBounds, Bound{Variable: a.Index, Upper: true})
			r.Warn(advice, a.Name, "upper", a.Max)
		}
	}
}

// Remaining is the number of evaluations that the budget still allows.
func (r *Run) Remaining() int64 {
	if r.Budget == 0 {
		return math.MaxInt64
	}
	return r.Budget - r.Outcome.Evaluations
}

// Evaluate runs the points as one batch and returns a trial for each. With an
// error, those that were not reached rank last.
func (r *Run) Evaluate(points ...[]float64) ([]Trial, error) {
	trials := notEvaluated(points)
	err := r.Stream(int64(len(points)),
		func(i int64) []float64 { return points[i] },
		func(i int64, t Trial) { trials[i] = t })
	return trials, err
}

// Stream runs a batch without holding it. It calls point for i = 0, 1, ... and
// take, in the same order, for each point that is feasible. How far point runs
// ahead of take depends on the workers, so it must not use what take has learnt.
func (r *Run) Stream(size int64, point func(i int64) []float64, take func(i int64, t Trial)) error {
	allowed := r.Remaining()
	if allowed == 0 {
		r.Outcome.Stop = SpentBudget
		return ErrStopped
	}
	var (
		next, drawn, taken int64
		positions          []int64 // of the points drawn and not yet taken
		reached            bool
	)
	err := r.evaluator.Evaluate(Batch{
		Size:      min(size, allowed),
		Residuals: r.Want.Residuals, Objectives: r.Want.Objectives, Simulated: r.Want.Simulated,
		Next: func() []float64 {
			for next < size && drawn < allowed {
				x := point(next)
				next++
				if r.Admits(x) {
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
			if taken%int64(r.RoundSize()) == 0 {
				r.Outcome.Rounds++
			}
			taken++
			t := r.record(x, result)
			take(positions[0], t)
			positions = positions[1:]
			reached = r.Threshold != nil && t.Objective < *r.Threshold
			return !reached
		},
	})
	switch {
	case err != nil:
		return err
	case reached:
		r.Outcome.Stop = ReachedThreshold
		return ErrStopped
	case r.ctx.Err() != nil:
		return r.Err()
	case next < size:
		r.Outcome.Stop = SpentBudget
		return ErrStopped
	}
	return nil
}

func (r *Run) record(x []float64, result Result) Trial {
	r.Outcome.Evaluations++
	if result.Failed || math.IsNaN(result.Objective) || math.IsInf(result.Objective, 0) {
		return Trial{X: x, Objective: math.Inf(1)}
	}
	t := Trial{X: x, Objective: result.Objective, Residuals: result.Residuals, Objectives: result.Objectives, Simulated: result.Simulated}
	if t.Objective < r.Best.Objective {
		r.Best = t
	}
	return t
}
