package leastsquares

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A descent is one local search in a trust region. Each of its rounds holds steps
// that the model favours, probes that keep the model sound, or both.
type descent struct {
	*method.Start
	fit *fit
	// scouting is set while it is enough to know roughly how low the descent leads.
	scouting bool
	// finishing is set while it works on the best minimum, and must not be stopped.
	finishing bool

	// here is the lowest point of the descent, its record, or within the noise of that.
	first, here, record *point
	model               model
	radius              float64
	scaling
	probes   []probing
	noise    measuredNoise
	progress progress
	poor     bool // the last step fell short of its promise

	// These describe the point on which the model was last centred.
	centre   *point
	linear   linearisation
	base     float64 // the model's sum of squares, which is free of noise
	subspace subspace
}

// Lengths are in units of the variables' scales.
const (
	// firstRadius is for each variable, and vastRadius where the ranges give no scale.
	firstRadius, vastRadius = 0.1, 0.02
	leastRadius, mostRadius = 1e-13, 1.0
	// probeShare is the length of a probe, as a share of the step's.
	probeShare = 0.1
	// A step is poor, good or awful by the share of its promised gain that it brings.
	poorRatio, goodRatio, awfulRatio = 0.25, 0.7, -3
	// A step is inside the region if it is shorter than insideShare of the radius.
	insideShare = 0.9
	// With leastMixedShare slots, a round holds steps and probes together.
	leastMixedShare = 4
)

// run descends until more runs would not change the answer in a way that matters.
func (d *descent) run() {
	defer func() { d.here = d.record }()
	d.progress = newProgress(d)
	narrowed := math.Inf(1) // the radius before the last narrowing, if no run has followed
	for !d.Halted && d.Err() == nil && d.here.sum > 0 && d.radius > leastRadius {
		lead := d.leadingStep()
		test := d.noiseTest(lead)
		axes, stale := d.worthProbing()
		negligible := !(lead.gain > d.tolerance())
		switch {
		case d.progress.stalled(d):
			return
		case test != nil && (negligible || d.Share < leastMixedShare):
			d.advance(round{test: test})
		case negligible && stale == 0:
			// The noise may have widened the radius again, and then there is no more to learn.
			if d.radius >= narrowed/2 {
				return
			}
			if narrowed = d.radius; !d.narrow(lead) {
				return
			}
			continue
		case negligible:
			d.advance(round{axes: axes[:min(roundUp(stale, d.Share), len(axes))]})
		case d.poor && stale > 0 && d.Share < leastMixedShare:
			// A quarter of the axes is mostly enough to mend the next step.
			count := min(stale, (d.Space.Dim()+3)/4)
			d.advance(round{axes: axes[:min(roundUp(count, d.Share), len(axes))]})
		default:
			room := d.Share - len(test)
			steps := d.alternatives(lead, room)
			d.advance(round{steps: steps, test: test, axes: axes[:min(room-len(steps), len(axes))], stale: stale > 0})
		}
		narrowed = math.Inf(1)
		d.recentre()
	}
}

func roundUp(count, multiple int) int { return (count + multiple - 1) / multiple * multiple }

// leadingStep lengthens a step whose gain would be lost in the noise, and prove nothing.
func (d *descent) leadingStep() proposal {
	const clearGain, widest = 3, mostRadius / 4
	lead, noise := d.propose(d.radius), d.sumNoise()
	for noise > 0 && lead.gain < clearGain*noise && lead.length > insideShare*d.radius && d.radius < widest {
		d.radius *= 2
		lead = d.propose(d.radius)
	}
	return lead
}

// narrow shrinks the radius towards a short step, which slopes that were good enough
// for long ones may have got wrong. It reports false if there is no need.
func (d *descent) narrow(lead proposal) bool {
	const factor, trifle = 10, 1e4
	if d.radius < factor*lead.length || d.linear.sensitivity()*square(d.radius) < trifle*d.tolerance() {
		return false
	}
	d.radius = max(d.radius/factor, 3*lead.length)
	return true
}

// radiusFactors give the other steps of a round, in the order of their worth.
var radiusFactors = []float64{0.4, 2.5, 0.15, 0.65, 1.6, 5, 0.05}

