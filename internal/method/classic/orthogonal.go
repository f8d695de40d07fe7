package classic

import (
	"errors"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Orthogonal takes a point at random in each cell of a regular grid. Choose it over
// a sweep when some variables may not matter: no value is then tried twice.
type Orthogonal struct{ Iteration }

// Check implements method.Method.
func (o Orthogonal) Check(s *method.Settings) error {
	return errors.Join(checkGrid(s, "orthogonal"), o.check(s))
}

// Plan implements method.Method.
func (o Orthogonal) Plan(s *method.Settings) method.Size { return o.grid(s, orthogonalPoint).plan(s) }

// Search implements method.Method.
func (o Orthogonal) Search(r *method.Run) error {
	return newSampling(r, o.grid(r.Settings, orthogonalPoint)).iterate()
}

// FirstBatch implements method.Grid.
func (o Orthogonal) FirstBatch(r *method.Run) (int64, func(int64) []float64) {
	return o.firstBatch(r, orthogonalPoint)
}

func orthogonalPoint(s *sampling, i int64) []float64 {
	return gridPoint(s.intervals, i, func(in interval, level float64) float64 {
		return in.at(level+s.rng.uniform(), float64(in.Sweeps))
	})
}
