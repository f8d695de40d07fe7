package auto

import (
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/cmaes"
	"github.com/mpcotool/mpcotool/internal/method/quadratic"
)

// A strategy is one way to look for a better minimum. Each suits another kind of
// landscape, so once minima disagree they share the runs.
type strategy int

const (
	restart   strategy = iota // from a good point of a wide sample: a few wide basins
	trend                     // from the minimum of a quadratic through that sample: ripples on a bowl
	hop                       // from near the best minimum: steps and small jumps
	evolution                 // CMA-ES with a growing population: rugged at every scale
	strategies
)

// A portfolio is what the starts of one search for a single number have in common.
type portfolio struct {
	log    *method.RestartLog
	sample sample
	starts []*method.Start
	// By strategy: the searches begun, those under way, and the runs of those that ended.
	begun, running [strategies]int
	spent          [strategies]int64
	// rough is set once CMA-ES has clearly beaten the quadratic model at its own minimum.
	rough bool
	// trendless is set while a quadratic explains little of the sample.
	trendless bool
	// zero is set once a search has ended at an objective of 0.
	zero bool
	// improvedAt is the count of runs at which the best minimum last fell clearly.
	improvedAt int64
}

const (
	// fruitlessSearches is the least number that must fail to beat the best minimum.
	fruitlessSearches = 4
	// Among many minima, patienceRuns for each variable are also spent after the last
	// clear gain, and half as many runs as led up to it.
	patienceRuns = 500
	// clearGain is a share of the objective.
	clearGain = 0.01
	// nearSpread suits a local search that should stay in the basin where it starts.
	nearSpread = 0.02
	// hopSpread is the largest deviation of a hop, in the unit cube.
	hopSpread = 0.15
)

func minimise(r *method.Run, starts int) error {
	p := &portfolio{log: method.NewRestartLog(r, fruitlessSearches)}
	defer r.ReportBounds()
	defer p.log.Report()
	return r.Together(starts, func(s *method.Start) {
		s.Paced = starts > 1 && r.Width > 1
		p.starts = append(p.starts, s)
		p.sample.begin(s)
		// Searches that make no run have found nothing feasible.
		for idle := 0; !s.Halted && idle < int(strategies) && (idle == 0 || r.Best.OK()); {
			before := s.Spent
			p.search(s)
			if idle++; s.Spent > before {
				idle = 0
			}
			if p.enough(r) {
				for _, each := range p.starts {
					each.Halted = true
				}
			}
		}
	})
}

// agreeing reports whether most searches have ended at the best minimum.
func (p *portfolio) agreeing() bool { return 2*p.log.Best().Starts > p.log.Searches }

func (p *portfolio) enough(r *method.Run) bool {
	best := p.log.Best()
	switch {
	case p.zero && r.Best.Objective >= 0 && r.Budget == 0 && r.Threshold == nil:
		return true
	case !p.log.Enough():
		return false
	case best.Point == nil:
		return !r.Best.OK() || slices.Max(p.running[:]) == 0
	case r.Best.Objective < best.Objective-p.log.Tolerance() && slices.Max(p.running[:]) > 0:
		return false // a search under way is about to beat it
	case p.agreeing():
		return true
	}
	return r.Outcome.Evaluations-p.improvedAt >= max(p.improvedAt/2, int64(patienceRuns*min(r.Space.Dim(), mostTrendVariables)))
}

// choose restarts while the minima agree, and otherwise takes the strategy that has
// had the fewest runs. Searches under way count as much as an average one.
func (p *portfolio) choose(s *method.Start) strategy {
	const firstRestarts = 2
	if p.begun[restart] < firstRestarts || p.log.Distinct() == 1 && p.log.Fruitless == 0 && p.begun[restart] <= firstRestarts {
		return restart
	}
	usual := float64(s.Outcome.Evaluations) / float64(p.log.Searches+len(p.starts))
	chosen, least := restart, math.Inf(1)
	for k := range strategies {
		cost := float64(p.spent[k]) + usual*float64(p.running[k])
		switch {
		case k == trend && (s.Space.Dim() > mostTrendVariables || p.running[k] > 0), k == hop && p.log.Best().Point == nil:
			continue
		case k == trend && p.trendless:
			cost *= trendlessCost
		case k == trend:
			cost /= trendWeight
		case k == evolution && !p.rough:
			cost *= evolutionCost
		}
		if cost < least {
			chosen, least = k, cost
		}
	}
	return chosen
}

