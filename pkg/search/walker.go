package search

import (
	"iter"
	"math"
	"math/rand/v2"
)

// A walker is one of the nstarts searches that advance together. Its code is
// straight-line; each call of try waits until all walkers have asked, so that
// their points make one batch.
type walker struct {
	*run
	space  *space
	rng    *rand.Rand
	number int
	spent  int64 // evaluations
	// residuals is set while the walker's method reads them.
	residuals bool

	ask     func([][]float64) bool
	answers []trial
	// halted is set once the whole search has ended. try then fails every
	// point, and each loop must look here.
	halted bool
}

// together runs walk once for each start.
func (r *run) together(walk func(*walker)) error {
	s := newSpace(r)
	if s.dim() == 0 {
		_, err := r.evaluate(s.point(nil))
		return err
	}
	type pulled struct {
		*walker
		next  func() ([][]float64, bool)
		asked int
	}
	var walking []*pulled
	for number := range r.Starts {
		w := &walker{run: r, space: s, rng: r.generator(uint64(number)), number: number}
		next, stop := iter.Pull(func(ask func([][]float64) bool) {
			w.ask = ask
			walk(w)
		})
		defer stop()
		walking = append(walking, &pulled{walker: w, next: next})
	}
	for {
		var batch [][]float64
		still := walking[:0]
		r.wantResiduals = false
		for _, w := range walking {
			if points, goesOn := w.next(); goesOn {
				batch, still, w.asked = append(batch, points...), append(still, w), len(points)
				r.wantResiduals = r.wantResiduals || w.residuals
			}
		}
		if walking = still; len(walking) == 0 {
			r.outcome.Stop = Converged
			return nil
		}
		trials, err := r.evaluate(batch...)
		for _, w := range walking {
			w.answers, trials = trials[:w.asked], trials[w.asked:]
		}
		if err != nil {
			return err
		}
	}
}

// try evaluates the points as part of the next batch.
func (w *walker) try(points ...[]float64) []trial {
	if w.halted || len(points) == 0 {
		return unreachedTrials(int64(len(points)))
	}
	w.halted = !w.ask(points)
	if len(w.answers) != len(points) {
		return unreachedTrials(int64(len(points)))
	}
	for _, t := range w.answers {
		if !t.infeasible {
			w.spent++
		}
	}
	answers := w.answers
	w.answers = nil
	return answers
}

// startDraws bounds the tries at a point that can be simulated.
const startDraws = 200

// start finds a point that succeeds: the user's, or the middle of the ranges,
// if that is wanted and works, and otherwise a random one.
func (w *walker) start(suggested bool) trial {
	for draw := 0; draw < startDraws && !w.halted; draw++ {
		x, _ := w.space.initial()
		if !suggested || draw > 0 || !w.feasible(x) {
			if x = w.space.random(w.rng); x == nil {
				break
			}
		}
		if t := w.try(x)[0]; t.ok() {
			return t
		}
	}
	return trial{objective: math.Inf(1)}
}

// A landing is where a local search ended.
type landing struct {
	trial
	// rough is the distance, in the unit cube, below which the method's model did
	// not fit the objective; 0 where it converged as on a smooth one.
	rough float64
}

// spacing gives the distance, in the unit interval, to the next admissible value.
func (a *axis) spacing(x float64) float64 {
	next := a.neighbour(x, 1)
	if next == x {
		next = a.neighbour(x, -1)
	}
	return math.Abs(a.toUnit(next) - a.toUnit(x))
}

// powerOfTwoNear gives a unit in which sizes near x are near 1. Dividing by it
// is exact, so scaling the objective by a power of two changes nothing.
func powerOfTwoNear(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, min(exponent, 1023))
}
