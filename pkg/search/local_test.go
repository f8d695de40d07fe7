package search_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/pkg/search"
)

var optimisers = []search.Algorithm{search.LeastSquares, search.Quadratic, search.CMAES, search.Auto}

func squares(residuals func(x []float64) []float64) *recorder {
	return &recorder{objective: func(x []float64) search.Result {
		r := residuals(x)
		return search.Result{Objective: floats.Dot(r, r), Residuals: r}
	}}
}

func box(n int, low, high float64) []search.Variable {
	return slices.Repeat([]search.Variable{{Min: low, Max: high}}, n)
}

func TestOptimisersFindTheMinimumOfRandomBowls(t *testing.T) {
	for _, algorithm := range optimisers {
		for seed := range uint32(12) {
			rng := rand.New(rand.NewPCG(uint64(seed), 0))
			s := search.Settings{Algorithm: algorithm, Seed: seed, Residuals: seed%2 == 0 || algorithm == search.LeastSquares, Variables: box(3, -5, 5)}
			s.Variables = append(s.Variables, search.Variable{Min: 1e-9, Max: 1e3, Log: true}, search.Variable{Min: -20, Max: 20, Integer: true})
			// The first value wants to lie beyond its bound.
			want := []float64{5, 8*rng.Float64() - 4, 8*rng.Float64() - 4, math.Pow(10, -7*rng.Float64()), float64(rng.IntN(31) - 15)}
			r := mustRun(t, s, squares(func(x []float64) []float64 {
				a, b, c := x[1]-want[1], x[2]-want[2], math.Log10(x[3]/want[3])
				return []float64{x[0] - 5.5, 10 * (a + b), a - b + c/2 + a*a/10, c, (x[4] - want[4]) / 3}
			}))
			for i, got := range r.outcome.Best {
				if math.Abs(got/want[i]-1) > 2e-3 && (i == 3 || math.Abs(got-want[i]) > 2e-3) {
					t.Errorf("%s, seed %d: got %v after %d points, want %v", algorithm, seed, r.outcome.Best, len(r.points), want)
					break
				}
			}
		}
	}
}

func TestOptimisersSlideAlongAConstraint(t *testing.T) {
	for _, algorithm := range optimisers {
		for name, feasible := range map[string]func(x []float64) bool{
			"plane": func(x []float64) bool { return x[0]+2*x[1]+2*x[2] <= 3 },
			"ball":  func(x []float64) bool { return floats.Norm(x, 2) <= 1 },
		} {
			s := search.Settings{Algorithm: algorithm, Residuals: true, Variables: box(3, -3, 2.5), Feasible: feasible}
			r := mustRun(t, s, squares(func(x []float64) []float64 { return []float64{x[0] - 1, x[1] - 2, x[2] - 2} }))
			if r.outcome.Objective > 4.004 {
				t.Errorf("%s on a %s: got %v at %v, want 4", algorithm, name, r.outcome.Objective, r.outcome.Best)
			}
		}
	}
}

func TestStandardErrorsAreThoseOfLinearRegression(t *testing.T) {
	ys := []float64{1.2, 2.9, 5.1, 7.2, 8.8}
	r := mustRun(t, search.Settings{Algorithm: search.LeastSquares, Residuals: true, Variables: box(2, -10, 10)}, squares(func(x []float64) (r []float64) {
		for k, y := range ys {
			r = append(r, x[0]+x[1]*float64(k)-y)
		}
		return r
	}))
	const variance, student = 0.107 / 3, 3.182446
	u := r.outcome.Uncertainty
	got := []float64{r.outcome.Best[0], r.outcome.Best[1], u.StandardErrors[0], u.StandardErrors[1], u.Correlations[0][1], u.High[1]}
	want := []float64{1.14, 1.95, math.Sqrt(variance * 0.6), math.Sqrt(variance / 10), -math.Sqrt(2.0 / 3), 1.95 + student*math.Sqrt(variance/10)}
	if !floats.EqualApprox(got, want, 1e-6) || u.DegreesOfFreedom != 3 || r.outcome.Warnings != nil || len(r.points) > 30 {
		t.Errorf("got %v and %q after %d points, want %v", got, r.outcome.Warnings, len(r.points), want)
	}
}