func (p *portfolio) search(s *method.Start) {
	chosen, before := p.choose(s), s.Spent
	if p.log.Searches > 0 {
		s.Note("auto: restarting from other points, in case there is a better minimum")
	}
	p.begun[chosen]++
	p.running[chosen]++
	end := p.follow(s, chosen)
	p.running[chosen]--
	p.spent[chosen] += max(s.Spent-before, 1)
	if s.Halted {
		return
	}
	p.zero = p.zero || end.Zero
	best := p.log.Best().Objective
	if end.Objective < best-max(clearGain*math.Abs(end.Objective), end.Noise) {
		p.improvedAt = s.Outcome.Evaluations
	}
	switch {
	case end.Abandoned:
		p.log.Enter(method.NoTrial(), 0)
	case chosen == hop && p.log.Known(end.Trial, end.Noise):
		// Falling back into the minimum beside it confirms nothing.
	default:
		p.log.Enter(end.Trial, end.Noise)
	}
}

func (p *portfolio) follow(s *method.Start, chosen strategy) method.LocalResult {
	switch chosen {
	case trend:
		x := p.sample.trend(s)
		if p.trendless = x == nil; !p.trendless {
			return p.descend(s, s.Try(x)[0], nearSpread)
		}
	case hop:
		spread := hopSpread * math.Exp2(-2*s.Rand.Float64())
		return p.descend(s, near(s, p.log.Best().Point, spread), spread/2)
	case evolution:
		return p.evolve(s)
	default:
	}
	return p.descend(s, p.sample.nextStart(s, p.begun[restart]), quadratic.FirstSpread)
}

// near gives the best of a round of points around x.
func near(s *method.Start, x []float64, spread float64) method.Trial {
	points := make([][]float64, s.Share)
	for k := range points {
		u := s.Space.Unit(x)
		for i := range u {
			u[i] += spread * s.Rand.NormFloat64()
		}
		points[k] = s.Space.Point(u)
	}
	return method.Lowest(s.Try(points...))
}

// descend finds the nearest minimum.
func (p *portfolio) descend(s *method.Start, from method.Trial, spread float64) method.LocalResult {
	if !from.OK() {
		return method.LocalResult{Trial: from}
	}
	end := method.LocalResult{Trial: from, Rough: spread}
	if !p.rough {
		// A rough place that is clearly worse than what is known is not worth the runs.
		end = quadratic.Descend(s, from, spread)
		if behind := end.Objective-s.Best.Objective > clearGain*(from.Objective-end.Objective); end.Rough == 0 || behind || s.Halted {
			return end
		}
	}
	s.Note("auto: the objective is too rough for that, so CMA-ES goes on from the best point")
	evolved := cmaes.Evolve(s, end.X, end.Rough, cmaes.LastSpread, cmaes.Population(s.Space.Dim(), s.Share, 1))
	if evolved.Objective >= end.Objective {
		return end
	}
	// Beside a large constant, the model's own gain is the measure.
	p.rough = p.rough || end.Objective-evolved.Objective > roughGain*min(math.Abs(end.Objective), from.Objective-end.Objective)
	return evolved
}

// evolve lets CMA-ES find a basin, and the local method its bottom.
func (p *portfolio) evolve(s *method.Start) method.LocalResult {
	const mostDoublings = 9
	x := s.Space.Random(s.Rand)
	if x == nil {
		return method.LocalResult{Trial: method.NoTrial()}
	}
	s.Note("auto: CMA-ES with a growing population, to look over the whole range")
	population := cmaes.Population(s.Space.Dim(), s.Share, 1<<min(p.begun[evolution]-p.running[evolution]+2, mostDoublings))
	return p.descend(s, cmaes.Evolve(s, x, cmaes.FirstSpread, nearSpread, population).Trial, nearSpread)
}

const (
	// The runs of a strategy count so many times in the choice. CMA-ES is dear on a
	// smooth objective, and a trend that shows is the quickest way of all.
	trendlessCost, evolutionCost, trendWeight = 4, 2, 3
	// roughGain is the share of the objective by which CMA-ES must beat the model.
	roughGain = 0.1
)
