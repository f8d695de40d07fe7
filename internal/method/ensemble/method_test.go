package ensemble_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/ensemble"
	"github.com/mpcotool/mpcotool/internal/testbed/exact"
)

func linear(variables, measurements int, sigma float64) exact.Linear {
	return exact.Linear{Variables: variables, Measurements: measurements, Sigma: sigma, PriorDeviation: 5}
}

func sample(t *testing.T, p *exact.Problem, m ensemble.Method) method.Outcome {
	t.Helper()
	o, err := p.Solve(m)
	if err != nil || o.Sample == nil {
		t.Fatalf("no sample: %v, %q", err, o.Warnings)
	}
	return o
}

func wantPosterior(t *testing.T, p *exact.Problem, o method.Outcome) {
	t.Helper()
	if mean, lowest, highest := p.MomentErrors(o.Sample.Draws); mean > 0.3 || lowest < 0.78 || highest > 1.25 || !o.Sample.Converged {
		t.Errorf("a mean is %.2f deviations off, the deviations are %.2f to %.2f of the exact ones, and the warnings %q", mean, lowest, highest, o.Warnings)
	}
}

func TestALinearModelGetsItsExactPosterior(t *testing.T) {
	estimated, correlated := linear(8, 60, 0.1), linear(4, 300, 0.1)
	estimated.Estimated, correlated.Rho = true, 0.8
	for name, l := range map[string]exact.Linear{
		"the prior matters": linear(3, 4, 4), "sharp": linear(8, 40, 1e-4), "fewer measurements than variables": linear(30, 10, 1),
		"members meet the bounds": linear(30, 10, 0.1), "sigma is estimated": estimated, "the errors follow each other": correlated,
	} {
		t.Run(name, func(t *testing.T) {
			p := l.Problem()
			o := sample(t, p, ensemble.Method{})
			if wantPosterior(t, p, o); o.Stop != method.Converged || o.Evaluations > 750 {
				t.Errorf("stopped by %s after %d runs", o.Stop, o.Evaluations)
			}
		})
	}
}

func TestMembersWhoseRunsFailAreTriedAgain(t *testing.T) {
	p, rng := linear(8, 40, 0.1).Problem(), rand.New(rand.NewPCG(1, 1))
	model := p.Function
	p.Function = func(x []float64) method.Result {
		if rng.IntN(5) == 0 {
			return method.Result{Failed: true}
		}
		return model(x)
	}
	o := sample(t, p, ensemble.Method{})
	if wantPosterior(t, p, o); len(o.Sample.Draws) < 90 {
		t.Errorf("%d members are left", len(o.Sample.Draws))
	}
}

func TestMembersKeepToTheConstraints(t *testing.T) {
	p := linear(4, 20, 3).Problem()
	limit := p.Marginals[0].Mean
	p.Feasible = func(x []float64) bool { return x[0] <= limit }
	s := sample(t, p, ensemble.Method{}).Sample
	if slices.ContainsFunc(s.Draws, func(x []float64) bool { return !p.Feasible(x) }) || math.Abs(s.Median[0]-limit) > 1.5*p.Marginals[0].Deviation {
		t.Errorf("the median is %g, and the limit %g", s.Median[0], limit)
	}
}

func TestTheMembersFollowTheWidthAndTheBudget(t *testing.T) {
	p := linear(4, 20, 1).Problem()
	p.Width = 64
	if o := sample(t, p, ensemble.Method{}); len(o.Sample.Draws) != 128 || o.Rounds > 9 {
		t.Errorf("%d members and %d rounds on 64 slots", len(o.Sample.Draws), o.Rounds)
	}
	p.Width, p.Budget = 0, 240
	if o := sample(t, p, ensemble.Method{}); len(o.Sample.Draws) != 40 {
		t.Errorf("%d members for a budget of 240", len(o.Sample.Draws))
	}
}

func TestItSaysWhenNotToTrustIt(t *testing.T) {
	short := linear(4, 20, 1).Problem()
	short.Budget = 150
	for want, c := range map[string]struct {
		*exact.Problem
		ensemble.Method
	}{
		"is too small":        {linear(200, 40, 1).Problem(), ensemble.Method{Members: 50}},
		"still moving":        {linear(4, 20, 1).Problem(), ensemble.Method{Iterations: 1}},
		"sample is the prior": {short, ensemble.Method{Members: 100}},
		"has not converged":   {exact.TwoRates(2), ensemble.Method{}},
	} {
		if o := sample(t, c.Problem, c.Method); o.Sample.Converged || !strings.Contains(strings.Join(o.Warnings, " "), want) {
			t.Errorf("the warnings are %q, want %q", o.Warnings, want)
		}
	}
}

func TestASingleNumberIsRefused(t *testing.T) {
	if _, err := exact.TwoModes(2).Solve(ensemble.Method{}); err == nil || !strings.Contains(err.Error(), "needs a metric") {
		t.Errorf("got %v", err)
	}
}
