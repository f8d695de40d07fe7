package glm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Most are from Moré, Garbow and Hillstrom (1981), "Testing unconstrained optimization software".
var problems = []struct {
	name    string
	start   []float64
	minimum float64
	model   model
}{
	{"rosenbrock", []float64{-1.2, 1}, 0, func(x []float64) []float64 { return []float64{10 * (x[1] - x[0]*x[0]), 1 - x[0]} }},
	{"freudenstein", []float64{0.5, -2}, 48.9842, func(x []float64) []float64 {
		return []float64{-13 + x[0] + ((5-x[1])*x[1]-2)*x[1], -29 + x[0] + ((x[1]+1)*x[1]-14)*x[1]}
	}},
	{"brown badly scaled", []float64{1, 1}, 0, func(x []float64) []float64 { return []float64{x[0] - 1e6, x[1] - 2e-6, x[0]*x[1] - 2} }},
	{"beale", []float64{1, 1}, 0, func(x []float64) []float64 {
		return series(3, func(i float64) float64 { return []float64{1.5, 2.25, 2.625}[int(i)-1] - x[0]*(1-math.Pow(x[1], i)) })
	}},
	{"jennrich", []float64{0.3, 0.4}, 124.362, func(x []float64) []float64 {
		return series(10, func(i float64) float64 { return 2 + 2*i - math.Exp(i*x[0]) - math.Exp(i*x[1]) })
	}},
	{"bard", []float64{1, 1, 1}, 8.21487e-3, func(x []float64) []float64 {
		y := []float64{.14, .18, .22, .25, .29, .32, .35, .39, .37, .58, .73, .96, 1.34, 2.1, 4.39}
		return series(15, func(i float64) float64 { return y[int(i)-1] - x[0] - i/((16-i)*x[1]+min(i, 16-i)*x[2]) })
	}},
	{"box", []float64{0.1, 10, 20}, 0, func(x []float64) []float64 {
		return series(10, func(i float64) float64 {
			return math.Exp(-i/10*x[0]) - math.Exp(-i/10*x[1]) - x[2]*(math.Exp(-i/10)-math.Exp(-i))
		})
	}},
	{"powell singular", []float64{3, -1, 0.1, 1}, 0, func(x []float64) []float64 {
		return []float64{x[0] + 10*x[1], math.Sqrt(5) * (x[2] - x[3]), square(x[1] - 2*x[2]), math.Sqrt(10) * square(x[0]-x[3])}
	}},
	{"kowalik", []float64{0.25, 0.39, 0.415, 0.39}, 3.07505e-4, func(x []float64) []float64 {
		y := []float64{.1957, .1947, .1735, .16, .0844, .0627, .0456, .0342, .0323, .0235, .0246}
		return series(11, func(i float64) float64 {
			u := []float64{4, 2, 1, .5, .25, .167, .125, .1, .0833, .0714, .0625}[int(i)-1]
			return y[int(i)-1] - x[0]*(u*u+u*x[1])/(u*u+u*x[2]+x[3])
		})
	}},
	{"brown and dennis", []float64{25, 5, -5, -1}, 85822.2, func(x []float64) []float64 {
		return series(20, func(i float64) float64 {
			return square(x[0]+i/5*x[1]-math.Exp(i/5)) + square(x[2]+x[3]*math.Sin(i/5)-math.Cos(i/5))
		})
	}},
	{"osborne", []float64{0.5, 1.5, -1, 0.01, 0.02}, 5.46489e-5, func(x []float64) []float64 {
		y := []float64{.844, .908, .932, .936, .925, .908, .881, .85, .818, .784, .751, .718, .685, .658, .628, .603, .58,
			.558, .538, .522, .506, .49, .478, .467, .457, .448, .438, .431, .424, .42, .414, .411, .406}
		return series(33, func(i float64) float64 {
			return y[int(i)-1] - x[0] - x[1]*math.Exp(-10*(i-1)*x[3]) - x[2]*math.Exp(-10*(i-1)*x[4])
		})
	}},
	{"polynomial", []float64{2, 2, 2, 2, 2, 2}, 0, func(x []float64) []float64 {
		return series(21, func(i float64) (sum float64) {
			for k := range x {
				sum += (x[k] - 1) * math.Pow(i, float64(k))
			}
			return sum
		})
	}},
	{"unequal weights", []float64{1, 1, 1}, 0, func(x []float64) []float64 {
		return []float64{1e9 * (x[0] - 2), x[1] - 3, 1e-2 * (x[1]*x[2] - 1)}
	}},
}

