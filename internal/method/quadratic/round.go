package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// stepLadder gives the lengths of a round's steps, as multiples of the first.
var stepLadder = []float64{1, 0.4, 2, 0.15, 4, 0.65, 1.4, 0.05, 8}

const (
	// A step is poor or good by the share of the foreseen gain that it brings, as in BOBYQA.
	poorStep, goodStep = 0.1, 0.7
	// shortStep is the length, in the cloud's units, of a step that teaches nothing.
	shortStep = 0.1
	// Two steps are one if they differ by less than sameStep of their length.
	sameStep = 0.02
	// A round holds stepsPerRoot times the root of its size in steps, and a cloud
	// around at most mostClouds of them.
	stepsPerRoot, mostClouds = 0.7, 3
	// newtonSteps on the model are enough for its slight cubic terms.
	newtonSteps = 3
	// enoughInformation on the slope, where a node at a unit offset gives 1, clears the
	// nodes of blame for a failed step.
	enoughInformation = 0.03
	// The cloud is as large as the steps, and richHalvings smaller where one round
	// gives a whole quadratic, which then need not serve further steps.
	richHalvings = 1.3
	// spreadRate is the share by which the spread moves for a fresh node on each axis.
	spreadRate = 0.5
	// leastRadius, in spreads, keeps steps from shrinking before the nodes have.
	leastRadius = 1.2
	// Errors below noiseBalance times the noise leave room for a wider cloud.
	noiseBalance = 3
	// The spread falls by at most leastSpreadShare at a time, and stays below mostSpread.
	leastSpreadShare, mostSpread = 0.1, 0.2
	mostSpreadChange             = 0.8
)

// A proposal is a step to the model's minimum within some radius.
type proposal struct {
	step []float64
	gain float64 // foreseen, in the chosen height
}

// round evaluates the next points, and adapts the radius and the spread.
func (d *descent) round() {
	certainty, directions, ok := eigen(&d.regression.information)
	if !ok {
		d.spread = 0
		return
	}
	// A round of one point holds a step, unless the last failed for want of nodes.
	mending := d.Share == 1 && d.failed && certainty[0] < enoughInformation
	var proposals []proposal
	if !mending {
		proposals = d.propose()
	}
	var points [][]float64
	for _, p := range proposals {
		points = append(points, d.point(p.step))
	}
	trials := d.Try(append(points, d.cloud(d.Share-len(points), proposals, directions)...)...)

	wanted := d.spread
	switch {
	case mending:
		d.failed = false
	case len(proposals) == 0:
		wanted = 0
	default:
		wanted = math.Exp2(-richHalvings*d.richness()) * d.adaptRadius(proposals, trials)
	}
	d.record(trials)
	d.include(trials)
	d.adaptSpread(wanted)
}

// propose gives steps of several lengths. Their number grows with the root of the
// share, which leaves most of a round to the cloud.
func (d *descent) propose() (proposals []proposal) {
	count := min(max(int(stepsPerRoot*math.Sqrt(float64(d.Share))), 1), len(stepLadder))
	for k, factor := range stepLadder[:count] {
		radius := d.radius
		if factor < 1 && len(proposals) > 0 {
			radius = floats.Norm(proposals[0].step, 2)
		}
		p := d.minimise(factor * radius)
		if k == 0 {
			d.history.promised = d.best.Objective - d.foresee(p.step, d.heights.chosen)
		}
		known := slices.ContainsFunc(proposals, func(q proposal) bool {
			return floats.Distance(p.step, q.step, 2) < sameStep*floats.Norm(q.step, 2)
		})
		idle := d.Share == 1 && d.failed && floats.Norm(times(d.shape.toOffset, p.step), 2) < shortStep
		if p.gain > 0 && !known && !idle {
			proposals = append(proposals, p)
		}
	}
	return proposals
}

// minimise takes a few Newton steps on the model, inside the trust region.
func (d *descent) minimise(radius float64) proposal {
	const halvings, slight = 3, 1.02
	k, bounds := d.heights.chosen, trust.Region{Radius: radius}
	for _, u := range d.centre {
		bounds.Low, bounds.High = append(bounds.Low, -u), append(bounds.High, 1-u)
	}
	admits := func(step []float64) bool { return d.Admits(d.point(step)) }
	best := proposal{step: make([]float64, len(d.axes))}
	for range newtonSteps {
		q := d.surfaces[k].tangent(times(d.shape.toOffset, best.step))
		q = trust.Model{G: times(d.shape.toOffset.T(), q.G), H: congruent(q.H, d.shape.toOffset)}
		step, _, _ := q.Descend(bounds)
		slid := !admits(step)
		if slid {
			step = q.Slide(bounds, step, d.Rand, admits)
		}
		for try := 0; try < halvings && !(-d.change(step, k) > best.gain); try++ {
			floats.Add(step, best.step)
			floats.Scale(0.5, step)
		}
		before := best.gain
		if rounded := d.stepTo(d.point(step)); -d.change(rounded, k) > before && admits(rounded) {
			best = proposal{rounded, -d.change(rounded, k)}
		}
		if slid || best.gain <= slight*before {
			break
		}
	}
	return best
}

