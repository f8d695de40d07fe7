package method

// Package search has twins of the types of this file, matched by the names of their fields.

// A StopReason says why a search ended.
type StopReason string

// The reasons for which a search ends by itself.
const (
	Completed        StopReason = "completed" // every planned point was evaluated
	ReachedThreshold StopReason = "threshold"
	SpentBudget      StopReason = "budget"
	Converged        StopReason = "converged" // more points would not help
)

// An Outcome is what a search found.
type Outcome struct {
	Stop        StopReason
	Best        []float64 // the earliest point with the lowest objective; nil if none succeeded
	Objective   float64
	Evaluations int64
	// Uncertainty is set by a search that ends with a least-squares fit.
	Uncertainty *Uncertainty
	// Sensitivity is set by Morris and Sobol, most influential variable first.
	Sensitivity []Sensitivity
	// Warnings are sentences on how far to trust the answer.
	Warnings []string

	// Width is the width that the search had, and Rounds the run times that it takes
	// on so many slots: a batch of k points counts k / Width, rounded up.
	Width  int
	Rounds int64
	// OnBounds lists the variables whose best value is an end of their range.
	OnBounds []Bound
	// Minima lists where the starts of a method that restarts have ended, best first: at most ten.
	Minima []Minimum
	// Starts counts all local searches, with those that ended at no listed minimum.
	Starts int
	// Sample is set by the posterior and ensemble methods, and Front by pareto.
	Sample *Sample
	Front  *Front
}

// A Bound is an end of a variable's range.
type Bound struct {
	Variable int // index in Settings.Variables
	Upper    bool
}

// A Minimum is a place at which local searches ended.
type Minimum struct {
	Point     []float64
	Objective float64
	Starts    int // that ended there; 0 for the best point of a search that was cut short
}

// Uncertainty is the linearised uncertainty of a least-squares fit, by
// variable. NaN stands where the data cannot determine a figure.
type Uncertainty struct {
	StandardErrors   []float64
	Low, High        []float64 // the 95% interval
	Correlations     [][]float64
	DegreesOfFreedom int
	// ErrorModel says how the residuals were taken: "independent" or "autocorrelated".
	ErrorModel string
	// Autocorrelation is that of neighbouring residuals.
	Autocorrelation float64
}

// Sensitivity says how much one variable moves the objective.
type Sensitivity struct {
	Variable int // index in Settings.Variables
	// Measures are "mu_star", "mu" and "sigma" for Morris, and "total" and
	// "first_order" for Sobol. The first is the one ranked by.
	Measures []Measure
}

// A Measure is an estimate with its 95% bootstrap interval.
type Measure struct {
	Name             string
	Value, Low, High float64
}
