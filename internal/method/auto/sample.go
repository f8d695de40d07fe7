package auto

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// A sample holds points from all over the ranges, best first.
type sample struct {
	members []member
	// started holds the positions from which local searches have begun.
	started [][]float64
}

type member struct {
	method.Trial
	position []float64
	used     bool
	// suggested marks the user's initial point, which gets a search whatever its rank.
	suggested bool
}

const (
	// Each restart adds drawsPerVariable points, a small share of a local search's runs.
	drawsPerVariable = 4
	// mostTrendVariables and mostMembers keep the trend's regression within a second.
	mostTrendVariables = 20
	mostMembers        = 8000
	// A trend starts with drawsPerTerm points for each coefficient, and then multiplies them.
	drawsPerTerm, trendGrowth = 10, 3
	// leastExplained is the share of the sample's variance that a trend must explain.
	leastExplained = 0.4
)

// begin spends a start's first round. On one slot that is the initial point alone.
func (sm *sample) begin(s *method.Start) {
	var points [][]float64
	x, given := s.Space.Initial()
	if s.Number == 0 && s.Admits(x) {
		points = append(points, x)
	}
	for _, t := range s.Try(append(points, s.Space.Sample(s.Rand, s.Share-len(points))...)...) {
		sm.add(s, t, given && slices.Equal(t.X, x))
	}
	sm.sort()
}

func (sm *sample) add(s *method.Start, t method.Trial, suggested bool) {
	if t.OK() {
		sm.members = append(sm.members, member{Trial: t, position: s.Space.Unit(t.X), suggested: suggested})
	}
}

func (sm *sample) sort() {
	slices.SortStableFunc(sm.members, func(a, b member) int { return cmp.Compare(a.Objective, b.Objective) })
}

// grow draws at least count more points, in whole rounds. A full sample starts afresh.
func (sm *sample) grow(s *method.Start, count int) {
	trials := s.Try(s.Space.Sample(s.Rand, method.RoundUp(count, s.Share))...)
	if len(sm.members)+len(trials) > max(mostMembers*mostTrendVariables/max(s.Space.Dim(), mostTrendVariables), s.Width) {
		sm.members = nil
	}
	for _, t := range trials {
		sm.add(s, t, false)
	}
	sm.sort()
}

// nextStart gives the point for the search with this number, from 1: the best that
// has no better or used one nearby, as in multi-level single linkage (Rinnooy Kan and
// Timmer, 1987).
func (sm *sample) nextStart(s *method.Start, number int) method.Trial {
	if wanted := drawsPerVariable * min(s.Space.Dim(), mostTrendVariables); number > 1 && len(sm.members) < wanted*(len(sm.started)) && s.Spent > int64(s.Share) {
		sm.grow(s, wanted)
	}
	k := slices.IndexFunc(sm.members, func(m member) bool { return m.suggested && !m.used })
	if number == 1 || k < 0 {
		k = sm.bestAlone(s.Space.Dim())
	}
	if k < 0 {
		return s.FirstPoint(false)
	}
	sm.members[k].used = true
	sm.started = append(sm.started, sm.members[k].position)
	return sm.members[k].Trial
}

// bestAlone gives -1 if there is none among the better half.
func (sm *sample) bestAlone(dim int) int {
	const mostCandidates = 200
	// The distance at which a member has about one neighbour.
	reach := math.Sqrt(float64(dim)) / 4 * math.Exp2(-math.Log2(float64(len(sm.members)))/float64(dim))
	for k, m := range sm.members[:min((len(sm.members)+1)/2, mostCandidates+len(sm.started))] {
		nearby := func(other member) bool { return floats.Distance(m.position, other.position, 2) < reach }
		if !m.used && !slices.ContainsFunc(sm.members[:k], nearby) {
			return k
		}
	}
	return -1
}

// trend enlarges the sample, fits a quadratic to it, and gives that one's minimum,
// or nil if it explains too little.
func (sm *sample) trend(s *method.Start) []float64 {
	n := s.Space.Dim()
	terms := (n + 1) * (n + 2) / 2
	sm.grow(s, min(max(drawsPerTerm*terms, (trendGrowth-1)*len(sm.members)), mostMembers/2))
	if len(sm.members) < 2*terms || s.Halted {
		return nil
	}
	design, values := mat.NewDense(len(sm.members), terms, nil), make([]float64, len(sm.members))
	unit := method.PowerOfTwoNear(sm.members[len(sm.members)-1].Objective)
	for k, m := range sm.members {
		row := append(design.RawRowView(k)[:0], 1)
		for i, u := range m.position {
			row = append(row, u-0.5)
			for _, v := range m.position[:i+1] {
				row = append(row, (u-0.5)*(v-0.5))
			}
		}
		values[k] = m.Objective / unit
	}
	var normal mat.SymDense
	var factors mat.Cholesky
	var projected, coefficients, fitted mat.VecDense
	normal.SymOuterK(1, design.T())
	// The square of an axis with two values is a constant, so the matrix needs a ridge.
	const ridge = 1e-9
	for i := range terms {
		normal.SetSym(i, i, (1+ridge)*normal.At(i, i))
	}
	projected.MulVec(design.T(), mat.NewVecDense(len(values), values))
	if !factors.Factorize(&normal) || factors.SolveVecTo(&coefficients, &projected) != nil {
		return nil
	}
	if fitted.MulVec(design, &coefficients); !(stat.RSquaredFrom(fitted.RawVector().Data, values, nil) > leastExplained) {
		return nil
	}
	return s.Space.Point(minimum(n, coefficients.RawVector().Data[1:]))
}

// minimum gives the lowest position in the cube of a quadratic about its middle.
func minimum(n int, coefficients []float64) []float64 {
	q := trust.NewModel(n)
	for i := range n {
		q.G[i] = coefficients[0]
		for j := range i {
			q.H.SetSym(i, j, coefficients[1+j])
		}
		q.H.SetSym(i, i, 2*coefficients[1+i])
		coefficients = coefficients[2+i:]
	}
	u, _, _ := q.Descend(trust.Region{Radius: float64(n), Low: slices.Repeat([]float64{-0.5}, n), High: slices.Repeat([]float64{0.5}, n)})
	floats.AddConst(0.5, u)
	return u
}
