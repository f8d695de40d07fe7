package search_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/mpcotool/mpcotool/internal/method/catalog"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// contractSettings is one problem that every method accepts: a plain variable,
// one with few decimals, one on a log scale, an integer and a fixed one.
func contractSettings(algorithm search.Algorithm) search.Settings {
	s := search.Settings{
		Algorithm: algorithm, Seed: 5, Budget: 400, Residuals: true, Objectives: []string{"first two", "others"},
		Variables: []search.Variable{
			{Name: "plain", Min: -1, Max: 3},
			{Name: "coarse", Min: 0, Max: 1, Round: func(x float64) float64 { return math.Round(x*1000) / 1000 }},
			{Name: "log", Min: 1e-3, Max: 10, Log: true},
			{Name: "whole", Min: 0, Max: 6, Integer: true},
			{Name: "fixed", Min: 2, Max: 2},
		},
	}
	for i := range s.Variables {
		v := &s.Variables[i]
		v.AbsoluteMin, v.AbsoluteMax = new(v.Min), new(v.Max)
		v.Sweeps, v.Bits, v.Step = 3, 12, 0.2
	}
	s.Variables[4].Sweeps = 1
	switch algorithm {
	case search.Sweep, search.Orthogonal, search.MonteCarlo:
		s.Simulations, s.Iterations, s.Best, s.Tolerance = 60, 3, 5, 0.5
		s.Climbing, s.Steps, s.Estimates = "random", 4, 5
	case search.Genetic:
		s.Population, s.Generations, s.Mutation, s.Reproduction, s.Adaptation = 30, 20, 0.2, 0.2, 0.2
	default:
	}
	return s
}

// contractObjective is a sum of squares, times scale squared. Its lowest point
// lies beyond the upper bound of the second variable.
//
// The compiler may round each inlined copy in its own way, on arm64.
//
//go:noinline
func contractObjective(scale float64) func([]float64) search.Result {
	return func(x []float64) search.Result {
		residuals := []float64{x[0] - 0.7, 2 * (x[1] - 1.2), math.Log10(x[2]) + 1, (math.RoundToEven(x[3]) - 4) / 2, (x[0] - 0.7) * x[1], 0.1}
		result := search.Result{Residuals: residuals, Objectives: make([]float64, 2)}
		for i := range residuals {
			residuals[i] *= scale
			result.Objective += residuals[i] * residuals[i]
			result.Objectives[min(i/2, 1)] += residuals[i] * residuals[i]
		}
		return result
	}
}

func contractRun(t *testing.T, s search.Settings) *recorder {
	t.Helper()
	return mustRun(t, s, &recorder{objective: contractObjective(1)})
}

func mustRun(t *testing.T, s search.Settings, r *recorder) *recorder {
	t.Helper()
	if r.run(t, s); r.err != nil {
		t.Fatal(r.err)
	}
	return r
}

func wantSamePath(t *testing.T, got, want [][]float64) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if !slices.Equal(got[i], want[i]) {
			t.Fatalf("point %d is %v, want %v", i, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("got %d points, want %d", len(got), len(want))
	}
}

// wantTrueBest checks that the outcome is a lowest point that succeeded.
func wantTrueBest(t *testing.T, r *recorder) {
	t.Helper()
	best := -1
	for i, result := range r.results {
		if !result.Failed && (best < 0 || result.Objective < r.results[best].Objective) {
			best = i
		}
		if !result.Failed && result.Objective == r.results[best].Objective && slices.Equal(r.points[i], r.outcome.Best) {
			best = i
		}
	}
	last := r.stages[len(r.stages)-1]
	if o := r.outcome; !slices.Equal(o.Best, r.points[best]) || o.Objective != r.results[best].Objective ||
		o.Evaluations != int64(len(r.points)) || !slices.Equal(last.Best, o.Best) {
		t.Errorf("got %+v and the last stage %+v; the best of %d points is %v", o, last, len(r.points), r.points[best])
	}
}

func wantInsideBounds(t *testing.T, s search.Settings, r *recorder) {
	t.Helper()
	for _, x := range r.points {
		for i, v := range s.Variables {
			if !(x[i] >= v.Min && x[i] <= v.Max) {
				t.Fatalf("%s is %v", v.Name, x[i])
			}
		}
	}
}

