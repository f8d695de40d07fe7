package quadratic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Many objectives are the root of something smooth, as an RMSE or a Euclidean
// norm is. Near a good fit they are cones, which no quadratic follows, so a
// descent models the square for as long as that foresees its trials better.

// Evidence is counted in the bits by which the other height did better. It fades,
// and no single trial brings enough.
const (
	evidenceFades  = 0.8
	mostEvidence   = 4
	enoughEvidence = 5
)

// height gives the objective or its square, in the search's unit.
func (d *descent) height(t method.Trial, squared bool) float64 {
	value := t.Objective / d.unit
	if squared {
		return value * math.Abs(value)
	}
	return value
}

// plainError is how far a foreseen height is from a trial's, in the objective itself.
func (d *descent) plainError(t method.Trial, foreseen float64, squared bool) float64 {
	miss := math.Abs(d.height(t, squared) - foreseen)
	if squared && miss > 0 {
		return miss / (math.Abs(d.height(t, false)) + math.Sqrt(math.Abs(foreseen)))
	}
	return miss
}

// noteMiss records and gives the error of the change that the model foresaw for a step.
func (d *descent) noteMiss(t method.Trial, change float64, step []float64) float64 {
	miss, squaredStep := math.Abs(d.height(t, d.squared)-d.nodes[0].value-change), floats.Dot(step, step)
	d.misses = append(d.misses, miss/squaredStep)
	d.plainMisses = append(d.plainMisses, d.plainError(t, d.nodes[0].value+change, d.squared)/squaredStep)
	return miss
}

// compareHeights interpolates both heights at a trial, with the nodes' Lagrange weights.
func (d *descent) compareHeights(t method.Trial, weights []float64) {
	missOf := func(squared bool) float64 {
		base := d.height(d.best, squared)
		foreseen := base
		for j, nd := range d.nodes {
			foreseen += weights[j] * (d.height(nd.Trial, squared) - base)
		}
		return d.plainError(t, foreseen, squared)
	}
	if bits := math.Log2(missOf(d.squared) / missOf(!d.squared)); !math.IsNaN(bits) {
		d.evidence = evidenceFades*d.evidence + min(max(bits, -mostEvidence), mostEvidence)
	}
}

// chooseHeight changes over once the other height has clearly done better.
func (d *descent) chooseHeight() {
	squared := d.squared != (d.evidence > enoughEvidence) && d.best.Objective >= 0
	if squared == d.squared {
		return
	}
	d.squared, d.evidence, d.curvature, d.misses = squared, 0, nil, nil
	for j, nd := range d.nodes {
		d.nodes[j].value = d.height(nd.Trial, squared)
	}
}