func TestLeastSquaresCopesWithFewDigitsInAndOut(t *testing.T) {
	for digits := 3; digits <= 10; digits++ {
		s := search.Settings{Algorithm: search.LeastSquares, Residuals: true, Variables: box(2, 0, 10)}
		s.Variables[1].Round = func(x float64) float64 { return math.Round(100*x) / 100 }
		r := mustRun(t, s, squares(func(x []float64) (r []float64) {
			for k := range 25 {
				printed, _ := strconv.ParseFloat(strconv.FormatFloat(x[0]*math.Exp(-float64(k)/3/(x[1]+0.1)), 'g', digits, 64), 64)
				r = append(r, printed-7.3*math.Exp(-float64(k)/3/2.5))
			}
			return r
		}))
		if !floats.EqualApprox(r.outcome.Best, []float64{7.3, 2.4}, 0.005) {
			t.Errorf("%d digits: got %v after %d points", digits, r.outcome.Best, len(r.points))
		}
	}
}

func TestALargerBudgetOnlyAddsPoints(t *testing.T) {
	for _, algorithm := range optimisers {
		s := contractSettings(algorithm)
		s.Budget = 60
		short := contractRun(t, s).points
		s.Budget = 3000
		wantSamePath(t, contractRun(t, s).points[:len(short)], short)
	}
}

func TestAutoHandsARoughObjectiveToCMAES(t *testing.T) {
	s := search.Settings{Variables: box(4, -5, 5), Threshold: new(1e-6)}
	r := record(t, s, func(x []float64) float64 {
		return math.Abs(x[0]+x[1]-1) + 2*math.Abs(x[1]-x[2]) + 3*math.Abs(x[2]+x[3]+0.5) + math.Abs(x[3]-x[0]*2)
	})
	if r.outcome.Stop != search.ReachedThreshold || len(r.points) > 3000 {
		t.Errorf("got %+v", r.outcome)
	}
}

// An evaluator's RMSE against data without noise is such a cone.
// Steps fail at a kink that runs across the axes, although the objective falls along it.
func TestAutoDoesNotTakeAKinkForAMinimum(t *testing.T) {
	for name, shape := range map[string]func(float64) float64{"root": math.Sqrt, "raised": func(v float64) float64 { return v + 7 }} {
		for seed := range uint32(6) {
			kinked := func(x []float64) float64 {
				a, b, c := x[0]-1, x[1]+2, x[2]-0.5
				return math.Abs(a+b+c) + 5*math.Abs(a-b+0.3*c) + 25*math.Abs(0.7*a+b-2*c)
			}
			s := search.Settings{Algorithm: search.Auto, Seed: seed, Variables: box(3, -5+0.3*float64(seed), 5)}
			r := mustRun(t, s, &recorder{objective: func(x []float64) search.Result { return search.Result{Objective: shape(kinked(x))} }})
			if got := kinked(r.outcome.Best); got > 1e-4 {
				t.Errorf("%s, seed %d: ended %g above the minimum, after %d points", name, seed, got, len(r.points))
			}
		}
	}
}

func TestAutoIsAsQuickOnTheRootOfASumOfSquares(t *testing.T) {
	for _, floor := range []float64{0, 0.01} {
		s := search.Settings{Variables: box(4, -5, 5), Threshold: new(floor + 1e-5)}
		r := record(t, s, func(x []float64) float64 {
			return floats.Norm([]float64{x[0] + x[1] - 1, 30 * (x[1] - x[2]), 5 * math.Sinh(x[2]/4+x[3]/4+0.1), x[3] - 2*x[0], floor}, 2)
		})
		if r.outcome.Stop != search.ReachedThreshold || len(r.points) > 150 {
			t.Errorf("above %v: got %+v", floor, r.outcome)
		}
	}
}

func TestLeastSquaresCopesWithAVastRangeAndWithATinyStart(t *testing.T) {
	for _, c := range []struct{ bound, offset float64 }{{1e12, 0.5}, {1e30, 0}, {1e3, 1e-25}, {1e3, 1e-13}, {1e3, 0}} {
		s := search.Settings{Algorithm: search.LeastSquares, Residuals: true, Variables: box(3, -c.bound, c.bound)}
		s.Variables[0].Initial, s.Variables[1].Initial, s.Variables[2].Initial = new(300.0), new(1e-3), &c.offset
		r := mustRun(t, s, squares(func(x []float64) (r []float64) {
			for k := range 20 {
				r = append(r, x[0]*math.Exp(-x[1]*50*float64(k))+x[2]-240*math.Exp(-0.2*float64(k))-3)
			}
			return r
		}))
		if !floats.EqualApprox(r.outcome.Best, []float64{240, 0.004, 3}, 1e-6) {
			t.Errorf("%+v: got %v after %d points", c, r.outcome.Best, len(r.points))
		}
	}
}
