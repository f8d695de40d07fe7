// Package quasinewton is L-BFGS (Liu and Nocedal, 1989) with slopes from forward
// differences, inside the bounds. Its work and memory grow only in proportion to
// the number of variables, so it serves where there are hundreds or thousands.
//
// Steps of several lengths and the slope at the likeliest share one round, after
// Byrd, Schnabel and Shultz (1988).
package quasinewton

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/resource"
)

// lengths are the multiples of the quasi-Newton step that are tried, likeliest first.
var lengths = []float64{1, 0.3, 2.5, 0.08, 6, 0.02, 4e-3, 5e-4, 5e-5}

const (
	// pairsKept is far above the usual 10, since a slope costs so many runs.
	pairsKept = 60
	// patience is the number of steps over which a gain is judged.
	patience = 8
	// An objective is 0 once it is below zeroShare of a typical one, and no more than
	// zeroPromises times the gain that the slope still foresees.
	zeroShare, zeroPromises = 1e-11, 100
	// A promise that no step keeps is put down to the differences' own error, unless it
	// exceeds roughShare of all that was gained.
	roughShare = 1e-7
	// leastCurvature is the cosine between a step and its change of slope below which
	// the pair says nothing.
	leastCurvature = 1e-10
)

// UsefulShare is the number of points in a round beyond which one search gains nothing.
func UsefulShare(dim int) int { return dim + len(lengths) }

// CheckMemory refuses a problem for which the points of one slope do not fit.
func CheckMemory(s *method.Settings) error {
	n := float64(len(s.Variables))
	if err := resource.CheckMemory(fmt.Sprintf("a slope in %.0f variables", n), 8*n*float64(max(s.Width, leastChunk))); err != nil {
		return fmt.Errorf("%w, or lower the width", err)
	}
	return nil
}

// A descent is one search. It moves in the unit cube.
type descent struct {
	*method.Start
	here      method.Trial
	unit      float64 // of the objective
	position  []float64
	slope     []float64
	pairs     []pair
	reach     float64 // the length of a step without pairs
	precision method.Precision
	// difference is the step for the slopes.
	difference float64
	// typical is the objective after the first step, and promised the gain that the
	// slope last foresaw.
	typical, promised float64
	// relativeNoise is the noise over the objective.
	relativeNoise float64
}

// A pair is a step, and the change of slope that it brought.
type pair struct{ step, change []float64 }

// Descend runs one local search, whose first step has the length reach.
func Descend(s *method.Start, from method.Trial, reach float64) method.LocalResult {
	d := &descent{Start: s, here: from, unit: method.PowerOfTwoNear(from.Objective), difference: leastDifference}
	for {
		d.reach, d.pairs = reach*math.Sqrt(float64(s.Space.Dim())), nil
		stuck := d.run()
		if s.Halted || !s.WalkCoarseAxes(&d.here) {
			end := method.LocalResult{Trial: d.here, Noise: d.precision.Negligible(d.here.Objective)}
			if end.Zero = d.isZero(); stuck {
				end.Rough = reach / 10
			}
			return end
		}
	}
}

// run reports whether it ended where the slope still promised a gain.
func (d *descent) run() (stuck bool) {
	d.relativeNoise = d.Space.MeasureNoise(d.here.X, d.Try) / max(math.Abs(d.here.Objective), math.SmallestNonzeroFloat64)
	d.chooseDifference()
	d.position, d.slope = d.Space.Unit(d.here.X), d.differentiate(d.here, nil)
	progress := method.Progress{Patience: patience}
	for !d.Halted && !progress.Stalled(d.here.Objective, d.precision) {
		d.chooseDifference()
		step := d.direction()
		promised, negligible := -floats.Dot(step, d.slope)*d.unit, d.precision.Negligible(d.here.Objective)
		switch d.promised = promised; {
		case d.isZero():
			return false
		case promised > 0 && d.advance(step):
			d.typical = cmp.Or(d.typical, d.here.Objective)
		case d.pairs != nil && promised > negligible:
			d.pairs = nil
		default:
			return promised > max(negligible, roughShare*(d.typical-d.here.Objective)) && d.precision.Noise == 0
		}
	}
	return false
}

