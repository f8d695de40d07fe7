package method

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A Sample stands for the distribution of the variables, given the measurements.
type Sample struct {
	// Draws are equally weighted points. A point of much weight is repeated.
	Draws [][]float64
	// Low, Median and High are the 5%, 50% and 95% quantiles, by variable.
	Low, Median, High []float64
	// EffectiveDraws is the number of independent draws that would be as precise.
	EffectiveDraws float64
	// Converged is false where a warning says that the sample is not to be trusted.
	Converged bool
	// Bands has an entry for each series that was fitted, if they are known.
	Bands []Band
}

// The outer quantiles of a [Sample] and of a [Band].
const (
	LowQuantile  = 0.05
	HighQuantile = 0.95
)

// NewSample gives the sample of some draws, with its quantiles.
func NewSample(draws [][]float64) *Sample {
	s := &Sample{Draws: draws}
	column := make([]float64, len(draws))
	for i := range draws[0] {
		for j, x := range draws {
			column[j] = x[i]
		}
		slices.Sort(column)
		low, median, high := Quantiles(column, nil)
		s.Low, s.Median, s.High = append(s.Low, low), append(s.Median, median), append(s.High, high)
	}
	return s
}

// Quantiles picks the 5%, 50% and 95% quantiles from sorted values. The weights may be nil.
func Quantiles(sorted, weights []float64) (low, median, high float64) {
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sorted, weights) }
	if weights == nil {
		// Counted from the top, so that neither tail is favoured.
		return at(LowQuantile), at(0.5), sorted[len(sorted)-int(math.Ceil(LowQuantile*float64(len(sorted))))]
	}
	return at(LowQuantile), at(0.5), at(HighQuantile)
}

// A Band is the spread of one simulated series over a [Sample].
type Band struct {
	Name string
	// Series is its index among the series of the search.
	Series int
	// Low, Median and High are the 5%, 50% and 95% quantiles of the simulated values.
	Low, Median, High []float64
	// PredictiveLow and PredictiveHigh add the errors of measurement, so that 90%
	// of the measurements should lie between them. Inside is the share that does.
	PredictiveLow, PredictiveHigh []float64
	Inside                        float64
	// Sigma is the estimated standard deviation of the errors, or 0 where it was
	// given. Autocorrelation is that of neighbouring errors, or 0 if they were
	// taken as independent.
	Sigma, Autocorrelation float64
}

// A Front holds the evaluated points that no other beats in all objectives, in
// rising order of the first.
type Front struct {
	Names      []string // of the objectives
	Points     [][]float64
	Objectives [][]float64
	// Best is the index of the point with the lowest ordinary objective.
	Best int
}
