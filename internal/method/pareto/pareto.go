// Package pareto finds the trade-off between several objectives: the points that no
// other beats in all of them.
//
// It is an evolutionary search that breeds far more children than it runs. Radial
// basis functions through the recent points predict their objectives, and those
// that would move the front furthest are run (Regis, "Multi-objective constrained
// black-box optimization using radial basis function surrogates", 2016). A share of
// each generation is run unscreened, for objectives that cannot be predicted. The
// distance from the front is the additive epsilon indicator, which unlike the
// hypervolume costs little for any number of objectives.
package pareto

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Options are those of the method.
type Options struct {
	// Population is the number of parents, spread along the front. The front itself
	// may have any number of points. Default: 15 for each objective.
	Population int
}

const (
	parentsPerObjective = 15
	leastParents        = 3
	mostParents         = 2000
	// leastGeneration is the size of the first generations on one slot. Later ones have
	// one run for each generationShare so far, so that fitting takes ever less of the time.
	leastGeneration = 8
	generationShare = 50
)

// Check refuses a problem with a single objective.
func (o Options) Check(s *method.Settings) error {
	switch {
	case len(s.Objectives) < 2:
		return errors.New("pareto needs two or more objectives: experiments that are not for validation, " +
			`and do not all have the same objective="NAME"; for a single one, use algorithm="auto"`)
	case o.Population != 0 && (o.Population < leastParents || o.Population > mostParents):
		return fmt.Errorf("npopulation must be from %d to %d for pareto; to fill many cores, set width", leastParents, mostParents)
	}
	return nil
}

// Plan gives the size of the first generations.
func (Options) Plan(s *method.Settings) method.Size {
	return method.Size{Width: int64(generationSize(s, leastGeneration)), Widen: method.WidenByWidth}
}

// generationSize raises a number of runs to a multiple of the width. The width
// gives way where a budget would leave too few generations.
func generationSize(s *method.Settings, runs int64) int {
	const leastGenerations = 8
	size := s.WholeRounds(runs)
	if s.Budget > 0 {
		size = min(size, max(runs, s.Budget/leastGenerations))
	}
	return int(size)
}

// A point is a position in the unit cube with its objectives, measured or predicted.
type point struct {
	u, objectives []float64
	// trial is that of a point that was run.
	trial method.Trial
}

// A search is the state between generations.
type search struct {
	*method.Run
	rng        *rand.Rand
	population int
	// generations counts those that were bred.
	generations int

	front, parents []*point
	// recent has the last points that were run, failed ones too.
	recent []*point
	// units has the size of each objective's range along the front.
	units []float64
	seen  map[uint64]bool
}

// Search breeds generations until the budget is spent or, without one, until the
// front stands still.
func (o Options) Search(r *method.Run) error {
	r.Want.Objectives = true
	s := &search{Run: r, rng: r.Generator(0), population: o.Population, seen: map[uint64]bool{}}
	if s.population == 0 {
		s.population = parentsPerObjective * len(r.Objectives)
	}
	defer s.report()
	watch := newWatch(r)
	for empty := 0; empty < mostEmptyGenerations; {
		if r.Remaining() == 0 {
			r.Outcome.Stop = method.SpentBudget
			watch.warn(s)
			return nil
		}
		children := s.nextGeneration()
		if len(children) == 0 {
			break // every point has been tried
		}
		if err := s.run(children); err != nil {
			return err
		}
		if len(s.front) == 0 {
			empty++
			continue
		}
		s.chooseParents(children)
		if watch.look(s); r.Budget == 0 && watch.still() {
			break
		}
		if r.Budget == 0 && r.Outcome.Evaluations >= watch.limit {
			watch.warn(s)
			return nil
		}
	}
	r.Outcome.Stop = method.Converged
	return nil
}

// mostEmptyGenerations is how many wide samples may fail as a whole.
const mostEmptyGenerations = 10

// nextGeneration gives points that are feasible and new.
func (s *search) nextGeneration() []*point {
	size := func(runs int64) int { return int(min(int64(generationSize(s.Settings, runs)), s.Remaining())) }
	if len(s.parents) == 0 {
		return s.wideSample(size(int64(max(2*s.Space.Dim()+2, s.population))))
	}
	return s.breed(size(max(leastGeneration, s.Outcome.Evaluations/generationShare)))
}

// run evaluates a generation, and enters it into the front.
func (s *search) run(children []*point) error {
	return s.Stream(int64(len(children)), func(i int64) []float64 { return children[i].trial.X }, func(i int64, t method.Trial) {
		p := children[i]
		p.trial, p.objectives = t, nil
		finite := !slices.ContainsFunc(t.Objectives, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
		if t.OK() && finite && len(t.Objectives) == len(s.Objectives) {
			p.objectives = t.Objectives
			s.front = entered(s.front, p)
		}
		s.recent = append(s.recent[max(len(s.recent)-recentPoints+1, 0):], p)
	})
}

// report publishes the front, and makes its member of the lowest objective the best point.
func (s *search) report() {
	if len(s.front) == 0 {
		if s.Best.OK() {
			s.Warn("There is no front, since no point gave a finite value for each of the %d objectives.", len(s.Objectives))
		}
		return
	}
	best := s.front[0]
	for _, p := range s.front {
		if p.trial.Objective < best.trial.Objective {
			best = p
		}
	}
	slices.SortFunc(s.front, func(a, b *point) int { return slices.Compare(a.objectives, b.objectives) })
	front := &method.Front{Names: s.Objectives, Best: slices.Index(s.front, best)}
	for _, p := range s.front {
		front.Points, front.Objectives = append(front.Points, p.trial.X), append(front.Objectives, p.objectives)
	}
	s.Best, s.Outcome.Front = best.trial, front
}
