package classic

import (
	"errors"
	"fmt"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Sweep takes a regular grid that includes the ends of each range. Choose it to
// map the objective over one to three variables.
type Sweep struct{ Iteration }

// Check implements method.Method.
func (o Sweep) Check(s *method.Settings) error { return errors.Join(checkGrid(s, "sweep"), o.check(s)) }

// Plan implements method.Method.
func (o Sweep) Plan(s *method.Settings) method.Size { return o.grid(s, sweepPoint).plan(s) }

// Search implements method.Method.
func (o Sweep) Search(r *method.Run) error {
	return newSampling(r, o.grid(r.Settings, sweepPoint)).iterate()
}

// FirstBatch implements method.Grid.
func (o Sweep) FirstBatch(r *method.Run) (int64, func(int64) []float64) {
	return o.firstBatch(r, sweepPoint)
}

func sweepPoint(s *sampling, i int64) []float64 {
	return gridPoint(s.intervals, i, func(in interval, level float64) float64 {
		return in.at(level, float64(in.Sweeps-1))
	})
}

func (o Iteration) grid(s *method.Settings, point func(*sampling, int64) []float64) sampler {
	return sampler{Iteration: o, size: gridSize(s), widen: "nsweeps", point: point, margin: gridMargin}
}

func (o Iteration) firstBatch(r *method.Run, point func(*sampling, int64) []float64) (int64, func(int64) []float64) {
	s := newSampling(r, o.grid(r.Settings, point))
	return s.size, func(i int64) []float64 { return point(s, i) }
}

// gridPoint gives point i of a grid whose first variable counts fastest.
func gridPoint(intervals []interval, i int64, value func(in interval, level float64) float64) []float64 {
	x := make([]float64, len(intervals))
	for k, in := range intervals {
		levels := int64(in.Sweeps)
		x[k] = in.low
		if levels > 1 {
			x[k] = value(in, float64(i%levels))
		}
		i /= levels
	}
	return x
}

func gridSize(s *method.Settings) int64 {
	size := int64(1)
	for _, v := range s.Variables {
		size = method.Times(size, int64(v.Sweeps))
	}
	return size
}

func gridMargin(o Iteration, sampled interval, spread float64) float64 {
	switch {
	case o.Formulas == CalibratorFormulas:
		return monteCarloMargin(o, sampled, spread)
	case sampled.Sweeps == 1:
		return 0
	case o.Formulas == ManualFormulas:
		spread = distance(sampled.Variable, sampled.low, sampled.high)
	}
	return o.Tolerance * spread / float64(sampled.Sweeps-1)
}

func checkGrid(s *method.Settings, name string) error {
	for _, v := range s.Variables {
		if v.Sweeps < 1 {
			return fmt.Errorf("variable %q: %s needs nsweeps of at least 1", v.Name, name)
		}
	}
	return nil
}
