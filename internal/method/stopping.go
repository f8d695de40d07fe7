package method

import "math"

// Precision is the stopping rule of all methods: a search ends when the gain that
// is left would not change the answer in a way that matters.
type Precision struct {
	// Noise is the standard deviation of the objective's rounding or jitter, as far
	// as it has been measured.
	Noise float64
	// Freedom is the number of residuals less that of the variables, if the
	// objective is their sum of squares, and otherwise 0.
	Freedom int
	// Scale is the objective's size at an arbitrary point. It lets a search end
	// whose minimum is 0.
	Scale float64
}

const (
	// relativeGain leaves the variables right to about four digits, since a gain
	// goes as the square of a step.
	relativeGain = 1e-9
	// errorShare is the share of a standard error by which a fit may still be off.
	errorShare = 1e-5
	// scaleGain is the square of the precision with which a step can be found.
	scaleGain = 1e-18
)

// Negligible gives the largest gain that is not worth more runs, at this objective.
func (p Precision) Negligible(objective float64) float64 {
	share := relativeGain
	if p.Freedom > 0 {
		// Moving by one standard error adds 1/Freedom to the sum of squares.
		share = errorShare * errorShare / float64(p.Freedom)
	}
	return max(p.Noise, share*math.Abs(objective), scaleGain*math.Abs(p.Scale))
}

// Progress applies a [Precision] to the last steps of a search.
type Progress struct {
	// Patience is the number of steps whose gain is judged together.
	Patience   int
	objectives []float64
}

// Stalled takes the objective after one more step, and reports whether the last
// steps together have gained a negligible amount.
func (p *Progress) Stalled(objective float64, precision Precision) bool {
	p.objectives = append(p.objectives[max(len(p.objectives)-p.Patience, 0):], objective)
	return len(p.objectives) > p.Patience && p.objectives[0]-objective <= precision.Negligible(objective)
}

// A PopulationRule applies a [Precision] to a population: it has settled once its
// members can no longer be told apart.
type PopulationRule struct {
	// Patience is the number of generations for which that must hold. So many
	// without a better point also lead to a measurement of the noise.
	Patience int
	Precision

	lowest, measuredAt float64
	generations        int
	stalled, level     int
}

// settledSpread is how many times a negligible gain may lie between the best member
// and the median. In pure noise the best of a hundred is 2.5 deviations below it.
const settledSpread = 4

// Settled takes the best and the median objective of one more generation. It calls
// measure for the noise at the best, once for each halving of the objective at most.
func (p *PopulationRule) Settled(best, median float64, measure func() float64) bool {
	if p.generations++; p.generations == 1 || best < p.lowest {
		p.lowest, p.stalled = best, 0
	}
	if math.Abs(best) < math.Abs(p.measuredAt)/2 {
		p.Noise, p.measuredAt = 0, 0
	}
	if p.stalled++; p.stalled > p.Patience && p.measuredAt == 0 && best != 0 {
		p.Noise, p.measuredAt = measure(), best
	}
	if p.level++; !(median-best <= settledSpread*p.Negligible(best)) {
		p.level = 0
	}
	return p.level >= p.Patience && p.stalled >= p.Patience/2 || p.level >= 3*p.Patience
}

// RoundUp gives the least multiple of share that is at least count.
func RoundUp(count, share int) int { return (count + share - 1) / share * share }
