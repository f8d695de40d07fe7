package method

import (
	"math"
	"slices"
)

// MeasureNoise gives the standard deviation of the objective's noise at a point, or
// 0 if it cannot tell. It takes third differences along a line, at the shortest
// spacing at which the values differ, after Moré and Wild ("Estimating
// computational noise", 2011). A simulator that prints few digits needs a long one.
func (s *Space) MeasureNoise(at []float64, try func(...[]float64) []Trial) float64 {
	const (
		points = 8
		// A third difference of independent values has 1 + 9 + 9 + 1 times their variance.
		variances = 20
	)
	u := s.Unit(at)
	for _, spacing := range []float64{1e-7, 1e-5, 3e-4, 3e-3} {
		line := make([][]float64, points)
		for k := range line {
			line[k] = slices.Clone(at)
			for i := range s.Axes {
				// A variable that rounds would move unevenly, which looks like noise.
				a := &s.Axes[i]
				first := a.FromUnit(u[i] + math.Copysign(spacing, 0.5-u[i]))
				line[k][a.Index] = a.Admit(at[a.Index] + float64(k+1)*(first-at[a.Index]))
			}
		}
		if slices.Equal(line[0], at) {
			continue
		}
		var f []float64
		for _, t := range try(line...) {
			if f = append(f, t.Objective); !t.OK() {
				return 0
			}
		}
		if len(slices.Compact(slices.Clone(f))) <= points/2 {
			continue
		}
		// The median is not moved by one jump beside the point.
		var thirds []float64
		for k := range points - 3 {
			thirds = append(thirds, math.Abs(f[k+3]-f[k]-3*(f[k+2]-f[k+1])))
		}
		slices.Sort(thirds)
		const medianOfAbsolute = 0.6745 // of a normal variable, in deviations
		return thirds[len(thirds)/2] / medianOfAbsolute / math.Sqrt(variances)
	}
	return 0
}
