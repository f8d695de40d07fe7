package ensemble

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
)

// merged joins the regions that share one slice of observations.
func merged(regions []Region) (joined []Region) {
	type identity struct {
		first  *int
		length int
	}
	seen := map[identity]int{}
	for _, region := range regions {
		if len(region.Observations) == 0 {
			continue
		}
		key := identity{&region.Observations[0], len(region.Observations)}
		k, known := seen[key]
		if !known {
			k, seen[key] = len(joined), len(joined)
			joined = append(joined, Region{Observations: region.Observations})
		}
		joined[k].Variables = append(joined[k].Variables, region.Variables...)
	}
	return joined
}

// regions gives each set of axes that is updated on its own, with the observations
// that update it. Neither is empty.
func (s *smoother) regions(l *linearisation) iter.Seq2[[]int, []int] {
	regions := merged(s.Localisation.Regions)
	if len(s.Localisation.Regions) == 0 {
		observations, _ := l.outputs.Dims()
		regions = []Region{{indices(len(s.run.Variables)), indices(observations)}}
	}
	return func(yield func(axes, observations []int) bool) {
		axisOf := s.axisOf()
		for _, region := range regions {
			var axes []int
			for _, v := range region.Variables {
				if axisOf[v] >= 0 {
					axes = append(axes, axisOf[v])
				}
			}
			observations := l.varying(region.Observations)
			switch {
			case len(axes) == 0 || len(observations) == 0:
			case s.Localisation.Automatic:
				if !l.correlated(axes, observations, s.Localisation.Sigma, yield) {
					return
				}
			case !yield(axes, observations):
				return
			}
		}
	}
}

// correlated yields each axis with the observations whose correlation with it is
// more than sigma times what chance gives. It reports whether to go on.
func (l *linearisation) correlated(axes, observations []int, sigma float64, yield func(axes, observations []int) bool) bool {
	_, count := l.outputs.Dims()
	chance := sigma / math.Sqrt(float64(max(count-2, 1)))
	lengths := make([]float64, len(observations))
	for k, i := range observations {
		lengths[k] = floats.Norm(l.outputs.RawRowView(i), 2)
	}
	var kept []int
	for _, axis := range axes {
		row := l.variables.RawRowView(axis)
		limit := chance * floats.Norm(row, 2)
		kept = kept[:0]
		for k, i := range observations {
			if math.Abs(floats.Dot(row, l.outputs.RawRowView(i))) > limit*lengths[k] {
				kept = append(kept, i)
			}
		}
		if len(kept) > 0 && !yield([]int{axis}, kept) {
			return false
		}
	}
	return true
}