// isZero is never so under a threshold, which says how low is low enough.
func (d *descent) isZero() bool {
	f := d.here.Objective
	return d.Threshold == nil && f >= 0 && f < zeroShare*d.typical && f <= zeroPromises*d.promised
}

// direction is the two-loop recursion, over the axes that no bound holds.
func (d *descent) direction() []float64 {
	hold := func(v []float64) {
		for i, u := range d.position {
			if d.slope[i] == 0 || u <= 0 && d.slope[i] > 0 || u >= 1 && d.slope[i] < 0 {
				v[i] = 0
			}
		}
	}
	step := floats.ScaleTo(make([]float64, len(d.slope)), -1, d.slope)
	hold(step)
	var pairs []pair
	for _, p := range d.pairs {
		p = pair{slices.Clone(p.step), slices.Clone(p.change)}
		hold(p.step)
		if hold(p.change); floats.Dot(p.step, p.change) > leastCurvature*floats.Norm(p.step, 2)*floats.Norm(p.change, 2) {
			pairs = append(pairs, p)
		}
	}
	if len(pairs) == 0 {
		if length := floats.Norm(step, 2); length > 0 {
			floats.Scale(d.reach/length, step)
		}
		return step
	}
	shares := make([]float64, len(pairs))
	for k, p := range slices.Backward(pairs) {
		shares[k] = floats.Dot(p.step, step) / floats.Dot(p.step, p.change)
		floats.AddScaled(step, -shares[k], p.change)
	}
	last := pairs[len(pairs)-1]
	floats.Scale(floats.Dot(last.step, last.change)/floats.Dot(last.change, last.change), step)
	for k, p := range pairs {
		floats.AddScaled(step, shares[k]-floats.Dot(p.change, step)/floats.Dot(p.step, p.change), p.step)
	}
	return step
}

// advance moves along a step and takes the slope there. It reports whether any length gained.
func (d *descent) advance(step []float64) bool {
	n := len(step)
	points := make([][]float64, len(lengths))
	for k, length := range lengths {
		points[k] = d.Space.Point(floats.AddScaledTo(make([]float64, n), d.position, length, step))
	}
	// The slots that the last round of a slope would leave idle go to more lengths.
	// Three cost little beside a slope.
	count := min(max(d.Share-n%d.Share, 3), len(lengths))
	batch := slices.Clone(points[:count])
	for i := 0; len(batch) < d.Share && i < n; i++ {
		batch = append(batch, d.nudged(points[0], i))
	}
	trials := d.Try(batch...)
	best, ahead := method.Lowest(trials[:count]), trials[count:]
	if !(best.Objective < d.here.Objective) {
		best = method.Lowest(append(d.Try(points[count:]...), best))
	}
	if !(best.Objective < d.here.Objective) {
		return false
	}
	// A slope that is already there is worth more than a somewhat better point.
	const nearlyAsGood = 0.5
	if first := trials[0]; len(ahead) > n/2 && d.here.Objective-first.Objective > nearlyAsGood*(d.here.Objective-best.Objective) {
		best = first
	}
	if !slices.Equal(best.X, points[0]) {
		ahead = nil
	}
	position, slope := d.Space.Unit(best.X), d.differentiate(best, ahead)
	p := pair{floats.SubTo(make([]float64, n), position, d.position), floats.SubTo(make([]float64, n), slope, d.slope)}
	d.pairs = append(d.pairs[max(len(d.pairs)+1-pairsKept, 0):], p)
	d.here, d.position, d.slope, d.reach = best, position, slope, floats.Norm(p.step, 2)
	return true
}
