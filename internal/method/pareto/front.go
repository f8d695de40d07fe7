package pareto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// covers reports whether a is at least as good as b in every objective.
func covers(a, b *point) bool {
	for j, v := range a.objectives {
		if v > b.objectives[j] {
			return false
		}
	}
	return true
}

// entered gives the front with a point added, unless a member covers it.
func entered(front []*point, p *point) []*point {
	if slices.ContainsFunc(front, func(member *point) bool { return covers(member, p) }) {
		return front
	}
	return append(slices.DeleteFunc(front, func(member *point) bool { return covers(p, member) }), p)
}

// sumShare is the weight of all objectives in a lead. Without it, a point that ties in
// one objective would lose nothing by being far worse in the others.
const sumShare = 0.02

// lead is how much better p is than other in the objective where that is most, in
// units of the front's size. It is negative if other beats p.
func (s *search) lead(p, other *point) float64 {
	most, sum := math.Inf(-1), 0.0
	for j, unit := range s.units {
		ahead := (other.objectives[j] - p.objectives[j]) / unit
		if sum += ahead; ahead > most {
			most = ahead
		}
	}
	return most + sumShare*sum
}

// leads gives each candidate's least lead over some points: how far it would move their front.
func (s *search) leads(candidates, others []*point) []float64 {
	leads := slices.Repeat([]float64{math.MaxFloat64}, len(candidates))
	for _, other := range others {
		s.lower(leads, candidates, other)
	}
	return leads
}

func (s *search) lower(leads []float64, candidates []*point, other *point) {
	for i, p := range candidates {
		if lead := s.lead(p, other); lead < leads[i] {
			leads[i] = lead
		}
	}
}

// spread picks up to count candidates, each time the one that moves furthest the
// front of the others and of those picked before, while that is above least.
func (s *search) spread(candidates, others []*point, count int, least float64) (picked []*point) {
	leads := s.leads(candidates, others)
	for len(picked) < min(count, len(candidates)) {
		next := floats.MaxIdx(leads)
		if leads[next] <= least {
			break
		}
		picked, leads[next] = append(picked, candidates[next]), math.Inf(-1)
		s.lower(leads, candidates, candidates[next])
	}
	return picked
}

// extremes gives the members of the front that are best in some objective.
func (s *search) extremes() (extremes []*point) {
	for j := range s.Objectives {
		best := s.front[0]
		for _, p := range s.front {
			if p.objectives[j] < best.objectives[j] {
				best = p
			}
		}
		if !slices.Contains(extremes, best) {
			extremes = append(extremes, best)
		}
	}
	return extremes
}

// ranges gives the extent of some points in each objective.
func ranges(points []*point) []float64 {
	low, high := slices.Clone(points[0].objectives), slices.Clone(points[0].objectives)
	for _, p := range points {
		for j, v := range p.objectives {
			low[j], high[j] = min(low[j], v), max(high[j], v)
		}
	}
	floats.Sub(high, low)
	return high
}

// measure sets the units from the front, without its members that pay much in one
// objective for next to nothing in another. Where that has no extent, the pool's stands in.
func (s *search) measure(pool []*point) {
	const nextToNothing = 0.005
	if s.units == nil {
		s.units = slices.Repeat([]float64{1}, len(s.Objectives))
		s.setUnits(pool)
	}
	sums := make([]float64, len(s.front))
	for i, p := range s.front {
		for j, unit := range s.units {
			sums[i] += p.objectives[j] / unit
		}
	}
	knee := []*point{s.front[floats.MinIdx(sums)]}
	worthwhile := append(s.spread(s.front, knee, s.population, nextToNothing), knee...)
	s.setUnits(pool)
	s.setUnits(worthwhile)
}

func (s *search) setUnits(points []*point) {
	for j, extent := range ranges(points) {
		if extent > 0 && !math.IsInf(extent, 0) {
			s.units[j] = extent
		}
	}
}

// chooseParents spreads them along the front. While that is short, the best of the
// last parents and children join them.
func (s *search) chooseParents(children []*point) {
	pool := slices.Clone(s.front)
	members := make(map[*point]bool, len(pool))
	for _, p := range pool {
		members[p] = true
	}
	for _, p := range slices.Concat(s.parents, children) {
		if p.objectives != nil && !members[p] {
			pool = append(pool, p)
		}
	}
	s.measure(pool)
	extremes := s.extremes()
	pool = slices.DeleteFunc(pool, func(p *point) bool { return slices.Contains(extremes, p) })
	s.parents = append(extremes, s.spread(pool, extremes, s.population-len(extremes), math.Inf(-1))...)
}

// A watch measures how far the front moves in a stretch of runs.
type watch struct {
	// stretch is the least number of runs between two looks, and limit the most that a
	// search without a budget makes.
	stretch, limit int64
	since          int64
	before         []*point
	// moved is how far the parents, or an end, lead the front of the look before.
	moved float64
}

const (
	// The front stands still if it has moved by less than stillMove of its size, and
	// is unfinished if by more than largeMove.
	stillMove = 0.002
	largeMove = 0.02
	// A stretch has runsPerVariable for each variable and objective, and at least a
	// share of the runs so far.
	runsPerVariable = 30
	stretchShare    = 4
	mostStretches   = 50
)

func newWatch(r *method.Run) *watch {
	const leastRounds = 4
	stretch := int64(max(runsPerVariable*(r.Space.Dim()+len(r.Objectives)), leastRounds*r.Width))
	w := &watch{stretch: stretch, limit: mostStretches * stretch, moved: math.Inf(1)}
	if r.Budget > 0 {
		w.stretch = min(stretch, r.Budget/stretchShare)
	}
	return w
}

func (w *watch) look(s *search) {
	runs := s.Outcome.Evaluations
	if w.before != nil && runs-w.since < max(w.stretch, w.since/stretchShare) {
		return
	}
	if w.before != nil {
		w.moved = w.move(s)
	}
	w.before, w.since = slices.Clone(s.front), runs
}

func (w *watch) move(s *search) float64 {
	var mean float64
	for _, lead := range s.leads(s.parents, w.before) {
		mean += max(lead, 0) / float64(len(s.parents))
	}
	const endWeight = 0.25 // an end that moves stands for a stretch of the front still to come
	return max(mean, endWeight*floats.Max(s.leads(s.extremes(), w.before)))
}

func (w *watch) still() bool { return w.moved < stillMove }

// warn says so if the front was still on its way.
func (w *watch) warn(s *search) {
	if len(s.front) > 0 && w.moved > largeMove {
		s.Warn("The front has not converged: it was still moving when the search ended. Give a larger budget.")
	}
}
