package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

func init() { methods[DDS] = method{search: searchDDS, plan: planDDS} }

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

// searchDDS is dynamically dimensioned search (Tolson and Shoemaker, Water
// Resources Research 43, 2007): a greedy search that moves ever fewer variables
// at a time as the budget runs out. Choose it for many variables on a small
// budget. It finds good regions, and does not polish.
//
// Beyond the paper, the starts share the budget and advance together, a move
// that rounds to nothing goes to the next admissible value, and one that breaks
// a constraint is drawn again.
func searchDDS(r *run) error {
	r.Budget = ddsBudget(r.Settings)
	d := &ddsSearch{run: r, space: newSpace(r), rng: r.generator(0)}
	if d.space.dim() == 0 {
		_, err := r.evaluate(d.space.point(nil))
		return err
	}
	starts := min(int64(r.Starts), r.Budget)
	share := r.Budget / starts
	scouts := min(max(5, share/200), share)
	leaders, err := d.scout(starts, scouts)
	if err != nil || r.outcome.Evaluations == 0 {
		return err
	}
	moves := float64(max(share-scouts, 2))
	for move := 1.0; ; move++ {
		chance := 1 - math.Log2(move)/math.Log2(moves)
		before := r.outcome.Evaluations
		err := r.stream(int64(len(leaders)),
			func(i int64) []float64 { return d.candidate(leaders[i], chance) },
			func(i int64, t trial) {
				// Taking ties lets the search drift across a plateau.
				if t.objective <= leaders[i].objective {
					leaders[i] = t
				}
			})
		if err != nil {
			return err
		}
		if r.outcome.Evaluations == before {
			r.outcome.Stop = Converged
			return nil
		}
	}
}

type ddsSearch struct {
	*run
	space *space
	rng   *rand.Rand
	// refused is a point that breaks a constraint, once no other could be found.
	refused []float64
}

// scout gives each start the best of some random points. The initial point is
// one of the first start's.
func (d *ddsSearch) scout(starts, scouts int64) ([]trial, error) {
	var leaders []trial
	initial, given := d.space.initial()
	err := d.stream(starts*scouts, func(i int64) []float64 {
		if i%scouts == 0 {
			leaders = append(leaders, trial{objective: math.Inf(1)})
		}
		if i == 0 && given && d.feasible(initial) {
			return initial
		}
		return d.anywhere()
	}, func(i int64, t trial) {
		if leader := &leaders[i/scouts]; t.objective < leader.objective {
			*leader = t
		}
	})
	return leaders, err
}

// anywhere draws a point from the whole space, feasible if it can.
func (d *ddsSearch) anywhere() []float64 {
	if d.refused == nil {
		if x := d.space.random(d.rng); x != nil {
			return x
		}
		d.refused = d.space.point(make([]float64, d.space.dim()))
	}
	return d.refused
}

// candidate gives the next point of a start, in which each variable has moved
// with the given chance.
func (d *ddsSearch) candidate(leader trial, chance float64) []float64 {
	if !leader.ok() {
		return d.anywhere()
	}
	radius := ddsRadius
	for draw := range ddsRedraws {
		if x := d.perturbed(leader.x, chance, radius); d.feasible(x) {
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
	for i := range d.space.axes {
		if d.rng.Float64() < chance {
			chosen = append(chosen, i)
		}
	}
	if chosen == nil {
		chosen = []int{d.rng.IntN(d.space.dim())}
	}
	for _, i := range chosen {
		a := &d.space.axes[i]
		x[a.index] = ddsMove(a, from[a.index], float64(radius*d.rng.NormFloat64()))
	}
	return x
}

// ddsMove shifts x by a share of its range, reflecting at the bounds. The
// result always differs from x.
func ddsMove(a *axis, x, shift float64) float64 {
	u := math.Abs(a.toUnit(x) + shift)
	if u > 1 {
		u = 2 - u
	}
	if moved := a.fromUnit(u); moved != x {
		return moved
	}
	if x == a.lowest || (x != a.highest && shift > 0) {
		return a.neighbour(x, 1)
	}
	return a.neighbour(x, -1)
}

// ddsBudget defaults to 100 evaluations a variable, and at least 500, for each start.
func ddsBudget(s *Settings) int64 {
	return cmp.Or(s.Budget, countTimes(100*int64(max(len(s.Variables), 5)), int64(s.Starts)))
}

func planDDS(s *Settings) Size {
	return Size{Evaluations: ddsBudget(s), Width: int64(s.Starts), Widen: "nstarts"}
}