// alternatives gives the steps for a round, with the lead first. They get the slots
// that the probes leave, and at least a quarter.
func (d *descent) alternatives(lead proposal, room int) []proposal {
	steps, count := []proposal{lead}, max(room/4, room-d.Space.Dim())
	for _, factor := range radiusFactors {
		if len(steps) >= count || factor > 1 && lead.length < insideShare*d.radius {
			continue
		}
		p := d.propose(factor * lead.length)
		if p.gain > 0 && !slices.ContainsFunc(steps, func(other proposal) bool { return slices.Equal(other.x, p.x) }) {
			steps = append(steps, p)
		}
	}
	return steps
}

// A round is what a descent runs at once.
type round struct {
	steps []proposal
	test  [][]float64 // for the noise
	axes  []int       // to probe
	stale bool        // some slopes were too stale for the steps
}

// advance runs a round, moves to the best point and adapts the radius. The probes lie
// about the first step, where the next will start, unless the model is in doubt.
func (d *descent) advance(r round) {
	before, noise := d.here, d.sumNoise()
	base, around, length := before, before.X, probeShare*d.radius
	if len(r.steps) > 0 && (!d.poor || !r.stale) {
		base, around, length = nil, r.steps[0].x, probeShare*r.steps[0].length
	}
	if _, linear := d.model.(*secant); linear {
		// It knows no curvature, so a probe must be short beside one variable's move.
		length /= math.Sqrt(float64(len(d.scales)))
	}
	var batch [][]float64
	for _, s := range r.steps {
		batch = append(batch, s.x)
	}
	batch = append(batch, r.test...)
	firstProbe := len(batch)
	for _, i := range r.axes {
		batch = append(batch, d.probePoint(around, i, length))
	}

	var best *point
	var taken proposal
	var tested []*point
	d.tryEach(batch, func(k int, p *point) {
		switch {
		case k >= firstProbe:
			d.takeProbe(p, base, r.axes[k-firstProbe])
		case k >= len(r.steps):
			tested = append(tested, p)
		default:
			if d.model.add(p); base == nil && k == 0 {
				base = p
			}
			if best == nil || p.sum < best.sum {
				best, taken = p, r.steps[k]
			}
			if best.sum < before.sum+noise {
				d.here = best
			}
		}
	})
	if r.test != nil {
		d.takeNoise(before, tested)
	}
	ratio := math.Inf(-1)
	if best != nil {
		ratio = (before.sum - best.sum + noise) / (taken.gain + noise)
	}
	d.progress.note(d, len(batch), taken, ratio)
	if len(r.steps) > 0 {
		d.adaptRadius(r, taken, ratio)
	} else if r.test == nil {
		d.poor = false
	}
}

func (d *descent) adaptRadius(r round, taken proposal, ratio float64) {
	length := taken.length
	if ratio <= 0 {
		length = math.Inf(1)
		for _, s := range r.steps {
			length = min(length, s.length)
		}
	}
	switch d.poor = ratio < poorRatio; {
	case ratio > goodRatio:
		d.radius = min(max(2*length, d.radius/2), mostRadius)
	case !d.poor:
		d.radius = max(length, d.radius/2)
	case r.stale && ratio > awfulRatio: // the slopes are to blame, more than the radius
		d.radius = 0.8 * min(d.radius, max(length, d.radius/2))
	default:
		d.radius = 0.5 * min(d.radius, max(length, d.radius/4))
	}
}

// tryEach gives the points that succeed to take.
func (d *descent) tryEach(batch [][]float64, take func(int, *point)) {
	d.tryInShares(batch, func(k int, t method.Trial) {
		if p := d.fit.pointOf(t); p != nil {
			if d.record != nil && p.sum < d.record.sum {
				d.record = p
			}
			take(k, p)
		}
	})
}

// tryInShares keeps to the descent's share of each round, so as not to hold up the others.
func (d *descent) tryInShares(batch [][]float64, take func(int, method.Trial)) {
	for done := 0; done < len(batch) && !d.Halted; {
		from := done
		if done = len(batch); len(d.fit.descents) > 1 && d.Width > 0 {
			done = min(from+d.Share, done)
		}
		d.TryEach(batch[from:done], func(k int, t method.Trial) { take(from+k, t) })
	}
}

func (d *descent) recentre() {
	if d.Halted {
		return
	}
	if d.linear.gram != nil {
		d.rescale(d.Space, d.here, d.linear.gram)
	}
	d.centre, d.subspace.basis = d.here, nil
	d.model.centreOn(d.here, d.scales)
	d.linear = d.model.linearise(make([]float64, len(d.scales)))
	d.base = floats.Dot(d.linear.residuals, d.linear.residuals)
}
