package ensemble

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// An anchor is the prior's term in each member's cost: its squared distance from
// its origin, in units of the prior ensemble's spread. With it, the members are
// those of randomised maximum likelihood, and a linear model gets its exact posterior.
type anchor struct {
	// whiten turns a change of position into independent prior standard deviations.
	// It has a row for each direction that the prior ensemble spans.
	whiten *mat.Dense
	axes   []method.Axis
}

// spanThreshold is the share of the largest variance below which a direction of
// the ensemble is rounding error.
const spanThreshold = 1e-12

// newAnchor takes the present members as the prior. It gives nil if they are all alike.
func (s *smoother) newAnchor() *anchor {
	a := s.anomalies()
	// Each axis is measured by its range, so that their units do not decide the span.
	byRange := func(k int, v float64) float64 { return v / (s.axes[k].To - s.axes[k].From) }
	a.Apply(func(k, _ int, v float64) float64 { return byRange(k, v) }, a)
	var gram mat.SymDense
	gram.SymOuterK(1, a.T())
	squares, v, ok := spectrum(&gram)
	if !ok || squares[0] <= 0 {
		return nil
	}
	whiten := new(mat.Dense)
	whiten.Mul(v.Slice(0, len(s.members), 0, rank(squares, spanThreshold)).T(), a.T())
	whiten.Apply(func(i, k int, v float64) float64 { return byRange(k, v) / squares[i] }, whiten)
	return &anchor{whiten, s.axes}
}

// departure is a member's whitened distance from its origin.
func (a *anchor) departure(m *member) []float64 {
	change := floats.SubTo(make([]float64, len(m.position)), m.position, m.origin)
	var white mat.VecDense
	white.MulVec(a.whiten, mat.NewVecDense(len(change), change))
	return white.RawVector().Data
}

func (a *anchor) cost(m *member) float64 {
	d := a.departure(m)
	return floats.Dot(d, d)
}

// informed counts the directions of the prior that the measurements have fixed, by
// the variance that the anomalies have lost.
func (a *anchor) informed(anomalies *mat.Dense) float64 {
	var spread mat.Dense
	spread.Mul(a.whiten, anomalies)
	directions, _ := spread.Dims()
	left := mat.Norm(&spread, 2)
	return max(float64(directions)-left*left, 0)
}

// steps gives a damped Gauss-Newton step for each lambda, within the directions
// that the members span. What the outputs do beyond those is the model's
// curvature, which no step can use.
func (a *anchor) steps(l *linearisation, members []*member, lambdas []float64) ([]*mat.Dense, error) {
	var spread mat.Dense
	spread.Mul(a.whiten, l.variables)
	var svd mat.SVD
	if !svd.Factorize(&spread, mat.SVDThinV) {
		return nil, errOverflow
	}
	var all mat.Dense
	svd.VTo(&all)
	deviations := svd.Values(nil)
	span := rank(deviations, spanThreshold)
	basis := all.Slice(0, len(members), 0, span)

	directions, _ := spread.Dims()
	departures := mat.NewDense(directions, len(members), nil)
	for j, m := range members {
		departures.SetCol(j, a.departure(m))
	}
	observations, _ := l.outputs.Dims()
	gram, cross := l.products(indices(observations))
	var gradient, projected, curvature mat.Dense
	gradient.Mul(spread.T(), departures)
	gradient.Add(&gradient, cross)
	projected.Mul(basis.T(), &gradient)
	curvature.Product(basis.T(), gram, basis)
	hessian := mat.NewSymDense(span, curvature.RawMatrix().Data)
	for i := range span {
		hessian.SetSym(i, i, hessian.At(i, i)+deviations[i]*deviations[i])
	}
	values, vectors, ok := spectrum(hessian)
	if !ok {
		return nil, errOverflow
	}
	var along, pull mat.Dense
	along.Product(l.variables, basis, vectors)
	pull.Mul(vectors.T(), &projected)
	steps := make([]*mat.Dense, len(lambdas))
	for k, lambda := range lambdas {
		// In these coordinates the damped Hessian is the identity.
		scale := func(i int, v float64) float64 { return v / math.Sqrt(lambda+max(values[i], spanThreshold*values[0])) }
		var moves, amounts mat.Dense
		moves.Apply(func(_, i int, v float64) float64 { return scale(i, v) }, &along)
		amounts.Apply(func(i, _ int, v float64) float64 { return scale(i, v) }, &pull)
		steps[k] = new(mat.Dense)
		steps[k].Mul(&moves, &amounts)
		for j := 0; j < len(members) && span == len(a.axes); j++ {
			steps[k].SetCol(j, a.withinBounds(members[j], &moves, mat.Col(nil, j, steps[k])))
		}
	}
	return steps, nil
}

// withinBounds holds the axes that a step would carry past a bound there, and lets the
// others make up for it. Clipping alone would spoil the member's fit in every
// iteration. It takes an ensemble that spans all axes, or too few moves would be left.
func (a *anchor) withinBounds(m *member, moves *mat.Dense, step []float64) []float64 {
	const mostPasses = 4
	var held []int
	var excess []float64
	corrected := slices.Clone(step)
	for range mostPasses {
		before := len(held)
		for k, from := range m.position {
			to := from - corrected[k]
			if bound := min(max(to, a.axes[k].From), a.axes[k].To); bound != to && !slices.Contains(held, k) {
				held, excess = append(held, k), append(excess, from-bound-step[k])
			}
		}
		var least, change mat.VecDense
		if len(held) == before || least.SolveVec(gather(moves, held), mat.NewVecDense(len(held), excess)) != nil {
			break
		}
		change.MulVec(moves, &least)
		floats.AddTo(corrected, step, change.RawVector().Data)
	}
	return corrected
}