// cloud gives points around the ends of the likeliest steps. They lie first along
// the directions in which the slope is least certain, and then at random.
func (d *descent) cloud(count int, proposals []proposal, directions *mat.Dense) (points [][]float64) {
	n := len(d.axes)
	centres := min(len(proposals), count/n, mostClouds)
	for k := range count {
		from, z := make([]float64, n), d.direction()
		if len(proposals) > 0 {
			from = proposals[k/n%max(centres, 1)].step
		}
		if k < n {
			mat.Col(z, k, directions)
		}
		points = append(points, d.near(from, z))
	}
	return points
}

// direction draws an offset whose length is near 1. Lengths must differ, or the
// curvature could not be told from the centre's value.
func (d *descent) direction() []float64 {
	z := make([]float64, len(d.axes))
	for i := range z {
		z[i] = d.Rand.NormFloat64()
	}
	floats.Scale(math.Exp2(d.Rand.Float64()-0.5)/floats.Norm(z, 2), z)
	return z
}

// near gives a point at an offset from the end of a step, on the side that has more
// room. While that breaks a constraint it draws others, ever closer.
func (d *descent) near(from, z []float64) (x []float64) {
	const redraws, closer = 60, 0.9
	for draw, scale := 0, 1.0; draw < redraws; draw, scale = draw+1, scale*closer {
		move, sign := times(d.shape.toStep, z), float64(1-2*d.Rand.IntN(2))*scale
		step, opposite := floats.AddScaledTo(slices.Clone(from), from, sign, move), floats.AddScaledTo(slices.Clone(from), from, -sign, move)
		if d.beyondBounds(opposite) < d.beyondBounds(step) {
			step = opposite
		}
		if x = d.point(step); d.Admits(x) {
			break
		}
		z = d.direction()
	}
	return x
}

func (d *descent) beyondBounds(step []float64) (distance float64) {
	for k, u := range d.centre {
		distance += max(-u-step[k], u+step[k]-1, 0)
	}
	return distance
}

// adaptRadius goes by the step that did best, and gives the length that worked.
func (d *descent) adaptRadius(proposals []proposal, trials []method.Trial) float64 {
	best := 0
	for k := range proposals {
		if trials[k].Objective < trials[best].Objective {
			best = k
		}
	}
	k, length := d.heights.chosen, floats.Norm(proposals[best].step, 2)
	ratio := (d.heights.of(d.best.Objective, k) - d.heights.of(trials[best].Objective, k)) / proposals[best].gain
	switch d.failed = !(ratio > poorStep); {
	case d.failed:
		d.radius = min(d.radius, length) / 2
	case ratio <= goodStep:
		d.radius = max(d.radius/2, length)
	default:
		d.radius = min(max(d.radius/2, 2*length), 1)
	}
	return min(length, d.radius)
}

// adaptSpread moves towards the wanted spread no faster than new nodes come in. A
// cloud whose errors are mere noise grows, since a wider one would show more.
func (d *descent) adaptSpread(wanted float64) {
	if d.noiseHere() > 0 && d.history.error() < noiseBalance*d.noiseHere() {
		wanted = max(wanted, 2*d.spread)
	}
	wanted = min(max(wanted, leastSpreadShare*d.spread), mostSpread)
	rate := min(spreadRate*float64(d.Share)/float64(len(d.axes)), mostSpreadChange)
	d.spread *= math.Exp2(rate * math.Log2(wanted/d.spread))
	d.radius = max(d.radius, leastRadius*d.spread)
}

// record notes how well the trials were foreseen.
func (d *descent) record(trials []method.Trial) {
	var errors [][2]float64
	for _, t := range trials {
		switch {
		case t.OK():
			step := d.stepTo(t.X)
			e := [2]float64{math.Abs(d.foresee(step, plain) - t.Objective), math.Abs(d.foresee(step, squared) - t.Objective)}
			errors = append(errors, e)
			d.history.add(e[d.heights.chosen], d.spread, t.Objective == d.best.Objective)
		case !t.Infeasible:
			// A failure is a jump, at least as high as the gain that it withholds.
			d.history.add(d.history.promised, d.spread, false)
		}
	}
	d.heights.compare(errors)
}
