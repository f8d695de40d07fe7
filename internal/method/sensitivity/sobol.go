package sensitivity

import (
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Sobol is Sobol's variance-based indices, by the design and the estimators that
// Saltelli et al. recommend (Computer Physics Communications 181, 2010). Choose
// it to learn what share of the objective's variance each variable causes, alone
// and with others. The base sample is a scrambled Halton sequence, not Sobol's,
// as that needs no tables and suits any number of points.
type Sobol struct {
	BasePoints int64 // default: what the budget allows, or 512
}

// Check implements method.Method.
func (o Sobol) Check(s *method.Settings) error { return o.design().check(s) }

// Plan implements method.Method.
func (o Sobol) Plan(s *method.Settings) method.Size { return o.design().plan(s) }

// Search implements method.Method.
func (o Sobol) Search(r *method.Run) error { return o.design().search(r) }

func (o Sobol) design() design {
	return design{
		name:          "sobol",
		wanted:        o.BasePoints,
		defaultGroups: 512,
		replicates:    sobolReplicates,
		extraPoints:   2,
		measures:      []string{"total", "first_order"},
		groups:        saltelliGroups,
		observe:       saltelliTriple,
		estimate:      sobolIndices,
	}
}

// sobolReplicates is the number of independent scramblings, whose differences give
// the intervals. Fewer make those wide, and more lose the sequence's evenness.
const sobolReplicates = 8

// saltelliGroups gives two independent points, A and B, and then for each axis
// A with that axis taken from B. Constraints pass over unsuitable A and B.
func saltelliGroups(r *method.Run, s *method.Space) func(int64) [][]float64 {
	rng, sequences := r.Generator(0), make([]*scrambledHalton, sobolReplicates)
	for k := range sequences {
		sequences[k] = newScrambledHalton(2*s.Dim(), rng)
	}
	draws := method.FeasibleDraws
	return func(group int64) [][]float64 {
		var a, b []float64
		for draw := 1; ; draw++ {
			u := sequences[group%sobolReplicates].next()
			a, b = s.Point(u[:s.Dim()]), s.Point(u[s.Dim():])
			if r.Admits(a) && r.Admits(b) {
				break
			}
			if draw >= draws {
				draws = 1 // so long a search is not worth repeating
				break
			}
		}
		points := [][]float64{a, b}
		for _, axis := range s.Axes {
			mixed := slices.Clone(a)
			mixed[axis.Index] = b[axis.Index]
			points = append(points, mixed)
		}
		return points
	}
}

func saltelliTriple(_ *method.Axis, i int, group []method.Trial) (observation, bool) {
	a, b, mixed := group[0], group[1], group[2+i]
	return observation{a.Objective, b.Objective, mixed.Objective}, a.OK() && b.OK() && mixed.OK()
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
