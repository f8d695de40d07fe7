// Package quadratic is a trust region on an interpolated quadratic, after Powell's
// NEWUOA (2006) and BOBYQA (2009). Choose it for a smooth objective that has no residuals.
//
// Unlike Powell's, the set of nodes grows from 2n+1 towards a full quadratic,
// which learns narrow valleys far sooner. It models the objective's square where
// that fits better. A variable stops moving once the resolution is finer than its
// rounding, and the search notices when the objective is too rough for the model.
package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// Options implement method.Method.
type Options struct {
	Starts int // searches that advance together; default 1
}

// Check implements method.Method.
func (Options) Check(*method.Settings) error { return nil }

// Plan implements method.Method.
func (o Options) Plan(*method.Settings) method.Size {
	return method.Size{Width: int64(max(o.Starts, 1)), Widen: "nstarts"}
}

// Search implements method.Method.
func (o Options) Search(r *method.Run) error {
	defer r.ReportBounds()
	return r.Together(o.Starts, func(s *method.Start) {
		if first := s.FirstPoint(s.Number == 0); first.OK() {
			Descend(s, first, FirstResolution, false)
		}
	})
}

const (
	// FirstResolution suits a start that may be far from a minimum.
	FirstResolution = 0.1
	lastResolution  = 1e-8
	// mostNodes keeps the algebra quick, except that there are always 2n+1.
	mostNodes = 130
)

// A descent is one such search. It moves in the unit cube.
type descent struct {
	*method.Start
	best  method.Trial
	unit  float64 // of the objective
	free  []int   // the axes that still move
	nodes []node  // the best one first
	// curvature is the model's memory of nodes that have gone.
	curvature *mat.SymDense
	// resolution only falls. It is the least radius.
	resolution, radius float64
	// misses are the model's errors at this resolution, over the squared step.
	misses []float64
	// plainMisses are the same errors in the objective itself, if the model is of its square.
	plainMisses []float64
	// squared is set while the model is of the square, and evidence counts against that choice.
	squared  bool
	evidence float64
	// misled counts the steps in a row that a model without memory foresaw better.
	misled int
}

// Descend gives up on a rough objective if impatient is set.
func Descend(w *method.Start, start method.Trial, resolution float64, impatient bool) method.LocalResult {
	d := &descent{Start: w, best: start, unit: method.PowerOfTwoNear(start.Objective)}
	for {
		d.resolution, d.radius, d.nodes, d.free = resolution, resolution, nil, nil
		rough := d.refine(impatient)
		if w.Halted || !d.improveCoarse() {
			return method.LocalResult{Trial: d.best, Rough: rough}
		}
	}
}

// refine works down through the resolutions.
func (d *descent) refine(impatient bool) (rough float64) {
	var history []float64
	for first := true; !d.Halted; first = false {
		if d.chooseAxes(first) && !d.surround() {
			return 0
		}
		before := d.best.Objective
		d.misses, d.plainMisses = nil, nil
		d.exhaustResolution()
		if len(d.plainMisses) > 0 {
			slices.Sort(d.plainMisses)
			miss := d.plainMisses[len(d.plainMisses)/2]
			// The model's errors are down to the last digits that matter.
			if slight := 1e-9 * math.Abs(d.best.Objective); !first && miss*d.resolution*d.resolution*d.unit <= slight && before-d.best.Objective <= slight {
				return 0
			}
			// On a smooth objective they fall faster than the squared step.
			history = append(history, miss)
			if n := len(history); n >= 3 && history[n-1] > 3*history[n-2] && history[n-1] > 20*history[n-3] {
				if miss*d.resolution*d.resolution*d.unit <= 1e-6*math.Abs(d.best.Objective) {
					return 0
				}
				if rough = max(rough, 100*d.resolution); impatient {
					return rough
				}
			}
		}
		if d.resolution <= lastResolution {
			break
		}
		d.radius, d.resolution = d.resolution/2, d.resolution/10
	}
	return rough
}

// chooseAxes leaves out those that are too coarse for the resolution, and reports
// whether the nodes must be laid anew. At first, all take part.
func (d *descent) chooseAxes(first bool) bool {
	var free []int
	for i := range d.Space.Axes {
		a := &d.Space.Axes[i]
		if (first || slices.Contains(d.free, i)) && a.Spacing(d.best.X[a.Index]) <= d.resolution {
			free = append(free, i)
		}
	}
	changed := d.nodes == nil || !slices.Equal(free, d.free)
	d.free = free
	return changed
}

func (d *descent) node(t method.Trial) node {
	nd := node{Trial: t, value: d.height(t, d.squared)}
	for _, i := range d.free {
		a := &d.Space.Axes[i]
		nd.u = append(nd.u, a.ToUnit(t.X[a.Index]))
	}
	return nd
}

