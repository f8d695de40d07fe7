package leastsquares

import (
	"math"
	"slices"
)

// probing is what the probes along one axis have shown.
type probing struct {
	// least is the shortest probe worth a run, in the axis's coordinate. It grows
	// while probes change nothing, as where the simulator prints few digits.
	least float64
	// silent is set if the last probe changed nothing, and longest if it could be no longer.
	silent, longest bool
	failures        int // in a row
	downward        bool
	// The last probe's step, in the axis's coordinate, changed the residuals by signal.
	step, signal float64
}

const (
	// firstProbe and vastProbe are in units of the scale. They are long enough to stand
	// out from the noise of most simulators, which is not yet known.
	firstProbe, vastProbe = 0.02, 0.002
	// leastProbe is about the root of the rounding error.
	leastProbe = 1e-9
	// longestProbe is a share of the range.
	longestProbe = 0.25
	// After mostFailures probes in a row, an axis is left alone until the descent has moved.
	mostFailures = 4
	// silentGrowth is the least factor on a probe that changed nothing.
	silentGrowth = 20
	// A probe is faint below faintSignal times the noise, and should have clearSignal.
	// The noise of its two runs alone gives it 1.4.
	faintSignal, clearSignal = 2, 4
)

// inert reports whether the axis has no effect, or none that can be measured.
func (p *probing) inert() bool { return p.silent && p.longest || p.failures >= mostFailures }

// unknown reports whether another try might show the slope.
func (p *probing) unknown(noise float64) bool {
	return (p.silent || p.failures > 0 || p.signal < faintSignal*noise && !p.longest) && !p.inert()
}

func (d *descent) forgiveFailures() {
	for i := range d.probes {
		d.probes[i].failures = min(d.probes[i].failures, 1)
	}
}

// begin measures every slope at a start, with a fresh model. With nil it starts from
// the initial values, in the same round if there is room. boldness is a factor on the
// first steps. It reports whether the descent can go on.
func (d *descent) begin(start *point, boldness float64) bool {
	x, _ := d.Space.Initial()
	if start == nil && d.Share == 1 {
		if start = d.fit.pointOf(d.Try(x)[0]); start == nil {
			return false
		}
	}
	batch, axes := [][]float64{x}, []int{-1}
	if start != nil {
		x, batch, axes = start.X, nil, nil
	}
	n, vast := d.Space.Dim(), 0
	d.scaling, d.probes = newScaling(d.Space, coordinates(d.Space, x)), make([]probing, n)
	d.model, d.linear, d.noise, d.poor = nil, linearisation{}, measuredNoise{norm: d.fit.best.noise}, false
	for i := range n {
		length := firstProbe * boldness
		if d.isVast(d.Space, i) { // a second probe shows how far the slope holds
			length, vast = vastProbe*boldness, vast+1
			batch, axes = append(batch, d.probePoint(x, i, length)), append(axes, i)
			d.probes[i].failures = 0
		}
		batch, axes = append(batch, d.probePoint(x, i, length)), append(axes, i)
	}
	if d.radius = firstRadius; 2*vast > n {
		d.radius = vastRadius
	}
	d.radius = boldness * min(d.radius*math.Sqrt(float64(n)), mostRadius)
	d.startModel(start)

	var last *point
	lastAxis := -1
	d.tryEach(batch, func(k int, p *point) {
		if axes[k] < 0 {
			start = p
			d.startModel(start)
		} else if start != nil {
			if axes[k] == lastAxis {
				d.measureStraight(lastAxis, start, last, p)
			}
			last, lastAxis = p, axes[k]
			d.takeProbe(p, start, axes[k])
		}
	})
	if start == nil {
		return false
	}
	d.recentre()
	d.recentre() // with the scales that the slopes suggest
	return !d.Halted
}

func (d *descent) startModel(start *point) {
	if d.first, d.here, d.record = start, start, start; start == nil {
		return
	}
	if d.model = newKriging(d.Space.Dim()); isLarge(d.Space.Dim(), len(start.Residuals)) {
		d.model = newSecant(d.Err, d.scales, len(start.Residuals))
	}
	d.model.add(start)
}

