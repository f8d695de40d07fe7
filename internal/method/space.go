package method

import (
	"math"
	"math/rand/v2"
	"slices"
)

// An Axis is a variable that can take more than one value, for the methods
// that treat Min and Max as hard bounds.
type Axis struct {
	*Variable
	Index int // in Settings.Variables
	// Lowest and Highest are the outermost values that stay inside the bounds
	// when rounded.
	Lowest, Highest float64
	// From and To are the coordinates at the ends of the unit interval.
	From, To float64
}

func newAxis(v *Variable, index int) Axis {
	a := Axis{Variable: v, Index: index, Lowest: v.rounded(v.Min), Highest: v.rounded(v.Max)}
	if a.Lowest < v.Min {
		a.Lowest = v.roundedBeyond(v.Min, v.Max)
	}
	if a.Highest > v.Max {
		a.Highest = v.roundedBeyond(v.Max, v.Min)
	}
	// The outermost whole numbers get as large a share as the others.
	margin := 0.0
	if v.Integer {
		margin = 0.5
	}
	a.From, a.To = a.Coordinate(a.Lowest-margin), a.Coordinate(a.Highest+margin)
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

// Coordinate puts a value on the scale that is searched. The base is 2 because
// math.Exp2, unlike math.Exp, runs the same code on every model of processor.
func (a *Axis) Coordinate(x float64) float64 {
	if a.Log {
		return math.Log2(x)
	}
	return x
}

// Value is the inverse of Coordinate, rounded and kept inside the bounds.
func (a *Axis) Value(coordinate float64) float64 {
	if a.Log {
		return a.Admit(math.Exp2(coordinate))
	}
	return a.Admit(coordinate)
}

// Admit gives the nearest value that is rounded and inside the bounds.
func (a *Axis) Admit(x float64) float64 {
	switch {
	case !(x > a.Lowest):
		return a.Lowest
	case x >= a.Highest:
		return a.Highest
	}
	// Adding 0 turns -0 into 0, so that one point has one spelling.
	return min(max(a.rounded(x), a.Lowest), a.Highest) + 0
}

// Neighbour gives the next admissible value above x, or below it if direction
// is negative. At a bound it gives x.
func (a *Axis) Neighbour(x, direction float64) float64 {
	if direction < 0 {
		return a.Admit(a.roundedBeyond(x, a.Lowest))
	}
	return a.Admit(a.roundedBeyond(x, a.Highest))
}

// FromUnit gives the admissible value at position u of the unit interval.
func (a *Axis) FromUnit(u float64) float64 {
	switch {
	case u <= 0:
		return a.Lowest
	case u >= 1:
		return a.Highest
	}
	return a.Value(a.From + u*(a.To-a.From))
}

// ToUnit gives the position of a value in the unit interval.
func (a *Axis) ToUnit(x float64) float64 {
	return (a.Coordinate(x) - a.From) / (a.To - a.From)
}

// Spacing gives the distance, in the unit interval, to the next admissible value.
func (a *Axis) Spacing(x float64) float64 {
	next := a.Neighbour(x, 1)
	if next == x {
		next = a.Neighbour(x, -1)
	}
	return math.Abs(a.ToUnit(next) - a.ToUnit(x))
}

// A Space maps the unit cube onto the points that a method may evaluate. The
// cube has one dimension for each axis, and so none for a fixed variable.
type Space struct {
	Axes []Axis
	// fixed is a point that holds the values of the variables without an axis.
	fixed    []float64
	feasible func(x []float64) bool
}

// NewSpace is for Check and Plan. A run has its own.
func NewSpace(settings *Settings) *Space {
	s := &Space{fixed: make([]float64, len(settings.Variables)), feasible: settings.Admits}
	for i := range settings.Variables {
		v := &settings.Variables[i]
		switch a := newAxis(v, i); {
		case a.Lowest < a.Highest && a.From < a.To:
			s.Axes = append(s.Axes, a)
		case a.Lowest == a.Highest:
			s.fixed[i] = a.Lowest
		default: // no rounded value lies inside the range
			s.fixed[i] = v.rounded(v.Min + (v.Max-v.Min)/2)
		}
	}
	return s
}

// Dim is the number of variables that can move. It may be 0.
func (s *Space) Dim() int { return len(s.Axes) }

// Point gives the rounded point at position u, which is clamped to the cube.
func (s *Space) Point(u []float64) []float64 {
	x := slices.Clone(s.fixed)
	for i := range s.Axes {
		x[s.Axes[i].Index] = s.Axes[i].FromUnit(u[i])
	}
	return x
}

// Unit gives the position of a point in the cube.
func (s *Space) Unit(x []float64) []float64 {
	u := make([]float64, len(s.Axes))
	for i := range s.Axes {
		u[i] = s.Axes[i].ToUnit(x[s.Axes[i].Index])
	}
	return u
}

// Initial gives the point that the user suggests, with the middle of the range
// for each variable that has no initial value, and whether any has one.
func (s *Space) Initial() (x []float64, given bool) {
	x = slices.Clone(s.fixed)
	for i := range s.Axes {
		a := &s.Axes[i]
		if a.Initial == nil {
			x[a.Index] = a.FromUnit(0.5)
			continue
		}
		x[a.Index], given = a.Admit(*a.Initial), true
	}
	return x, given
}

// FeasibleDraws bounds the search for a feasible point. It finds a region of
// a ten-thousandth of the cube all but surely, and gives up within a second.
const FeasibleDraws = 200_000

// Random draws a feasible point uniformly. It returns nil if it finds none.
func (s *Space) Random(rng *rand.Rand) []float64 {
	u := make([]float64, len(s.Axes))
	for range FeasibleDraws {
		for i := range u {
			u[i] = rng.Float64()
		}
		if x := s.Point(u); s.feasible(x) {
			return x
		}
	}
	return nil
}

// Sample draws count feasible points uniformly, or fewer if they are too rare.
func (s *Space) Sample(rng *rand.Rand, count int) (points [][]float64) {
	for range count {
		x := s.Random(rng)
		if x == nil {
			break
		}
		points = append(points, x)
	}
	return points
}

// PowerOfTwoNear gives a unit in which sizes near x are near 1. Dividing by it
// is exact, so scaling the objective by a power of two changes nothing.
func PowerOfTwoNear(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, min(exponent, 1023))
}
