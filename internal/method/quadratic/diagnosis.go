package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// rounding takes the least difference between the nodes as the objective's last digit.
func (d *descent) rounding() ending {
	digit, spread := math.Inf(1), d.spread
	for _, nd := range d.nodes {
		if rise := nd.objective - d.best.Objective; rise > 0 && rise < digit {
			digit, spread = rise, floats.Distance(nd.position, d.centre, 2)
		}
	}
	if math.IsInf(digit, 1) || digit <= slightError*math.Abs(d.best.Objective) {
		return ending{reason: converged}
	}
	return ending{reason: noisy, noise: digit / 2, spread: min(max(spread, shrinkage*d.spread), FirstSpread)}
}

// diagnose finds out why the errors have not fallen, from the noise and from second
// differences along the axes. If the model foresees those, nothing is rough.
func (d *descent) diagnose(then, now stretch) (end ending, rough bool) {
	const reach, wellForeseen = 4, 0.2
	end = ending{reason: kinked, spread: min(then.spread, FirstSpread)}
	if end.noise = d.Space.MeasureNoise(d.best.X, d.Try); now.error < loudError*end.noise {
		end.reason = noisy
		return end, true
	}
	trials := d.Try(d.stencil(reach * now.spread)...)
	bends, foreseen := make([]float64, len(d.axes)), 0
	for k := range bends {
		bends[k] = math.Inf(1) // beside a point that fails
		if a, b := trials[2*k], trials[2*k+1]; a.OK() && b.OK() {
			up, down, f := d.stepTo(a.X), d.stepTo(b.X), d.best.Objective
			bend := func(above, below float64) float64 { return above - f - (below-f)*up[k]/down[k] }
			found, expected := bend(a.Objective, b.Objective), bend(d.foresee(up, d.heights.chosen), d.foresee(down, d.heights.chosen))
			if bends[k] = math.Abs(found); math.Abs(found-expected) < wellForeseen*bends[k] {
				foreseen++
			}
		}
	}
	d.include(trials)
	if foreseen == len(bends) {
		return end, false
	}
	usual := slices.Sorted(slices.Values(bends))[(len(bends)-1)/2]
	for k, bend := range bends {
		if bend > standsOut*usual && bend > now.error/2 {
			end.reason, end.held = jumpy, append(end.held, d.axes[k])
		}
	}
	return end, true
}
