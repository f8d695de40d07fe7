package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// A descent is a trust-region Newton search for one mode. Unlike the methods that
// seek the best point, it lowers the likelihood's cost and not the objective, needs
// the curvature at every mode, and stops within a standard deviation of it.
type descent struct {
	target
	start *method.Start
	at    site
	// local models the cost about the site. Its Hessian is nil before the first.
	local trust.Model
	// steps are those of the differences, about one conditional standard deviation.
	steps  []float64
	radius float64
	// path has each site at which there was a fresh model, with its Gaussian.
	path []mode
}

const (
	// Steps are shares of the range. Forward differences stay above a simulator's
	// usual noise; central ones must follow a sharp mode further down.
	firstStep    = 3e-3
	longestStep  = 2e-2
	leastForward = 1e-4
	leastCentral = 1e-7
	// A descent ends when a step would gain, or two in a row have gained, less than
	// smallGain in the log-likelihood.
	smallGain      = 0.1
	mostIterations = 100
)

// stencil is the number of runs that a fresh local model takes.
func (t target) stencil() int {
	dim := t.Space.Dim()
	if t.model != nil {
		return dim
	}
	return dim * (dim + 3) / 2
}

// descend goes down until it ends, or until known says that it has come to a mode
// that was found before, which it reports.
func (d *descent) descend(known func(site) bool) (merged bool) {
	dim := len(d.at.u)
	d.steps, d.radius = slices.Repeat([]float64{firstStep}, dim), math.Sqrt(float64(dim))
	// A Hessian from differences is dear, so secant updates stand in for it at times.
	secants, slow := dim, 0
	var before site
	for range mostIterations {
		fresh := d.model != nil || secants >= dim/3
		if secants++; fresh {
			secants = 0
		}
		if d.refresh(fresh, before); d.start.Halted {
			break
		}
		if before = d.at; fresh {
			d.path = append(d.path, mode{d.at, d.laplace()})
		}
		moved := d.advance()
		if moved && known(d.at) {
			return true
		}
		if slow++; before.cost-d.at.cost >= smallGain {
			slow = 0
		}
		if !moved || slow >= 2 {
			if fresh {
				break
			}
			secants, d.radius = dim, max(d.radius, longestStep)
		}
	}
	return false
}

// advance steps to a lower site, with ever shorter tries, and reports whether it found one.
func (d *descent) advance() bool {
	const (
		shrinking = 3.0
		mostTries = 9
	)
	together := min(max(d.start.Share, d.stencil()/20, 1), mostTries/2)
	for tried := 0; tried < mostTries && !d.start.Halted; tried += together {
		var positions [][]float64
		for radius := d.radius; len(positions) < together; {
			step := d.step(radius)
			if -d.local.At(step) < smallGain {
				break
			}
			radius = floats.Norm(step, 2) / shrinking
			floats.Add(step, d.at.u)
			positions, d.radius = append(positions, step), radius
		}
		if len(positions) == 0 {
			return false
		}
		if best := slices.MinFunc(d.try(positions), byCost); best.cost < d.at.cost {
			d.radius, d.at = shrinking*floats.Distance(best.u, d.at.u, 2), best
			return true
		}
	}
	return false
}

// step minimises the local model within a radius, the bounds and the constraints.
func (d *descent) step(radius float64) []float64 {
	u := d.at.u
	region := trust.Region{Radius: radius, Low: make([]float64, len(u)), High: make([]float64, len(u))}
	for i := range u {
		a := &d.Space.Axes[i]
		region.Low[i], region.High[i] = a.ToUnit(a.Lowest)-u[i], a.ToUnit(a.Highest)-u[i]
	}
	region.Snap = func(i int, step float64) float64 {
		a := &d.Space.Axes[i]
		if x := a.FromUnit(u[i] + step); a.Spacing(x) > d.steps[i]/10 {
			return a.ToUnit(x) - u[i]
		}
		return step
	}
	feasible := func(step []float64) bool {
		return d.Admits(d.Space.Point(floats.AddTo(make([]float64, len(u)), u, step)))
	}
	step, _, _ := d.local.Descend(region)
	if !feasible(step) {
		step = d.local.Slide(region, step, d.start.Rand, feasible)
	}
	return step
}

// try evaluates positions. The sites have the positions of the rounded points.
func (d *descent) try(positions [][]float64) []site {
	points := make([][]float64, len(positions))
	for k, u := range positions {
		points[k] = d.Space.Point(u)
	}
	sites := make([]site, len(points))
	for k, trial := range d.start.Try(points...) {
		sites[k] = d.site(d.Space.Unit(points[k]), trial)
	}
	return sites
}

// A shift is a move by a multiple of the difference steps of one or two axes.
type shift struct {
	axes     []int
	multiple float64
}

// shifted gives the position after a shift. One that would leave the range goes
// twice as far the other way, so that it differs from the opposite shift.
func (d *descent) shifted(s shift, scale float64) []float64 {
	u := slices.Clone(d.at.u)
	for _, i := range s.axes {
		a := &d.Space.Axes[i]
		x, multiple := a.FromUnit(u[i]), s.multiple*scale
		step := math.Copysign(max(math.Abs(multiple)*d.steps[i], a.Spacing(x)), multiple)
		if next := u[i] + step; next < 0 || next > 1 {
			step *= -2
		}
		u[i] += step
	}
	return u
}

