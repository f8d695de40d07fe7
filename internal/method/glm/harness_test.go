package glm

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A model gives its outputs, or nil where it fails.
type model func(x []float64) []float64

type evaluator struct {
	model
	rows   []Row
	points [][]float64
}

func (e *evaluator) Evaluate(b method.Batch) error {
	for x := b.Next(); x != nil; x = b.Next() {
		e.points = append(e.points, x)
		result := method.Result{Simulated: e.model(x)}
		result.Failed = result.Simulated == nil
		for i, y := range result.Simulated {
			result.Objective += square(e.rows[i].Weight * (y - e.rows[i].Measured))
		}
		if !b.Take(x, result) {
			break
		}
	}
	return nil
}

// A bench is a fit with the settings of a common control file, and all that it reported.
type bench struct {
	Options
	method.Settings
	evaluator
	iterations []Iteration
	last       *Jacobian
	reason     string
	outcome    method.Outcome
}

// newBench fits the model to zeros, with untransformed parameters in wide bounds.
func newBench(m model, start ...float64) *bench {
	b := &bench{Options: Options{
		Iterations: 50, Limits: Limits{Relative: 10, Factor: 10, Original: 0.001}, Switch: 0.1, Forgive: true, Threshold: 1e-13,
		Stopping: Stopping{Within: 0.005, Lowest: 4, Stalled: 4, Change: 0.005, Still: 4},
	}}
	b.model = m
	for i := range start {
		b.Variables = append(b.Variables, method.Variable{Name: string(rune('a' + i%26)), Min: -1e10, Max: 1e10, Initial: &start[i]})
		b.Parameters = append(b.Parameters, Parameter{Size: 0.01, Least: 1e-6, CentralScale: 2})
	}
	b.Rows = slices.Repeat([]Row{{Weight: 1}}, len(m(start)))
	return b
}

func (b *bench) logScale(low, high float64) *bench {
	for i := range b.Variables {
		b.Variables[i].Log, b.Variables[i].Min, b.Variables[i].Max, b.Parameters[i].FactorLimited = true, low, high, true
	}
	return b
}

func (b *bench) search(ctx context.Context) (err error) {
	b.rows = b.Rows
	b.Observer.Iteration = func(it *Iteration) error { b.iterations = append(b.iterations, *it); return nil }
	b.Observer.End = func(reason string, j *Jacobian) error { b.reason, b.last = reason, j; return nil }
	b.outcome, err = method.Search{Settings: b.Settings, Method: &b.Options}.Run(ctx, &b.evaluator, method.Observer{})
	return err
}

func (b *bench) run(t testing.TB) *bench {
	t.Helper()
	if err := b.search(t.Context()); err != nil {
		t.Fatal(err)
	}
	return b
}

// preferZero regularises each transformed variable towards 0. group gives its group and weight.
func (b *bench) preferZero(group func(variable int) (int, float64)) {
	for i := range b.Variables {
		g, weight := group(i)
		b.Rows = append(b.Rows, Row{Weight: weight, Group: g, Regularises: true})
	}
	b.Equations = Equations{
		Count: len(b.Variables),
		Values: func(x []float64) []float64 {
			values := slices.Clone(x)
			for i := range values {
				if b.Variables[i].Log {
					values[i] = math.Log10(x[i])
				}
			}
			return values
		},
		Slopes: func(x []float64) (entries []Entry) {
			for i := range x {
				entries = append(entries, Entry{i, i, 1})
			}
			return entries
		},
	}
}

func series(count int, term func(i float64) float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = term(float64(i + 1))
	}
	return values
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(math.Abs(want), 1)
}
