package search_test

import (
	"slices"
	"testing"

	"github.com/mpcotool/mpcotool/pkg/search"
)

func TestASurveySpreadsOverTheRestOfTheFirstBatch(t *testing.T) {
	odd := func(x []float64) bool { return int(x[0])%2 == 1 }
	for _, c := range []struct {
		after, count int
		budget       int64
		feasible     func([]float64) bool
		want         []float64
	}{
		{after: 2, count: 3, want: []float64{4, 7, 10}},
		{after: 8, count: 32, want: []float64{8, 9, 10}},
		{after: 32, count: 32},
		{after: 2, count: 2, budget: 6, want: []float64{3, 5}},
		{after: 1, count: 2, feasible: odd, want: []float64{5, 9}},
	} {
		s := lineSweep()
		s.Iterations, s.Budget, s.Feasible = 4, c.budget, c.feasible
		wantClose(t, "survey", slices.Concat(search.Survey(t.Context(), s, c.after, c.count)...), c.want...)
	}
}

func TestASurveyGivesTheSearchsOwnRandomPoints(t *testing.T) {
	s := lineSweep()
	s.Algorithm, s.Simulations = search.MonteCarlo, 40
	wantClose(t, "survey", slices.Concat(search.Survey(t.Context(), s, 32, 32)...), record(t, s, distanceTo(0)).column(0)[32:]...)
}

func TestASurveyCrossesATrillionPoints(t *testing.T) {
	s := hugeSweep()
	s.Feasible = func(x []float64) bool { return x[0] < 500 }
	points := search.Survey(t.Context(), s, 32, 4)
	if len(points) != 4 || points[0][3] > 250 || points[0][3] < 249 {
		t.Fatalf("got %v", points)
	}
	wantClose(t, "last point", points[3], 499, 999, 999, 999)

	s.Algorithm, s.Simulations = search.MonteCarlo, 1e12
	if points := search.Survey(t.Context(), s, 32, 32); len(points) != 32 || slices.ContainsFunc(points, func(x []float64) bool { return x[0] >= 500 }) {
		t.Errorf("got %v", points)
	}
}
