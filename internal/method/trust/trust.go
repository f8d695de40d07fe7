// Package trust finds the step that minimises a quadratic model within a trust
// region, the bounds and the constraints.
package trust

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Model is the model g·p + p·Hp/2 of the change that a step p brings.
type Model struct {
	G []float64
	H *mat.SymDense
}

// NewModel gives the model that is 0 everywhere.
func NewModel(n int) Model { return Model{make([]float64, n), mat.NewSymDense(n, nil)} }

// At gives the change for a step.
func (q Model) At(p []float64) float64 {
	v := mat.NewVecDense(len(p), p)
	return floats.Dot(q.G, p) + mat.Inner(v, q.H, v)/2
}

// Negated gives the model upside down.
func (q Model) Negated() Model {
	flipped := NewModel(len(q.G))
	floats.ScaleTo(flipped.G, -1, q.G)
	flipped.H.ScaleSym(-1, q.H)
	return flipped
}

// A Region is where a step may lead: a ball, cut by the bounds.
type Region struct {
	Radius    float64
	Low, High []float64
	// Snap gives the nearest step that a coarse coordinate can take. It may be nil.
	Snap func(i int, step float64) float64
}

// Descend gives a step that about minimises the model in the region. Each
// coordinate that leaves the bounds is pinned there, and the rest solved again.
// It also gives the damping, and the coordinates that were left free.
func (q Model) Descend(r Region) (p []float64, damping float64, free []int) {
	p = make([]float64, len(q.G))
	for i, slope := range q.G {
		if (r.Low[i] < 0 || slope < 0) && (r.High[i] > 0 || slope > 0) {
			free = append(free, i)
		}
	}
	for room := r.Radius * r.Radius; len(free) > 0 && room > 0; {
		part := q.Restricted(free, p)
		var step []float64
		step, damping = part.ballStep(math.Sqrt(room))
		// Only the bounds that the step meets early on are sure to bind.
		reach := make([]float64, len(free))
		for k, i := range free {
			if reach[k] = math.Inf(1); step[k] < r.Low[i] || step[k] > r.High[i] {
				reach[k] = min(max(step[k], r.Low[i]), r.High[i]) / step[k]
			}
		}
		first := slices.Min(reach)
		var left []int
		for k, i := range free {
			p[i] = min(max(step[k], r.Low[i]), r.High[i])
			pinned := first <= 1 && reach[k] <= 1.25*first
			if first > 1 && r.Snap != nil {
				snapped := r.Snap(i, p[i])
				p[i], pinned = snapped, snapped != p[i]
			}
			if pinned {
				room -= p[i] * p[i]
			} else {
				left = append(left, i)
			}
		}
		if len(left) == len(free) {
			break
		}
		free = left
	}
	return p, damping, free
}

// Restricted is the model in the free coordinates, with the others held at p.
func (q Model) Restricted(free []int, p []float64) Model {
	held := slices.Clone(p)
	for _, i := range free {
		held[i] = 0
	}
	part := NewModel(len(free))
	part.H.SubsetSym(q.H, free)
	for k, i := range free {
		part.G[k] = q.G[i]
		for j, step := range held {
			part.G[k] += q.H.At(i, j) * step
		}
	}
	return part
}

// Damped solves (H + damping I) p = -g, if that matrix is positive definite.
func (q Model) Damped(damping float64) (p *mat.VecDense, factors *mat.Cholesky) {
	n := len(q.G)
	shifted := mat.NewSymDense(n, nil)
	shifted.CopySym(q.H)
	for i := range n {
		shifted.SetSym(i, i, shifted.At(i, i)+damping)
	}
	if factors = new(mat.Cholesky); !factors.Factorize(shifted) {
		return nil, nil
	}
	p = mat.NewVecDense(n, nil)
	_ = factors.SolveVecTo(p, mat.NewVecDense(n, q.G)) // ill conditioning is expected, and the radius guards against it
	p.ScaleVec(-1, p)
	return p, factors
}

// ballStep finds the damping at which the step is as long as the radius, by
// Newton's method inside a bracket (Moré and Sorensen, 1983).
func (q Model) ballStep(radius float64) (step []float64, damping float64) {
	step = make([]float64, len(q.G))
	slope, size := floats.Norm(q.G, 2), mat.Norm(q.H, 1)
	if slope == 0 || math.IsNaN(slope+size) || math.IsInf(slope+size, 0) {
		return step, 0
	}
	low, high := max(slope/radius-size, 1e-15*size), slope/radius+size
	floats.ScaleTo(step, -radius/slope, q.G)
	damping = high
	for try, next := 0, low; try < 30; try++ {
		p, factors := q.Damped(next)
		tried := next
		if next = -1; p == nil {
			low = tried
		} else {
			length := mat.Norm(p, 2)
			if length <= 1.02*radius {
				copy(step, p.RawVector().Data)
				if damping, high = tried, tried; length >= 0.95*radius || try == 0 {
					break
				}
			} else {
				low = tried
			}
			var w mat.VecDense
			_ = factors.SolveVecTo(&w, p)
			next = tried + (length/radius-1)*length*length/mat.Dot(p, &w)
		}
		if high-low <= 1e-3*high {
			break
		}
		if !(next > low && next < high) {
			next = max(math.Sqrt(low*high), low+0.01*(high-low))
		}
	}
	return step, damping
}

// Slide is for a step that breaks a constraint. Asking whether a point is
// feasible costs no run, so it searches the model at random for the best step
// that is, which lets a search move along the constraint.
func (q Model) Slide(r Region, from []float64, rng *rand.Rand, feasible func(p []float64) bool) []float64 {
	best, lowest := make([]float64, len(from)), 0.0
	p, stride := slices.Clone(from), make([]float64, len(from))
	consider := func() {
		shrink := min(1, r.Radius/floats.Norm(p, 2))
		for i := range p {
			p[i] = min(max(p[i]*shrink, r.Low[i]), r.High[i])
		}
		if value := q.At(p); value < lowest && feasible(p) {
			for i := range p {
				stride[i] = 0.9*stride[i] + p[i] - best[i]
			}
			lowest = value
			copy(best, p)
		}
	}
	for range 30 {
		floats.Scale(0.7, p)
		consider()
	}
	reach := floats.Norm(from, 2) / math.Sqrt(float64(len(from)))
	for range min(4000, 40000/len(from)) {
		scale, onward := reach*math.Exp2(-12*rng.Float64()), max(0, rng.NormFloat64())
		for i := range p {
			p[i] = best[i] + onward*stride[i] + scale*rng.NormFloat64()
		}
		consider()
	}
	return best
}
