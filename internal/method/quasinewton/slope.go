package quasinewton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

const (
	// The difference step lies between the root of the machine's precision and a
	// share of the range at which curvature would mislead.
	leastDifference, mostDifference = 1e-8, 0.03
	// leastChunk is the number of a slope's points that are held at once. It keeps
	// many thousands of variables within memory, and still fills most jobs.
	leastChunk = 2048
)

// chooseDifference balances the error from noise against that from curvature. It
// takes the noise to follow the objective down, as rounding to some digits does.
func (d *descent) chooseDifference() {
	const roundingOnly = 1e-13
	noise := d.relativeNoise * math.Abs(d.here.Objective)
	if d.relativeNoise > roundingOnly {
		d.precision.Noise = noise
	}
	curvature := math.Abs(d.here.Objective / d.unit)
	if len(d.pairs) > 0 {
		last := d.pairs[len(d.pairs)-1]
		curvature = floats.Norm(last.change, 2) / floats.Norm(last.step, 2)
	}
	if step := 2 * math.Sqrt(noise/d.unit/curvature); step > 0 {
		d.difference = min(max(step, leastDifference), mostDifference)
	}
}

// nudged moves one axis by the difference step, or to its next value, towards the
// middle of the range unless a constraint forbids that.
func (d *descent) nudged(from []float64, i int) []float64 {
	a, x := &d.Space.Axes[i], slices.Clone(from)
	u := a.ToUnit(from[a.Index])
	inward := math.Copysign(d.difference, 0.5-u)
	for _, step := range []float64{inward, -inward} {
		if x[a.Index] = a.FromUnit(u + step); x[a.Index] == from[a.Index] {
			x[a.Index] = a.Neighbour(from[a.Index], step)
		}
		if d.Admits(x) {
			break
		}
	}
	return x
}

// differentiate gives the slope at a trial, which is 0 along an axis whose point
// fails. known holds the trials of the first axes, where they were made ahead.
func (d *descent) differentiate(at method.Trial, known []method.Trial) []float64 {
	slope := make([]float64, 0, d.Space.Dim())
	chunk := d.Share * max(leastChunk/d.Share, 1)
	for {
		for _, t := range known {
			a, rise := &d.Space.Axes[len(slope)], 0.0
			if t.OK() && t.X[a.Index] != at.X[a.Index] {
				rise = (t.Objective - at.Objective) / d.unit / (a.ToUnit(t.X[a.Index]) - a.ToUnit(at.X[a.Index]))
			}
			slope = append(slope, rise)
		}
		if len(slope) == cap(slope) {
			return slope
		}
		points := make([][]float64, min(cap(slope)-len(slope), chunk))
		for k := range points {
			points[k] = d.nudged(at.X, len(slope)+k)
		}
		known = d.Try(points...)
	}
}
