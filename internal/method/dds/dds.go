// Package dds is dynamically dimensioned search (Tolson and Shoemaker, Water
// Resources Research 43, 2007): a greedy search that moves ever fewer variables
// at a time as the budget runs out. Choose it for many variables on a small
// budget. It finds good regions, and does not polish.
package dds

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

const (
	// ddsRadius is the standard deviation of a move, as a share of the range.
	ddsRadius = 0.2
	// ddsRedraws bounds the tries at a feasible move. Each is a little shorter
	// than the one before, so that a narrow region is hit in the end.
	ddsRedraws = 400
	ddsShrink  = 0.97
	// ddsPatience is the number of those tries that keep to the schedule.
	ddsPatience = 10
)

// Options implement method.Method.
type Options struct {
	Starts int // searches that advance together; default 1
}

// Check implements method.Method.
func (Options) Check(*method.Settings) error { return nil }

// Search implements method.Method.
//
// Beyond the paper, the starts share the budget and advance together, a move
// that rounds to nothing goes to the next admissible value, and one that breaks
// a constraint is drawn again.
func (o Options) Search(r *method.Run) error {
	r.Budget = o.budget(r.Settings)
	d := &ddsSearch{Run: r, rng: r.Generator(0)}
	if d.Space.Dim() == 0 {
		_, err := r.Evaluate(d.Space.Point(nil))
		return err
	}
	starts := min(int64(max(o.Starts, 1)), r.Budget)
	share := r.Budget / starts
	scouts := min(max(5, share/200), share)
	leaders, err := d.scout(starts, scouts)
	if err != nil || r.Outcome.Evaluations == 0 {
		return err
	}
	moves := float64(max(share-scouts, 2))
	for move := 1.0; ; move++ {
		chance := 1 - math.Log2(move)/math.Log2(moves)
		before := r.Outcome.Evaluations
		err := r.Stream(int64(len(leaders)),
			func(i int64) []float64 { return d.candidate(leaders[i], chance) },
			func(i int64, t method.Trial) {
				// Taking ties lets the search drift across a plateau.
				if t.Objective <= leaders[i].Objective {
					leaders[i] = t
				}
			})
		if err != nil {
			return err
		}
		if r.Outcome.Evaluations == before {
			r.Outcome.Stop = method.Converged
			return nil
		}
	}
}

type ddsSearch struct {
	*method.Run
	rng *rand.Rand
	// refused is a point that breaks a constraint, once no other could be found.
	refused []float64
}

// scout gives each start the best of some random points. The initial point is
// one of the first start's.
func (d *ddsSearch) scout(starts, scouts int64) ([]method.Trial, error) {
	var leaders []method.Trial
	initial, given := d.Space.Initial()
	err := d.Stream(starts*scouts, func(i int64) []float64 {
		if i%scouts == 0 {
			leaders = append(leaders, method.NoTrial())
		}
		if i == 0 && given && d.Admits(initial) {
			return initial
		}
		return d.anywhere()
	}, func(i int64, t method.Trial) {
		if leader := &leaders[i/scouts]; t.Objective < leader.Objective {
			*leader = t
		}
	})
	return leaders, err
}

// anywhere draws a point from the whole space, feasible if it can.
func (d *ddsSearch) anywhere() []float64 {
	if d.refused == nil {
		if x := d.Space.Random(d.rng); x != nil {
			return x
		}
		d.refused = d.Space.Point(make([]float64, d.Space.Dim()))
	}
	return d.refused
}

// candidate gives the next point of a start, in which each variable has moved
// with the given chance.
func (d *ddsSearch) candidate(leader method.Trial, chance float64) []float64 {
	if !leader.OK() {
		return d.anywhere()
	}
	radius := ddsRadius
	for draw := range ddsRedraws {
		if x := d.perturbed(leader.X, chance, radius); d.Admits(x) {
			return x
		}
		radius *= ddsShrink
		// A constraint can bar every lone move, or every move of them all.
		if draw >= ddsPatience {
			chance = d.rng.Float64()
		}
	}
	return d.anywhere()
}

func (d *ddsSearch) perturbed(from []float64, chance, radius float64) []float64 {
	x := slices.Clone(from)
	var chosen []int
	for i := range d.Space.Axes {
		if d.rng.Float64() < chance {
			chosen = append(chosen, i)
		}
	}
	if chosen == nil {
		chosen = []int{d.rng.IntN(d.Space.Dim())}
	}
	for _, i := range chosen {
		a := &d.Space.Axes[i]
		x[a.Index] = ddsMove(a, from[a.Index], float64(radius*d.rng.NormFloat64()))
	}
	return x
}

// ddsMove shifts x by a share of its range, reflecting at the bounds. The
// result always differs from x.
func ddsMove(a *method.Axis, x, shift float64) float64 {
	u := math.Abs(a.ToUnit(x) + shift)
	if u > 1 {
		u = 2 - u
	}
	if moved := a.FromUnit(u); moved != x {
		return moved
	}
	if x == a.Lowest || (x != a.Highest && shift > 0) {
		return a.Neighbour(x, 1)
	}
	return a.Neighbour(x, -1)
}

// budget defaults to 100 evaluations a variable, and at least 500, for each start.
func (o Options) budget(s *method.Settings) int64 {
	return cmp.Or(s.Budget, method.Times(100*int64(max(len(s.Variables), 5)), int64(max(o.Starts, 1))))
}

// Plan implements method.Method.
func (o Options) Plan(s *method.Settings) method.Size {
	return method.Size{Evaluations: o.budget(s), Width: int64(max(o.Starts, 1)), Widen: "nstarts"}
}
