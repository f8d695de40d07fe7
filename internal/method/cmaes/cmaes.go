// Package cmaes is the covariance matrix adaptation evolution strategy, with
// negative weights, as in Hansen's "The CMA evolution strategy: a tutorial" (2016),
// restarted with a doubled population (Auger and Hansen, 2005). Choose it for
// rugged, noisy or ill-conditioned objectives.
//
// Beyond the tutorial, the search space is folded into the bounds, and the spread
// of a coarse variable never falls so low that it could not change.
package cmaes

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/resource"
)

const (
	// FirstSpread is the standard deviation, in the unit cube, that covers all of it.
	FirstSpread = 0.25
	// LastSpread is as fine as a minimum is ever located.
	LastSpread = 1e-10

	leastPopulation = 4
	// mostValues bounds the numbers in one generation.
	mostValues = 100_000_000
	// mostGrowth is the factor on the default population at which doubling ends.
	mostGrowth = 512
	// fruitlessRestarts is how many each start makes after the best minimum was found.
	fruitlessRestarts = 3
	// barrenGenerations in a row, with no point that succeeds, end a run.
	barrenGenerations = 5
)

// Options implement method.Method.
type Options struct {
	Population int // default: grows with the variables, and fills the width
	Starts     int // searches that advance together; default 1
}

// Population gives the tutorial's population times growth, in whole rounds of share points.
func Population(dim, share, growth int) int {
	wanted := (leastPopulation + int(3*math.Log(float64(max(dim, 1))))) * min(growth, mostGrowth)
	// A round is saved for a population that is a little smaller.
	wanted = max(wanted-min(share-1, wanted/3), leastPopulation)
	return max(min(method.RoundUp(wanted, share), mostValues/max(dim, 1)), leastPopulation)
}

func (o Options) population(s *method.Settings) int {
	return cmp.Or(o.Population, Population(method.NewSpace(s).Dim(), max(s.Width/max(o.Starts, 1), 1), 1))
}

// Check implements method.Method.
func (o Options) Check(s *method.Settings) error {
	if o.Population != 0 && o.Population < leastPopulation || o.Population > mostValues/len(s.Variables) {
		return errors.New("cma-es needs a population from 4 up to what fits in memory; change npopulation, or leave it out")
	}
	// A child is held as a point and as two steps.
	if err := resource.CheckMemory("cma-es", 3*8*float64(len(s.Variables))*float64(o.Plan(s).Width)); err != nil {
		return fmt.Errorf("%w, lower npopulation or the width, or choose dds", err)
	}
	return nil
}

// Plan implements method.Method.
func (o Options) Plan(s *method.Settings) method.Size {
	size := method.Size{Width: method.Times(int64(o.population(s)), int64(max(o.Starts, 1))), Widen: method.WidenByWidth}
	if o.Population > 0 {
		size.Widen = "npopulation"
	}
	return size
}

// Search implements method.Method.
func (o Options) Search(r *method.Run) error {
	defer r.ReportBounds()
	log := method.NewRestartLog(r, fruitlessRestarts*max(o.Starts, 1))
	defer log.Report()
	return r.Together(o.Starts, func(s *method.Start) {
		population, dim := o.population(r.Settings), s.Space.Dim()
		for first := s.Number == 0; !s.Halted && !log.Enough(); first = false {
			x, given := s.Space.Initial()
			if !first || !s.Admits(x) {
				x = s.Space.Random(s.Rand)
			} else if given {
				s.Try(x)
			}
			if x == nil {
				return
			}
			if end := Evolve(s, x, FirstSpread, LastSpread, population); !s.Halted {
				log.Enter(end.Trial, end.Noise)
			}
			// A larger population is for looking further, which agreeing runs do not call for.
			if (log.Distinct() != 1 || r.Budget > 0) && 2*population <= Population(dim, s.Share, mostGrowth) {
				population *= 2
			}
		}
	})
}

// Evolve runs from x until the spread has fallen to lastSpread, or progress has ended.
func Evolve(start *method.Start, x []float64, spread, lastSpread float64, population int) method.LocalResult {
	s := newStrategy(start, x, spread, population)
	end := method.LocalResult{Trial: method.NoTrial()}
	var bests, medians []float64
	// The tutorial's number of generations over which to judge progress.
	window := 10 + 30*len(s.mean)/population
	rule := method.PopulationRule{Patience: max(window/4, 4)}
	for barren := 0; !start.Halted && barren < barrenGenerations; {
		children := s.breed()
		if !children[0].OK() {
			barren++
			continue
		}
		if barren = 0; children[0].Objective < end.Objective {
			end.Trial = children[0].Trial
		}
		best, median := children[0].Objective, children[len(children)/2].Objective
		bests, medians = append(bests, best), append(medians, median)
		settled := rule.Settled(best, median, func() float64 { return s.Space.MeasureNoise(end.X, s.Try) })
		if end.Noise = rule.Negligible(end.Objective); settled || !s.adapt(children) {
			break
		}
		if s.sigma*s.covariance.longest() < lastSpread {
			end.Rough = lastSpread
			break
		}
		if isStagnant(bests, 2*window) && isStagnant(medians, 2*window) {
			break
		}
	}
	return end
}

// isStagnant compares the last stretch of generations with the one before.
func isStagnant(history []float64, stretch int) bool {
	median := func(end int) float64 { return slices.Sorted(slices.Values(history[end-stretch : end]))[stretch/2] }
	return len(history) >= 2*stretch && median(len(history)) >= median(len(history)-stretch)
}
