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
