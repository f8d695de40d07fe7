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
	errorShare = 1e-3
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

// Precision gives the rule for a search whose first objective is first. While a
// threshold is unmet, no gain is negligible merely beside that objective.
func (s *Settings) Precision(first float64) Precision {
	if s.Threshold != nil || math.IsInf(first, 0) {
		return Precision{}
	}
	return Precision{Scale: first}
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
