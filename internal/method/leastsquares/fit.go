package leastsquares

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/dense"
	"github.com/mpcotool/mpcotool/internal/method/uncertainty"
)

// A fit is the whole search: the descents under way, and what the others have found.
type fit struct {
	*method.Run
	Options
	// count is the number of residuals, as the settings say until a run has counted them.
	count    int
	counted  bool
	descents []*descent
	launched int
	log      *method.RestartLog
	ends     [][]float64 // of the last descents, in the unit cube
	best     minimum
	sampler
}

// A minimum is the end of a descent, with its error bars.
type minimum struct {
	*point   // nil until a descent has ended
	estimate *uncertainty.Estimate
	noise    float64 // the norm of a run's error there
	// scouted is set while it is only known roughly.
	scouted bool
}

const (
	// mostRenewals is how often a descent may begin anew from a better point nearby.
	mostRenewals = 3
	// renewedBoldness shortens the first steps of a descent that starts near a minimum.
	renewedBoldness = 0.3
)

// pointOf gives nil for a trial that is of no use.
func (f *fit) pointOf(t method.Trial) *point {
	sum := floats.Dot(t.Residuals, t.Residuals)
	if !t.OK() || !(sum <= math.MaxFloat64) || len(t.Residuals) == 0 || f.counted && len(t.Residuals) != f.count {
		return nil
	}
	f.count, f.counted = len(t.Residuals), true
	return &point{Trial: t, sum: sum, z: coordinates(f.Space, t.X)}
}

func (f *fit) bestSum() float64 {
	if f.best.point == nil {
		return math.Inf(1)
	}
	return f.best.sum
}

// lowest is the lowest sum that any descent but d has reached.
func (f *fit) lowest(d *descent) float64 {
	sum := f.bestSum()
	for _, other := range f.descents {
		if other != d && other.record != nil {
			sum = min(sum, other.record.sum)
		}
	}
	return sum
}

// descend is the life of one start. near says that it was drawn near the best minimum.
func (f *fit) descend(d *descent, start *point, near bool) {
	before := f.bestSum()
	if !d.begin(start, 1) {
		return
	}
	d.run()
	for renewals := 0; renewals < mostRenewals && d.leavePlateau(); renewals++ {
		d.run()
	}
	switch {
	case d.Halted || d.Err() != nil:
		return
	case !f.isNewBest(d):
	case d.scouting && f.places() == 1 && !isWhite(d.here.Residuals):
		// It may well be a wrong minimum, so its last digits and errors can wait.
		f.keepRoughly(d)
	default:
		f.finish(d)
	}
	if d.Halted {
		return
	}
	if near && math.Abs(d.here.sum-before) < d.sameSum() {
		f.log.Fruitless++ // coming back from nearby is no evidence
		return
	}
	f.enter(d)
}

// keepRoughly makes a descent's end the best minimum, with the errors of its model.
func (f *fit) keepRoughly(d *descent) {
	f.best = minimum{point: d.here, noise: d.noiseNorm(), estimate: uncertainty.NewEstimate(f.Run, f.Err, d.slopes()), scouted: true}
}

// resume finishes the best minimum, which a scout has left rough.
func (f *fit) resume(d *descent) {
	start := f.best.point
	if !d.begin(start, renewedBoldness) {
		return
	}
	if f.finish(d); !d.Halted && d.here.sum < start.sum-d.sameSum() {
		f.enter(d)
	}
}

// isNewBest reports whether a descent has ended at a minimum that the present error
// bars do not describe, and that no other descent has beaten.
func (f *fit) isNewBest(d *descent) bool {
	if d.here.sum > f.lowest(d) || d.here.sum == f.bestSum() {
		return false
	}
	return d.here.sum < f.bestSum()-d.smallChiSquare() || !f.best.covers(f.Space, d.here.X)
}

// finish takes a descent to the last digits that matter, and measures its errors.
func (f *fit) finish(d *descent) {
	if d.scouting || d.finishing {
		d.scouting, d.finishing = false, true
		d.run()
	}
	d.finishing = true
	for renewals := 0; f.measureErrors(d) && renewals < mostRenewals && d.begin(d.here, renewedBoldness); renewals++ {
		d.run()
	}
	d.finishing = false
}