func TestTheFitReachesTheMinimumAtAnyWidth(t *testing.T) {
	for _, p := range problems {
		for _, width := range []int{1, 16} {
			t.Run(fmt.Sprint(p.name, " at width ", width), func(t *testing.T) {
				b := newBench(p.model, slices.Clone(p.start)...)
				b.Width = width
				b.run(t)
				t.Logf("phi %g in %d runs, %d rounds and %d iterations", b.outcome.Objective, len(b.points), b.outcome.Rounds, len(b.iterations)-1)
				if b.outcome.Objective > 1.005*p.minimum+1e-9 {
					t.Errorf("phi is %g, and the minimum %g; %s", b.outcome.Objective, p.minimum, b.reason)
				}
			})
		}
	}
}

func TestRoundedOutputsDoNotStallTheFit(t *testing.T) {
	truth := []float64{2, 0.6, 1}
	curve := func(x []float64, i float64) float64 { return x[0]*math.Pow(i, x[1]) + x[2] }
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 9))
		measured := series(20, func(i float64) float64 { return curve(truth, i) + 0.05*rng.NormFloat64() })
		phi := func(start []float64, unit float64) float64 {
			b := newBench(func(x []float64) []float64 {
				return series(20, func(i float64) float64 { return math.Round(curve(x, i)/unit) * unit })
			}, start...).logScale(1e-3, 100)
			for i := range b.Rows {
				b.Rows[i] = Row{Measured: measured[i], Weight: 20}
			}
			return b.run(t).outcome.Objective
		}
		start := series(3, func(i float64) float64 { return truth[int(i)-1] * math.Pow(5, 2*rng.Float64()-1) })
		if got, want := phi(start, 1e-4), phi(truth, 1e-14); got > want+0.09 {
			t.Errorf("seed %d: phi is %g, and can be %g", seed, got, want)
		}
	}
}

// randomFit is a mildly nonlinear problem with bounds, limits and rounding of all kinds.
func randomFit(rng *rand.Rand) *bench {
	n, m := 1+rng.IntN(8), 1+rng.IntN(20)
	a := mat.NewDense(m, n, series(m*n, func(float64) float64 { return rng.NormFloat64() }))
	b := newBench(func(x []float64) []float64 {
		return series(m, func(i float64) float64 { y := floats.Dot(a.RawRowView(int(i)-1), x); return y + math.Sin(y)/2 })
	}, series(n, func(float64) float64 { return math.Round(100+200*rng.Float64()) / 100 })...)
	for i := range b.Variables {
		v := &b.Variables[i]
		v.Log, b.Parameters[i].FactorLimited, b.Parameters[i].Points = rng.IntN(2) == 0, rng.IntN(2) == 0, Points(rng.IntN(3))
		v.Min, v.Max = []float64{0.01, *v.Initial, 0.995}[rng.IntN(3)], []float64{50, *v.Initial, 3.001}[rng.IntN(3)]
		if rng.IntN(3) == 0 {
			v.Round = func(x float64) float64 { return math.Round(100*x) / 100 }
		}
	}
	for i := range b.Rows {
		b.Rows[i] = Row{Measured: 10 * rng.NormFloat64(), Weight: float64(rng.IntN(3))}
	}
	b.Limits.Relative, b.Limits.Factor, b.Width = 0.1+rng.Float64(), 1.1+2*rng.Float64(), rng.IntN(4)
	b.Iterations = 1 + rng.IntN(12)
	return b
}