// worthProbing orders the axes by the need to probe them, and counts those in need. It
// puts those first whose last probe showed nothing, and drops those that keep failing.
func (d *descent) worthProbing() (axes []int, stale int) {
	doubtful, count := d.model.leastKnown(d.radius)
	for _, i := range doubtful {
		if d.probes[i].unknown(d.noise.norm) {
			axes, stale = append(axes, i), stale+1
		}
	}
	for k, i := range doubtful {
		if p := &d.probes[i]; !p.unknown(d.noise.norm) && p.failures < mostFailures {
			if axes = append(axes, i); k < count {
				stale++
			}
		}
	}
	return axes, stale
}

// probePoint moves one value by a length in units of its scale, or to its next
// admissible value if that rounds to nothing. Probes take turns to go up and down,
// and go the other way from a bound or a constraint.
func (d *descent) probePoint(around []float64, i int, length float64) []float64 {
	a, p, x := &d.Space.Axes[i], &d.probes[i], slices.Clone(around)
	from, widest := around[a.Index], longestProbe*(a.To-a.From)
	if d.model != nil {
		length = max(length, min(d.model.shortestProbe(i), longestProbe), leastProbe)
	}
	step := max(length*d.scales[i], p.least)
	if noise := d.noise.norm; p.signal > 0 && noise > 0 {
		step = max(step, p.step*clearSignal*noise/max(p.signal, noise))
	}
	step = min(step, widest) / float64(1+p.failures*p.failures)
	p.longest = step >= widest
	p.failures++ // until its result says otherwise
	if p.downward = !p.downward; !p.downward {
		step = -step
	}
	if z := a.Coordinate(from) + step; z > a.Coordinate(a.Highest) || z < a.Coordinate(a.Lowest) {
		step = -step
	}
	for _, step := range []float64{step, -step, step / 10, -step / 10} {
		if x[a.Index] = a.Value(a.Coordinate(from) + step); x[a.Index] == from {
			x[a.Index] = a.Neighbour(from, step)
		}
		if x[a.Index] != from && d.Admits(x) {
			break
		}
	}
	return x
}

// takeProbe gives a probe to the model. base is nil if its run failed.
func (d *descent) takeProbe(p, base *point, i int) {
	switch a, state := &d.Space.Axes[i], &d.probes[i]; {
	case base == nil:
		state.failures = max(state.failures-1, 0)
	case p.z[i] == base.z[i]:
		return
	case slices.Equal(p.Residuals, base.Residuals):
		// A step that is far too short goes half the way, on a log scale.
		step := math.Abs(p.z[i] - base.z[i])
		state.least = max(silentGrowth*step, math.Sqrt(step*min(a.To-a.From, mostAtZero)*longestProbe))
		state.silent, state.failures = true, 0
	default:
		state.least, state.silent, state.failures = state.least/2, false, 0
		state.step, state.signal = math.Abs(p.z[i]-base.z[i]), distance(p.Residuals, base.Residuals)
	}
	if d.model.addProbe(p, base, i); p.sum < d.here.sum {
		d.here = p
	}
}

// leavePlateau tries values far apart for each variable that has lost its effect, such
// as a rate so high that its term has died out. It begins anew if one is better.
func (d *descent) leavePlateau() bool {
	if d.Halted || d.here.sum > d.fit.lowest(d) {
		return false
	}
	// Among many variables some always have no effect, and they are not worth a run each.
	const mostAxes = 10
	var batch [][]float64
	for i, row := range d.linear.gram {
		if row[i]*square(d.sizes[i]/d.scales[i]) > d.chiSquare() {
			continue
		}
		a, z := &d.Space.Axes[i], d.here.z[i]
		values := []float64{a.FromUnit(0.05), a.FromUnit(0.35), a.FromUnit(0.65), a.FromUnit(0.95)}
		if d.isVast(d.Space, i) {
			values = []float64{a.Admit(z / 300), a.Admit(z / 30), a.Admit(z / 4), a.Admit(4 * z)}
		}
		if len(batch) == mostAxes*len(values) {
			return false
		}
		for _, value := range values {
			x := slices.Clone(d.here.X)
			x[a.Index] = value
			batch = append(batch, x)
		}
	}
	enough := d.here.sum - d.significant()
	d.tryEach(batch, func(_ int, p *point) {
		if p.sum < d.here.sum {
			d.here = p
		}
	})
	return d.here.sum < enough && d.begin(d.here, 1)
}
