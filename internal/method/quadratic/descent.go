package quadratic

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A descent moves some of the axes, in the unit cube.
type descent struct {
	*search
	axes   []int
	centre []float64 // the best point's position
	nodes  []node    // the other points that the model is fitted to
	shape  shape
	// spread is the size of the cloud, and radius that of the trust region.
	spread, radius float64
	// fresh counts the nodes that the last model did not have.
	fresh int

	regression *regression
	surfaces   [2]*surface
	curvature  [2]*mat.SymDense
	// failed is set while the last step has gained far less than was foreseen.
	failed  bool
	history history
}

type node struct {
	position  []float64
	objective float64
	offset    []float64 // from the centre, in the shape's units
	distance  float64   // its length
}

const (
	// leastSpread is near the root of the machine's precision, below which
	// curvature cannot be seen.
	leastSpread = 1e-9
	// leastDistance drops a node that repeats the best point.
	leastDistance = 1e-6
	// mostShapeChange keeps one bad model from spoiling the shape.
	mostShapeChange = 0.7
	// shapeRate is the share by which the shape moves for a fresh node on each axis.
	shapeRate = 0.5
	// Twice a quadratic's terms also show the main cubic ones. mostNodes keeps a fit
	// within a few milliseconds.
	nodesPerTerm, mostNodes = 2, 200
	// curvatureError is the share by which the last curvature is taken to be wrong.
	curvatureError = 0.1
	// leastNoise keeps small kinks from being interpolated exactly.
	leastNoise = 1e-5
)

func nodeLimit(dim int) int {
	return max(3*dim, min(nodesPerTerm*terms(dim), mostNodes))
}

func newDescent(s *search, axes []int, spread float64) *descent {
	d := &descent{search: s, axes: axes, spread: spread, radius: spread}
	d.centre = d.position(s.best.X)
	d.shape.logarithm = mat.NewSymDense(len(axes), nil)
	for k, whole := range s.curvatures {
		d.curvature[k] = mat.NewSymDense(len(axes), nil)
		d.curvature[k].SubsetSym(whole, axes)
	}
	return d
}

func (d *descent) run() ending {
	defer d.keepCurvature()
	if d.surround(); d.typical == 0 {
		d.typical = d.best.Objective
	}
	for !d.Halted && d.spread > leastSpread && d.fit() {
		if held := d.coarseAxes(); held != nil {
			return ending{reason: tooCoarse, held: held, spread: d.spread}
		}
		d.round()
		if end, ended := d.judge(); ended {
			return end
		}
	}
	return ending{reason: converged}
}

func (d *descent) keepCurvature() {
	for k, whole := range d.curvatures {
		for a, i := range d.axes {
			for b, j := range d.axes[:a+1] {
				whole.SetSym(i, j, d.curvature[k].At(a, b))
			}
		}
	}
}

// coarseAxes lists those whose next value lies well outside the cloud.
func (d *descent) coarseAxes() (coarse []int) {
	for k, i := range d.axes {
		a := &d.Space.Axes[i]
		if a.Spacing(d.best.X[a.Index]) > 2*floats.Norm(d.shape.toStep.RawRowView(k), 2) {
			coarse = append(coarse, i)
		}
	}
	return coarse
}

func (d *descent) position(x []float64) []float64 {
	u := make([]float64, len(d.axes))
	for k, i := range d.axes {
		a := &d.Space.Axes[i]
		u[k] = a.ToUnit(x[a.Index])
	}
	return u
}

// point gives the admissible point nearest to a step from the best.
func (d *descent) point(step []float64) []float64 {
	const overshoot = 1e-15 // so that a step to a bound lands on it
	x := slices.Clone(d.best.X)
	for k, i := range d.axes {
		if a := &d.Space.Axes[i]; step[k] != 0 {
			x[a.Index] = a.FromUnit(d.centre[k] + step[k] + math.Copysign(overshoot, step[k]))
		}
	}
	return x
}

func (d *descent) stepTo(x []float64) []float64 {
	u := d.position(x)
	floats.Sub(u, d.centre)
	return u
}

// stencil gives two points along each axis, on both sides where there is room.
func (d *descent) stencil(reach float64) (points [][]float64) {
	for k := range d.axes {
		for _, move := range []float64{reach, -reach} {
			step := make([]float64, len(d.axes))
			if step[k] = move; d.centre[k]+move < 0 || d.centre[k]+move > 1 {
				step[k] *= -2
			}
			points = append(points, d.point(step))
		}
	}
	return points
}

