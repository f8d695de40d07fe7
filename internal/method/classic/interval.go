package classic

import (
	"math"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Formulas picks between the variants of the classic methods. "" is the MPCOTool program's.
type Formulas string

// The variants of its manual and of Calibrator.
const (
	ManualFormulas     Formulas = "manual"
	CalibratorFormulas Formulas = "calibrator"
)

// An interval is the range in which a classic method samples one variable.
// Unlike an axis it moves between iterations, and its values are not rounded.
type interval struct {
	*method.Variable
	low, high float64
}

func firstIntervals(variables []method.Variable) []interval {
	intervals := make([]interval, len(variables))
	for i := range variables {
		intervals[i] = interval{&variables[i], variables[i].Min, variables[i].Max}
	}
	return intervals
}

// at gives the value that lies part/whole of the way through the interval.
func (in interval) at(part, whole float64) float64 {
	if in.Log && part == whole {
		return in.high
	}
	x := shifted(in.Variable, in.low, float64(part*distance(in.Variable, in.low, in.high))/whole)
	if in.Log {
		return min(max(x, in.low), in.high)
	}
	return x
}

// decade is a factor of ten as a power of 2; method.Axis.Coordinate says why 2.
const decade = math.Ln10 / math.Ln2

// distance is to - from, in decades for a variable on a log scale.
func distance(v *method.Variable, from, to float64) float64 {
	if v.Log {
		return (math.Log2(to) - math.Log2(from)) / decade
	}
	return to - from
}

// shifted moves x by a distance.
func shifted(v *method.Variable, x, by float64) float64 {
	switch {
	case !v.Log:
		return x + by
	case by == 0:
		return x
	}
	return max(math.Exp2(math.Log2(x)+float64(by*decade)), math.SmallestNonzeroFloat64)
}

// limited clamps x to the absolute limits.
func limited(v *method.Variable, x float64) float64 {
	switch {
	case v.AbsoluteMin != nil && x < *v.AbsoluteMin:
		return *v.AbsoluteMin
	case v.AbsoluteMax != nil && x > *v.AbsoluteMax:
		return *v.AbsoluteMax
	}
	return min(max(x, -math.MaxFloat64), math.MaxFloat64)
}
