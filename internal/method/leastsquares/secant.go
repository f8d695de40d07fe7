package leastsquares

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method/dense"
)

// A secant model is for fits too large for kriging. It holds one Jacobian and no
// points: a probe replaces a column, and a step corrects them all by Broyden's update.
type secant struct {
	stop    dense.Interrupt
	scales  []float64
	columns [][]float64 // in units of the scales
	gram    [][]float64
	changed []int // the columns that gram does not describe
	// taken says where each column was measured, and spans over how long a step.
	taken []*[]float64
	spans []float64
	// centre is where the steps start, and tried the best of them since it was set.
	centre, tried *point
	noiseNorm     float64 // as measured
}

func newSecant(stop dense.Interrupt, scales []float64, count int) *secant {
	n := len(scales)
	return &secant{
		stop: stop, scales: slices.Clone(scales), columns: dense.Zeros(n, count), gram: dense.Zeros(n, n),
		taken: make([]*[]float64, n), spans: make([]float64, n),
	}
}

func (s *secant) add(p *point) {
	if s.centre != nil && (s.tried == nil || p.sum < s.tried.sum) {
		s.tried = p
	}
}

func (s *secant) addProbe(p, base *point, axis int) {
	// Slopes at a step that failed would only mislead.
	if base == nil || s.centre != nil && base.sum > s.centre.sum {
		return
	}
	s.update()
	step := (p.z[axis] - base.z[axis]) / s.scales[axis]
	floats.Scale(1/step, floats.SubTo(s.columns[axis], p.Residuals, base.Residuals))
	s.changed, s.taken[axis], s.spans[axis] = append(s.changed, axis), &base.z, math.Abs(step)
}

// wildStep is the growth of the sum beyond which a step says nothing of the slopes.
const wildStep = 4

// update makes the Jacobian agree with the step that was tried.
func (s *secant) update() {
	p := s.tried
	if s.tried = nil; p == nil || p.sum > wildStep*s.centre.sum {
		return
	}
	step := s.centre.stepTo(p.z, s.scales)
	if dense.Length(step) == 0 {
		return
	}
	miss := floats.SubTo(make([]float64, len(p.Residuals)), p.Residuals, s.predict(step))
	floats.Scale(1/floats.Dot(step, step), step)
	overlaps, size := dense.Dots(s.columns, miss), floats.Dot(miss, miss)
	dense.Each(nil, len(step), len(step)*len(miss), func(i int) {
		floats.AddScaled(s.columns[i], step[i], miss)
		floats.AddScaled(s.gram[i], step[i], overlaps)
		floats.AddScaled(s.gram[i], overlaps[i]+size*step[i], step)
	})
}

func (s *secant) centreOn(centre *point, scales []float64) {
	s.update()
	s.centre = centre
	if factors := floats.DivTo(make([]float64, len(scales)), scales, s.scales); !slices.Equal(scales, s.scales) {
		for i, factor := range factors {
			floats.Scale(factor, s.columns[i])
			floats.Mul(s.gram[i], factors)
			floats.Scale(factor, s.gram[i])
		}
		copy(s.scales, scales)
	}
	if len(s.changed) > len(scales)/3 {
		s.gram, s.changed = dense.Gram(s.stop, s.columns), nil
	}
	for _, i := range s.changed {
		if s.stop() != nil {
			return
		}
		for j, product := range dense.Dots(s.columns, s.columns[i]) {
			s.gram[i][j], s.gram[j][i] = product, product
		}
	}
	s.changed = nil
}

func (s *secant) predict(step []float64) []float64 {
	return dense.AddCombination(slices.Clone(s.centre.Residuals), step, s.columns)
}

func (s *secant) linearise(step []float64) linearisation {
	return linearisation{residuals: s.predict(step), columns: s.columns, gram: s.gram}
}

func (s *secant) leastKnown(radius float64) (axes []int, stale int) {
	distances, known := make([]float64, len(s.taken)), map[*[]float64]float64{nil: math.Inf(1)}
	for i, z := range s.taken {
		if _, ok := known[z]; !ok {
			known[z] = dense.Length(s.centre.stepTo(*z, s.scales))
		}
		distances[i], axes = known[z], append(axes, i)
		if s.spans[i] > 4*s.shortestProbe(i) {
			distances[i] += s.spans[i]
		}
		if distances[i] > radius/2 {
			stale++
		}
	}
	slices.SortStableFunc(axes, func(i, j int) int { return cmp.Compare(distances[j], distances[i]) })
	return axes, stale
}

// noise cannot be told from one Jacobian, so any may be suspected.
func (s *secant) noise() float64 { return math.Sqrt(s.centre.sum) }

func (s *secant) shortestProbe(axis int) float64 {
	const clearSignal = 10 // one Jacobian has no other points to average the noise with
	if s.noiseNorm == 0 {
		return 0
	}
	return min(clearSignal*s.noiseNorm/math.Sqrt(s.gram[axis][axis]), 0.1)
}

func (s *secant) limitNoise(norm float64) { s.noiseNorm = norm }
