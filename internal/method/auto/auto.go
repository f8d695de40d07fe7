// Package auto chooses the methods that suit a problem.
package auto

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/cmaes"
	"github.com/mpcotool/mpcotool/internal/method/marquardt"
	"github.com/mpcotool/mpcotool/internal/method/quadratic"
)

// Options implement method.Method. Auto starts with the local method that suits the problem: least squares where
// there are residuals, and otherwise the quadratic model. Where that finds the
// objective rough, CMA-ES takes over. It then restarts, locally while the restarts
// agree, and with ever larger CMA-ES populations once they do not.
//
// Its choices never depend on the size of the budget, so that a larger one only
// adds runs.
type Options struct{ Starts int }

// Check implements method.Method.
func (Options) Check(*method.Settings) error { return nil }

// mostQuadratic is the dimension above which the quadratic model's algebra is too slow.
const mostQuadratic = 100

func (o Options) Plan(s *method.Settings) method.Size {
	if s.Residuals {
		return marquardt.Options{Starts: o.Starts}.Plan(s)
	}
	return method.Size{Width: method.Times(int64(cmaes.Population(len(s.Variables))), int64(max(o.Starts, 1))), Widen: "nstarts"}
}

// A pilot steers one start of an automatic search.
type pilot struct {
	*method.Start
	Starts     int
	fits       *marquardt.Fits
	book       *ledger
	said       map[string]bool
	rough      bool  // a local search has found the objective so
	local      int64 // evaluations spent on local restarts
	wide       int   // searches over the whole range so far
	population int
}

func (o Options) Search(r *method.Run) error {
	fits := new(marquardt.Fits)
	defer fits.Assess(r)
	book, said := &ledger{Run: r, Starts: max(o.Starts, 1)}, map[string]bool{}
	return r.Together(o.Starts, func(w *method.Start) {
		p := &pilot{Start: w, book: book, fits: fits, Starts: book.Starts, said: said, population: cmaes.Population(w.Space.Dim())}
		w.Want.Residuals = r.Residuals
		for first := true; !book.closed(w); first = false {
			before := w.Spent
			if first || p.prefersLocal() {
				p.searchLocally(first)
				p.local += w.Spent - before
			} else {
				p.searchWidely()
			}
			if w.Spent == before {
				return // nothing is feasible
			}
		}
	})
}

// say tells each choice once.
func (p *pilot) say(sentence string) {
	if !p.said[sentence] && !p.Halted {
		p.said[sentence] = true
		p.Note("auto: " + sentence)
	}
}

// onlyEvolves reports whether no local method suits the problem.
func (p *pilot) onlyEvolves() bool {
	return p.rough || p.Space.Dim() > mostQuadratic && !p.Residuals
}

// prefersLocal gives local restarts all the runs until they disagree, and then a share.
func (p *pilot) prefersLocal() bool {
	switch {
	case p.onlyEvolves():
		return false
	case p.Residuals:
		return p.book.searches < 4*p.Starts || 2*p.local < p.Spent
	}
	return p.book.searches < 2*p.Starts || !p.book.disagree && p.book.searches < 3*p.Starts || 8*p.local < p.Spent
}

func (p *pilot) searchLocally(first bool) {
	if !first {
		p.say("restarting from other points, in case there is a better minimum")
	}
	start := p.FirstPoint(first && p.Number == 0)
	if !start.OK() {
		p.book.enter(method.LocalResult{Trial: start}, true)
		return
	}
	end := p.descend(start, quadratic.FirstResolution)
	// A rough place that is no better than what is known is not worth the runs.
	if end.Rough > 0 && end.Objective <= p.book.lowest() {
		p.say("the objective is too rough here for that, so CMA-ES goes on from the best point")
		if evolved := cmaes.Evolve(p.Start, end.X, min(end.Rough, cmaes.FirstSpread), cmaes.LastSpread, cmaes.Population(p.Space.Dim())); evolved.Objective < end.Objective {
			p.rough = end.Objective-evolved.Objective > 1e-3*math.Abs(end.Objective)
			end = p.settle(evolved)
		}
	}
	p.book.enter(end, false)
}

