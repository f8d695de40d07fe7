package calibrate_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/mpcotool/mpcotool/pkg/calibrate"
	"github.com/mpcotool/mpcotool/pkg/problem"
	"github.com/mpcotool/mpcotool/pkg/search"
)

var plane = []search.Variable{{Min: -1, Max: 1}, {Min: -9, Max: 9, Integer: true}}

func TestSlotsDoNotChangeTheResult(t *testing.T) {
	f := func(x []float64) (float64, error) {
		if x[0] > 0.8 || x[1] != math.Round(x[1]) {
			return 0, errors.New("out of order")
		}
		return math.Hypot(x[0]-0.2, x[1]-3), nil
	}
	s := search.Settings{Algorithm: search.MonteCarlo, Simulations: 5000, Threshold: new(0.002), Variables: plane}
	serial, err := calibrate.Minimize(t.Context(), f, s, calibrate.Options{})
	var last calibrate.Progress
	parallel, _ := calibrate.Minimize(t.Context(), f, s, calibrate.Options{Slots: 8, Progress: func(p calibrate.Progress) { last = p }})
	if err != nil || serial.Failures == 0 || serial.Best[1] != 3 || !reflect.DeepEqual(serial, parallel) || !reflect.DeepEqual(last, serial.Progress) {
		t.Errorf("got %v, %+v and %+v", err, serial, parallel)
	}
}

func TestACancelledSearchGivesTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	result, err := calibrate.Minimize(ctx, func(x []float64) (float64, error) {
		if calls++; calls == 20 {
			cancel()
		}
		return x[0], nil
	}, search.Settings{Algorithm: search.CMAES, Variables: plane}, calibrate.Options{})
	if !errors.Is(err, calibrate.ErrStopped) || !errors.Is(err, context.Canceled) || result.Evaluations != 19 || result.Best == nil {
		t.Errorf("got %v and %+v", err, result)
	}
}

func TestErrorsSayTheirCause(t *testing.T) {
	broken := errors.New("broken")
	_, err := calibrate.Minimize(t.Context(), func([]float64) (float64, error) { return 0, broken }, search.Settings{Variables: plane}, calibrate.Options{})
	if !errors.Is(err, broken) || !errors.Is(err, search.ErrAllFailed) {
		t.Errorf("got %v", err)
	}
	_, err = calibrate.RunFile(t.Context(), "missing.xml", calibrate.Options{})
	if _, ok := errors.AsType[problem.Faults](err); !ok {
		t.Errorf("got %v", err)
	}
}
