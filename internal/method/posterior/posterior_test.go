package posterior_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/posterior"
	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/testbed/exact"
)

func solve(t *testing.T, p *exact.Problem, budget int64) method.Outcome {
	t.Helper()
	p.Budget = budget
	o, err := p.Solve(posterior.Options{})
	if err != nil || o.Sample == nil {
		t.Fatalf("no sample: %v, %q", err, o.Warnings)
	}
	return o
}

func wantExact(t *testing.T, p *exact.Problem, o method.Outcome) {
	t.Helper()
	if miss := p.QuantileError(o.Sample.Draws); !(miss < 0.25) || !o.Sample.Converged {
		t.Errorf("a quantile is %.2f deviations off, with %.0f effective draws and the warnings %q", miss, o.Sample.EffectiveDraws, o.Warnings)
	}
}

func warns(o method.Outcome, words string) bool {
	return strings.Contains(strings.Join(o.Warnings, "\n"), words)
}

func square(x float64) float64 { return x * x }

// density is a problem of two variables whose objective is minus the log-likelihood.
// Its runs fail where that is infinite.
func density(variables []method.Variable, cost func(x []float64) float64) *exact.Problem {
	return &exact.Problem{
		Settings:  method.Settings{Variables: variables},
		Function:  func(x []float64) method.Result { return method.Result{Objective: cost(x)} },
		Marginals: exact.Grid(variables, 300, cost),
	}
}

func TestQuantilesMatchExactAnswers(t *testing.T) {
	linear := exact.Linear{Variables: 8, Measurements: 30, Sigma: 0.1}
	for name, p := range map[string]*exact.Problem{
		"a ridge that runs into a bound": exact.Ridge(0.02, 600),
		"a valley, from a single number": exact.Banana(400).Scalar(),
		"two modes":                      exact.TwoRates(300),
		"two modes of a single number":   exact.TwoModes(4),
		"correlated, a single number":    linear.Problem().Scalar(),
		"correlated, with idle ones":     linear.Problem().WithIdle(4),
		"few measurements and no sigma":  exact.Linear{Variables: 8, Measurements: 16, Sigma: 0.1, Estimated: true}.Problem(),
		"twenty variables":               exact.Linear{Variables: 20, Measurements: 60, Sigma: 0.1}.Problem(),
		"a very sharp mode":              exact.Linear{Variables: 3, Measurements: 30, Sigma: 1e-7}.Problem(),
		"a narrow mode beside a wide one": density(exact.Box(2, -3, 3), func(x []float64) float64 {
			narrow, wide := (square(x[0]-2)+square(x[1]+1))/0.005, (square(x[0]+1)+square(x[1]-1))/0.32
			return -math.Log(64*math.Exp(-narrow) + math.Exp(-wide))
		}),
		"a log scale": density([]method.Variable{{Min: 1e-3, Max: 1e3, Log: true}, {Min: 0, Max: 1}},
			func(x []float64) float64 { return x[0]*x[1] + square(x[1]-0.5)*20 }),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := solve(t, p, 4000)
			if wantExact(t, p, o); o.Evaluations != 4000 || o.Stop != method.SpentBudget {
				t.Errorf("stopped by %s after %d runs", o.Stop, o.Evaluations)
			}
		})
	}
}

func TestWithoutABudgetItStopsAtTheEffectiveDrawsAskedFor(t *testing.T) {
	p := exact.TwoRates(300)
	for _, draws := range []int64{0, 3000} {
		o, err := p.Solve(posterior.Options{Draws: draws})
		want := float64(max(draws, posterior.DefaultDraws))
		if got := o.Sample.EffectiveDraws; err != nil || o.Stop != method.Converged || got < want || got > 1.4*want {
			t.Errorf("got %.0f effective draws for %.0f, stopped by %s, %v", got, want, o.Stop, err)
		}
	}
}

func TestAWideSearchTakesFewRounds(t *testing.T) {
	p := exact.Linear{Variables: 8, Measurements: 30, Sigma: 0.1}.Problem()
	p.Width = 256
	o := solve(t, p, 4000)
	if wantExact(t, p, o); o.Rounds > 22 {
		t.Errorf("4,000 runs took %d rounds on 256 slots", o.Rounds)
	}
}

func TestConstraintsAndFailuresCutThePosterior(t *testing.T) {
	allowed := func(x []float64) bool { return x[0]+x[1] < 0.2 }
	cut := func() *exact.Problem {
		return density(exact.Box(2, -3, 3), func(x []float64) float64 {
			if !allowed(x) {
				return math.Inf(1)
			}
			return 2*square(x[0]-0.5) + 4*square(x[1])
		})
	}
	failing, constrained := cut(), cut()
	constrained.Feasible = allowed
	for _, p := range []*exact.Problem{failing, constrained} {
		o := solve(t, p, 2500)
		if wantExact(t, p, o); warns(o, "failed") != (p == failing) || slices.ContainsFunc(o.Sample.Draws, func(x []float64) bool { return !allowed(x) }) {
			t.Errorf("the warnings are %q, or a draw is impossible", o.Warnings)
		}
	}
}

