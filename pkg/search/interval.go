package search

import "math"

// The values of Settings.Formulas, beside "" for the MPCOTool program's.
const (
	manualFormulas     = "manual"
	calibratorFormulas = "calibrator"
)

// An interval is the range in which a classic method samples one variable.
// Unlike an axis it moves between iterations, and its values are not rounded.
type interval struct {
	*Variable
	low, high float64
}

func firstIntervals(variables []Variable) []interval {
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
	x := in.shifted(in.low, float64(part*in.distance(in.low, in.high))/whole)
	if in.Log {
		return min(max(x, in.low), in.high)
	}
	return x
}

// decade is a factor of ten as a power of 2; axis.coordinate says why 2.
const decade = math.Ln10 / math.Ln2

// distance is to - from, in decades for a variable on a log scale.
func (v *Variable) distance(from, to float64) float64 {
	if v.Log {
		return (math.Log2(to) - math.Log2(from)) / decade
	}
	return to - from
}

// shifted moves x by a distance.
func (v *Variable) shifted(x, distance float64) float64 {
	switch {
	case !v.Log:
		return x + distance
	case distance == 0:
		return x
	}
	return max(math.Exp2(math.Log2(x)+float64(distance*decade)), math.SmallestNonzeroFloat64)
}

// limited clamps x to the absolute limits.
func (v *Variable) limited(x float64) float64 {
	switch {
	case v.AbsoluteMin != nil && x < *v.AbsoluteMin:
		return *v.AbsoluteMin
	case v.AbsoluteMax != nil && x > *v.AbsoluteMax:
		return *v.AbsoluteMax
	}
	return min(max(x, -math.MaxFloat64), math.MaxFloat64)
}
