package leastsquares

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A point is a run that succeeded.
type point struct {
	method.Trial
	z      []float64 // its coordinates, by axis
	sum    float64   // of the squares of its residuals
	sketch []float64
}

func coordinates(space *method.Space, x []float64) []float64 {
	z := make([]float64, space.Dim())
	for i := range z {
		z[i] = space.Axes[i].Coordinate(x[space.Axes[i].Index])
	}
	return z
}

// stepTo gives the way to other coordinates, in units of the scales.
func (p *point) stepTo(z, scales []float64) []float64 {
	step := floats.SubTo(make([]float64, len(z)), z, p.z)
	floats.Div(step, scales)
	return step
}

// sketchSize is enough to tell the size of a change to within a fifth.
const sketchSize = 12

// makeSketch folds the residuals into a few sums with scrambled signs, which keep
// the lengths of differences.
func (p *point) makeSketch() {
	if p.sketch != nil {
		return
	}
	p.sketch = make([]float64, min(sketchSize, len(p.Residuals)))
	for k, r := range p.Residuals {
		hash := uint64(k) * 0x9e3779b97f4a7c15
		if hash = (hash ^ hash>>32) * 0xbf58476d1ce4e5b9; hash>>63 == 1 {
			r = -r
		}
		p.sketch[k%sketchSize] += r
	}
}

func distance(a, b []float64) float64 {
	sum := 0.0
	for i, value := range a {
		sum += (value - b[i]) * (value - b[i])
	}
	return math.Sqrt(sum)
}

func square(x float64) float64 { return x * x }