// probe evaluates the shifts, and tries those that fail again with other lengths.
func (d *descent) probe(shifts []shift) []site {
	sites := slices.Repeat([]site{{cost: math.Inf(1)}}, len(shifts))
	for _, scale := range []float64{1, -0.6, 0.3} {
		var missing []int
		var positions [][]float64
		for k, s := range shifts {
			if !sites[k].ok() {
				missing, positions = append(missing, k), append(positions, d.shifted(s, scale))
			}
		}
		for k, s := range d.try(positions) {
			sites[missing[k]] = s
		}
	}
	return sites
}

// refresh renews the local model and the steps, unless the start is halted meanwhile.
func (d *descent) refresh(fresh bool, before site) {
	dim := len(d.at.u)
	var shifts []shift
	for i := range dim {
		shifts = append(shifts, shift{[]int{i}, 1})
	}
	for i := 0; i < dim && d.model == nil; i++ {
		shifts = append(shifts, shift{[]int{i}, -1})
	}
	for i := 0; i < dim && d.model == nil && fresh; i++ {
		for j := range i {
			shifts = append(shifts, shift{[]int{i, j}, 1})
		}
	}
	sites := d.probe(shifts)
	if d.start.Halted {
		return
	}
	least := leastCentral
	switch {
	case d.model != nil:
		d.local, least = d.gaussNewton(sites), leastForward
	case fresh:
		d.local = d.parabolas(sites)
		d.addCrossTerms(shifts[2*dim:], sites[2*dim:])
	default:
		d.secant(d.parabolas(sites).G, before)
	}
	if size := mat.Norm(d.local.H, 1) + floats.Norm(d.local.G, 1); math.IsNaN(size) || math.IsInf(size, 0) {
		d.local = trust.NewModel(dim)
	}
	for i := range d.steps {
		d.steps[i] = min(max(1/math.Sqrt(math.Abs(d.local.H.At(i, i))), least), longestStep)
	}
}

// offset is how far a probed site lies along an axis, and 0 if it failed.
func (d *descent) offset(s site, axis int) float64 {
	if !s.ok() {
		return 0
	}
	return s.u[axis] - d.at.u[axis]
}

// gaussNewton gives the model from the whitened residuals at one shift of each axis.
func (d *descent) gaussNewton(sites []site) trust.Model {
	noise := d.model.Estimate(d.at.residuals, float64(len(sites)))
	residuals := d.model.Whiten(slices.Clone(d.at.residuals), noise)
	local := trust.NewModel(len(sites))
	slopes := mat.NewDense(len(sites), len(residuals), nil)
	for i, s := range sites {
		if offset := d.offset(s, i); offset != 0 {
			row := floats.SubTo(slopes.RawRowView(i), d.model.Whiten(s.residuals, noise), residuals)
			floats.Scale(1/offset, row)
			local.G[i] = floats.Dot(row, residuals)
		}
	}
	local.H.SymOuterK(1, slopes)
	return local
}

// parabolas gives the slope and curvature along each axis, from two shifts of each.
func (d *descent) parabolas(sites []site) trust.Model {
	dim := len(d.at.u)
	local := trust.NewModel(dim)
	for i := range dim {
		p, q := d.offset(sites[i], i), d.offset(sites[dim+i], i)
		towardP, towardQ := (sites[i].cost-d.at.cost)/p, (sites[dim+i].cost-d.at.cost)/q
		switch {
		case p != 0 && q != 0 && p != q:
			curvature := 2 * (towardP - towardQ) / (p - q)
			local.G[i] = towardP - curvature*p/2
			local.H.SetSym(i, i, curvature)
		case p != 0:
			local.G[i] = towardP
		case q != 0:
			local.G[i] = towardQ
		}
	}
	return local
}

// addCrossTerms fills in what the parabolas leave unexplained at the shifts of two axes.
func (d *descent) addCrossTerms(shifts []shift, sites []site) {
	along := func(i int, p float64) float64 { return p * (d.local.G[i] + p*d.local.H.At(i, i)/2) }
	for k, s := range sites {
		i, j := shifts[k].axes[0], shifts[k].axes[1]
		if p, q := d.offset(s, i), d.offset(s, j); p != 0 && q != 0 {
			d.local.H.SetSym(i, j, (s.cost-d.at.cost-along(i, p)-along(j, q))/(p*q))
		}
	}
}

// secant takes a new gradient, and corrects the Hessian by the symmetric rank-one formula.
func (d *descent) secant(gradient []float64, before site) {
	const leastCosine = 1e-4 // below which the correction is unstable
	dim := len(gradient)
	step := mat.NewVecDense(dim, floats.SubTo(make([]float64, dim), d.at.u, before.u))
	var miss mat.VecDense
	miss.MulVec(d.local.H, step)
	miss.SubVec(mat.NewVecDense(dim, floats.SubTo(make([]float64, dim), gradient, d.local.G)), &miss)
	if along := mat.Dot(&miss, step); math.Abs(along) > leastCosine*miss.Norm(2)*step.Norm(2) {
		d.local.H.SymRankOne(d.local.H, 1/along, &miss)
	}
	d.local.G = gradient
}
