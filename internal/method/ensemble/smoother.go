// Package ensemble is the iterative ensemble smoother of Chen and Oliver
// ("Levenberg-Marquardt forms of the iterative ensemble smoother for efficient
// history matching and uncertainty quantification", 2013). Choose it where there
// are too many variables for derivatives: the runs of an iteration depend on the
// number of members alone.
//
// [Smooth] takes the paper's approximate form, as PEST++ does. [Method] keeps the
// prior's term, so that further iterations do not drift from the posterior.
//
// Time and memory are linear in the variables and in the observations. Only
// automatic localisation takes time in proportion to their product.
package ensemble

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A member is a [Member] with what the update needs.
type member struct {
	Member
	// position has the coordinate on each adjustable axis, before rounding, and
	// origin is the position that was drawn from the prior.
	position, origin []float64
	// cost decides between updates: the measured phi, and any term of the prior.
	cost float64
}

// A misfit compares the outputs of members with their targets.
type misfit interface {
	// outputs gives the vector of a trial that is compared, or nil if there is none.
	outputs(method.Trial) []float64
	// weigh gives the weighted outputs, and the weighted outputs minus targets.
	weigh(*member) (outputs, residuals []float64)
}

// A smoother is an ensemble under way.
type smoother struct {
	*Options
	run    *method.Run
	rng    *rand.Rand
	axes   []method.Axis // those that are adjusted
	misfit misfit
	// anchor pulls each member back to its origin. It is nil in the approximate form.
	anchor *anchor
	// retries is how often an update whose run fails is tried again, shorter.
	retries int

	members []*member
	lambda  float64
	notes   []string
}

// leastMembers is the smallest ensemble that has a spread.
const leastMembers = 2

func newSmoother(r *method.Run, o *Options, f misfit) *smoother {
	s := &smoother{Options: o, run: r, rng: r.Generator(0), misfit: f}
	for _, a := range r.Space.Axes {
		if !o.Prior.frozen(a.Index) {
			s.axes = append(s.axes, a)
		}
	}
	return s
}

// Smooth runs the approximate form, on the trials' simulated values.
func Smooth(r *method.Run, o Options) error {
	if err := o.check(len(r.Variables)); err != nil {
		return err
	}
	r.Want.Simulated = true
	f := &weightedMisfit{Observations: &o.Observations, weights: slices.Clone(o.Observations.Weights)}
	s := newSmoother(r, &o, f)
	if err := s.begin(f); err != nil {
		return err
	}
	state := Iteration{Names: names(s.members)}
	if err := s.runPrior(); err != nil {
		return err
	}
	if o.Dropping.Conflicts && !o.MeanOnly {
		state.Conflicts = f.dropConflicts(s.members, o.Dropping.ConflictSigma)
	}
	last := o.Iterations
	if o.MeanOnly {
		last = 0
	}
	s.score(s.members)
	if last > 0 {
		s.members = s.withoutOutliers(s.members)
		if err := s.checkPrior(); err != nil {
			return err
		}
		if floats.Max(f.weights) == 0 {
			return errors.New("no observation has a weight above 0, or all conflict with the prior; widen the prior, or keep the conflicts")
		}
	}
	s.chooseLambda(floats.Count(func(w float64) bool { return w > 0 }, f.weights))
	var means []float64
	for {
		means = append(means, meanCost(s.members))
		if err := s.publish(&state, f); err != nil || state.Number >= last {
			return err
		}
		if o.Stopping.met(means) {
			r.Outcome.Stop = method.Converged
			return nil
		}
		if _, err := s.update(); err != nil {
			return err
		}
		state.Number++
	}
}

// begin sets up the members of the prior, with their targets.
func (s *smoother) begin(f *weightedMisfit) (err error) {
	if len(s.Prior.Members) > 0 {
		s.members, err = s.supplied()
	} else {
		s.members, err = s.draw(s.Prior.Size, false)
	}
	if err != nil {
		return err
	}
	added := s.Prior.Base && !slices.Contains(names(s.members), Base) && s.members[0].Outputs == nil
	if added {
		s.members[len(s.members)-1] = s.base()
	}
	if s.MeanOnly {
		s.members = []*member{s.mean()}
		s.members[0].Targets = f.Measured
		return nil
	}
	return f.setTargets(s.members, added, s.run.Generator(1))
}

