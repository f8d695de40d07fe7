package classic

import (
	"errors"

	"github.com/mpcotool/mpcotool/internal/method"
)

// MonteCarlo samples the ranges at random. Choose it to survey many variables on
// any number of cores.
type MonteCarlo struct {
	Iteration
	Simulations int64 // points in each iteration
}

// Check implements method.Method.
func (o MonteCarlo) Check(s *method.Settings) error { return errors.Join(o.checkSize(), o.check(s)) }

// Plan implements method.Method.
func (o MonteCarlo) Plan(s *method.Settings) method.Size { return o.sampler().plan(s) }

// Search implements method.Method.
func (o MonteCarlo) Search(r *method.Run) error { return newSampling(r, o.sampler()).iterate() }

func (o MonteCarlo) sampler() sampler {
	return sampler{Iteration: o.Iteration, size: o.Simulations, widen: "nsimulations", point: monteCarloPoint, margin: monteCarloMargin}
}

// monteCarloPoint is drawn uniformly, and again while it breaks a constraint.
// The search's first point takes the initial values that there are.
func monteCarloPoint(s *sampling, i int64) []float64 {
	x := make([]float64, len(s.intervals))
	for draw := range method.FeasibleDraws {
		suggested := s.iteration == 0 && i == 0 && draw == 0
		for k, in := range s.intervals {
			x[k] = in.at(s.rng.uniform(), 1)
			if suggested && in.Initial != nil {
				x[k] = *in.Initial
			}
		}
		if s.cornered || s.Admits(x) {
			return x
		}
	}
	s.cornered = true
	return x
}

func monteCarloMargin(o Iteration, _ interval, spread float64) float64 {
	return float64(o.Tolerance * spread / 2)
}

func (o MonteCarlo) checkSize() error {
	if o.Simulations < 1 {
		return errors.New("the Monte-Carlo method needs nsimulations of at least 1")
	}
	return nil
}
