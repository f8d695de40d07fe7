package leastsquares_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/uncertainty"
	"github.com/mpcotool/mpcotool/internal/testbed/suite"
)

func TestIntervalsHoldTheTruthWithoutBeingWide(t *testing.T) {
	for _, o := range []suite.Options{{}, {AR: 0.9}, {Jitter: 1e-3}, {Digits: 3}} {
		got, err := suite.Cover("growth", 60, o, "")
		if err != nil || got.Share < 0.88 || got.Miss < 0.5 || math.Abs(got.Correlated-math.Ceil(o.AR)) > 0.15 {
			t.Errorf("%+v: got %+v, %v", o, got, err)
		}
	}
}

// line gives the residuals of a straight line through errors with a correlation.
func line(count int, rho float64) residuals {
	rng, errors := rand.New(rand.NewPCG(4, 4)), make([]float64, count)
	for k := 1; k < count; k++ {
		errors[k] = rho*errors[k-1] + math.Sqrt(1-rho*rho)*rng.NormFloat64()
	}
	return func(x []float64) (r []float64) {
		for k, e := range errors {
			r = append(r, (x[0]-1)+(x[1]-2)*(2*float64(k)/float64(count)-1)+0.1*e)
		}
		return r
	}
}

func TestTheResidualsChooseTheErrorModelUnlessTheUserDoes(t *testing.T) {
	const count, rho = 4000, 0.8
	s := method.Settings{Variables: box(2, -5, 5)}
	chosen := search(t, local, s, line(count, rho)).Uncertainty
	want := 0.1 * math.Sqrt((1+rho)/(1-rho)/count) // the error of the mean of such a series
	if chosen.ErrorModel != uncertainty.Autocorrelated || math.Abs(chosen.Autocorrelation-rho) > 0.03 || math.Abs(chosen.StandardErrors[0]/want-1) > 0.1 {
		t.Errorf("got %+v, want an error of %v", chosen, want)
	}

	classical, told, apart := 0.1/math.Sqrt(count), s, s
	told.Errors, apart.Blocks = method.IndependentErrors, []method.Block{{Length: count, Prior: true}}
	for _, s := range []method.Settings{told, apart} {
		if got := search(t, local, s, line(count, rho)).Uncertainty; got.ErrorModel != uncertainty.Independent || math.Abs(got.StandardErrors[0]/classical-1) > 0.1 {
			t.Errorf("got %+v, want an error of %v", got, classical)
		}
	}
}

func TestASmallJumpAtTheMinimumDoesNotShrinkTheErrors(t *testing.T) {
	s, smooth := method.Settings{Variables: box(2, -5, 5), Errors: method.IndependentErrors}, line(50, 0)
	want := search(t, local, s, smooth)
	got := search(t, local, s, residuals(func(x []float64) []float64 {
		r := smooth(x)
		if x[1] > want.Best[1]-1e-3 { // the fit ends against this step
			floats.Scale(1.005, r)
		}
		return r
	}))
	if ratio := got.Uncertainty.StandardErrors[1] / want.Uncertainty.StandardErrors[1]; math.Abs(ratio-1) > 0.05 {
		t.Errorf("the error is %v times the right one", ratio)
	}
}

func TestWhatTheDataCannotDetermineIsNamed(t *testing.T) {
	for name, join := range map[string]func(a, b float64) float64{
		"sum": func(a, b float64) float64 { return a + b }, "product": func(a, b float64) float64 { return a * b },
		"ratio": func(a, b float64) float64 { return 2 * a / b },
	} {
		for _, noise := range []float64{0, 1e-4} {
			f, rng := line(30, 0), rand.New(rand.NewPCG(1, 1))
			got := search(t, local, method.Settings{Variables: box(4, 0.2, 3)}, residuals(func(x []float64) []float64 {
				r := f([]float64{x[2], join(x[0], x[1])})
				for k := range r {
					r[k] += noise * rng.NormFloat64()
				}
				return r
			}))
			want := search(t, local, method.Settings{Variables: box(2, 0.2, 3)}, f).Uncertainty.StandardErrors[0]
			errors := got.Uncertainty.StandardErrors
			named := warns(got, "determine a") && !warns(got, "determine c") && (noise > 0 || warns(got, "determine d"))
			if right := math.Abs(errors[2]/want-1) < 0.1 || warns(got, "noise hides"); !named || !right || errors[3] < 1 {
				t.Errorf("%s with a noise of %v: got %q and %v, want %v for c", name, noise, got.Warnings, errors, want)
			}
		}
	}
}