func TestEveryFitKeepsToItsBoundsAndLimits(t *testing.T) {
	for seed := range uint64(300) {
		b := randomFit(rand.New(rand.NewPCG(seed, 0))).run(t)
		for _, x := range b.points {
			for i, v := range b.Variables {
				if !(x[i] >= v.Min && x[i] <= v.Max) || v.Round != nil && v.Round(x[i]) != x[i] {
					t.Fatalf("seed %d: %g is not rounded, or not in %g..%g", seed, x[i], v.Min, v.Max)
				}
			}
		}
		if len(b.iterations)-1 > b.Iterations {
			t.Fatalf("seed %d: %d iterations, where %d are allowed", seed, len(b.iterations)-1, b.Iterations)
		}
		for k := 1; k < len(b.iterations); k++ {
			for i, before := range b.iterations[k-1].X {
				after, slack := b.iterations[k].X[i], 1+1e-12
				if b.Parameters[i].FactorLimited && max(after/before, before/after) > slack*b.Limits.Factor ||
					!b.Parameters[i].FactorLimited && math.Abs(after-before) > slack*b.Limits.Relative*before {
					t.Fatalf("seed %d: iteration %d goes from %g to %g, with the limits %+v", seed, k, before, after, b.Limits)
				}
			}
		}
		if again := randomFit(rand.New(rand.NewPCG(seed, 0))).run(t); !reflect.DeepEqual(again.points, b.points) {
			t.Fatalf("seed %d: the same fit took another path", seed)
		}
	}
}

func TestALinearFitEndsAtTheBestPointWithinItsBounds(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n, m := 2+rng.IntN(10), 12+rng.IntN(20)
		// The shared part makes the columns alike, so that the bounds interact.
		a := mat.NewDense(m, n, series(m*n, func(float64) float64 { return 1 + 0.3*rng.NormFloat64() }))
		b := newBench(func(x []float64) []float64 {
			return series(m, func(i float64) float64 { return floats.Dot(a.RawRowView(int(i)-1), x) })
		}, slices.Repeat([]float64{1}, n)...)
		for i := range b.Variables {
			b.Variables[i].Min, b.Variables[i].Max = 0.5, 1.5
		}
		for i := range b.Rows {
			b.Rows[i].Measured = float64(n) + 3*rng.NormFloat64()
		}
		b.run(t)
		x, phi := slices.Clone(b.outcome.Best), 0.0
		for range 2000 { // coordinate descent
			for j := range x {
				residuals, column := b.model(x), mat.Col(nil, j, a)
				for i := range residuals {
					residuals[i] -= b.Rows[i].Measured
				}
				phi, x[j] = floats.Dot(residuals, residuals), min(max(x[j]-floats.Dot(residuals, column)/floats.Dot(column, column), 0.5), 1.5)
			}
		}
		if b.outcome.Objective > 1.0001*phi {
			t.Errorf("seed %d: phi is %g, and can be %g", seed, b.outcome.Objective, phi)
		}
	}
}

