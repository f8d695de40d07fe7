package search

import "errors"

func init() {
	methods[MonteCarlo] = sampler{
		size:   func(s *Settings) int64 { return s.Simulations },
		widen:  "nsimulations",
		point:  monteCarloPoint,
		margin: monteCarloMargin,
		check:  checkMonteCarlo,
	}.method()
}

// monteCarloPoint is drawn uniformly, and again while it breaks a constraint.
// The search's first point takes the initial values that there are. Choose
// Monte-Carlo to survey many variables on any number of cores.
func monteCarloPoint(s *sampling, i int64) []float64 {
	x := make([]float64, len(s.intervals))
	for draw := range feasibleDraws {
		suggested := s.iteration == 0 && i == 0 && draw == 0
		for k, in := range s.intervals {
			x[k] = in.at(s.rng.uniform(), 1)
			if suggested && in.Initial != nil {
				x[k] = *in.Initial
			}
		}
		if s.cornered || s.feasible(x) {
			return x
		}
	}
	s.cornered = true
	return x
}

func monteCarloMargin(s *Settings, _ interval, spread float64) float64 {
	return float64(s.Tolerance * spread / 2)
}

func checkMonteCarlo(s *Settings) error {
	if s.Simulations < 1 {
		return errors.New("the Monte-Carlo method needs nsimulations of at least 1")
	}
	return nil
}
