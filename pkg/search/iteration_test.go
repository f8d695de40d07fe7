package search_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// lineSweep tries 0, 1, ... 10.
func lineSweep() search.Settings {
	return search.Settings{
		Algorithm: search.Sweep, Best: 3, Tolerance: 1,
		Variables: []search.Variable{{Name: "x", Max: 10, Sweeps: 11, Bits: 2, Step: 0.5}},
	}
}

func hugeSweep() search.Settings {
	return search.Settings{Algorithm: search.Sweep, Variables: slices.Repeat([]search.Variable{{Max: 999, Sweeps: 1000}}, 4)}
}

func TestEachFormulaWidensTheRangeInItsOwnWay(t *testing.T) {
	for formulas, margin := range map[string]float64{"": 0.2, "manual": 1, "calibrator": 1} {
		s := lineSweep()
		s.Formulas = formulas
		if formulas == "calibrator" {
			s.Tolerance, margin = 3, 3*margin
		}
		stage := record(t, s, distanceTo(5)).stages[0]
		wantClose(t, "range for "+formulas, []float64{stage.Min[0], stage.Max[0]}, 4-margin, 6+margin)
	}
}

func TestTheManualClimbsUpFirstAndHalvesAfterEveryFailure(t *testing.T) {
	s := lineSweep()
	s.Climbing, s.Steps, s.Relaxation = "coordinates", 3, new(0.0)
	wantClose(t, "program", record(t, s, distanceTo(5.4)).column(0)[11:], 4.5, 5.5, 5, 6, 5, 6)
	s.Formulas = "manual"
	wantClose(t, "manual", record(t, s, distanceTo(5.4)).column(0)[11:], 5.5, 4.5, 6, 5, 5.75, 5.25)
}

func TestOnlyTheManualsGenomeReachesTheMaximum(t *testing.T) {
	s := lineSweep()
	s.Algorithm, s.Population, s.Generations, s.Mutation = search.Genetic, 40, 2, 0.5
	for formulas, want := range map[string]float64{"": 7.5, "manual": 10} {
		s.Formulas = formulas
		wantClose(t, "best", record(t, s, distanceTo(10)).outcome.Best, want)
	}
}

func TestFailedAndInfeasiblePointsNeverMoveARange(t *testing.T) {
	s := lineSweep()
	s.Best, s.Tolerance = 100, 0
	s.Feasible = func(x []float64) bool { return x[0] > 1.5 }
	r := record(t, s, func(x []float64) float64 { return math.Sqrt(4.5 - x[0]) })
	wantClose(t, "range", []float64{r.stages[0].Min[0], r.stages[0].Max[0]}, 2, 4)
	wantClose(t, "points", r.column(0), 2, 3, 4, 5, 6, 7, 8, 9, 10)
}

func TestAnIterationThatFailsWhollyKeepsTheRange(t *testing.T) {
	s := lineSweep()
	s.Iterations, s.Formulas, s.Climbing, s.Steps = 2, "manual", "coordinates", 1
	calls := 0
	r := record(t, s, func(x []float64) float64 {
		if calls++; calls > 13 {
			return math.NaN()
		}
		return math.Abs(x[0] - 5)
	})
	if len(r.points) != 24 || len(r.stages) != 2 || !slices.Equal(r.stages[0].Min, r.stages[1].Min) {
		t.Errorf("%d points and the stages %v; want no second climb and no new range", len(r.points), r.stages)
	}
}

func TestTheRangeSpansTheBestPointsWithEarlierTiesFirst(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		values := rapid.SliceOfN(rapid.IntRange(0, 9), 2, 200).Draw(rt, "values")
		best := rapid.IntRange(1, 250).Draw(rt, "nbest")
		s := search.Settings{Algorithm: search.Sweep, Best: best, Variables: []search.Variable{{Max: float64(len(values) - 1), Sweeps: len(values)}}}
		r := record(t, s, func(x []float64) float64 { return float64(values[int(x[0])]) })
		order := r.column(0)
		slices.SortStableFunc(order, func(a, b float64) int { return values[int(a)] - values[int(b)] })
		order = order[:min(best, len(order))]
		if stage := r.stages[0]; stage.Min[0] != slices.Min(order) || stage.Max[0] != slices.Max(order) {
			rt.Fatalf("got %+v for the best points %v", stage, order)
		}
	})
}

func TestAThresholdInAClimbStillEndsTheIterationsBlock(t *testing.T) {
	s := lineSweep()
	s.Iterations, s.Tolerance, s.Threshold = 3, 0, new(0.2)
	s.Climbing, s.Steps, s.FinalSteps = "coordinates", 5, new(5)
	r := record(t, s, distanceTo(4.4))
	if len(r.points) != 13 || len(r.stages) != 1 || r.stages[0].Best[0] != 4.5 || r.stages[0].Min == nil {
		t.Errorf("%d points and the stages %+v", len(r.points), r.stages)
	}
}

