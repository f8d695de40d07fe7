package search

import "slices"

// Sobol's variance-based indices, by the design and the estimators that
// Saltelli et al. recommend (Computer Physics Communications 181, 2010). Choose
// it to learn what share of the objective's variance each variable causes, alone
// and with others. The base sample is a scrambled Halton sequence, not Sobol's,
// as that needs no tables and suits any number of points.
func init() {
	methods[Sobol] = design{
		defaultGroups: 512,
		extraPoints:   2,
		measures:      []string{"total", "first_order"},
		groups:        saltelliGroups,
		observe:       saltelliTriple,
		estimate:      sobolIndices,
	}.method()
}

// saltelliGroups gives two independent points, A and B, and then for each axis
// A with that axis taken from B. Constraints pass over unsuitable A and B.
func saltelliGroups(r *run, s *space) func(int64) [][]float64 {
	sequence := newScrambledHalton(2*s.dim(), r.generator(0))
	draws := feasibleDraws
	return func(int64) [][]float64 {
		var a, b []float64
		for draw := 1; ; draw++ {
			u := sequence.next()
			a, b = s.point(u[:s.dim()]), s.point(u[s.dim():])
			if s.feasible(a) && s.feasible(b) {
				break
			}
			if draw >= draws {
				draws = 1 // so long a search is not worth repeating
				break
			}
		}
		points := [][]float64{a, b}
		for _, axis := range s.axes {
			mixed := slices.Clone(a)
			mixed[axis.index] = b[axis.index]
			points = append(points, mixed)
		}
		return points
	}
}

func saltelliTriple(_ *axis, i int, group []trial) (observation, bool) {
	a, b, mixed := group[0], group[1], group[2+i]
	return observation{a.objective, b.objective, mixed.objective}, a.ok() && b.ok() && mixed.ok()
}

// sobolIndices centres the objective first: an offset would otherwise swamp the
// first-order estimate.
func sobolIndices(observed []observation) []float64 {
	unit, mean := magnitude(observed), 0.0
	for _, o := range observed {
		mean += o[0]/unit + o[1]/unit
	}
	mean /= float64(2 * len(observed))
	var variance, total, first float64
	for _, o := range observed {
		a, b, change := o[0]/unit-mean, o[1]/unit-mean, o[2]/unit-o[0]/unit
		variance += float64(a*a) + float64(b*b)
		total += float64(change * change)
		first += float64(b * change)
	}
	if variance == 0 {
		return []float64{0, 0}
	}
	return []float64{total / variance, 2 * first / variance}
}