func TestDerivativesFollowTheGroupsSettings(t *testing.T) {
	for _, c := range []struct {
		name      string
		parameter Parameter
		low, high float64
		points    []float64
		slope     float64 // of x² at 2
	}{
		{"forward", Parameter{Size: 0.05}, 0, 9, []float64{2.1}, 4.1},
		{"backward at the bound", Parameter{Size: 0.05}, 0, 2.05, []float64{1.9}, 3.9},
		{"least increment", Parameter{Size: 0.05, Least: 0.5}, 0, 9, []float64{2.5}, 4.5},
		{"absolute", Parameter{Increment: Absolute, Size: 0.25, Least: 1}, 0, 9, []float64{2.25}, 4.25},
		{"a range narrower than the increment", Parameter{Size: 1, Points: AlwaysThree, CentralScale: 2}, 1.5, 2.25, []float64{1.5}, 3.5},
		{"central", Parameter{Size: 0.05, CentralScale: 2, Points: AlwaysThree}, 0, 9, []float64{1.8, 2.2}, 4},
		{"parabola at the upper bound", Parameter{Size: 0.05, CentralScale: 2, Points: AlwaysThree}, 0, 2, []float64{1.8, 1.6}, 4},
		{"outer points at the lower bound", Parameter{Size: 0.05, CentralScale: 2, Points: AlwaysThree, Slope: OuterPoints}, 2, 9, []float64{2.2, 2.4}, 4.4},
		{"best fit at the lower bound", Parameter{Size: 0.05, CentralScale: 1, Points: AlwaysThree, Slope: BestFit}, 2, 9, []float64{2.1, 2.2}, 4.2},
	} {
		b := newBench(func(x []float64) []float64 { return []float64{x[0] * x[0]} }, 2)
		b.Iterations, b.Parameters[0], b.Variables[0].Min, b.Variables[0].Max = 0, c.parameter, c.low, c.high
		slope := make([]float64, 1)
		b.run(t).last.Column(0, slope)
		if points := slices.Concat(b.points[1:]...); !floats.EqualApprox(points, c.points, 1e-12) || !near(slope[0], c.slope, 1e-12) {
			t.Errorf("%s: the slope is %g from %v, want %g from %v", c.name, slope[0], points, c.slope, c.points)
		}
	}
}

func TestAnIncrementThatVanishesInRoundingIsToldAndWidened(t *testing.T) {
	b := newBench(func(x []float64) []float64 { return []float64{3 * (x[0] - 5)} }, 2)
	b.Variables[0].Round = math.Round
	if b.run(t); b.outcome.Best[0] != 5 || !strings.Contains(strings.Join(b.outcome.Warnings, ""), "increment of a vanishes") {
		t.Errorf("got %v, with the warnings %q", b.outcome.Best, b.outcome.Warnings)
	}
}

func TestAParameterWhoseRunFailsSitsOutUnlessThatIsForbidden(t *testing.T) {
	m := func(x []float64) []float64 {
		if x[1] != 1 {
			return nil
		}
		return []float64{x[0] - 3, x[1] - 3}
	}
	if b := newBench(m, 1, 1).run(t); !floats.EqualApprox(b.outcome.Best, []float64{3, 1}, 1e-9) || !strings.Contains(b.outcome.Warnings[0], "derivatives of b failed") {
		t.Errorf("got %v, with the warnings %q", b.outcome.Best, b.outcome.Warnings)
	}
	b := newBench(m, 1, 1)
	b.Forgive = false
	if err := b.search(t.Context()); err == nil || !strings.Contains(err.Error(), "derivatives of b failed") {
		t.Errorf("got %v", err)
	}
}

func TestAStepIntoFailuresIsShortened(t *testing.T) {
	b := newBench(func(x []float64) []float64 {
		if x[0] > 2.5 {
			return nil
		}
		return []float64{math.Pow(x[0], 4) - 16}
	}, 1).run(t)
	if !near(b.outcome.Best[0], 2, 1e-6) {
		t.Errorf("got %v", b.outcome.Best)
	}
}

func TestASuppliedJacobianSavesItsRuns(t *testing.T) {
	b := newBench(func(x []float64) []float64 { return []float64{2*x[0] - 3, x[1] - 1.5} }, 1, 1)
	b.Iterations, b.Jacobian = 1, func(variable int, column []float64) bool { column[0] = 2; return variable == 0 }
	if b.run(t); b.points[1][0] != 1 || b.points[2][0] < 1.1 || b.outcome.Objective > 1e-20 {
		t.Errorf("phi is %g after %v", b.outcome.Objective, b.points)
	}
}