func TestAnIntegerGetsItsExactShares(t *testing.T) {
	variables := []method.Variable{{Min: 0, Max: 5, Integer: true}, {Min: -10, Max: 10}}
	p := density(variables, func(x []float64) float64 { return x[0]*math.Ln2 + square((x[1]-x[0])/0.3)/2 })
	draws, counts := solve(t, p, 3000).Sample.Draws, make([]float64, 6)
	for _, x := range draws {
		counts[int(x[0])]++
	}
	for k, count := range counts {
		if got, want := count/float64(len(draws)), math.Exp2(5-float64(k))/63; math.Abs(got-want) > 0.04 {
			t.Errorf("%d has the share %.3f, want %.3f", k, got, want)
		}
	}
}

func TestErrorsThatFollowEachOtherAreFoundUnlessRuledOut(t *testing.T) {
	p := exact.Linear{Variables: 3, Measurements: 600, Sigma: 0.1, Rho: 0.8, Estimated: true}.Problem()
	o := solve(t, p, 2000)
	wantExact(t, p, o)
	if b := o.Sample.Bands[0]; math.Abs(b.Autocorrelation-0.8) > 0.08 || math.Abs(b.Sigma-0.1) > 0.02 || math.Abs(b.Inside-0.9) > 0.05 {
		t.Errorf("autocorrelation %.2f, sigma %.3f, %.2f inside the band", b.Autocorrelation, b.Sigma, b.Inside)
	}
	p.Errors = method.IndependentErrors
	if b := solve(t, p, 600).Sample.Bands[0]; b.Autocorrelation != 0 {
		t.Errorf("autocorrelation %.2f for independent errors", b.Autocorrelation)
	}
}

func TestTheBandOfAVariableItselfIsItsQuantiles(t *testing.T) {
	p := exact.Fit(exact.Box(1, -9, 9), []float64{1}, 0.5, slices.Clone)
	b := solve(t, p, 2000).Sample.Bands[0]
	for _, pair := range [][2]float64{{b.Low[0], 1 - 1.645*0.5}, {b.Median[0], 1}, {b.High[0], 1 + 1.645*0.5}, {b.PredictiveHigh[0], 1 + 1.645*math.Sqrt(0.5)}} {
		if math.Abs(pair[0]-pair[1]) > 0.1 {
			t.Errorf("got %.2f, want %.2f", pair[0], pair[1])
		}
	}
}

func TestItSaysWhenNotToTrustIt(t *testing.T) {
	if o := solve(t, exact.Banana(2).WithIdle(6), 400); o.Sample.Converged || !warns(o, "has not converged") {
		t.Errorf("%.0f effective draws, and the warnings %q", o.Sample.EffectiveDraws, o.Warnings)
	}
	p := exact.Linear{Variables: 2, Measurements: 50, Sigma: 1}.Problem()
	p.Series[0].Observed.Sigma = slices.Repeat([]float64{0.1}, 50)
	if o := solve(t, p, 600); !warns(o, "times as large as it states") {
		t.Errorf("a sigma that is ten times too small gives the warnings %q", o.Warnings)
	}
	p.Budget = 1
	if o, err := p.Solve(posterior.Options{}); err != nil || o.Sample != nil || !warns(o, "no sample") {
		t.Errorf("a single run gives %v and the warnings %q", err, o.Warnings)
	}
}

func TestExactDataAndHopelessNoiseEndSoonWithAWarning(t *testing.T) {
	line := func(x []float64) []float64 {
		return []float64{x[0], x[0] + x[1], x[0] + 2*x[1], x[0] + 3*x[1], x[0] + 4*x[1]}
	}
	o := solve(t, exact.Fit(exact.Box(2, 0, 5), line([]float64{2, 0.7}), 0, line), 0)
	if !warns(o, "no spread") || o.Evaluations > 12_000 || math.Abs(o.Sample.High[1]-0.7) > 1e-8 {
		t.Errorf("%d runs give the quantile %g, and the warnings %q", o.Evaluations, o.Sample.High[1], o.Warnings)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	o = solve(t, density(exact.Box(2, 0, 1), func([]float64) float64 { return 30 * rng.NormFloat64() }), 0)
	if o.Sample.Converged || o.Evaluations > 8000 {
		t.Errorf("%d runs give the warnings %q", o.Evaluations, o.Warnings)
	}
}

func TestProblemsWithoutAPosteriorAreRefused(t *testing.T) {
	series := method.Series{Name: "flow", Weight: 1, Observed: &metric.Observations{Metric: "rmse", Measured: []float64{1, 2}}}
	for want, s := range map[string]method.Settings{
		`use algorithm="ensemble"`: {Variables: exact.Box(101, 0, 1)},
		"sigma_column":             {Variables: exact.Box(2, 0, 1), Series: []method.Series{series}},
		"experiment peak has none": {Variables: exact.Box(1, 0, 1), Series: []method.Series{series, {Name: "peak", Weight: 1}}},
	} {
		if err := (posterior.Options{}).Check(&s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
