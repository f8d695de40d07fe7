package pareto

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func fingerprint(x []float64) uint64 {
	hash := fnv.New64a()
	_ = binary.Write(hash, binary.LittleEndian, x) // a hash takes anything
	return hash.Sum64()
}

// admit rounds a child, and reports whether it is feasible and has not been run. If
// so, it counts as run.
func (s *search) admit(p *point) bool {
	x := s.Space.Point(p.u)
	key := fingerprint(x)
	if s.seen[key] || !s.Admits(x) {
		return false
	}
	s.seen[key], p.trial.X, p.u = true, x, s.Space.Unit(x)
	return true
}

// triesPerChild bounds the search for a point that is feasible and new.
const triesPerChild = 100

// wideSample gives the user's point, and a Latin hypercube as far as that is feasible.
func (s *search) wideSample(size int) (sample []*point) {
	offer := func(u []float64) {
		if p := (&point{u: u}); len(sample) < size && s.admit(p) {
			sample = append(sample, p)
		}
	}
	if x, given := s.Space.Initial(); given {
		offer(s.Space.Unit(x))
	}
	strata := make([][]int, s.Space.Dim())
	for i := range strata {
		strata[i] = s.rng.Perm(size)
	}
	for k := range size {
		u := make([]float64, len(strata))
		for i := range u {
			u[i] = (float64(strata[i][k]) + s.rng.Float64()) / float64(size)
		}
		offer(u)
	}
	for try := 0; try < triesPerChild*size && len(sample) < size; try++ {
		x := s.Space.Random(s.rng)
		if x == nil {
			break
		}
		offer(s.Space.Unit(x))
	}
	return sample
}

const (
	// One child in unscreenedShare is run whatever is predicted of it.
	unscreenedShare = 5
	// Screening takes so many generations on the predictions, each with childrenPerRun
	// children for each that is to be run, up to mostChildren.
	screenedGenerations = 3
	childrenPerRun      = 12
	mostChildren        = 3000
	// mostCompared thins a long front, for comparing children with it.
	mostCompared = 600
)

// breed gives the next generation, or fewer if no more new points can be found.
func (s *search) breed(size int) (children []*point) {
	s.generations++
	if model := s.fitSurrogate(); model != nil {
		for _, p := range s.screened(model, min(size-size/unscreenedShare, mostChildren/2)) {
			if s.admit(p) {
				children = append(children, p)
			}
		}
	}
	for try := 0; try < triesPerChild*size && len(children) < size; try++ {
		if p := s.child(s.parents); s.admit(p) {
			children = append(children, p)
		}
	}
	if len(children) == 0 {
		return s.wideSample(size)
	}
	return children
}

// screened gives the children that are predicted to move the front furthest.
func (s *search) screened(model *surrogate, count int) (best []*point) {
	front := s.front
	if len(front) > mostCompared {
		front = append(s.spread(front, s.parents, mostCompared, 0), s.parents...)
	}
	for range screenedGenerations {
		parents, candidates := slices.Concat(s.parents, best, best), best
		for range min(childrenPerRun*count, mostChildren) {
			p := s.child(parents)
			x := s.Space.Point(p.u)
			if p.u = s.Space.Unit(x); !s.seen[fingerprint(x)] && s.Admits(x) && model.predict(p) {
				candidates = append(candidates, p)
			}
		}
		best = s.spread(candidates, front, count, math.Inf(-1))
	}
	return best
}

// mate picks a parent, as often as not from near another on the front.
func (s *search) mate(parents []*point, near *point) *point {
	const rivals = 5
	mate := parents[s.rng.IntN(len(parents))]
	if s.rng.IntN(2) == 0 {
		return mate
	}
	apart := func(p *point) float64 {
		if p == near {
			return math.Inf(1)
		}
		return max(s.lead(p, near), s.lead(near, p))
	}
	for range rivals {
		if rival := parents[s.rng.IntN(len(parents))]; apart(rival) < apart(mate) {
			mate = rival
		}
	}
	return mate
}

// child varies a parent in one of several ways, since no one suits all problems.
func (s *search) child(parents []*point) *point {
	const (
		// A mutation's size is spread evenly over these powers of two of the range.
		largestMutation, mutationOctaves = -1.5, 7
		// One child in endShare is of an end of the front, which grows only from there.
		// The ends are the first parents.
		endShare = 5
		ways     = 5
	)
	parent := parents[s.rng.IntN(len(parents))]
	if s.rng.IntN(endShare) == 0 {
		parent = parents[s.rng.IntN(min(len(s.Objectives), len(parents)))]
	}
	u, a, b := slices.Clone(parent.u), s.mate(parents, parent).u, s.mate(parents, parent).u
	if len(u) == 0 {
		return &point{u: u}
	}
	mutate := func(i int) {
		u[i] += math.Exp2(largestMutation-mutationOctaves*s.rng.Float64()) * s.rng.NormFloat64()
	}
	switch s.rng.IntN(ways) {
	case 0: // along the line to a mate and beyond, which follows a front that is not aligned with the axes
		share := 2*s.rng.Float64() - 0.75
		floats.Scale(1-share, u)
		floats.AddScaled(u, share, a)
	case 1: // by the difference of two others, as in differential evolution
		factor := s.rng.Float64()
		floats.AddScaled(u, factor, a)
		floats.AddScaled(u, -factor, b)
	case 2: // with some values of a mate, which suits variables that act each on its own
		for i := range u {
			if s.rng.IntN(2) == 0 {
				u[i] = a[i]
			}
		}
	case 3: // with one value drawn anew, which reaches a part of the front that was lost
		u[s.rng.IntN(len(u))] = s.rng.Float64()
	default:
		mutate(s.rng.IntN(len(u)))
	}
	for i := range u {
		if s.rng.IntN(len(u)+1) == 0 {
			mutate(i)
		}
		u[i] = min(max(u[i], 0), 1)
	}
	return &point{u: u}
}