var contract = map[string]func(*testing.T, search.Settings){
	"stays inside the bounds and reports its best point": func(t *testing.T, s search.Settings) {
		for _, s.Starts = range []int{1, 3} {
			r := contractRun(t, s)
			wantInsideBounds(t, s, r)
			wantTrueBest(t, r)
		}
	},
	"keeps to the budget and the plan": func(t *testing.T, s search.Settings) {
		for _, s.Budget = range []int64{1, 2, 7, 33, 150} {
			size, err := search.Plan(s)
			if made := int64(len(contractRun(t, s).points)); err != nil || made > size.Evaluations || size.Evaluations > s.Budget || size.Width < 1 {
				t.Errorf("budget %d: made %d evaluations, planned %+v, %v", s.Budget, made, size, err)
			}
		}
	},
	"ends without a budget": func(t *testing.T, s search.Settings) {
		s.Budget = 0
		wantTrueBest(t, contractRun(t, s))
	},
	"takes the same path on any number of workers": func(t *testing.T, s search.Settings) {
		s.Starts = 2
		serial := contractRun(t, s)
		for _, ahead := range []int{3, 1000} {
			r := mustRun(t, s, &recorder{objective: contractObjective(1), ahead: ahead})
			wantSamePath(t, r.points, serial.points)
			if !reflect.DeepEqual(r.stages, serial.stages) {
				t.Errorf("got the stages %v, want %v", r.stages, serial.stages)
			}
		}
	},
	"resumes by replay after an interruption": func(t *testing.T, s search.Settings) {
		whole := contractRun(t, s)
		first := &interrupted{recorder: recorder{objective: contractObjective(1)}, after: len(whole.points) / 2}
		if _, err := search.Run(t.Context(), s, first, search.Observer{}); !errors.Is(err, context.Canceled) {
			t.Fatalf("the interruption came back as %v", err)
		}
		resumed := &recorder{}
		resumed.objective = func(x []float64) search.Result {
			if i := len(resumed.points); i < len(first.results) {
				return first.results[i]
			}
			return contractObjective(1)(x)
		}
		wantSamePath(t, mustRun(t, s, resumed).points, whole.points)
	},
	"takes the same path when the objective is scaled": func(t *testing.T, s search.Settings) {
		for _, scale := range []float64{0x1p-15, 0x1p15} {
			wantSamePath(t, mustRun(t, s, &recorder{objective: contractObjective(scale)}).points, contractRun(t, s).points)
		}
	},
	"stops at the first point below the threshold": func(t *testing.T, s search.Settings) {
		whole := contractRun(t, s)
		s.Threshold = new(whole.outcome.Objective * 1.5)
		end := slices.IndexFunc(whole.results, func(r search.Result) bool { return r.Objective < *s.Threshold })
		r := mustRun(t, s, &recorder{objective: contractObjective(1), ahead: 16})
		wantSamePath(t, r.points, whole.points[:end+1])
		if r.outcome.Stop != search.ReachedThreshold {
			t.Errorf("stopped by %s", r.outcome.Stop)
		}
	},
	"goes on when half the range fails, whatever a failure holds": func(t *testing.T, s search.Settings) {
		failing := func(junk float64) *recorder {
			return mustRun(t, s, &recorder{objective: func(x []float64) search.Result {
				if x[0] >= 1 {
					return search.Result{Failed: true, Objective: junk}
				}
				return contractObjective(1)(x)
			}})
		}
		r := failing(0)
		wantInsideBounds(t, s, r)
		wantTrueBest(t, r)
		wantSamePath(t, failing(math.NaN()).points, r.points)
		if r.outcome.Objective > 1.5 {
			t.Errorf("got no lower than %v", r.outcome.Objective)
		}
	},
	"ends with an error when every run fails": func(t *testing.T, s search.Settings) {
		s.Budget = 0
		r := (&recorder{objective: func([]float64) search.Result { return search.Result{Failed: true} }}).run(t, s)
		if !errors.Is(r.err, search.ErrAllFailed) || r.stages != nil {
			t.Errorf("got %v and the stages %v", r.err, r.stages)
		}
	},
	"survives a flat objective": func(t *testing.T, s search.Settings) {
		r := mustRun(t, s, &recorder{objective: contractObjective(0)})
		wantInsideBounds(t, s, r)
		wantTrueBest(t, r)
	},
	"never evaluates a point that breaks a constraint": func(t *testing.T, s search.Settings) {
		s.Feasible = func(x []float64) bool { return x[0]+math.RoundToEven(x[3]) <= 3.5 }
		r := contractRun(t, s)
		wantTrueBest(t, r)
		if i := slices.IndexFunc(r.points, func(x []float64) bool { return !s.Feasible(x) }); i >= 0 {
			t.Errorf("evaluated %v", r.points[i])
		}
	},
	"ends with an error when nothing is feasible": func(t *testing.T, s search.Settings) {
		s.Feasible = func([]float64) bool { return false }
		if r := new(recorder).run(t, s); !errors.Is(r.err, search.ErrInfeasible) {
			t.Errorf("got %v", r.err)
		}
	},
	"copes when no variable can move": func(t *testing.T, s search.Settings) {
		for i := range s.Variables {
			v := &s.Variables[i]
			v.Min, v.AbsoluteMin = v.Max, v.AbsoluteMax
		}
		wantInsideBounds(t, s, contractRun(t, s))
	},
}

// An interrupted evaluator fails after some evaluations, as when a job is stopped.
type interrupted struct {
	recorder
	after int
}

func (e *interrupted) Evaluate(b search.Batch) error {
	take := b.Take
	b.Take = func(x []float64, r search.Result) bool { return len(e.points) <= e.after && take(x, r) }
	if err := e.recorder.Evaluate(b); err != nil || len(e.points) <= e.after {
		return err
	}
	return context.Canceled
}

func TestEveryMethod(t *testing.T) {
	for _, name := range catalog.Algorithms() {
		algorithm := search.Algorithm(name)
		for clause, check := range contract {
			t.Run(string(algorithm)+" "+clause, func(t *testing.T) {
				t.Parallel()
				check(t, contractSettings(algorithm))
			})
		}
	}
}

// Without residuals auto takes another way, and so does each method that follows the width.
func TestEveryMethodThatFollowsTheWidth(t *testing.T) {
	for name, s := range map[string]search.Settings{
		"auto": contractSettings(search.Auto), "auto on a number": contractSettings(search.Auto),
		"least-squares": contractSettings(search.LeastSquares), "quadratic": contractSettings(search.Quadratic),
		"cma-es": contractSettings(search.CMAES), "dds": contractSettings(search.DDS), "evolution": contractSettings(search.DifferentialEvolution),
	} {
		s.Width, s.Residuals = 12, name != "auto on a number"
		if !s.Residuals {
			s.Width = 70 // two searches side by side
		}
		for clause, check := range contract {
			t.Run(name+" "+clause, func(t *testing.T) {
				t.Parallel()
				s := s
				s.Variables = slices.Clone(s.Variables)
				check(t, s)
			})
		}
	}
}
