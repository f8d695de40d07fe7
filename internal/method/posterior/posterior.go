// Package posterior samples the distribution of the variables, given the
// measurements. Choose it for up to about 20 variables, where error bars from one
// fit would mislead: on a curved ridge, near a bound, or with several modes.
//
// Local fits from many starts find the modes, and the Gaussian that fits each. From
// those, adaptive importance sampling goes on in rounds, and each round's proposal
// is a mixture fitted to the weighted draws so far (Cornuet, Marin, Mira and Robert,
// "Adaptive multiple importance sampling", 2012). Unlike in that paper, a draw
// enters the answer with the weight of its own proposal alone, since later
// proposals were fitted to it and would flatter the number of effective draws.
//
// All positions are in the unit cube, where the prior is uniform.
package posterior

import (
	"errors"
	"fmt"
	"math"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/likelihood"
)

// Options are those of the method.
type Options struct {
	// Draws is the number of effective draws at which to stop. By default a budget
	// is spent in full, and a search without one stops at [DefaultDraws].
	Draws int64
}

const (
	// DefaultDraws puts the 5% and 95% quantiles within about 0.07 standard deviations.
	DefaultDraws = 1000
	mostDraws    = 1_000_000
	// mostVariables is beyond what importance sampling can do in any budget.
	mostVariables = 100
)

// Check refuses a problem that has no posterior, or too many variables.
func (o Options) Check(s *method.Settings) error {
	model, err := likelihood.New(s)
	dim := method.NewSpace(s).Dim()
	switch {
	case err != nil:
		return err
	case o.Draws < 0 || o.Draws > mostDraws:
		return fmt.Errorf("nsimulations, the effective draws that posterior collects, must be from 1 to %d", mostDraws)
	case dim > mostVariables:
		return fmt.Errorf(`posterior takes at most %d variables, and there are %d; use algorithm="ensemble"`, mostVariables, dim)
	}
	return checkFreedom(model, dim)
}

// checkFreedom refuses measurements that a fit could meet exactly, unless their errors are stated.
func checkFreedom(model *likelihood.Model, dim int) error {
	if model == nil {
		return nil
	}
	if count := model.Measurements(); count > 0 && count <= dim && model.Estimated() == count {
		return fmt.Errorf("posterior cannot estimate the errors of %d measurements along with %d variables; "+
			"state them in a sigma_column, or fix some variables", count, dim)
	}
	return nil
}

// Plan gives the size of the first rounds of sampling.
func (o Options) Plan(s *method.Settings) method.Size {
	return method.Size{Width: roundSize(s, method.NewSpace(s).Dim(), 0), Widen: method.WidenByWidth}
}

// A site is a position with what its run gave.
type site struct {
	u []float64
	// cost is minus the log-likelihood, and +Inf for a run that failed or was not made.
	cost float64
	// residuals is nil without a model of the errors.
	residuals []float64
}

func (s site) ok() bool { return !math.IsInf(s.cost, 1) }

// A target is the density that is sampled.
type target struct {
	*method.Run
	// model is nil if the objective is minus the log-likelihood itself.
	model *likelihood.Model
}

func (t target) site(u []float64, trial method.Trial) site {
	s := site{u: u, cost: trial.Objective}
	if t.model == nil || !trial.OK() {
		return s
	}
	s.cost = math.Inf(1)
	if outputs := t.model.Outputs(trial); outputs != nil {
		s.residuals = t.model.Residuals(outputs)
		if cost := t.model.Cost(s.residuals); !math.IsNaN(cost) {
			s.cost = cost
		}
	}
	return s
}

// Search finds the modes, and then samples.
func (o Options) Search(r *method.Run) error {
	t := target{Run: r}
	if t.model, _ = likelihood.New(r.Settings); t.model != nil {
		r.Want = t.model.Want()
	} else {
		r.Note("Without a metric, the objective is taken as minus the log-likelihood.")
	}
	if r.Space.Dim() == 0 {
		_, err := r.Evaluate(r.Space.Point(nil))
		return err
	}
	s := newSampler(t, o.Draws)
	err := s.findModes()
	if err == nil {
		err = s.sample()
	}
	if err == nil || errors.Is(err, method.ErrStopped) || r.Err() != nil {
		s.report()
	}
	return err
}