// point gives the admissible point nearest to a step from the best.
func (d *descent) point(step []float64) []float64 {
	x := slices.Clone(d.best.X)
	for k, i := range d.free {
		if a := &d.Space.Axes[i]; step[k] != 0 {
			u := a.ToUnit(x[a.Index]) + step[k]
			x[a.Index] = a.FromUnit(u + math.Copysign(1e-15, step[k]))
		}
	}
	return x
}

// surround lays two nodes along each axis, as one batch. An axis on which no
// point succeeds stops moving. It reports whether any axis is left.
func (d *descent) surround() bool {
	centre := d.best
	found := make([][]method.Trial, len(d.free))
	for _, reaches := range [][]float64{{1, -1, 2, -2}, {-0.4, 0.4, -0.2, 0.2}, {0.05, -0.05}} {
		var points [][]float64
		var owners []int
		for k, i := range d.free {
			a, wanted := &d.Space.Axes[i], 2-len(found[k])
			for _, reach := range reaches {
				u := a.ToUnit(centre.X[a.Index]) + reach*d.resolution
				x := slices.Clone(centre.X)
				x[a.Index] = a.FromUnit(u)
				known := x[a.Index] == centre.X[a.Index] || slices.ContainsFunc(found[k], func(t method.Trial) bool { return t.X[a.Index] == x[a.Index] })
				if wanted > 0 && u >= 0 && u <= 1 && !known && d.Admits(x) && (len(points) == 0 || !slices.Equal(x, points[len(points)-1])) {
					points, owners, wanted = append(points, x), append(owners, k), wanted-1
				}
			}
		}
		for j, t := range d.Try(points...) {
			if t.OK() {
				found[owners[j]] = append(found[owners[j]], t)
			}
		}
	}
	var free []int
	for k, i := range d.free {
		if found[k] != nil {
			free = append(free, i)
		}
	}
	d.free, d.curvature = free, nil
	d.nodes = []node{d.node(centre)}
	for _, t := range slices.Concat(found...) {
		d.put(len(d.nodes), t)
	}
	return len(free) > 0 && !d.Halted
}

// put makes a trial the node at an index, which may be one past the last.
func (d *descent) put(index int, t method.Trial) {
	if index == len(d.nodes) {
		d.nodes = append(d.nodes, node{})
	}
	if d.nodes[index] = d.node(t); t.Objective < d.best.Objective {
		d.best, d.nodes[0], d.nodes[index] = t, d.nodes[index], d.nodes[0]
	}
}

func (d *descent) region(radius float64) trust.Region {
	r := trust.Region{Radius: radius}
	for _, u := range d.nodes[0].u {
		r.Low, r.High = append(r.Low, -u), append(r.High, 1-u)
	}
	return r
}

// exhaustResolution steps until a sound model finds nothing more at this resolution.
func (d *descent) exhaustResolution() {
	patience := 200 * (len(d.free) + 2)
	for mend, relaid := false, 0; !d.Halted && patience > 0; patience-- {
		in := newInterpolation(d.nodes, d.nodes[0].u)
		if in == nil {
			if far, _ := d.farthest(); len(d.nodes) > 2*len(d.free)+1 {
				d.nodes = slices.Delete(d.nodes, far, far+1)
			} else if relaid++; relaid > 3 || !d.surround() {
				return
			}
			continue
		}
		values := make([]float64, len(d.nodes))
		for j, nd := range d.nodes {
			values[j] = nd.value - d.nodes[0].value
		}
		model := in.through(values, d.curvature)
		if d.misled >= 3 || math.IsNaN(floats.Sum(model.G)) {
			model, d.misled = in.through(values, nil), 0
		}
		d.curvature = model.H
		if mend {
			if mend = false; !d.replaceFarthest(in, model) && d.radius <= d.resolution {
				return
			}
			continue
		}
		wasLeast := d.radius <= d.resolution
		ratio, tooShort := d.step(in, model, values)
		if ratio >= 0.1 {
			continue
		}
		if tooShort && d.modelIsExact(model) {
			return
		}
		_, distance := d.farthest()
		if mend = distance > max(2*d.radius, 10*d.resolution); !mend && ratio <= 0 && (wasLeast || tooShort && d.radius <= d.resolution) {
			return
		}
	}
}

// modelIsExact reports whether the last few errors were too small to hide a gain
// at this resolution.
func (d *descent) modelIsExact(model trust.Model) bool {
	least := math.Inf(1)
	for i := range model.G {
		least = min(least, model.H.At(i, i))
	}
	return len(d.misses) >= 3 && slices.Max(d.misses[len(d.misses)-3:]) <= least/50
}

