package leastsquares

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/dense"
	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// A proposal is a point to try, and what the model expects of it.
type proposal struct {
	x      []float64
	length float64
	gain   float64 // in the sum of squares
	bent   bool    // the gain is far below what the slopes alone promise
}

const (
	// refinements is how often a step is linearised anew, unless it already gains what
	// it promised to within agreement, or moves by less than that share of its length.
	refinements, agreement = 3, 0.02
	// A step is bent if the model gives it less than bentShare of its promise.
	bentShare = 0.3
	// A bent step is shortened by a factor, at most mostShortenings times.
	shortening, mostShortenings = 2.5, 12
)

// propose gives the model's best step within a radius. Where the model bends too
// much for one to be found, it seeks a shorter one, which costs no run.
func (d *descent) propose(radius float64) proposal {
	best := d.proposeWithin(radius)
	for shorter, tries := best, 0; tries < mostShortenings && shorter.bent && shorter.length > 0; tries++ {
		if shorter = d.proposeWithin(shorter.length / shortening); shorter.gain > best.gain {
			best = shorter
		} else if best.gain > 0 {
			break
		}
	}
	return best
}

func (d *descent) proposeWithin(radius float64) proposal {
	region := d.region(radius)
	var step []float64
	var promised float64
	if len(d.scales) > subspaceSize*2 {
		step, promised = d.subspaceStep(region)
	} else {
		step, promised = d.minimise(d.linear, nil, nil, region)
	}
	if feasible := func(p []float64) bool { return d.Admits(d.pointAt(p)) }; !feasible(step) {
		return d.expect(d.quadratic(d.linear, nil, nil).Slide(region, step, d.Rand, feasible))
	}
	best := d.expect(step)
	if curved, ok := d.model.(*kriging); ok && len(curved.steps) > len(step) {
		best, promised = d.refine(curved, region, step, best, promised)
	}
	best.bent = best.gain < bentShare*promised && promised > d.tolerance()
	return best
}

// refine improves a Gauss-Newton step with the curvature that the model has learnt.
func (d *descent) refine(curved *kriging, region trust.Region, step []float64, best proposal, promised float64) (proposal, float64) {
	consider := func(step []float64) bool {
		p := d.expect(step)
		better := p.gain > best.gain && d.Admits(p.x)
		if better {
			best = p
		}
		return better
	}
	// Large residuals have a curvature of their own, which Gauss-Newton leaves out.
	var second [][]float64
	own := curved.curvature(make([]float64, len(step)), d.linear.residuals)
	if newton, gain := d.minimise(d.linear, nil, own, region); consider(newton) {
		step, second, promised = newton, own, min(promised, gain)
	}
	// Linearising again at the step follows a valley that bends.
	for range refinements {
		if second == nil && math.Abs(best.gain-promised) < agreement*min(promised, d.base-best.gain) {
			break
		}
		there := curved.linearise(step)
		if second != nil {
			second = curved.curvature(step, there.residuals)
		}
		next, _ := d.minimise(there, step, second, region)
		consider(next)
		if distance(next, step) < agreement*dense.Length(step) {
			break
		}
		step = next
	}
	return best, promised
}

func (d *descent) expect(step []float64) proposal {
	x := d.pointAt(step)
	step = d.here.stepTo(coordinates(d.Space, x), d.scales)
	r := d.model.predict(step)
	return proposal{x: x, length: dense.Length(step), gain: d.base - floats.Dot(r, r)}
}

// unit keeps the numbers of the quadratic models near 1.
func (d *descent) unit() float64 { return method.PowerOfTwoNear(d.here.sum) }

// quadratic gives half the sum of squares as a function of the step from the centre,
// from its linearisation at some step and a second-order term. Either may be nil.
func (d *descent) quadratic(l linearisation, at []float64, second [][]float64) trust.Model {
	q, unit := trust.NewModel(len(l.gram)), d.unit()
	floats.ScaleTo(q.G, 1/unit, dense.Dots(l.columns, l.residuals))
	for i, row := range l.gram {
		if second != nil {
			row = floats.AddTo(make([]float64, len(row)), row, second[i])
		}
		if at != nil {
			q.G[i] -= floats.Dot(row, at) / unit
		}
		for j := i; j < len(row); j++ {
			q.H.SetSym(i, j, row[j]/unit)
		}
	}
	return q
}

// minimise gives the best step of such a quadratic, and its gain.
func (d *descent) minimise(l linearisation, at []float64, second [][]float64, region trust.Region) (step []float64, gain float64) {
	q := d.quadratic(l, at, second)
	step, _, _ = q.Descend(region)
	return step, -2 * d.unit() * q.At(step)
}

// snapShare is the rounding of a step beyond which the other variables make up for it.
const snapShare = 0.02

func (d *descent) region(radius float64) trust.Region {
	n := len(d.scales)
	r := trust.Region{Radius: radius, Low: make([]float64, n), High: make([]float64, n)}
	for i := range n {
		if a := &d.Space.Axes[i]; !d.probes[i].inert() {
			r.Low[i] = (a.Coordinate(a.Lowest) - d.here.z[i]) / d.scales[i]
			r.High[i] = (a.Coordinate(a.Highest) - d.here.z[i]) / d.scales[i]
		}
	}
	r.Snap = func(i int, step float64) float64 {
		a, z := &d.Space.Axes[i], d.here.z[i]
		if snapped := (a.Coordinate(a.Value(z+step*d.scales[i])) - z) / d.scales[i]; math.Abs(snapped-step) > snapShare*math.Abs(step) {
			return snapped
		}
		return step
	}
	return r
}

// pointAt gives the rounded point that a step leads to.
func (d *descent) pointAt(step []float64) []float64 {
	x := slices.Clone(d.here.X)
	for i, share := range step {
		if share == 0 {
			continue
		}
		a, move := &d.Space.Axes[i], share*d.scales[i]
		x[a.Index] = a.Value(d.here.z[i] + move)
		// A step that was cut at a bound must land on it, whatever the rounding.
		for _, bound := range []float64{a.Lowest, a.Highest} {
			if math.Abs(a.Coordinate(bound)-a.Coordinate(x[a.Index])) < 1e-12*math.Abs(move) {
				x[a.Index] = bound
			}
		}
	}
	return x
}
