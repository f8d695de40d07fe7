package calibrate_test

import (
	"math"
	"testing"

	"github.com/mpcotool/mpcotool/pkg/calibrate"
	"github.com/mpcotool/mpcotool/pkg/search"
)

func TestAFunctionHasAPosteriorAndAFront(t *testing.T) {
	s := search.Settings{Algorithm: search.Posterior, Variables: []search.Variable{{Name: "x", Min: -9, Max: 9}}}
	r, err := calibrate.Minimize(t.Context(), func(x []float64) (float64, error) { return x[0] * x[0] / 2, nil }, s, calibrate.Options{})
	if err != nil || math.Abs(r.Sample.Low[0]+1.645) > 0.25 || math.Abs(r.Sample.High[0]-1.645) > 0.25 {
		t.Fatalf("a standard Gaussian gives %v to %v, %v", r.Sample.Low, r.Sample.High, err)
	}

	s.Algorithm, s.Objectives, s.Budget = "", []string{"left", "right"}, 100
	r, err = calibrate.TradeOff(t.Context(), func(x []float64) ([]float64, error) {
		return []float64{(x[0] + 1) * (x[0] + 1), (x[0] - 1) * (x[0] - 1)}, nil
	}, s, calibrate.Options{Slots: 2})
	if err != nil {
		t.Fatal(err)
	}
	points := r.Front.Points
	if first, last := points[0][0], points[len(points)-1][0]; math.Abs(first+1) > 0.1 || math.Abs(last-1) > 0.1 || math.Abs(r.Best[0]) > 0.1 {
		t.Errorf("the front runs from %g to %g, and the best point is %g", first, last, r.Best[0])
	}
}
