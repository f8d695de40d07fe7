package search

import (
	"math"
	"math/rand/v2"
	"slices"
)

// generator returns a source of random numbers for the run's seed. Different
// streams are independent, and the same stream always gives the same numbers.
func (r *run) generator(stream uint64) *rand.Rand {
	// Neighbouring seeds of a PCG are scrambled first, to start far apart.
	scramble := rand.NewPCG(uint64(r.Seed), stream)
	return rand.New(rand.NewPCG(scramble.Uint64(), scramble.Uint64()))
}

// An axis is a variable that can take more than one value, for the methods
// that treat Min and Max as hard bounds.
type axis struct {
	*Variable
	index int // in Settings.Variables
	// lowest and highest are the outermost values that stay inside the bounds
	// when rounded.
	lowest, highest float64
	// from and to are the coordinates at the ends of the unit interval.
	from, to float64
}

func newAxis(v *Variable, index int) axis {
	a := axis{Variable: v, index: index, lowest: v.rounded(v.Min), highest: v.rounded(v.Max)}
	if a.lowest < v.Min {
		a.lowest = v.roundedBeyond(v.Min, v.Max)
	}
	if a.highest > v.Max {
		a.highest = v.roundedBeyond(v.Max, v.Min)
	}
	// The outermost whole numbers get as large a share as the others.
	margin := 0.0
	if v.Integer {
		margin = 0.5
	}
	a.from, a.to = a.coordinate(a.lowest-margin), a.coordinate(a.highest+margin)
	return a
}

// roundedBeyond gives the first rounded value past x in the direction of
// limit, or the rounded limit if there is none.
func (v *Variable) roundedBeyond(x, limit float64) float64 {
	const ulp, tiniest = 0x1p-52, 0x1p-200
	span := limit - x
	step := math.Copysign(max(math.Abs(x)*ulp, math.Abs(span)*tiniest, math.SmallestNonzeroFloat64), span)
	for ; math.Abs(step) < math.Abs(span); step *= 2 {
		if y := v.rounded(x + step); y != x && (y > x) == (span > 0) {
			return y
		}
	}
	return v.rounded(limit)
}

// coordinate puts a value on the scale that is searched. The base is 2 because
// math.Exp2, unlike math.Exp, runs the same code on every model of processor.
func (a *axis) coordinate(x float64) float64 {
	if a.Log {
		return math.Log2(x)
	}
	return x
}

// value is the inverse of coordinate, rounded and kept inside the bounds.
func (a *axis) value(coordinate float64) float64 {
	if a.Log {
		return a.admit(math.Exp2(coordinate))
	}
	return a.admit(coordinate)
}

// admit gives the nearest value that is rounded and inside the bounds.
func (a *axis) admit(x float64) float64 {
	switch {
	case !(x > a.lowest):
		return a.lowest
	case x >= a.highest:
		return a.highest
	}
	// Adding 0 turns -0 into 0, so that one point has one spelling.
	return min(max(a.rounded(x), a.lowest), a.highest) + 0
}

// neighbour gives the next admissible value above x, or below it if direction
// is negative. At a bound it gives x.
func (a *axis) neighbour(x, direction float64) float64 {
	if direction < 0 {
		return a.admit(a.roundedBeyond(x, a.lowest))
	}
	return a.admit(a.roundedBeyond(x, a.highest))
}

// fromUnit gives the admissible value at position u of the unit interval.
func (a *axis) fromUnit(u float64) float64 {
	switch {
	case u <= 0:
		return a.lowest
	case u >= 1:
		return a.highest
	}
	return a.value(a.from + u*(a.to-a.from))
}

func (a *axis) toUnit(x float64) float64 {
	return (a.coordinate(x) - a.from) / (a.to - a.from)
}

// A space maps the unit cube onto the points that a method may evaluate. The
// cube has one dimension for each axis, and so none for a fixed variable.
type space struct {
	axes []axis
	// fixed is a point that holds the values of the variables without an axis.
	fixed    []float64
	feasible func(x []float64) bool
}

func newSpace(r *run) *space {
	s := &space{fixed: make([]float64, len(r.Variables)), feasible: r.feasible}
	for i := range r.Variables {
		v := &r.Variables[i]
		switch a := newAxis(v, i); {
		case a.lowest < a.highest && a.from < a.to:
			s.axes = append(s.axes, a)
		case a.lowest == a.highest:
			s.fixed[i] = a.lowest
		default: // no rounded value lies inside the range
			s.fixed[i] = v.rounded(v.Min + (v.Max-v.Min)/2)
		}
	}
	return s
}

// dim is the number of variables that can move. It may be 0.
func (s *space) dim() int { return len(s.axes) }

// point gives the rounded point at position u, which is clamped to the cube.
func (s *space) point(u []float64) []float64 {
	x := slices.Clone(s.fixed)
	for i := range s.axes {
		x[s.axes[i].index] = s.axes[i].fromUnit(u[i])
	}
	return x
}

// unit gives the position of a point in the cube.
func (s *space) unit(x []float64) []float64 {
	u := make([]float64, len(s.axes))
	for i := range s.axes {
		u[i] = s.axes[i].toUnit(x[s.axes[i].index])
	}
	return u
}

// initial gives the point that the user suggests, with the middle of the range
// for each variable that has no initial value, and whether any has one.
func (s *space) initial() (x []float64, given bool) {
	x = slices.Clone(s.fixed)
	for i := range s.axes {
		a := &s.axes[i]
		if a.Initial == nil {
			x[a.index] = a.fromUnit(0.5)
			continue
		}
		x[a.index], given = a.admit(*a.Initial), true
	}
	return x, given
}

// feasibleDraws bounds the search for a feasible point. It finds a region of
// a ten-thousandth of the cube all but surely, and gives up within a second.
const feasibleDraws = 200_000

// random draws a feasible point uniformly. It returns nil if it finds none.
func (s *space) random(rng *rand.Rand) []float64 {
	u := make([]float64, len(s.axes))
	for range feasibleDraws {
		for i := range u {
			u[i] = rng.Float64()
		}
		if x := s.point(u); s.feasible(x) {
			return x
		}
	}
	return nil
}