// surround lays the first nodes. Where too few of them succeed, it tries closer by.
func (d *descent) surround() {
	const tries, closer = 5, 0.25
	n := len(d.axes)
	d.shape.follow(d.curvature[d.heights.chosen], mostShapeChange, d.softness())
	for try := 0; try < tries && len(d.nodes) <= n && !d.Halted && d.shape.resize(d.spread); try++ {
		var points [][]float64
		if d.shape.isBall() {
			points = slices.DeleteFunc(d.stencil(d.spread), func(x []float64) bool { return !d.Admits(x) })
		}
		for k := 0; len(points) < 2*n || len(points)%d.Share != 0; k++ {
			z := d.direction()
			if k < n && !d.shape.isBall() {
				clear(z)
				z[k] = 1
			}
			points = append(points, d.near(make([]float64, n), z))
		}
		if d.include(d.Try(points...)); len(d.nodes) <= n {
			d.spread *= closer
		}
	}
}

// include makes nodes of the trials that succeeded.
func (d *descent) include(trials []method.Trial) {
	for _, t := range trials {
		if !t.OK() {
			continue
		}
		d.fresh++
		added := node{position: d.position(t.X), objective: t.Objective}
		if t.Objective < d.best.Objective {
			added, d.best, d.centre = node{position: d.centre, objective: d.best.Objective}, t, added.position
		}
		d.nodes = append(d.nodes, added)
	}
}

// richness is the share of a whole quadratic that one round determines.
func (d *descent) richness() float64 { return min(float64(d.Share)/float64(terms(len(d.axes))), 1) }

// softness is the base-2 logarithm of the curvature, over the geometric mean of all,
// above which the shape is pressed flat. Small curvatures take many points to know.
func (d *descent) softness() float64 { return -d.richness() }

// fit models both heights about the best point, and reports whether it could.
func (d *descent) fit() bool {
	n := len(d.axes)
	d.shape.follow(d.curvature[d.heights.chosen], min(shapeRate*float64(d.fresh)/float64(n), mostShapeChange), d.softness())
	if d.fresh = 0; !d.shape.resize(d.spread) {
		return false
	}
	if d.chooseNodes(); len(d.nodes) == 0 {
		return false
	}
	offsets := mat.NewDense(len(d.nodes), n, nil)
	for i, nd := range d.nodes {
		offsets.SetRow(i, nd.offset)
	}
	earlier := [2]*mat.SymDense{congruent(d.curvature[plain], d.shape.toStep), congruent(d.curvature[squared], d.shape.toStep)}
	if d.regression = newRegression(offsets, d.relativeNoise(earlier[d.heights.chosen])); d.regression == nil {
		return false
	}
	for _, k := range []height{plain, squared} {
		values := make([]float64, len(d.nodes))
		for i, nd := range d.nodes {
			values[i] = d.heights.of(nd.objective, k) - d.heights.of(d.best.Objective, k)
		}
		d.surfaces[k] = d.regression.fit(values, earlier[k])
		d.curvature[k] = congruent(d.surfaces[k].tangent(make([]float64, n)).H, d.shape.toOffset)
	}
	return true
}

// chooseNodes keeps the nearest, but for any whose value is out of all proportion,
// as a penalty or an overflow is.
func (d *descent) chooseNodes() {
	const outlier = 1e4
	step := make([]float64, len(d.axes))
	for i := range d.nodes {
		nd := &d.nodes[i]
		nd.offset = times(d.shape.toOffset, floats.SubTo(step, nd.position, d.centre))
		nd.distance = floats.Norm(nd.offset, 2)
	}
	d.nodes = slices.DeleteFunc(d.nodes, func(nd node) bool { return !(nd.distance > leastDistance) })
	slices.SortStableFunc(d.nodes, func(a, b node) int { return cmp.Compare(a.distance, b.distance) })
	d.nodes = d.nodes[:min(len(d.nodes), nodeLimit(len(d.axes)))]
	if len(d.nodes) <= 2*len(d.axes) {
		return
	}
	steepness := func(nd node) float64 { return (nd.objective - d.best.Objective) / (1 + nd.distance*nd.distance) }
	all := make([]float64, len(d.nodes))
	for i, nd := range d.nodes {
		all[i] = steepness(nd)
	}
	if usual := upperQuartile(all); usual > 0 {
		d.nodes = slices.DeleteFunc(d.nodes, func(nd node) bool { return steepness(nd) > outlier*usual })
	}
}

// relativeNoise is the variance of the objective's noise, over that of the error
// that an earlier curvature is taken to have.
func (d *descent) relativeNoise(earlier *mat.SymDense) float64 {
	if d.noiseHere() == 0 {
		return leastNoise
	}
	k, f := d.heights.chosen, math.Abs(d.best.Objective)
	noise := d.heights.of(f+d.noiseHere(), k) - d.heights.of(f, k)
	ratio := noise / (curvatureError * mat.Norm(earlier, 2) / math.Sqrt(float64(len(d.axes))))
	if !(ratio < 1) {
		return 1
	}
	return max(ratio*ratio, leastNoise)
}

// foresee gives the objective that a height's model expects after a step.
func (d *descent) foresee(step []float64, k height) float64 {
	return d.heights.objective(d.heights.of(d.best.Objective, k)+d.change(step, k), k)
}

func (d *descent) change(step []float64, k height) float64 {
	return d.surfaces[k].at(times(d.shape.toOffset, step))
}
