package method

import "slices"

// coarseSpacing is the share of the range between neighbouring values above which
// a model of a smooth function cannot be trusted to find the best of them.
const coarseSpacing = 1e-3

// WalkCoarseAxes moves integers and other coarse variables one at a time, in strides
// that double while they pay. It reports whether that improved the trial.
func (s *Start) WalkCoarseAxes(best *Trial) bool {
	before := best.Objective
	for stride := 1.0; !s.Halted; {
		last := best.Objective
		for _, t := range s.Try(s.Space.strides(best.X, stride)...) {
			if t.Objective < best.Objective {
				*best = t
			}
		}
		switch {
		case best.Objective < last:
			stride *= 2
		case stride > 1:
			stride = 1
		default:
			return best.Objective < before
		}
	}
	return false
}

// strides gives the points that lie so many values away along each coarse axis.
func (s *Space) strides(from []float64, stride float64) (points [][]float64) {
	for i := range s.Axes {
		a := &s.Axes[i]
		spacing := a.Spacing(from[a.Index])
		if spacing <= coarseSpacing {
			continue
		}
		for _, direction := range []float64{1, -1} {
			x := slices.Clone(from)
			if x[a.Index] = a.Neighbour(x[a.Index], direction); stride > 1 {
				x[a.Index] = a.FromUnit(a.ToUnit(from[a.Index]) + direction*stride*spacing)
			}
			if x[a.Index] != from[a.Index] {
				points = append(points, x)
			}
		}
	}
	return points
}
