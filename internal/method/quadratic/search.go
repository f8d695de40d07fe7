package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A search is a series of descents from one start. Each moves the axes along which
// the objective is still smooth at its scale.
type search struct {
	*method.Start
	best method.Trial
	// typical is the lowest objective of the first nodes. The start alone could be absurdly high.
	typical float64
	// noise was measured where the objective was noisyAt.
	noise, noisyAt float64
	// negligible is the gain that was last judged not worth more runs.
	negligible float64
	lastError  float64 // of the model
	// jumped is set once an axis has been held at a jump.
	jumped, abandoned bool
	// creeping is set if the search ended at a nearly perfect fit.
	creeping bool
	heights  heights
	// curvatures holds the last model's for each height, over all axes.
	curvatures [2]*mat.SymDense
}

const (
	// laterSpread reaches across a few small jumps, and stays in the basin.
	laterSpread = 0.03
	// passGain is the share of the size that a pass with held axes must gain
	// for another to follow.
	passGain = 5e-3
	// mostKinks is how often a descent that met a kink is begun afresh.
	mostKinks = 2
	// A search that lags behind another need find its minimum only to lagPrecision of
	// the lag. It is abandoned if it makes up less than catchUp of it.
	lagPrecision, catchUp = 1e-4, 0.1
)

const creepWarning = "The fit is nearly perfect, and was still improving slowly along a valley in which the variables are poorly determined. Give a budget to follow it further."

func newSearch(s *method.Start, from method.Trial) *search {
	n := s.Space.Dim()
	return &search{
		Start: s, best: from,
		heights:    heights{unit: method.PowerOfTwoNear(from.Objective)},
		curvatures: [2]*mat.SymDense{mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)},
	}
}

func (s *search) run(spread float64) method.LocalResult {
	for {
		before := s.best.Objective
		jumped, rough := s.pass(spread)
		again := jumped && s.gainedSince(before)
		if s.creeping && !slices.Contains(s.Outcome.Warnings, creepWarning) {
			s.Warn(creepWarning)
		}
		if s.isZero() {
			rough = 0
		}
		if walked := s.WalkCoarseAxes(&s.best); s.Halted || s.abandoned || !walked && !again {
			return method.LocalResult{Trial: s.best, Rough: rough, Noise: s.negligible, Abandoned: s.abandoned, Zero: s.isZero()}
		}
		if jumped {
			spread = min(spread, laterSpread)
		}
	}
}

func (s *search) gainedSince(before float64) bool {
	return before-s.best.Objective > max(passGain*s.size(), s.noiseHere(), catchUp*s.lag())
}

// size is what gains are compared with: the objective, or all that has been gained if
// that is less, as it is beside a large constant.
func (s *search) size() float64 { return min(math.Abs(s.best.Objective), s.typical-s.best.Objective) }

// isZero reports whether the objective has fallen to what the model cannot tell from 0.
func (s *search) isZero() bool {
	const fall, errors = 1e-5, 100
	f := s.best.Objective
	return s.creeping || f >= 0 && f < fall*s.typical && f <= errors*max(s.negligible, s.lastError)
}

// lag is how far this search is behind the best point of all.
func (s *search) lag() float64 { return s.best.Objective - s.Best.Objective }

// noiseHere takes the noise to follow the objective down, as rounding to some digits
// does. Where it does not, the model's errors show that, and it is measured again.
func (s *search) noiseHere() float64 {
	if now, then := math.Abs(s.best.Objective), math.Abs(s.noisyAt); now < then {
		return s.noise * now / then
	}
	return s.noise
}

// pass starts with all axes, and holds each still once it is too coarse or meets a jump.
func (s *search) pass(spread float64) (jumped bool, rough float64) {
	var axes []int
	for i := range s.Space.Axes {
		if a := &s.Space.Axes[i]; a.Spacing(s.best.X[a.Index]) <= spread {
			axes = append(axes, i)
		}
	}
	for kinks := 0; len(axes) > 0 && !s.Halted; {
		before := s.best.Objective
		end := newDescent(s, axes, spread).run()
		switch end.reason {
		case converged:
			return jumped, 0
		case kinked:
			// The fault may lie with the nodes, so fresh ones get a chance.
			if kinks++; kinks > mostKinks || kinks > 1 && !s.gainedSince(before) {
				return jumped, end.spread
			}
		case jumpy:
			jumped, s.jumped = true, true
		case noisy:
			if s.noise > 0 && end.noise < 2*s.noiseHere() {
				return jumped, 0
			}
			s.noise, s.noisyAt = end.noise, s.best.Objective
		case tooCoarse:
		}
		spread = end.spread
		axes = slices.DeleteFunc(slices.Clone(axes), func(i int) bool { return slices.Contains(end.held, i) })
	}
	return jumped, 0
}
