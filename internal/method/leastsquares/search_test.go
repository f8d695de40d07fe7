package leastsquares_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/leastsquares"
	"github.com/mpcotool/mpcotool/internal/testbed/suite"
	public "github.com/mpcotool/mpcotool/pkg/search"
)

var local, restarting = leastsquares.Options{}, leastsquares.Options{Restart: true}

// residuals is an evaluator. A run fails if it gives nil.
type residuals func(x []float64) []float64

func (f residuals) Evaluate(b method.Batch) error {
	for x := b.Next(); x != nil; x = b.Next() {
		r := f(x)
		if !b.Take(x, method.Result{Failed: r == nil, Objective: floats.Dot(r, r), Residuals: r}) {
			break
		}
	}
	return nil
}

func search(t *testing.T, o leastsquares.Options, s method.Settings, e method.Evaluator) method.Outcome {
	t.Helper()
	s.Residuals = true
	outcome, err := method.Search{Settings: s, Method: o}.Run(t.Context(), e, method.Observer{})
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

// counted lets a method call the suite's evaluator, which is written for the public API.
type counted struct{ *suite.Counter }

func (c counted) Evaluate(b method.Batch) error {
	take := func(x []float64, r public.Result) bool { return b.Take(x, method.Result(r)) }
	return c.Counter.Evaluate(public.Batch{Size: b.Size, Residuals: b.Residuals, Next: b.Next, Take: take})
}

func open(t *testing.T, name string, instance int, o suite.Options) (counted, method.Settings) {
	t.Helper()
	p, err := suite.Open(name, instance, o)
	if err != nil {
		t.Fatal(err)
	}
	var variables []method.Variable
	for _, v := range p.Variables {
		variables = append(variables, method.Variable(v))
	}
	return counted{&suite.Counter{Problem: p}}, method.Settings{Variables: variables, Seed: uint32(instance), Residuals: true}
}

func box(n int, low, high float64) []method.Variable {
	variables := slices.Repeat([]method.Variable{{Min: low, Max: high}}, n)
	for i := range variables {
		variables[i].Name = string(rune('a' + i))
	}
	return variables
}

func warns(o method.Outcome, text string) bool {
	return slices.ContainsFunc(o.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

// The limits are about twice the medians that make bench measures.
func TestItReachesTheTargetInFewRounds(t *testing.T) {
	for _, c := range []struct {
		name        string
		options     suite.Options
		width, most int
	}{
		{"decay", suite.Options{}, 1, 50}, {"decay", suite.Options{}, 8, 13}, {"decay", suite.Options{}, 64, 9},
		{"dennis", suite.Options{}, 1, 80}, {"cube", suite.Options{}, 1, 100}, {"oscillator", suite.Options{}, 1, 400},
		{"aquifer", suite.Options{Jitter: 1e-3}, 1, 280}, {"aquifer", suite.Options{}, 64, 12},
	} {
		var rounds []int
		for instance := range 3 {
			counter, s := open(t, c.name, 101+instance, c.options)
			counter.Slots, counter.UntilTarget, s.Width, s.Budget = c.width, true, c.width, int64(c.width*c.most)
			_, _ = method.Search{Settings: s, Method: restarting}.Run(t.Context(), counter, method.Observer{}) // the counter ends it with an error
			if counter.RoundsToTarget > 0 {
				rounds = append(rounds, counter.RoundsToTarget)
			}
		}
		if len(rounds) < 2 {
			t.Errorf("%s on %d slots: only %v of 3 were on target within %d rounds", c.name, c.width, rounds, c.most)
		}
	}
}

func TestItStopsByItselfOnTargetWhateverTheNoise(t *testing.T) {
	for _, o := range []suite.Options{{}, {Digits: 3}, {Jitter: 1e-3}} {
		for _, width := range []int{0, 32} {
			counter, s := open(t, "growth", 7, o)
			s.Width = width
			got := search(t, restarting, s, counter)
			if counter.Problem.Clean(got.Best) > counter.Problem.Target || got.Rounds > 300 || got.Stop != method.Converged ||
				got.Minima[0].Starts < 3 || got.Uncertainty == nil || got.Warnings != nil {
				t.Errorf("%+v at width %d: got %+v", o, width, got)
			}
		}
	}
}

// In this instance the noise widens each radius that the want of a gain has narrowed.
func TestNarrowingAndWideningTheRadiusDoNotAlternateForever(t *testing.T) {
	counter, s := open(t, "oscillator", 52, suite.Options{Jitter: 1e-3})
	for i, truth := range counter.Problem.Truth {
		s.Variables[i].Initial = new(truth + 0.03*(*s.Variables[i].Initial-truth))
	}
	if got := search(t, local, s, counter); got.Stop != method.Converged || got.Uncertainty == nil {
		t.Errorf("got %+v", got)
	}
}

func TestItLooksPastWrongMinima(t *testing.T) {
	for instance := range 6 {
		counter, s := open(t, "oscillator", 101+instance, suite.Options{})
		if got := search(t, restarting, s, counter); counter.Problem.Clean(got.Best) > counter.Problem.Target {
			t.Errorf("instance %d: ended at %+v", instance, got.Minima)
		}
	}
}

func TestNoRoundIsWiderThanTheWidthOnceTheSlopesFit(t *testing.T) {
	counter, s := open(t, "decay", 3, suite.Options{})
	s.Width, s.Budget, counter.Slots = 64, 640, 64
	if search(t, restarting, s, counter); counter.Rounds != 10 {
		t.Errorf("640 runs took %d rounds of 64", counter.Rounds)
	}
}

func TestASearchThatIsCutShortHasErrorBars(t *testing.T) {
	counter, s := open(t, "growth", 2, suite.Options{})
	whole := search(t, local, s, counter)
	for _, o := range []leastsquares.Options{local, restarting} {
		for s.Budget = 14; s.Budget < 90; s.Budget += 3 {
			got := search(t, o, s, counter)
			if got.Uncertainty == nil {
				t.Fatalf("a budget of %d gave no errors", s.Budget)
			}
			ratio := got.Uncertainty.StandardErrors[1] / whole.Uncertainty.StandardErrors[1]
			if !warns(got, "cut short") && math.Abs(ratio-1) > 0.01 {
				t.Errorf("a budget of %d gave %v times the error, with no warning", s.Budget, ratio)
			}
		}
	}

	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	s.Budget = 0
	runs := 0
	got, err := method.Search{Settings: s, Method: local}.Run(ctx, residuals(func(x []float64) []float64 {
		if runs++; runs == 15 {
			interrupt()
		}
		result, _ := counter.Problem.Run(x)
		return result.Residuals
	}), method.Observer{})
	if !errors.Is(err, context.Canceled) || got.Uncertainty == nil || !warns(got, "cut short") {
		t.Errorf("after an interruption: got %+v, %v", got, err)
	}
}

func TestOutputsOfMixedPrecisionDoNotEndTheFit(t *testing.T) {
	for digits := 3; digits <= 8; digits++ {
		printed := func(y float64) float64 {
			y, _ = strconv.ParseFloat(strconv.FormatFloat(y, 'g', digits, 64), 64)
			return y
		}
		got := search(t, local, method.Settings{Variables: box(2, 0.1, 10)}, residuals(func(x []float64) []float64 {
			return []float64{x[1] - 4, printed(x[0]+3) - 5, printed(x[0]+x[1]+3) - 9.5}
		}))
		if got.Objective > 1.01/12 {
			t.Errorf("%d digits: ended at %v, want 1/12", digits, got.Objective)
		}
	}
}

func TestATermThatHasDiedOutIsRevived(t *testing.T) {
	s := method.Settings{Variables: box(2, -1e5, 1e5)}
	s.Variables[0].Initial, s.Variables[1].Initial = new(1.0), new(60.0)
	got := search(t, local, s, residuals(func(x []float64) (r []float64) {
		for k := range 8 {
			r = append(r, x[0]*(1-math.Exp(-x[1]*float64(k+1)))-200*(1-math.Exp(-0.5*float64(k+1))))
		}
		return r
	}))
	if !floats.EqualApprox(got.Best, []float64{200, 0.5}, 1e-6) {
		t.Errorf("got %v", got.Best)
	}
}

// chain has many variables, a bent residual for each and a linear one for each pair.
func chain(n int) (method.Settings, residuals, []float64) {
	rng, truth := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range truth {
		truth[i] = 2*rng.Float64() - 1
	}
	truth[0] = 2 // beyond its bound
	return method.Settings{Variables: box(n, -1.5, 1.5), Width: n + 8}, func(x []float64) (r []float64) {
		for i := range x {
			next := (i + 1) % n
			r = append(r, math.Sinh(x[i])-math.Sinh(truth[i]), (x[i]-truth[i]-x[next]+truth[next])*float64(min(i, next, 1)))
		}
		return r
	}, truth
}

func TestALargeFitTakesFewRoundsAndTheSamePathOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	s, f, want := chain(130)
	want[0] = 1.5
	var outcomes []method.Outcome
	for _, threads := range []int{1, 4} {
		runtime.GOMAXPROCS(threads)
		outcomes = append(outcomes, search(t, local, s, f))
	}
	if got := outcomes[0]; !floats.EqualApprox(got.Best, want, 1e-4) || got.Rounds > 25 || got.Uncertainty == nil {
		t.Errorf("got %v after %d rounds", got.Objective, got.Rounds)
	}
	if !reflect.DeepEqual(outcomes[0], outcomes[1]) {
		t.Error("the outcome depends on the threads")
	}
}

func TestAFitThatCannotBeHeldIsRefusedBeforeAnyRun(t *testing.T) {
	s := method.Settings{Variables: box(100_000, 0, 1), Residuals: true, Blocks: []method.Block{{Length: 1e9}}}
	if _, err := (method.Search{Settings: s, Method: local}).Plan(); err == nil || !strings.Contains(err.Error(), "or choose ensemble") {
		t.Errorf("got %v", err)
	}
}

// Random mixtures of all that a variable or a simulator may be.
func TestItEndsOnAnyProblem(t *testing.T) {
	for seed := range uint64(80) {
		rng := rand.New(rand.NewPCG(seed, 3))
		n, m := 1+rng.IntN(4), 1+rng.IntN(12)
		s := method.Settings{Variables: box(n, 0.5, 20), Seed: uint32(seed), Width: []int{0, 2, 5, 24}[rng.IntN(4)]}
		for i := range s.Variables {
			switch v := &s.Variables[i]; rng.IntN(6) {
			case 0:
				v.Log = true
			case 1:
				v.Integer = true
			case 2:
				v.Round = func(x float64) float64 { return math.Round(10*x) / 10 }
			case 3:
				v.Max, v.Initial = 1e9, new(1.0)
			}
		}
		if rng.IntN(4) == 0 {
			s.Feasible = func(x []float64) bool { return x[0]+x[n-1] < 9 }
		}
		shape := []func(float64) float64{math.Sqrt, math.Floor, math.Exp, math.Sin, math.Abs, func(float64) float64 { return 1 }}[rng.IntN(6)]
		failsAbove, noise, runs := []float64{3, 1e99}[rng.IntN(2)], []float64{0, 0, 0.01}[rng.IntN(3)], 0
		f := residuals(func(x []float64) (r []float64) {
			if runs++; runs > 50_000 {
				t.Fatalf("seed %d: it does not end", seed)
			}
			for k := 0; k < m && x[0] < failsAbove; k++ {
				r = append(r, shape(x[k%n]+x[k/2%n]/4)-shape(4+float64(k)/3)+noise*rng.NormFloat64())
			}
			return r
		})
		s.Residuals = true
		got, err := method.Search{Settings: s, Method: leastsquares.Options{Starts: rng.IntN(3), Restart: rng.IntN(2) == 0}}.Run(t.Context(), f, method.Observer{})
		if err != nil && !errors.Is(err, method.ErrAllFailed) && !errors.Is(err, method.ErrInfeasible) {
			t.Errorf("seed %d: %v", seed, err)
		}
		if err == nil && got.Uncertainty == nil && !warns(got, "cannot determine") {
			t.Errorf("seed %d: no errors and no reason in %+v", seed, got)
		}
	}
}
