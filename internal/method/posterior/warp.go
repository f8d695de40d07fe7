package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/likelihood"
)

// A warp gives the cube other coordinates, in which the posterior is more like a
// Gaussian: first each axis gets a scale, and then bends are taken out. The zero
// value changes nothing.
type warp struct {
	scales []scale
	bends  []bend
}

// A scale is a monotone function of one axis. The zero value is linear.
type scale struct {
	// probit makes the prior Gaussian, which suits a variable that the measurements
	// leave open or press against a bound.
	probit bool
	// offset, if above 0, is added before taking the logarithm, which gives that of
	// the variable itself. It straightens a ridge along which a product is constant.
	offset float64
}

// scalings lists the warps without bends that are worth trying on a cloud.
func scalings(space *method.Space, c cloud) (warps []warp) {
	const (
		leastOffset = 1e-9 // for a range that starts at 0
		// A variable is open if its deviation is near the prior's 0.29.
		openDeviation = 0.25
	)
	dim := space.Dim()
	linear, logarithmic := make([]scale, dim), make([]scale, dim)
	_, covariance := c.moments()
	for i, a := range space.Axes {
		switch {
		case covariance.At(i, i) > openDeviation*openDeviation:
			linear[i].probit, logarithmic[i].probit = true, true
		case !a.Log && a.From >= 0:
			logarithmic[i].offset = max(a.From/(a.To-a.From), leastOffset)
		}
	}
	for _, scales := range [][]scale{make([]scale, dim), linear, logarithmic, slices.Repeat([]scale{{probit: true}}, dim)} {
		if !slices.ContainsFunc(warps, func(w warp) bool { return slices.Equal(w.scales, scales) }) {
			warps = append(warps, warp{scales: scales})
		}
	}
	return warps
}

// forward gives the coordinates of a position strictly inside the cube, and the
// logarithm of the Jacobian's determinant.
func (w warp) forward(u []float64) (z []float64, logSlope float64) {
	if w.scales == nil {
		return u, 0
	}
	z = slices.Clone(u)
	for i, s := range w.scales {
		switch {
		case s.probit:
			z[i] = distuv.UnitNormal.Quantile(u[i])
			logSlope -= distuv.UnitNormal.LogProb(z[i])
		case s.offset > 0:
			z[i] = math.Log(u[i] + s.offset)
			logSlope -= z[i]
		}
	}
	for _, b := range w.bends {
		b.shear(z, -1)
	}
	return z, logSlope
}

// back turns coordinates, in place, into a position.
func (w warp) back(z []float64) []float64 {
	for _, b := range slices.Backward(w.bends) {
		b.shear(z, 1)
	}
	for i, s := range w.scales {
		switch {
		case s.probit:
			z[i] = distuv.UnitNormal.CDF(z[i])
		case s.offset > 0:
			z[i] = likelihood.Exp(z[i]) - s.offset
		}
	}
	return z
}

// A bend is the curved part of a ridge: how its middle moves with the square and
// the cube of the distance t along it. Both moves leave t as it is, so a bend can be
// undone exactly, and keeps volumes.
type bend struct {
	// t is along·z - centre, in standard deviations.
	along        []float64
	centre       float64
	square, cube []float64
}

func (b bend) shear(z []float64, sign float64) {
	t := floats.Dot(b.along, z) - b.centre
	floats.AddScaled(z, sign*t*t, b.square)
	floats.AddScaled(z, sign*t*t*t, b.cube)
}

// straightened adds the bends that shrink a cloud by more than chance would.
func (w warp) straightened(c cloud) warp {
	const mostBends = 4
	c = c.warped(w)
	g := newGaussian(c.moments())
	if g == nil {
		return w
	}
	// Schwarz's criterion, for two numbers for each other variable.
	count := effective(c.weights)
	chance := float64(len(g.mean)-1) * math.Log(count) / count
	for len(w.bends) < mostBends {
		var best bend
		gain := chance + leastScoreGain
		for _, along := range g.directions() {
			if b, shrinking := fitBend(c, g, along); shrinking > gain {
				best, gain = b, shrinking
			}
		}
		if best.along == nil {
			break
		}
		c = c.warped(warp{scales: []scale{}, bends: []bend{best}})
		if g = newGaussian(c.moments()); g == nil {
			break
		}
		w.bends = append(slices.Clip(w.bends), best)
	}
	return w
}

// directions lists the distances along which a ridge may run: each coordinate, and
// the first principal component. Each has a standard deviation of 1.
func (g *gaussian) directions() (directions [][]float64) {
	dim := len(g.mean)
	for i := range dim {
		along := make([]float64, dim)
		along[i] = 1 / math.Sqrt(g.covariance.At(i, i))
		directions = append(directions, along)
	}
	if along := g.principal(); along != nil {
		directions = append(directions, along)
	}
	return directions
}

// fitBend regresses a cloud, whose moments are g, on the powers of a distance. It
// also gives the logarithm of the factor by which the bend shrinks its volume.
func fitBend(c cloud, g *gaussian, along []float64) (b bend, shrinking float64) {
	const powers = 4
	dim, total := len(along), floats.Sum(c.weights)
	b = bend{along: along, centre: floats.Dot(along, g.mean)}
	gram, cross := mat.NewDense(powers, powers, nil), mat.NewDense(powers, dim, nil)
	deviation := make([]float64, dim)
	for i, z := range c.points {
		t := floats.Dot(along, floats.SubTo(deviation, z, g.mean))
		terms := [powers]float64{1, t, t * t, t * t * t}
		for k, term := range terms {
			floats.AddScaled(gram.RawRowView(k), term*c.weights[i]/total, terms[:])
			floats.AddScaled(cross.RawRowView(k), term*c.weights[i]/total, deviation)
		}
	}
	var slopes, explained mat.Dense
	if slopes.Solve(gram, cross) != nil {
		return b, 0
	}
	b.square, b.cube = slopes.RawRowView(2), slopes.RawRowView(3)
	// What is left is the regression's residual, and its straight part.
	explained.Mul(cross.T(), &slopes)
	left, straight := mat.NewSymDense(dim, nil), slopes.RawRowView(1)
	for i := range dim {
		for j := range i + 1 {
			left.SetSym(i, j, g.covariance.At(i, j)-explained.At(i, j)+straight[i]*straight[j])
		}
	}
	if after := newGaussian(g.mean, left); after != nil {
		shrinking = g.logVolume - after.logVolume
	}
	return b, shrinking
}
