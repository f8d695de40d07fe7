package method

import (
	"errors"
	"math"

	"github.com/mpcotool/mpcotool/internal/metric"
)

// Settings describe the problem, whatever the method.
type Settings struct {
	Variables []Variable
	Seed      uint32
	// Budget is the most evaluations. With 0 the method stops by itself.
	Budget int64
	// Threshold ends the search at the first objective below it. It may be nil.
	Threshold *float64
	// Feasible is asked about each rounded point before it is evaluated. A
	// point that it refuses costs no evaluation. It may be nil.
	Feasible func(x []float64) bool
	// Width is how many points a round may hold. 0 is the search for one slot.
	Width int
	// Errors is IndependentErrors, or "" to let the residuals decide.
	Errors string

	// Residuals says that the evaluator can give Result.Residuals.
	Residuals bool
	// Blocks cut the residuals into series, in order. It is nil if the layout is
	// not known, and all residuals are then taken as one series.
	Blocks []Block
	// Objectives names the entries of Result.Objectives. It is nil if there are none.
	Objectives []string
	// Series has an entry for each output. Result.Simulated joins the simulated
	// values of those that have observations, in this order. It may be nil.
	Series []Series
}

// A Series describes one output of the simulator.
type Series struct {
	Name string
	// Observed is nil for an output that is a single number.
	Observed *metric.Observations
	Weight   float64
	// Validation marks an output that must have no influence on the search.
	Validation bool
}

// IndependentErrors is the Settings.Errors that keeps the classical formulas.
const IndependentErrors = "independent"

// MostWidth is above the slots of any job, and keeps a round within memory.
const MostWidth = 1 << 20

// A Block is the residuals of one experiment.
type Block struct {
	Length int
	// Scale is the factor on each residual, beyond the division by its sigma: the
	// experiment's weight and the metric's constant.
	Scale float64
	// Sigma says that each residual was divided by its measurement's stated error.
	Sigma bool
	// Prior marks residuals that come from the parameters alone, and are no series.
	Prior bool
}

// Measurements is the number of residuals, or 0 if that is not known.
func (s *Settings) Measurements() int {
	count := 0
	for _, b := range s.Blocks {
		count += b.Length
	}
	return count
}

// RoundSize is the width, and 1 if none is given.
func (s *Settings) RoundSize() int { return max(s.Width, 1) }

// Admits reports whether a point meets the constraints once it is rounded.
func (s *Settings) Admits(x []float64) bool {
	return s.Feasible == nil || s.Feasible(Rounded(s.Variables, x))
}

// Rounded gives a copy of a point, as the objective sees it.
func Rounded(variables []Variable, x []float64) []float64 {
	seen := make([]float64, len(x))
	for i := range x {
		seen[i] = variables[i].rounded(x[i])
	}
	return seen
}

// A Variable is one parameter to find.
type Variable struct {
	Name string
	// Min and Max are the first range of the sampling methods, and hard bounds
	// for the others.
	Min, Max float64
	// AbsoluteMin and AbsoluteMax limit iteration and climbing. Default: none.
	AbsoluteMin, AbsoluteMax *float64
	// Initial is a starting value. Default: the method chooses.
	Initial *float64
	// Log searches the logarithm of a positive range.
	Log bool
	// Integer admits whole numbers only.
	Integer bool
	// Round gives a value as the objective will see it, for instance after
	// printing with few decimals. Default: the nearest whole number for an
	// Integer, and otherwise the value itself.
	Round func(float64) float64

	Sweeps int     // grid points, for Sweep and Orthogonal
	Bits   int     // width in the genome, for Genetic
	Step   float64 // first climbing step
}

// rounded gives the value that the objective sees.
func (v *Variable) rounded(x float64) float64 {
	switch {
	case v.Round != nil:
		return v.Round(x)
	case v.Integer:
		return math.RoundToEven(x)
	}
	return x
}

func (v *Variable) check() error {
	switch span := v.Max - v.Min; {
	case math.IsNaN(span) || math.IsInf(span, 0):
		return errors.New("the range must be finite")
	case span < 0:
		return errors.New("the minimum is above the maximum")
	case v.Log && v.Min <= 0:
		return errors.New("a log scale needs a minimum above 0")
	case v.Initial != nil && !(*v.Initial >= v.Min && *v.Initial <= v.Max):
		return errors.New("the initial value lies outside the range")
	}
	return nil
}
