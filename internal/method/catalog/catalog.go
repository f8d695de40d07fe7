// Package catalog finds a method by its name, and gives it its options from one
// flat list of settings.
package catalog

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/auto"
	"github.com/mpcotool/mpcotool/internal/method/classic"
	"github.com/mpcotool/mpcotool/internal/method/cmaes"
	"github.com/mpcotool/mpcotool/internal/method/dds"
	"github.com/mpcotool/mpcotool/internal/method/differential"
	"github.com/mpcotool/mpcotool/internal/method/ensemble"
	"github.com/mpcotool/mpcotool/internal/method/leastsquares"
	"github.com/mpcotool/mpcotool/internal/method/pareto"
	"github.com/mpcotool/mpcotool/internal/method/posterior"
	"github.com/mpcotool/mpcotool/internal/method/quadratic"
	"github.com/mpcotool/mpcotool/internal/method/sensitivity"
)

var methods = map[Algorithm]func(*Settings) method.Method{
	Auto: func(s *Settings) method.Method { return auto.Options{Starts: s.Starts} },

	LeastSquares: func(s *Settings) method.Method { return leastsquares.Options{Starts: s.Starts} },

	Quadratic: func(s *Settings) method.Method { return quadratic.Options{Starts: s.Starts} },
	CMAES:     func(s *Settings) method.Method { return cmaes.Options{Population: s.Population, Starts: s.Starts} },
	DDS:       func(s *Settings) method.Method { return dds.Options{Starts: s.Starts} },
	DifferentialEvolution: func(s *Settings) method.Method {
		return differential.Options{
			Population: s.Population, Generations: s.Generations, Children: s.Children, Factor: s.Factor, Crossover: s.Crossover,
			BasePoint: s.BasePoint, LocalSearch: s.LocalSearch, Donor: s.Donor, Selection: s.Selection,
		}
	},

	Morris: func(s *Settings) method.Method { return sensitivity.Morris{Trajectories: s.Simulations} },
	Sobol:  func(s *Settings) method.Method { return sensitivity.Sobol{BasePoints: s.Simulations} },

	Posterior: func(s *Settings) method.Method { return posterior.Options{Draws: s.Simulations} },
	Ensemble: func(s *Settings) method.Method {
		return ensemble.Method{Members: s.Population, Iterations: s.Iterations}
	},
	Pareto: func(s *Settings) method.Method { return pareto.Options{Population: s.Population} },

	Sweep:      func(s *Settings) method.Method { return classic.Sweep{Iteration: iteration(s)} },
	Orthogonal: func(s *Settings) method.Method { return classic.Orthogonal{Iteration: iteration(s)} },
	MonteCarlo: func(s *Settings) method.Method {
		return classic.MonteCarlo{Iteration: iteration(s), Simulations: s.Simulations}
	},
	Genetic: func(s *Settings) method.Method {
		return classic.Genetic{
			Population: s.Population, Generations: s.Generations,
			Mutation: s.Mutation, Reproduction: s.Reproduction, Adaptation: s.Adaptation, Formulas: classic.Formulas(s.Formulas),
		}
	},
}

func iteration(s *Settings) classic.Iteration {
	return classic.Iteration{
		Iterations: s.Iterations, Kept: s.Best, Tolerance: s.Tolerance, Formulas: classic.Formulas(s.Formulas),
		Climbing: classic.Climbing{Direction: s.Climbing, Steps: s.Steps, FinalSteps: s.FinalSteps, Estimates: s.Estimates, Relaxation: s.Relaxation},
	}
}

// Algorithms lists the names, sorted.
func Algorithms() []Algorithm { return slices.Sorted(maps.Keys(methods)) }

// Search gives the search that the settings describe. It refuses only an unknown
// name; the search's Plan judges the rest.
func Search(s Settings) (method.Search, error) {
	options, known := methods[cmp.Or(s.Algorithm, Auto)]
	if !known {
		return method.Search{}, fmt.Errorf("unknown algorithm %q", s.Algorithm)
	}
	return method.Search{Method: options(&s), Settings: method.Settings{
		Variables: s.Variables, Seed: s.Seed, Budget: s.Budget, Threshold: s.Threshold, Feasible: s.Feasible,
		Width: s.Width, Errors: s.Errors, Residuals: s.Residuals, Objectives: s.Objectives,
	}}, nil
}