// step tries the model's minimum in the trust region, and adjusts the radius.
func (d *descent) step(in *interpolation, model trust.Model, values []float64) (ratio float64, tooShort bool) {
	bounds := d.region(d.radius)
	p, _, _ := model.Descend(bounds)
	if !d.Admits(d.point(p)) {
		p = model.Slide(bounds, p, d.Rand, func(p []float64) bool { return d.Admits(d.point(p)) })
	}
	x := d.point(p)
	floats.SubTo(p, d.node(method.Trial{X: x}).u, d.nodes[0].u)
	length, gain := floats.Norm(p, 2), -model.At(p)
	if length < d.resolution/2 || !(gain > 0) {
		d.setRadius(d.radius / 10)
		return -1, true
	}
	t := d.Try(x)[0]
	if !t.OK() {
		d.setRadius(min(d.radius, length) / 2)
		return -1, false
	}
	change := d.height(t, d.squared) - d.nodes[0].value
	miss := d.noteMiss(t, -gain, p)
	weights, novelty := in.lagrange(p)
	if d.misled++; math.Abs(change-floats.Dot(weights, values)) > miss/2 {
		d.misled = 0
	}
	switch ratio = -change / gain; {
	case ratio <= 0.1:
		d.setRadius(min(d.radius/2, length))
	case ratio <= 0.7:
		d.setRadius(max(d.radius/2, length))
	default:
		d.setRadius(min(max(d.radius/2, 2*length), 1))
	}
	d.compareHeights(t, weights)
	d.include(t, weights, novelty)
	d.chooseHeight()
	return ratio, false
}

func (d *descent) setRadius(radius float64) {
	if d.radius = radius; radius < 1.5*d.resolution {
		d.radius = d.resolution
	}
}

// include adds a trial to the nodes if there is room and it tells something new.
// Otherwise it replaces the node that it best stands in for, favouring far ones.
func (d *descent) include(t method.Trial, weights []float64, novelty float64) {
	n := len(d.free)
	if len(d.nodes) < max(2*n+1, min((n+1)*(n+2)/2, mostNodes)) && novelty > 1e-3 {
		d.put(len(d.nodes), t)
		return
	}
	centre, first := d.nodes[0].u, 1
	if t.Objective < d.best.Objective {
		centre, first = d.node(t).u, 0
	}
	chosen, highest := len(d.nodes)-1, 0.0
	for j := first; j < len(d.nodes); j++ {
		far := max(1, floats.Distance(d.nodes[j].u, centre, 2)/max(d.radius/10, d.resolution))
		if merit := math.Abs(weights[j]) * far * far * far; merit > highest {
			chosen, highest = j, merit
		}
	}
	d.put(chosen, t)
}

func (d *descent) farthest() (index int, distance float64) {
	for j, nd := range d.nodes {
		if away := floats.Distance(nd.u, d.nodes[0].u, 2); away > distance {
			index, distance = j, away
		}
	}
	return index, distance
}

// replaceFarthest brings a far node close, to where it helps the interpolation
// most. It reports whether that worked.
func (d *descent) replaceFarthest(in *interpolation, model trust.Model) bool {
	far, distance := d.farthest()
	indicator := make([]float64, len(d.nodes))
	indicator[far] = 1
	lagrange, bounds := in.through(indicator, nil), d.region(max(min(distance/10, d.radius/2), d.resolution))
	down, _, _ := lagrange.Descend(bounds)
	up, _, _ := lagrange.Negated().Descend(bounds)
	candidates := [][]float64{down, up}
	for _, sign := range []float64{1, -1} {
		candidates = append(candidates, floats.ScaleTo(make([]float64, len(up)), sign*bounds.Radius*in.scale/distance, in.offsets[far]))
	}
	var x, step []float64
	highest := 0.0
	for _, candidate := range candidates {
		point := d.point(candidate)
		floats.SubTo(candidate, d.node(method.Trial{X: point}).u, d.nodes[0].u)
		if merit := math.Abs(lagrange.At(candidate)); merit > highest && d.Admits(point) {
			x, step, highest = point, candidate, merit
		}
	}
	if x != nil {
		if t := d.Try(x)[0]; t.OK() {
			d.noteMiss(t, model.At(step), step)
			d.put(far, t)
			return true
		}
	}
	d.setRadius(d.radius / 2)
	return false
}

// improveCoarse walks the axes that stopped moving early, in strides that double
// while they pay. It reports whether that helped.
func (d *descent) improveCoarse() bool {
	before := d.best.Objective
	for stride := 1.0; !d.Halted; {
		var points [][]float64
		for i := range d.Space.Axes {
			a := &d.Space.Axes[i]
			spacing := a.Spacing(d.best.X[a.Index])
			for _, direction := range []float64{1, -1} {
				x := slices.Clone(d.best.X)
				if x[a.Index] = a.Neighbour(x[a.Index], direction); stride > 1 {
					x[a.Index] = a.FromUnit(a.ToUnit(d.best.X[a.Index]) + direction*stride*spacing)
				}
				if spacing > 1e-3 && x[a.Index] != d.best.X[a.Index] {
					points = append(points, x)
				}
			}
		}
		last := d.best.Objective
		for _, t := range d.Try(points...) {
			if t.Objective < d.best.Objective {
				d.best = t
			}
		}
		if d.best.Objective < last {
			stride *= 2
		} else if stride > 1 {
			stride = 1
		} else {
			break
		}
	}
	return d.best.Objective < before
}