func TestTruncationLeavesTheWeakDirectionsAlone(t *testing.T) {
	b := newBench(func(x []float64) []float64 { return []float64{10 * (x[0] - 2), x[1] - 2} }, 1, 1)
	b.MaxSingular = 1
	if b.run(t); !floats.EqualApprox(b.outcome.Best, []float64{2, 1}, 1e-6) {
		t.Errorf("got %v", b.outcome.Best)
	}
}

func TestEachStoppingRuleEndsTheFit(t *testing.T) {
	for want, c := range map[string]struct {
		rules         Stopping
		phis, changes []float64
	}{
		"phi is 0":  {Stopping{}, []float64{5, 0}, []float64{1, 1}},
		"PHIREDSTP": {Stopping{Within: 0.01, Lowest: 3}, []float64{5, 4, 3.99, 4.5, 3.98}, []float64{1, 1, 1, 1, 1}},
		"NPHINORED": {Stopping{Stalled: 2}, []float64{11, 5, 5, 6}, []float64{1, 1, 1, 1}},
		"RELPARSTP": {Stopping{Change: 0.01, Still: 2}, []float64{5, 4, 3, 2}, []float64{0, 0.02, 0.009, 0}},
	} {
		h := history{Stopping: c.rules, lowest: 10}
		for i := range c.phis {
			if reason := h.add(c.phis[i], c.changes[i]); strings.Contains(reason, want) != (i == len(c.phis)-1) {
				t.Errorf("%s: iteration %d gives %q", want, i+1, reason)
			}
		}
	}
}

// smoothing has 40 parameters and 12 noisy, blurred measurements of them.
func smoothing() *bench {
	const n, m = 40, 12
	blur := func(x []float64) []float64 {
		return series(m, func(i float64) (sum float64) {
			for j := range x {
				sum += math.Exp(-square(i/m-float64(j)/n)*60) * x[j]
			}
			return sum
		})
	}
	b := newBench(blur, slices.Repeat([]float64{1}, n)...).logScale(1e-3, 1e3)
	rng := rand.New(rand.NewPCG(1, 2))
	for i, y := range blur(series(n, func(j float64) float64 { return math.Exp(math.Sin(j / 5)) })) {
		b.Rows[i] = Row{Measured: y + 0.1*rng.NormFloat64(), Weight: 10}
	}
	b.Regularisation = &Regularisation{Target: m, Acceptable: 1.05 * m, First: 1, Least: 1e-10, Most: 1e10}
	return b
}

func TestRegularisationFindsTheSmoothestFitAtTheTarget(t *testing.T) {
	for _, fraction := range []float64{0, 0.2} {
		b := smoothing()
		b.Regularisation.Fraction = fraction
		b.preferZero(func(int) (int, float64) { return 1, 1 })
		x := b.run(t).outcome.Best
		t.Logf("%d runs", len(b.points))
		// At the solution, the gradients of the two phis are opposed.
		measurement := func(x []float64) (phi float64) {
			for i, y := range b.model(x) {
				phi += square(10 * (y - b.Rows[i].Measured))
			}
			return phi
		}
		gradient, logs := make([]float64, len(x)), b.Equations.Values(x)
		for j := range x {
			moved := slices.Clone(x)
			moved[j] *= 1 + 1e-7
			gradient[j] = measurement(moved) - measurement(x)
		}
		cosine := floats.Dot(gradient, logs) / floats.Norm(gradient, 2) / floats.Norm(logs, 2)
		if phi := measurement(x); phi < 11.5 || phi > 12.6 || cosine > -0.9 {
			t.Errorf("with the fraction %g, the measurement phi is %g and the cosine %g", fraction, phi, cosine)
		}
		if first := measurement(b.iterations[1].X); first < 0.9*fraction*measurement(b.iterations[0].X) {
			t.Errorf("the first iteration went to %g, beyond its aim", first)
		}
	}
}

