package evolve

import (
	"cmp"
	"math"
	"slices"
)

// A Member is a vector with its cost. Lower is better, and NaN is worst.
type Member struct {
	X    []float64
	Cost float64
}

// A Selection is a rule for choosing the next members.
type Selection int

// The rules.
const (
	// Pairwise lets child j replace member j if it is strictly better.
	Pairwise Selection = iota
	// BestOfAll keeps the best of members and children, best first.
	BestOfAll
	// BestChildren keeps the best children, best first.
	BestChildren
)

// A Survivor is a member of the next generation, and where it came from.
type Survivor struct {
	Member
	Child bool // it was one of the children, not of the members
	Index int  // its place among those
}

// Select chooses up to n survivors. In the first generation there are no
// members. Ties go to members, and then to the lower index.
func (s Selection) Select(members, children []Member, n int) []Survivor {
	if s == BestChildren {
		members = nil
	}
	pool := make([]Survivor, 0, len(members)+len(children))
	for j, m := range members {
		pool = append(pool, Survivor{Member: m, Index: j})
	}
	for j, c := range children {
		child := Survivor{Member: c, Child: true, Index: j}
		if s != Pairwise || j >= len(members) {
			pool = append(pool, child)
		} else if compare(c, members[j]) < 0 {
			pool[j] = child
		}
	}
	if s != Pairwise {
		slices.SortStableFunc(pool, func(a, b Survivor) int { return compare(a.Member, b.Member) })
	}
	return pool[:min(n, len(pool))]
}

// Members strips survivors of their origins.
func Members(survivors []Survivor) []Member {
	members := make([]Member, len(survivors))
	for j, s := range survivors {
		members[j] = s.Member
	}
	return members
}

// Ranking returns the indices of the members, best first; the lower index wins a tie.
func Ranking(members []Member) []int {
	order := make([]int, len(members))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return compare(members[a], members[b]) })
	return order
}

// Best returns the index of the first member with the lowest cost.
func Best(members []Member) int { return extreme(members, -1) }

// Worst returns the index of the first member with the highest cost.
func Worst(members []Member) int { return extreme(members, +1) }

func extreme(members []Member, direction int) int {
	found := 0
	for j, m := range members {
		if compare(m, members[found]) == direction {
			found = j
		}
	}
	return found
}

// Spread returns the distance between the extremes of parameter i.
func Spread(members []Member, i int) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, m := range members {
		low, high = min(low, m.X[i]), max(high, m.X[i])
	}
	return high - low
}

// compare orders by cost. cmp.Compare puts NaN first, so the costs are mirrored.
func compare(a, b Member) int { return cmp.Compare(-b.Cost, -a.Cost) }