func (p *pilot) descend(start method.Trial, resolution float64) method.LocalResult {
	switch {
	case p.Residuals:
		p.say("least squares, since the objective is a sum of squares")
		return p.fits.From(p.Start, start)
	case p.Space.Dim() > mostQuadratic:
		return method.LocalResult{Trial: start, Rough: cmaes.FirstSpread}
	}
	p.say("a quadratic model, since the objective is a single number")
	return quadratic.Descend(p.Start, start, resolution, true)
}

// settle lets least squares have the last word, for the standard errors' sake.
func (p *pilot) settle(end method.LocalResult) method.LocalResult {
	if p.Residuals && end.OK() && end.Objective <= p.book.lowest() {
		return p.fits.From(p.Start, end.Trial)
	}
	return end
}

// searchWidely lets CMA-ES find a basin and, unless the objective is rough, the
// local method find its bottom.
func (p *pilot) searchWidely() {
	const basinSpread, nearSpread = 1e-2, 0.1
	x := p.Space.Random(p.Rand)
	if x == nil {
		return
	}
	p.say("CMA-ES with a growing population, to look over the whole range")
	spread := cmaes.FirstSpread
	switch p.wide++; {
	case p.wide == 1:
		p.population *= 4
	case p.wide%2 == 0 && p.book.leader.X != nil: // good minima tend to lie near each other
		x, spread = p.book.leader.X, nearSpread*math.Exp2(-p.Rand.Float64())
	case p.population < cmaes.Population(p.Space.Dim())<<cmaes.Doublings:
		p.population *= 2
	}
	var end method.LocalResult
	if p.onlyEvolves() {
		end = p.settle(cmaes.Evolve(p.Start, x, spread, cmaes.LastSpread, p.population))
	} else if end = cmaes.Evolve(p.Start, x, spread, basinSpread, p.population); end.OK() {
		end = p.descend(end.Trial, basinSpread)
		p.rough = end.Rough > 0 && end.Objective <= p.book.lowest()
	}
	p.book.enter(end, true)
}

// A ledger compares where the restarts end, and decides when there have been enough.
type ledger struct {
	*method.Run
	Starts   int
	leader   method.Trial
	searches int
	// Since the leader was found: the searches that ended at it too, and the wide
	// ones that ended elsewhere.
	confirmed, fruitless int
	disagree             bool
}

func (l *ledger) lowest() float64 {
	if l.leader.X == nil {
		return math.Inf(1)
	}
	return l.leader.Objective
}

func (l *ledger) enter(end method.LocalResult, wide bool) {
	l.searches++
	switch {
	case end.OK() && l.leader.X != nil && l.agrees(end.Trial):
		l.confirmed++
	case end.Objective < l.lowest():
		l.disagree, l.confirmed, l.fruitless = l.leader.X != nil, 0, 0
	default:
		if l.disagree = true; wide {
			l.fruitless++
		}
	}
	if end.Objective < l.lowest() {
		l.leader = end.Trial
	}
}

func (l *ledger) agrees(t method.Trial) bool {
	s := l.Space
	return math.Abs(t.Objective-l.leader.Objective) <= 1e-5*math.Abs(l.leader.Objective) ||
		floats.Distance(s.Unit(t.X), s.Unit(l.leader.X), math.Inf(1)) < 1e-3
}

// closed reports whether to stop restarting. A budget is there to be spent, and
// a threshold promises that something better exists.
func (l *ledger) closed(w *method.Start) bool {
	switch {
	case w.Halted, l.Residuals && l.lowest() == 0, l.leader.X == nil && l.fruitless >= 3*l.Starts:
		return true
	case l.Budget > 0:
		return false
	case l.Threshold != nil:
		return l.confirmed+l.fruitless >= 6*l.Starts
	}
	return l.confirmed >= 2 || l.fruitless >= 3*l.Starts
}