func TestBalancedGroupsHaveTheSameInfluence(t *testing.T) {
	b := smoothing()
	b.Regularisation.BalanceGroups, b.Iterations = true, 1
	b.preferZero(func(i int) (int, float64) { return 1 + min(i/10, 1), 1 + 6*float64(min(i/10, 1)) })
	weights := b.run(t).iterations[1].Weights[12:]
	if one, other := floats.Sum(weights[:10]), floats.Sum(weights[10:]); !near(one, other, 1e-12) {
		t.Errorf("the groups have the weights %g and %g", one, other)
	}
}

func TestAnUnreachableTargetIsTold(t *testing.T) {
	b := newBench(func(x []float64) []float64 { return []float64{x[0] - 2, x[0] - 4} }, 1)
	b.Regularisation = &Regularisation{Target: 1, Acceptable: 1.05, First: 1, Least: 1e-10, Most: 1e10}
	b.preferZero(func(int) (int, float64) { return 1, 1 })
	if b.run(t); !near(b.outcome.Best[0], 3, 1e-6) || !strings.Contains(strings.Join(b.outcome.Warnings, ""), "PHIMACCEPT") {
		t.Errorf("got %v, with the warnings %q", b.outcome.Best, b.outcome.Warnings)
	}
}

func TestADecompositionCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	b := smoothing()
	b.preferZero(func(int) (int, float64) { return 1, 1 })
	b.Observer.Jacobian = func(*Jacobian) error { cancel(); return nil }
	if err := b.search(ctx); !errors.Is(err, context.Canceled) || len(b.points) != 41 {
		t.Errorf("got %v after %d runs", err, len(b.points))
	}
}

func TestBothFormsOfThePosteriorAreTheInverse(t *testing.T) {
	const n, m = 6, 4
	rng := rand.New(rand.NewPCG(3, 4))
	a := mat.NewDense(m, n, series(m*n, func(float64) float64 { return rng.NormFloat64() }))
	b := newBench(func(x []float64) []float64 {
		return series(m, func(i float64) float64 { return floats.Dot(a.RawRowView(int(i)-1), x) })
	}, slices.Repeat([]float64{1}, n)...)
	b.Iterations, b.Rows = 0, []Row{{Weight: 2}, {Weight: 0}, {Weight: 3}, {Weight: 1}}
	j := b.run(t).last
	prior, err := NewPrior([]float64{1, 2, 9, 3, 9, 0.5}, []Block{{[]int{4, 2}, mat.NewSymDense(2, []float64{4, 1, 1, 2})}})
	if err != nil {
		t.Fatal(err)
	}
	var want, term mat.Dense
	want.CloneFrom(mat.NewDiagDense(n, []float64{1, 4, 2, 9, 4, 0.25}))
	want.Set(2, 4, 1)
	want.Set(4, 2, 1)
	_ = want.Inverse(&want)
	for i, q := range []float64{4, 0, 0.25, 1} { // the third weight is lowered by its residual of 2
		term.Outer(q, a.RowView(i), a.RowView(i))
		want.Add(&want, &term)
	}
	_ = want.Inverse(&want)
	byInversion, _ := j.Posterior(prior, []float64{0, 0, 2, 0.1}, t.Context().Err)
	byReduction, _ := j.reduce(prior, []float64{4, 0.25, 1}, t.Context().Err)
	column := make([]float64, n)
	for _, c := range []Covariance{byInversion, byReduction} {
		for v := range n {
			if c.Column(v, column); !floats.EqualApprox(column, want.RawRowView(v), 1e-9) || !near(c.Variance(v), want.At(v, v), 1e-9) {
				t.Errorf("%T: column %d is %v, want %v", c, v, column, want.RawRowView(v))
			}
		}
		if j.Row(1, column); !near(c.Forecast(column), mat.Inner(a.RowView(1), &want, a.RowView(1)), 1e-9) {
			t.Errorf("%T: the forecast's variance is %g", c, c.Forecast(column))
		}
	}
}
