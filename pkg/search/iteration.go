package search

import (
	"errors"
	"fmt"
	"math"
)

// A sampler is what sets sweep, Monte-Carlo and orthogonal sampling apart.
// Iteration and climbing are common to the three (Burguete and Latorre,
// "MPCOTool", the program's manual).
type sampler struct {
	// size is the number of points in an iteration, set by the attribute widen.
	size  func(*Settings) int64
	widen string
	// point gives an iteration's point i. It is called with rising i.
	point func(s *sampling, i int64) []float64
	// margin is how far the next range reaches beyond the best points, which
	// lie spread apart in the interval just sampled.
	margin func(s *Settings, sampled interval, spread float64) float64
	check  func(*Settings) error
}

func (m sampler) method() method {
	return method{
		search: func(r *run) error { return newSampling(r, m).iterate() },
		plan:   m.plan,
		check:  func(s *Settings) error { return errors.Join(m.check(s), checkIteration(s), checkClimbing(s)) },
	}
}

func (m sampler) plan(s *Settings) Size {
	iterations := int64(max(s.Iterations, 1))
	sampled := countTimes(m.size(s), iterations)
	climbing := planClimbing(s, iterations)
	size := Size{Evaluations: countPlus(sampled, climbing.Evaluations), Width: m.size(s), Widen: m.widen}
	if climbing.Evaluations > sampled {
		size.Width, size.Widen = climbing.Width, climbing.Widen
	}
	return size
}

func checkIteration(s *Settings) error {
	switch {
	case s.Iterations < 0 || s.Best < 0:
		return errors.New("niterations and nbest must be at least 1")
	case !(s.Tolerance >= 0) || math.IsInf(s.Tolerance, 0):
		return errors.New("the tolerance must be a number from 0 up")
	}
	for _, v := range s.Variables {
		if v.limited(v.Min) != v.Min || v.limited(v.Max) != v.Max {
			return fmt.Errorf("variable %q: the absolute limits must contain the range", v.Name)
		}
	}
	return checkFormulas(s)
}

func checkFormulas(s *Settings) error {
	if s.Formulas != "" && s.Formulas != manualFormulas && s.Formulas != calibratorFormulas {
		return fmt.Errorf("unknown formulas %q", s.Formulas)
	}
	return nil
}

// A sampling is an iterated search under way.
type sampling struct {
	*run
	sampler   sampler
	rng       *tausworthe
	climber   *climber
	intervals []interval
	iteration int
	kept      shortlist
	// cornered is set once drawing again has failed to meet the constraints.
	cornered bool
}

func newSampling(r *run, m sampler) *sampling {
	rng := newTausworthe(r.Seed)
	return &sampling{
		run: r, sampler: m, rng: rng, climber: newClimber(r, rng),
		intervals: firstIntervals(r.Variables),
		kept:      shortlist{limit: max(r.Best, 1)},
	}
}

func (s *sampling) iterate() error {
	for ; s.iteration < max(s.Iterations, 1); s.iteration++ {
		before := s.outcome.Evaluations
		found, err := s.sampleAndClimb()
		// An iteration that the threshold or the budget cuts short is still reported.
		cutShort := errors.Is(err, errStopped) && s.outcome.Evaluations > before
		if err == nil || cutShort {
			s.narrow(found)
			s.report()
		}
		if err != nil {
			return err
		}
		if s.FinalSteps != nil {
			s.climber.resetSteps()
		}
	}
	if s.FinalSteps == nil || !s.best.ok() {
		return nil
	}
	_, err := s.climber.climb(s.best, *s.FinalSteps)
	return err
}

// sampleAndClimb returns the iteration's best points, also when it is stopped.
func (s *sampling) sampleAndClimb() ([]listed, error) {
	list := shortlist{limit: s.kept.limit}
	err := s.stream(s.sampler.size(s.Settings),
		func(i int64) []float64 { return s.sampler.point(s, i) },
		func(_ int64, t trial) { list.add(t) })
	found := list.ranked()
	if err == nil && len(found) > 0 {
		found[0].trial, err = s.climber.climb(found[0].trial, s.Steps)
	}
	return found, err
}

// narrow moves the intervals to where the best points so far lie.
func (s *sampling) narrow(found []listed) {
	if len(found) == 0 {
		return
	}
	for _, entry := range found {
		s.kept.add(entry.trial)
	}
	best := s.kept.ranked()
	for i := range s.intervals {
		in := &s.intervals[i]
		low, high := math.Inf(1), math.Inf(-1)
		for _, entry := range best {
			low, high = min(low, entry.x[i]), max(high, entry.x[i])
		}
		margin := s.sampler.margin(s.Settings, *in, in.distance(low, high))
		in.low, in.high = in.limited(in.shifted(low, -margin)), in.limited(in.shifted(high, margin))
	}
}

func (s *sampling) report() {
	low, high := make([]float64, len(s.intervals)), make([]float64, len(s.intervals))
	for i, in := range s.intervals {
		low[i], high[i] = in.low, in.high
	}
	s.stage(low, high)
}
