package leastsquares

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method/dense"
	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// A subspace makes the steps of a large fit cheap. It is spanned by the gradient and
// the powers of (JᵀJ + damping)⁻¹ on it, and so holds nearly the best step for any
// damping within some orders of that one. One factorisation serves a whole round.
type subspace struct {
	damping float64
	basis   [][]float64 // orthonormal; nil once the centre has moved
	model   trust.Model
}

const (
	subspaceSize = 40
	// dampingReach is the factor by which a step's damping may differ from the basis's.
	dampingReach = 300
	// leastDamping, as a share of the sensitivity, keeps the factorisation sound.
	leastDamping = 1e-13
)

// subspaceStep gives a step that is cut at the bounds, and its gain before that.
func (d *descent) subspaceStep(region trust.Region) (step []float64, gain float64) {
	s, least := &d.subspace, leastDamping*d.linear.sensitivity()/d.unit()
	var weights []float64
	for range 3 {
		if s.basis == nil {
			d.spanSubspace(region, least)
		}
		if len(s.basis) == 0 {
			return make([]float64, len(d.scales)), 0
		}
		open := slices.Repeat([]float64{math.Inf(1)}, len(s.basis))
		var damping float64
		weights, damping, _ = s.model.Descend(trust.Region{Radius: region.Radius, Low: floats.ScaleTo(slices.Clone(open), -1, open), High: open})
		step = dense.AddCombination(make([]float64, len(d.scales)), weights, s.basis)
		gain, damping = -2*d.unit()*s.model.At(weights), max(damping, least)
		if damping < dampingReach*s.damping && damping > s.damping/dampingReach {
			break
		}
		s.damping, s.basis = damping, nil
	}
	for i := range step {
		step[i] = min(max(step[i], region.Low[i]), region.High[i])
	}
	return step, gain
}

// spanSubspace leaves out the axes that the gradient presses against a bound.
func (d *descent) spanSubspace(region trust.Region, least float64) {
	s, n, unit := &d.subspace, len(d.scales), d.unit()
	gradient := dense.Dots(d.linear.columns, d.linear.residuals)
	floats.Scale(1/unit, gradient)
	if s.damping == 0 {
		s.damping = dense.Length(gradient) / region.Radius / dampingReach
	}
	s.damping = max(s.damping, least)
	shifted, pinned := make([][]float64, n), make([]float64, n)
	for i, row := range d.linear.gram {
		shifted[i] = floats.ScaleTo(make([]float64, i+1), 1/unit, row[:i+1])
		shifted[i][i] += s.damping
		if slope := gradient[i]; slope >= 0 && region.Low[i] >= 0 || slope <= 0 && region.High[i] <= 0 {
			gradient[i], pinned[i] = 0, math.Inf(1)
		}
	}
	factor := dense.Factor(d.Err, shifted, pinned)
	s.basis = [][]float64{}
	for next := slices.Clone(gradient); len(s.basis) < subspaceSize && d.Err() == nil; next = factor.Solve(slices.Clone(next)) {
		before := dense.Length(next)
		for range 2 { // once leaves rounding errors that later vectors would amplify
			overlaps := dense.Dots(s.basis, next)
			floats.Scale(-1, overlaps)
			dense.AddCombination(next, overlaps, s.basis)
		}
		if !(dense.Length(next) > 1e-10*before) {
			break
		}
		floats.Scale(1/dense.Length(next), next)
		s.basis = append(s.basis, next)
	}
	if len(s.basis) == 0 {
		return
	}
	s.model = trust.NewModel(len(s.basis))
	s.model.G = dense.Dots(s.basis, gradient)
	for i, row := range dense.Form(d.Err, s.basis, func(product, v []float64) { copy(product, dense.Dots(d.linear.gram, v)) }) {
		for j, value := range row {
			s.model.H.SetSym(i, j, value/unit)
		}
	}
}
