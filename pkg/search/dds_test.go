package search_test

import (
	"math"
	"slices"
	"testing"

	"github.com/mpcotool/mpcotool/pkg/search"
)

func squaresAbout(centre float64) func([]float64) float64 {
	return func(x []float64) (sum float64) {
		for _, value := range x {
			sum += (value - centre) * (value - centre)
		}
		return sum
	}
}

func TestDDSFarOutdoesMonteCarloOnManyVariables(t *testing.T) {
	s := study(search.DDS, 30, -5, 5)
	s.Budget, s.Simulations = 1000, 1000
	dds := record(t, s, squaresAbout(2)).outcome
	s.Algorithm = search.MonteCarlo
	if random := record(t, s, squaresAbout(2)).outcome; dds.Evaluations != 1000 || dds.Objective > random.Objective/20 {
		t.Errorf("DDS gave %+v, and Monte-Carlo %v", dds, random.Objective)
	}
}

func TestDDSStartsAdvanceTogetherFromTheInitialPoint(t *testing.T) {
	s := study(search.DDS, 2, -5, 5)
	s.Starts, s.Budget, s.Variables[0].Initial = 8, 400, new(1.25)
	r := record(t, s, squaresAbout(2))
	wantClose(t, "first point", r.points[0], 1.25, 0)
	if r.batches[0] != 40 || slices.Min(r.batches) != 8 {
		t.Errorf("got the batches %v", r.batches)
	}
}

func TestDDSSolvesForIntegersAndLogScales(t *testing.T) {
	s := search.Settings{Algorithm: search.DDS, Variables: []search.Variable{
		{Max: 1, Integer: true}, {Min: -20, Max: 20, Integer: true}, {Min: 1e-12, Max: 1, Log: true},
	}}
	best := record(t, s, func(x []float64) float64 {
		return math.Abs(x[0]-1) + math.Abs(x[1]-7) + math.Abs(math.Log10(x[2])+9)
	}).outcome.Best
	if best[0] != 1 || best[1] != 7 || best[2] < 0.5e-9 || best[2] > 2e-9 {
		t.Errorf("got %v", best)
	}
}

func TestDDSMovesInARegionTooNarrowToHitByChance(t *testing.T) {
	s := study(search.DDS, 3, 0, 1)
	s.Variables[0].Initial, s.Budget = new(0.5), 200
	s.Feasible = func(x []float64) bool { return math.Abs(x[0]-0.5) < 1e-9 }
	if r := record(t, s, squaresAbout(0.9)); len(r.points) < 190 || r.outcome.Objective > 0.17 {
		t.Errorf("%d points gave %+v", len(r.points), r.outcome)
	}
}