func TestABudgetSpentBetweenIterationsAddsNoBlock(t *testing.T) {
	s := lineSweep()
	s.Iterations, s.Budget = 5, 22
	if r := record(t, s, distanceTo(5)); len(r.stages) != 2 || r.outcome.Stop != search.SpentBudget {
		t.Errorf("%d blocks, stopped by %s", len(r.stages), r.outcome.Stop)
	}
}

func TestALogScaleSamplesIteratesAndClimbsInDecades(t *testing.T) {
	s := lineSweep()
	s.Variables = []search.Variable{{Min: 1e-6, Max: 100, Log: true, Sweeps: 5, Step: 1, AbsoluteMin: new(0.0)}}
	s.Climbing, s.Steps = "coordinates", 1
	r := record(t, s, func(x []float64) float64 { return math.Abs(math.Log10(x[0]) + 2.1) })
	wantClose(t, "points", r.column(0), 1e-6, 1e-4, 1e-2, 1, 100, 1e-3, 1e-1)
	wantClose(t, "range", []float64{r.stages[0].Min[0], r.stages[0].Max[0]}, 1e-5, 10)
}

func TestInitialValuesTakeTheFirstRandomPointAlone(t *testing.T) {
	for _, algorithm := range []search.Algorithm{search.MonteCarlo, search.Genetic} {
		s := search.Settings{
			Algorithm: algorithm, Simulations: 5, Population: 5, Generations: 1, Mutation: 0.3,
			Variables: []search.Variable{{Max: 8, Bits: 10}, {Max: 8, Bits: 10}},
		}
		plain := record(t, s, distanceTo(0))
		s.Variables[0].Initial = new(3.0)
		r := record(t, s, distanceTo(0))
		wantClose(t, "suggested variable", r.column(0), append([]float64{3}, plain.column(0)[1:]...)...)
		wantClose(t, "other variable", r.column(1), plain.column(1)...)
	}
}

func TestMonteCarloDrawsAgainUntilItHasItsPoints(t *testing.T) {
	s := lineSweep()
	s.Algorithm, s.Simulations = search.MonteCarlo, 50
	s.Feasible = func(x []float64) bool { return x[0] < 0.01 }
	if r := record(t, s, distanceTo(0)); len(r.points) != 50 {
		t.Errorf("got %d points", len(r.points))
	}
	s.Simulations, s.Feasible = 100_000, func([]float64) bool { return false }
	if r := new(recorder).run(t, s); !errors.Is(r.err, search.ErrInfeasible) {
		t.Errorf("got %v", r.err)
	}
}

func TestATrillionPointsStartAtOnce(t *testing.T) {
	s := hugeSweep()
	s.Best, s.Threshold = math.MaxInt, new(0.5)
	if r := record(t, s, distanceTo(7)); len(r.points) != 8 || r.batches[0] != 1e12 {
		t.Errorf("got %d points of %d", len(r.points), r.batches[0])
	}
}

func TestAPlanThatOverflowsSaysSo(t *testing.T) {
	grid := hugeSweep()
	grid.Variables = slices.Repeat(grid.Variables, 2)
	climb := lineSweep()
	climb.Iterations, climb.Climbing, climb.Steps = math.MaxInt, "coordinates", math.MaxInt
	genetic := lineSweep()
	genetic.Algorithm, genetic.Population, genetic.Generations, genetic.Mutation = search.Genetic, 100, math.MaxInt, 0.5
	for _, s := range []search.Settings{grid, climb, genetic} {
		if size, err := search.Plan(s); err != nil || size.Evaluations != math.MaxInt64 {
			t.Errorf("%s: got %+v, %v", s.Algorithm, size, err)
		}
	}
}

func TestClassicMethodsRefuseBadSettingsByName(t *testing.T) {
	genetic := func(s *search.Settings, mutation float64) {
		s.Algorithm, s.Population, s.Generations, s.Mutation = search.Genetic, 10, 2, mutation
	}
	for word, spoil := range map[string]func(*search.Settings){
		"nsweeps":      func(s *search.Settings) { s.Variables[0].Sweeps = 0 },
		"nsimulations": func(s *search.Settings) { s.Algorithm = search.MonteCarlo },
		"tolerance":    func(s *search.Settings) { s.Tolerance = math.NaN() },
		"absolute":     func(s *search.Settings) { s.Variables[0].AbsoluteMax = new(9.0) },
		"formulas":     func(s *search.Settings) { s.Formulas = "mine" },
		"climbing":     func(s *search.Settings) { s.FinalSteps = new(1) },
		"nestimates":   func(s *search.Settings) { s.Steps, s.Climbing = 1, "random" },
		"relaxation":   func(s *search.Settings) { s.Steps, s.Climbing, s.Relaxation = 1, "coordinates", new(3.0) },
		"nbits":        func(s *search.Settings) { genetic(s, 0.5); s.Variables[0].Bits = 33 },
		"no child":     func(s *search.Settings) { genetic(s, 0.01) },
		"survivors":    func(s *search.Settings) { genetic(s, 0.95) },
	} {
		s := lineSweep()
		spoil(&s)
		if _, err := search.Plan(s); err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got %v, want an error about %s", err, word)
		}
	}
}