// runPrior runs the members that have no outputs, and drops those that fail.
func (s *smoother) runPrior() error {
	waiting := slices.DeleteFunc(slices.Clone(s.members), func(m *member) bool { return m.Outputs != nil })
	if err := s.evaluate(waiting); err != nil {
		return err
	}
	if s.members = s.withoutFailed(s.members); len(s.members) == 0 {
		return method.ErrAllFailed
	}
	return nil
}

func (s *smoother) checkPrior() error {
	if len(s.members) < leastMembers {
		return fmt.Errorf("an update needs %d members, and the prior has %d left; use more members, or narrow the ranges so that fewer are lost",
			leastMembers, len(s.members))
	}
	return nil
}

// evaluate runs the members as one batch. Those that fail get no outputs.
func (s *smoother) evaluate(members []*member) error {
	if len(members) == 0 {
		return nil
	}
	return s.run.Stream(int64(len(members)),
		func(i int64) []float64 { return members[i].Values },
		func(i int64, t method.Trial) { members[i].Outputs = s.misfit.outputs(t) })
}

// score sets the phi and the cost of the members that have outputs.
func (s *smoother) score(members []*member) {
	for _, m := range members {
		if m.Outputs == nil {
			continue
		}
		_, residuals := s.misfit.weigh(m)
		m.MeasuredPhi = floats.Dot(residuals, residuals)
		if m.cost = m.MeasuredPhi; s.anchor != nil {
			m.cost += s.anchor.cost(m)
		}
	}
}

// chooseLambda sets the first damping from the prior's phi for each observation.
func (s *smoother) chooseLambda(observations int) {
	if s.lambda = s.Update.Lambda; s.lambda > 0 {
		return
	}
	const widest = 300 // powers of ten that a float64 holds
	power := math.Floor(math.Log10(meanCost(s.members) / float64(2*max(observations, 1))))
	s.lambda = math.Pow10(int(min(max(power, -widest), widest)))
	if s.Update.Lambda < 0 {
		s.lambda *= -s.Update.Lambda
	}
}

func (s *smoother) publish(state *Iteration, f *weightedMisfit) error {
	s.run.Stage(nil, nil)
	state.Runs, state.Weights, state.Lambda = s.run.Outcome.Evaluations, f.weights, s.lambda
	state.Members, state.Notes, s.notes = nil, s.notes, nil
	for _, m := range s.members {
		m.ActualPhi = f.actualPhi(m.Outputs)
		state.Members = append(state.Members, m.Member)
	}
	if s.AfterIteration == nil {
		return nil
	}
	return s.AfterIteration(state)
}

func (s *smoother) note(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func (s *smoother) withoutFailed(members []*member) []*member {
	return slices.DeleteFunc(slices.Clone(members), func(m *member) bool {
		if m.Outputs == nil {
			s.note("Member %s is dropped, since its run failed.", m.Name)
		}
		return m.Outputs == nil
	})
}

// withoutOutliers leaves out the members whose phi is too high.
func (s *smoother) withoutOutliers(members []*member) []*member {
	limit := math.MaxFloat64
	if s.Dropping.Phi > 0 {
		limit = s.Dropping.Phi
	}
	if s.Dropping.PhiSigma > 0 && len(members) > 1 {
		mean, deviation := stat.MeanStdDev(costs(members), nil)
		if relative := mean + s.Dropping.PhiSigma*deviation; relative < limit {
			limit = relative
		}
	}
	return slices.DeleteFunc(slices.Clone(members), func(m *member) bool {
		high := !(m.cost <= limit) && m.Name != Base
		if high {
			s.note("Member %s is dropped, since its phi of %.6g is above %.6g.", m.Name, m.cost, limit)
		}
		return high
	})
}

// met reports whether to stop after iterations with these means of phi.
func (s Stopping) met(means []float64) bool {
	lowest := floats.Min(means)
	near := floats.Count(func(mean float64) bool { return mean-lowest <= s.Within*mean }, means)
	return lowest == 0 ||
		s.Lowest > 0 && s.Within > 0 && near >= max(s.Lowest, 2) ||
		s.Stalled > 0 && len(means)-1-floats.MinIdx(means) >= s.Stalled
}

func names(members []*member) []string {
	list := make([]string, len(members))
	for i, m := range members {
		list[i] = m.Name
	}
	return list
}

func costs(members []*member) []float64 {
	list := make([]float64, len(members))
	for i, m := range members {
		list[i] = m.cost
	}
	return list
}

func meanCost(members []*member) float64 { return stat.Mean(costs(members), nil) }
