package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// Minimize searches for the lowest value of f, in this process and with no
// files. An error from f, or a value that is not finite, is a failed point. With
// several slots f is called from as many goroutines; the result is the same.
func Minimize(ctx context.Context, f func(x []float64) (float64, error), s search.Settings, o Options) (Result, error) {
	s.Residuals = false
	return runFunction(ctx, s, o, func(x []float64) (search.Result, error) {
		value, err := f(x)
		return search.Result{Objective: value}, err
	})
}

// Fit is [Minimize] for the sum of the squares of the values that residuals
// gives, always the same number of them. This opens the way to least squares and
// to standard errors.
func Fit(ctx context.Context, residuals func(x []float64) ([]float64, error), s search.Settings, o Options) (Result, error) {
	s.Residuals = true
	return runFunction(ctx, s, o, func(x []float64) (search.Result, error) {
		values, err := residuals(x)
		result := search.Result{Residuals: slices.Clone(values)}
		for _, r := range values {
			result.Objective += float64(r * r)
		}
		return result, err
	})
}

// TradeOff finds the points that no other beats in all the values that objectives
// gives, one for each name in Settings.Objectives. The algorithm defaults to
// Pareto, and the best point is the one with the lowest sum.
func TradeOff(ctx context.Context, objectives func(x []float64) ([]float64, error), s search.Settings, o Options) (Result, error) {
	s.Algorithm, s.Residuals = cmp.Or(s.Algorithm, search.Pareto), false
	return runFunction(ctx, s, o, func(x []float64) (search.Result, error) {
		values, err := objectives(x)
		if err == nil && len(values) != len(s.Objectives) {
			err = fmt.Errorf("the function gave %d values, and Settings.Objectives names %d", len(values), len(s.Objectives))
		}
		result := search.Result{Objectives: slices.Clone(values)}
		for _, v := range values {
			result.Objective += v
		}
		return result, err
	})
}

// A function evaluates batches on goroutines.
type function struct {
	Options
	ctx       context.Context
	variables []search.Variable
	call      func([]float64) (search.Result, error)

	progress     Progress
	reported     time.Time
	firstFailure error
}

func runFunction(ctx context.Context, s search.Settings, o Options, call func([]float64) (search.Result, error)) (Result, error) {
	f := &function{Options: o, ctx: ctx, variables: s.Variables, call: call, progress: Progress{Objective: math.NaN()}}
	var observer search.Observer
	if o.Log != nil {
		observer.Note = func(sentence string) { fmt.Fprintln(o.Log, sentence) }
	}
	outcome, err := search.Run(ctx, s, f, observer)
	if f.report(); errors.Is(err, search.ErrAllFailed) {
		err = errors.Join(err, f.firstFailure)
	} else if err != nil && errors.Is(err, context.Cause(ctx)) {
		err = errors.Join(ErrStopped, err)
	}
	return resultOf(f.progress, outcome, err == nil), err
}

// An evaluation is ready once done is closed.
type evaluation struct {
	x      []float64
	result search.Result
	err    error
	done   chan struct{}
}

// Evaluate implements search.Evaluator.
func (f *function) Evaluate(b search.Batch) error {
	if f.Slots <= 1 {
		for x := b.Next(); x != nil && f.ctx.Err() == nil; x = b.Next() {
			e := &evaluation{x: x}
			if e.result, e.err = f.call(f.rounded(x)); !f.take(b, e) {
				break
			}
		}
		return nil
	}
	// The queue is long, so that one slow point holds up no slot.
	work := make(chan *evaluation, 64*f.Slots)
	ctx, cancel := context.WithCancel(f.ctx)
	var slots sync.WaitGroup
	for range min(int64(f.Slots), b.Size) {
		slots.Go(func() {
			for e := range work {
				if ctx.Err() == nil {
					e.result, e.err = f.call(f.rounded(e.x))
				}
				close(e.done)
			}
		})
	}
	defer func() { cancel(); close(work); slots.Wait() }()
	for queue, drained := []*evaluation(nil), false; ; queue = queue[1:] {
		for !drained && len(queue) < cap(work) {
			x := b.Next()
			if drained = x == nil; !drained {
				queue = append(queue, &evaluation{x: x, done: make(chan struct{})})
				work <- queue[len(queue)-1]
			}
		}
		if len(queue) == 0 {
			return nil
		}
		if <-queue[0].done; ctx.Err() != nil || !f.take(b, queue[0]) {
			return nil
		}
	}
}

// rounded gives a copy, so that the function may keep or change it.
func (f *function) rounded(x []float64) []float64 {
	x = slices.Clone(x)
	for i, v := range f.variables {
		if v.Round != nil {
			x[i] = v.Round(x[i])
		} else if v.Integer {
			x[i] = math.RoundToEven(x[i])
		}
	}
	return x
}

func (f *function) take(b search.Batch, e *evaluation) bool {
	if f.ctx.Err() != nil {
		return false // the function may have been cut short too
	}
	p, objective := &f.progress, e.result.Objective
	p.Evaluations++
	if e.result.Failed = e.err != nil || math.IsNaN(objective) || math.IsInf(objective, 0); e.result.Failed {
		p.Failures++
		f.firstFailure = cmp.Or(f.firstFailure, e.err)
	} else if p.Best == nil || objective < p.Objective {
		p.Best, p.Objective = f.rounded(e.x), objective
	}
	if f.Progress != nil && time.Since(f.reported) > 200*time.Millisecond {
		f.report()
	}
	return b.Take(e.x, e.result)
}

func (f *function) report() {
	if f.reported = time.Now(); f.Progress != nil {
		p := f.progress
		p.Best = slices.Clone(p.Best)
		f.Progress(p)
	}
}
