package search_test

import (
	"math"
	"testing"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// A recorder is an evaluator that keeps the whole course of a search.
type recorder struct {
	objective func(x []float64) search.Result
	// ahead is the number of points drawn before the first is taken, as by a
	// farm with that many more workers.
	ahead int

	points  [][]float64
	results []search.Result
	batches []int64
	stages  []search.Stage
	outcome search.Outcome
	err     error
}

func (r *recorder) Evaluate(b search.Batch) error {
	r.batches = append(r.batches, b.Size)
	var flying [][]float64
	for drained := false; ; flying = flying[1:] {
		for !drained && len(flying) <= r.ahead {
			if x := b.Next(); x != nil {
				flying = append(flying, x)
			} else {
				drained = true
			}
		}
		if len(flying) == 0 {
			return nil
		}
		result := r.objective(flying[0])
		if !b.Residuals {
			result.Residuals = nil
		}
		r.points, r.results = append(r.points, flying[0]), append(r.results, result)
		if !b.Take(flying[0], result) {
			return nil
		}
	}
}

func (r *recorder) run(t testing.TB, s search.Settings) *recorder {
	r.outcome, r.err = search.Run(t.Context(), s, r, search.Observer{
		Stage: func(stage search.Stage) { r.stages = append(r.stages, stage) },
	})
	return r
}

// record runs a search that must succeed. An objective of NaN is a failed run.
func record(t testing.TB, s search.Settings, objective func([]float64) float64) *recorder {
	t.Helper()
	r := (&recorder{objective: scalar(objective)}).run(t, s)
	if r.err != nil {
		t.Fatal(r.err)
	}
	return r
}

func scalar(objective func([]float64) float64) func([]float64) search.Result {
	return func(x []float64) search.Result {
		if value := objective(x); !math.IsNaN(value) {
			return search.Result{Objective: value}
		}
		return search.Result{Failed: true}
	}
}

// column gives the values that variable i took.
func (r *recorder) column(i int) []float64 {
	values := make([]float64, len(r.points))
	for k, x := range r.points {
		values[k] = x[i]
	}
	return values
}

func distanceTo(target float64) func([]float64) float64 {
	return func(x []float64) float64 { return math.Abs(x[0] - target) }
}

func wantClose(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-12*math.Abs(want[i])) {
			t.Fatalf("%s: got %v, want %v", what, got, want)
		}
	}
}
