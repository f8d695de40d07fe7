package search

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Auto starts with the local method that suits the problem: least squares where
// there are residuals, and otherwise the quadratic model. Where that finds the
// objective rough, CMA-ES takes over. It then restarts, locally while the restarts
// agree, and with ever larger CMA-ES populations once they do not.
//
// Its choices never depend on the size of the budget, so that a larger one only
// adds runs.
func init() { methods[Auto] = method{search: searchAuto, plan: planAuto} }

// mostQuadratic is the dimension above which the quadratic model's algebra is too slow.
const mostQuadratic = 100

func planAuto(s *Settings) Size {
	if s.Residuals {
		return planLeastSquares(s)
	}
	return Size{Width: countTimes(int64(cmaPopulation(len(s.Variables))), int64(s.Starts)), Widen: "nstarts"}
}

// A pilot steers one start of an automatic search.
type pilot struct {
	*walker
	book       *ledger
	said       map[string]bool
	rough      bool  // a local search has found the objective so
	local      int64 // evaluations spent on local restarts
	wide       int   // searches over the whole range so far
	population int
}

func searchAuto(r *run) error {
	defer r.assess()
	book, said := &ledger{run: r}, map[string]bool{}
	return r.together(func(w *walker) {
		p := &pilot{walker: w, book: book, said: said, population: cmaPopulation(w.space.dim())}
		w.residuals = r.Residuals
		for first := true; !book.closed(w); first = false {
			before := w.spent
			if first || p.prefersLocal() {
				p.searchLocally(first)
				p.local += w.spent - before
			} else {
				p.searchWidely()
			}
			if w.spent == before {
				return // nothing is feasible
			}
		}
	})
}

// say tells each choice once.
func (p *pilot) say(sentence string) {
	if !p.said[sentence] && !p.halted {
		p.said[sentence] = true
		p.note("auto: " + sentence)
	}
}

// onlyEvolves reports whether no local method suits the problem.
func (p *pilot) onlyEvolves() bool {
	return p.rough || p.space.dim() > mostQuadratic && !p.Residuals
}

// prefersLocal gives local restarts all the runs until they disagree, and then a share.
func (p *pilot) prefersLocal() bool {
	switch {
	case p.onlyEvolves():
		return false
	case p.Residuals:
		return p.book.searches < 4*p.Starts || 2*p.local < p.spent
	}
	return p.book.searches < 2*p.Starts || !p.book.disagree && p.book.searches < 3*p.Starts || 8*p.local < p.spent
}

func (p *pilot) searchLocally(first bool) {
	if !first {
		p.say("restarting from other points, in case there is a better minimum")
	}
	start := p.start(first && p.number == 0)
	if !start.ok() {
		p.book.enter(landing{trial: start}, true)
		return
	}
	end := p.descend(start, firstResolution)
	// A rough place that is no better than what is known is not worth the runs.
	if end.rough > 0 && end.objective <= p.book.lowest() {
		p.say("the objective is too rough here for that, so CMA-ES goes on from the best point")
		if evolved := p.evolveFrom(end.x, min(end.rough, cmaFirstSpread), cmaLastSpread, cmaPopulation(p.space.dim())); evolved.objective < end.objective {
			p.rough = end.objective-evolved.objective > 1e-3*math.Abs(end.objective)
			end = p.settle(evolved)
		}
	}
	p.book.enter(end, false)
}

func (p *pilot) descend(start trial, resolution float64) landing {
	switch {
	case p.Residuals:
		p.say("least squares, since the objective is a sum of squares")
		return p.fitFrom(start)
	case p.space.dim() > mostQuadratic:
		return landing{start, cmaFirstSpread}
	}
	p.say("a quadratic model, since the objective is a single number")
	return p.descendFrom(start, resolution, true)
}

// settle lets least squares have the last word, for the standard errors' sake.
func (p *pilot) settle(end landing) landing {
	if p.Residuals && end.ok() && end.objective <= p.book.lowest() {
		return p.fitFrom(end.trial)
	}
	return end
}

// searchWidely lets CMA-ES find a basin and, unless the objective is rough, the
// local method find its bottom.
func (p *pilot) searchWidely() {
	const basinSpread, nearSpread = 1e-2, 0.1
	x := p.space.random(p.rng)
	if x == nil {
		return
	}
	p.say("CMA-ES with a growing population, to look over the whole range")
	spread := cmaFirstSpread
	switch p.wide++; {
	case p.wide == 1:
		p.population *= 4
	case p.wide%2 == 0 && p.book.leader.x != nil: // good minima tend to lie near each other
		x, spread = p.book.leader.x, nearSpread*math.Exp2(-p.rng.Float64())
	case p.population < cmaPopulation(p.space.dim())<<cmaDoublings:
		p.population *= 2
	}
	var end landing
	if p.onlyEvolves() {
		end = p.settle(p.evolveFrom(x, spread, cmaLastSpread, p.population))
	} else if end = p.evolveFrom(x, spread, basinSpread, p.population); end.ok() {
		end = p.descend(end.trial, basinSpread)
		p.rough = end.rough > 0 && end.objective <= p.book.lowest()
	}
	p.book.enter(end, true)
}

// A ledger compares where the restarts end, and decides when there have been enough.
type ledger struct {
	*run
	leader   trial
	searches int
	// Since the leader was found: the searches that ended at it too, and the wide
	// ones that ended elsewhere.
	confirmed, fruitless int
	disagree             bool
}

func (l *ledger) lowest() float64 {
	if l.leader.x == nil {
		return math.Inf(1)
	}
	return l.leader.objective
}

func (l *ledger) enter(end landing, wide bool) {
	l.searches++
	switch {
	case end.ok() && l.leader.x != nil && l.agrees(end.trial):
		l.confirmed++
	case end.objective < l.lowest():
		l.disagree, l.confirmed, l.fruitless = l.leader.x != nil, 0, 0
	default:
		if l.disagree = true; wide {
			l.fruitless++
		}
	}
	if end.objective < l.lowest() {
		l.leader = end.trial
	}
}

func (l *ledger) agrees(t trial) bool {
	s := newSpace(l.run)
	return math.Abs(t.objective-l.leader.objective) <= 1e-5*math.Abs(l.leader.objective) ||
		floats.Distance(s.unit(t.x), s.unit(l.leader.x), math.Inf(1)) < 1e-3
}

// closed reports whether to stop restarting. A budget is there to be spent, and
// a threshold promises that something better exists.
func (l *ledger) closed(w *walker) bool {
	switch {
	case w.halted, l.Residuals && l.lowest() == 0, l.leader.x == nil && l.fruitless >= 3*l.Starts:
		return true
	case l.Budget > 0:
		return false
	case l.Threshold != nil:
		return l.confirmed+l.fruitless >= 6*l.Starts
	}
	return l.confirmed >= 2 || l.fruitless >= 3*l.Starts
}