// measureErrors makes the descent's end the best minimum. It reports whether the
// slopes that it measured, over longer steps than the descent's, led to a better point.
func (f *fit) measureErrors(d *descent) bool {
	if d.Halted || d.Err() != nil {
		return false
	}
	// The new slopes take the memory of the old, whose errors stand in until then.
	if large, ok := d.model.(*secant); ok && d.here.sum <= f.bestSum() {
		f.keepRoughly(d)
		large.columns, d.linear.columns = nil, nil
	}
	end, reach := d.here, 0.0
	try := func(points [][]float64, take func(int, method.Trial)) bool {
		d.tryEach(points, func(i int, p *point) {
			if _, keepsPoints := d.model.(*kriging); keepsPoints {
				d.model.add(p)
				reach = max(reach, dense.Length(end.stepTo(p.z, d.scales)))
			}
			if take(i, p.Trial); p.sum < d.here.sum {
				d.here = p
			}
		})
		return !d.Halted
	}
	slopes := uncertainty.Measure(f.Run, try, end.Trial, d.normalMatrix(), d.noiseNorm())
	if slopes == nil {
		return false
	}
	e := uncertainty.NewEstimate(f.Run, f.Err, slopes)
	if e == nil {
		return false
	}
	if e.Minimum != nil && e.Gain > d.tolerance() && !slices.Equal(e.Minimum, end.X) {
		try([][]float64{e.Minimum}, func(int, method.Trial) {})
	}
	if d.here.sum <= f.bestSum() {
		f.best = minimum{point: d.here, noise: d.noiseNorm(), estimate: e}
	}
	// These long steps show the model what the noise hid of its weakest directions.
	if reach > 0 && !d.Halted && d.sumNoise() > errorGain*errorGain*d.smallChiSquare() {
		d.radius = min(max(d.radius, reach), mostRadius)
		d.recentre()
		if d.run(); f.best.estimate == e && f.best.covers(f.Space, d.here.X) {
			f.best.point = d.here
		}
	}
	return d.here.sum < end.sum-max(d.chiSquare(), 3*d.sumNoise())
}

// normalMatrix gives the model's JᵀJ in the axes' coordinates.
func (d *descent) normalMatrix() [][]float64 {
	factors := make([]float64, len(d.scales))
	for i, scale := range d.scales {
		if !d.probes[i].silent {
			factors[i] = 1 / scale
		}
	}
	matrix := dense.Clone(d.linear.gram)
	for i, row := range matrix {
		floats.Mul(row, factors)
		floats.Scale(factors[i], row)
	}
	return matrix
}

// slopes gives the model's slopes at its centre.
func (d *descent) slopes() *uncertainty.Slopes {
	n := len(d.scales)
	s := &uncertainty.Slopes{X: d.centre.X, Residuals: d.centre.Residuals, Changes: slices.Clone(d.linear.columns), Directions: dense.Zeros(n, n)}
	none := make([]float64, len(s.Residuals))
	for i, scale := range d.scales {
		if s.Directions[i][i] = scale; d.probes[i].silent {
			s.Changes[i] = none
		}
	}
	return s
}

// noisy reports whether the simulator's noise moves the sum by more than a chi-square.
func (m *minimum) noisy() bool {
	return 2*m.noise*math.Sqrt(float64(len(m.Residuals))) > math.Sqrt(m.sum)
}

// covers reports whether a point lies within the minimum's error bars.
func (m *minimum) covers(space *method.Space, x []float64) bool {
	const errors, rounding = 4, 1e-9
	e := m.estimate
	if e == nil || e.Covariance == nil {
		return e != nil
	}
	for i := range space.Axes {
		a := &space.Axes[i]
		reach := errors*math.Sqrt(e.Covariance[i][i]) + rounding*math.Abs(m.z[i])
		if !e.Idle[i] && !e.Tangled[i] && math.Abs(a.Coordinate(x[a.Index])-m.z[i]) > reach {
			return false
		}
	}
	return true
}

// isWhite reports whether residuals look like noise, as a wrong minimum's seldom do.
// Their correlation may be three standard errors, and 0.3 in a short series.
func isWhite(r []float64) bool {
	const errors, shortSeries = 3, 100
	return floats.Dot(r[1:], r[:len(r)-1]) <= errors/math.Sqrt(float64(len(r)+shortSeries))*floats.Dot(r, r)
}
