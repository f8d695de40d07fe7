package search_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/pkg/search"
)

func ishigami(x []float64) float64 {
	return math.Sin(x[0])*(1+0.1*math.Pow(x[2], 4)) + 7*math.Pow(math.Sin(x[1]), 2)
}

func study(algorithm search.Algorithm, variables int, low, high float64) search.Settings {
	return search.Settings{Algorithm: algorithm, Variables: slices.Repeat([]search.Variable{{Min: low, Max: high}}, variables)}
}

func wantIshigami(t *testing.T, found []search.Sensitivity) {
	t.Helper()
	// By variable: the analytic total and first-order index.
	want := [][]float64{{0.5576, 0.3139}, {0.4424, 0.4424}, {0.2437, 0}, {0, 0}}
	for rank, s := range found {
		if s.Variable != rank {
			t.Errorf("variable %d has rank %d", s.Variable, rank)
		}
		for k, m := range s.Measures {
			if exact := want[s.Variable][k]; exact < m.Low || exact > m.High || m.High-m.Low > 0.25 {
				t.Errorf("variable %d: got %+v, want %v", s.Variable, m, exact)
			}
		}
	}
	if len(found) < 3 {
		t.Errorf("got %v", found)
	}
}

func TestSobolIntervalsHoldTheIshigamiIndices(t *testing.T) {
	s := study(search.Sobol, 3, -math.Pi, math.Pi)
	s.Simulations = 1024
	for s.Seed = range uint32(5) {
		// An offset must not matter.
		wantIshigami(t, record(t, s, func(x []float64) float64 { return 1000 + ishigami(x) }).outcome.Sensitivity)
	}
}

func TestFailedRunsAndConstraintsDoNotPoisonSobolIndices(t *testing.T) {
	s := study(search.Sobol, 4, -math.Pi, math.Pi)
	s.Simulations = 2048
	s.Feasible = func(x []float64) bool { return x[3] > -2 }
	r := record(t, s, func(x []float64) float64 { return ishigami(x) + 0*math.Sqrt(2-x[3]) })
	wantIshigami(t, r.outcome.Sensitivity)
	if !strings.Contains(strings.Join(r.outcome.Warnings, ""), "left out") {
		t.Errorf("got the warnings %q", r.outcome.Warnings)
	}
}

func TestMorrisTellsLinearFromInteractingFromIdle(t *testing.T) {
	s := study(search.Morris, 6, 0, 2)
	s.Variables[4].Integer = true
	s.Variables[5] = search.Variable{Min: 1, Max: 100, Log: true}
	r := record(t, s, func(x []float64) float64 { return -10*x[1] + x[2]*x[3] + 4*x[4] + 3*math.Log10(x[5]) })
	found := r.outcome.Sensitivity
	if len(r.points) != 20*7 || len(found) != 6 || found[5].Variable != 0 || found[5].Measures[0].High != 0 {
		t.Fatalf("%d points gave %+v", len(r.points), found)
	}
	for rank, effect := range []float64{-20, 8, 6} {
		m := found[rank].Measures
		wantClose(t, "mu_star, mu and sigma+1", []float64{m[0].Value, m[1].Value, m[2].Value + 1}, math.Abs(effect), effect, 1)
	}
	if sigma := found[3].Measures[2]; sigma.Low < 0.5 {
		t.Errorf("an interacting variable has %+v", sigma)
	}
}

func TestMorrisLeavesOutTheStepsThatFail(t *testing.T) {
	r := record(t, study(search.Morris, 2, 0, 3), func(x []float64) float64 { return x[0] + 2*x[1] + 0*math.Sqrt(2.5-x[0]) })
	found := r.outcome.Sensitivity
	wantClose(t, "mu_star", []float64{found[0].Measures[0].Value, found[1].Measures[0].Value}, 6, 3)
}

func TestAStudyFitsItsBudgetAndSaysWhenItLearnsNothing(t *testing.T) {
	for _, algorithm := range []search.Algorithm{search.Morris, search.Sobol} {
		s := study(algorithm, 3, 0, 1)
		s.Budget = 103
		flat := record(t, s, func([]float64) float64 { return 4 })
		if len(flat.points) != 100 || len(flat.outcome.Warnings) != 1 || flat.outcome.Sensitivity[0].Measures[0].High != 0 {
			t.Errorf("%s, flat: %d points gave %+v", algorithm, len(flat.points), flat.outcome)
		}
		s.Budget = 3
		if short := record(t, s, ishigami).outcome; short.Sensitivity != nil || len(short.Warnings) != 3 {
			t.Errorf("%s, short: got %+v", algorithm, short)
		}
	}
}

func TestHugeAndTinyObjectivesGiveTheSameSobolIndices(t *testing.T) {
	s := study(search.Sobol, 3, -math.Pi, math.Pi)
	s.Simulations = 32
	want := record(t, s, ishigami).outcome.Sensitivity[0].Measures
	for _, scale := range []float64{0x1p-900, 0x1p900} {
		got := record(t, s, func(x []float64) float64 { return scale * ishigami(x) }).outcome.Sensitivity[0].Measures
		if !slices.Equal(got, want) {
			t.Errorf("scaled by %g: got %v, want %v", scale, got, want)
		}
	}
}
