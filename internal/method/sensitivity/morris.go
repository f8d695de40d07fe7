package sensitivity

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Morris is Morris's elementary effects (Technometrics 33, 1991), with the mu* of
// Campolongo, Cariboni and Saltelli (2007). Choose it to find, in a few runs for
// each variable, those that can be fixed. An effect is the change in the
// objective for a move across the variable's whole range.
type Morris struct {
	Trajectories int64 // default: what the budget allows, or 20
}

// Check implements method.Method.
func (o Morris) Check(s *method.Settings) error { return o.design().check(s) }

// Plan implements method.Method.
func (o Morris) Plan(s *method.Settings) method.Size { return o.design().plan(s) }

// Search implements method.Method.
func (o Morris) Search(r *method.Run) error { return o.design().search(r) }

func (o Morris) design() design {
	return design{
		name:          "morris",
		wanted:        o.Trajectories,
		defaultGroups: 20,
		replicates:    1,
		extraPoints:   1,
		measures:      []string{"mu_star", "mu", "sigma"},
		groups:        morrisTrajectories,
		observe:       elementaryEffect,
		estimate:      morrisMeasures,
	}
}

const (
	morrisLevels = 4
	// morrisRedraws bounds the tries at a trajectory that meets the constraints.
	morrisRedraws = 200
)

func morrisTrajectories(r *method.Run, s *method.Space) func(int64) [][]float64 {
	rng := r.Generator(0)
	return func(int64) (best [][]float64) {
		most := -1
		for range morrisRedraws {
			points := morrisTrajectory(s, rng)
			feasible := 0
			for _, x := range points {
				if r.Admits(x) {
					feasible++
				}
			}
			if feasible > most {
				best, most = points, feasible
			}
			if feasible == len(points) {
				break
			}
		}
		return best
	}
}

// morrisTrajectory starts at random on the grid of levels, and moves each axis
// once, in random order, by half the number of levels.
func morrisTrajectory(s *method.Space, rng *rand.Rand) [][]float64 {
	levels, u := make([]int, s.Dim()), make([]float64, s.Dim())
	for i := range levels {
		levels[i] = rng.IntN(morrisLevels)
		u[i] = float64(levels[i]) / (morrisLevels - 1)
	}
	points := [][]float64{s.Point(u)}
	for _, i := range rng.Perm(s.Dim()) {
		a, x := &s.Axes[i], slices.Clone(points[len(points)-1])
		x[a.Index] = a.FromUnit(float64((levels[i]+morrisLevels/2)%morrisLevels) / (morrisLevels - 1))
		points = append(points, x)
	}
	return points
}

// elementaryEffect divides by the move that is left after rounding.
func elementaryEffect(a *method.Axis, _ int, trajectory []method.Trial) (observation, bool) {
	for k := range len(trajectory) - 1 {
		from, to := &trajectory[k], &trajectory[k+1]
		if from.OK() && to.OK() && from.X[a.Index] != to.X[a.Index] {
			share := (a.Coordinate(to.X[a.Index]) - a.Coordinate(from.X[a.Index])) / (a.Coordinate(a.Highest) - a.Coordinate(a.Lowest))
			effect := (to.Objective - from.Objective) / share
			return observation{effect}, !math.IsInf(effect, 0) && !math.IsNaN(effect)
		}
	}
	return observation{}, false
}

func morrisMeasures(observed []observation) []float64 {
	n, unit := float64(len(observed)), magnitude(observed)
	var absolute, sum, squares float64
	for _, o := range observed {
		absolute += math.Abs(o[0] / unit)
		sum += o[0] / unit
	}
	for _, o := range observed {
		deviation := o[0]/unit - sum/n
		squares += float64(deviation * deviation)
	}
	return []float64{absolute / n * unit, sum / n * unit, math.Sqrt(squares/(n-1)) * unit}
}
