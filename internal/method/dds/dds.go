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
	// moveRadius is the standard deviation of a move, as a share of the range.
	moveRadius = 0.2
	// moveRedraws bounds the tries at a feasible move. Each is a little shorter
	// than the one before, so that a narrow region is hit in the end.
	moveRedraws  = 400
	redrawShrink = 0.97
	// scheduledRedraws is the number of those tries that keep to the schedule.
	scheduledRedraws = 10

	// The paper starts from the best of 5 random points, or of 0.5% of the budget.
	leastScouts, runsPerScout, mostScouts = 5, 200, 1 << 30
	// The default budget gives each start runsPerVariable, and at least leastRuns. A
	// wide search gets leastRounds, since the schedule needs time to narrow.
	runsPerVariable, leastRuns, leastRounds = 100, 500, 50
)

// Options implement method.Method.
type Options struct {
	Starts int // searches that advance together; default 1
}

// Check implements method.Method.
func (Options) Check(*method.Settings) error { return nil }

// Search implements method.Method.
//
// Beyond the paper, the starts share the budget and advance together, each with as
// many moves at once as the width allows. A move that rounds to nothing goes to the
// next admissible value, and one that breaks a constraint is drawn again.
func (o Options) Search(r *method.Run) error {
	r.Budget = o.budget(r.Settings)
	d := &search{Run: r, rng: r.Generator(0)}
	if d.Space.Dim() == 0 {
		_, err := r.Evaluate(d.Space.Point(nil))
		return err
	}
	starts := min(int64(max(o.Starts, 1)), r.Budget)
	share, moves := r.Budget/starts, int64(o.moves(r.Settings))
	scouts := min(int64(method.RoundUp(int(min(max(leastScouts, share/runsPerScout), mostScouts)), int(moves))), share)
	leaders, err := d.scout(starts, scouts)
	if err != nil || r.Outcome.Evaluations == 0 {
		return err
	}
	rounds := float64(max((share-scouts)/moves, 2))
	for round := 1.0; ; round++ {
		chance := 1 - math.Log2(round)/math.Log2(rounds)
		from := slices.Clone(leaders)
		before := r.Outcome.Evaluations
		err := r.Stream(starts*moves,
			func(i int64) []float64 { return d.candidate(from[i/moves], chance) },
			func(i int64, t method.Trial) {
				// Taking ties lets the search drift across a plateau.
				if t.Objective <= leaders[i/moves].Objective {
					leaders[i/moves] = t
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

type search struct {
	*method.Run
	rng *rand.Rand
	// refused is a point that breaks a constraint, once no other could be found.
	refused []float64
}

// scout gives each start the best of some random points. The initial point is
// one of the first start's.
func (d *search) scout(starts, scouts int64) ([]method.Trial, error) {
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
func (d *search) anywhere() []float64 {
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
func (d *search) candidate(leader method.Trial, chance float64) []float64 {
	if !leader.OK() {
		return d.anywhere()
	}
	radius := moveRadius
	for draw := range moveRedraws {
		if x := d.perturbed(leader.X, chance, radius); d.Admits(x) {
			return x
		}
		radius *= redrawShrink
		// A constraint can bar every lone move, or every move of them all.
		if draw >= scheduledRedraws {
			chance = d.rng.Float64()
		}
	}
	return d.anywhere()
}

func (d *search) perturbed(from []float64, chance, radius float64) []float64 {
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
		x[a.Index] = shifted(a, from[a.Index], float64(radius*d.rng.NormFloat64()))
	}
	return x
}

// shifted shifts x by a share of its range, reflecting at the bounds. The
// result always differs from x.
func shifted(a *method.Axis, x, shift float64) float64 {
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

// moves is the number of points that each start tries in a round.
func (o Options) moves(s *method.Settings) int { return max(s.Width/max(o.Starts, 1), 1) }

func (o Options) budget(s *method.Settings) int64 {
	each := max(runsPerVariable*len(s.Variables), leastRuns, leastRounds*o.moves(s))
	return cmp.Or(s.Budget, method.Times(int64(each), int64(max(o.Starts, 1))))
}

// Plan implements method.Method.
func (o Options) Plan(s *method.Settings) method.Size {
	return method.Size{Evaluations: o.budget(s), Width: int64(max(o.Starts, 1) * o.moves(s)), Widen: method.WidenByWidth}
}
