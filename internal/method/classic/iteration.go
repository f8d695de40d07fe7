package classic

import (
	"errors"
	"fmt"
	"math"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Iteration holds what sweep, Monte-Carlo and orthogonal sampling have in common.
type Iteration struct {
	Iterations int     // default 1
	Kept       int     // best points that set the next ranges; default 1
	Tolerance  float64 // widens those ranges
	Climbing   Climbing
	Formulas   Formulas
}

// A sampler is what sets sweep, Monte-Carlo and orthogonal sampling apart.
// Iteration and climbing are common to the three (Burguete and Latorre,
// "MPCOTool", the program's manual).
type sampler struct {
	Iteration
	// size is the number of points in an iteration, set by the attribute widen.
	size  int64
	widen string
	// point gives an iteration's point i. It is called with rising i.
	point func(s *sampling, i int64) []float64
	// margin is how far the next range reaches beyond the best points, which
	// lie spread apart in the interval just sampled.
	margin func(o Iteration, sampled interval, spread float64) float64
}

func (m sampler) plan(s *method.Settings) method.Size {
	iterations := int64(max(m.Iterations, 1))
	sampled := method.Times(m.size, iterations)
	climbing := m.Climbing.plan(s, iterations)
	size := method.Size{Evaluations: method.Plus(sampled, climbing.Evaluations), Width: m.size, Widen: m.widen}
	if climbing.Evaluations > sampled {
		size.Width, size.Widen = climbing.Width, climbing.Widen
	}
	return size
}

func (o Iteration) check(s *method.Settings) error {
	switch {
	case o.Iterations < 0 || o.Kept < 0:
		return errors.New("niterations and nbest must be at least 1")
	case !(o.Tolerance >= 0) || math.IsInf(o.Tolerance, 0):
		return errors.New("the tolerance must be a number from 0 up")
	}
	for _, v := range s.Variables {
		if limited(&v, v.Min) != v.Min || limited(&v, v.Max) != v.Max {
			return fmt.Errorf("variable %q: the absolute limits must contain the range", v.Name)
		}
	}
	return errors.Join(o.Formulas.check(), o.Climbing.check(s))
}

func (f Formulas) check() error {
	if f != "" && f != ManualFormulas && f != CalibratorFormulas {
		return fmt.Errorf("unknown formulas %q", f)
	}
	return nil
}

// A sampling is an iterated search under way.
type sampling struct {
	*method.Run
	sampler
	rng       *tausworthe
	climber   *climber
	intervals []interval
	iteration int
	kept      shortlist
	// cornered is set once drawing again has failed to meet the constraints.
	cornered bool
}

func newSampling(r *method.Run, m sampler) *sampling {
	rng := newTausworthe(r.Seed)
	return &sampling{
		Run: r, sampler: m, rng: rng, climber: newClimber(r, m.Iteration, rng),
		intervals: firstIntervals(r.Variables),
		kept:      shortlist{limit: max(m.Kept, 1)},
	}
}

func (s *sampling) iterate() error {
	for ; s.iteration < max(s.Iterations, 1); s.iteration++ {
		before := s.Outcome.Evaluations
		found, err := s.sampleAndClimb()
		// An iteration that the threshold or the budget cuts short is still reported.
		cutShort := errors.Is(err, method.ErrStopped) && s.Outcome.Evaluations > before
		if err == nil || cutShort {
			s.narrow(found)
			s.report()
		}
		if err != nil {
			return err
		}
		if s.Climbing.FinalSteps != nil {
			s.climber.resetSteps()
		}
	}
	if s.Climbing.FinalSteps == nil || !s.Best.OK() {
		return nil
	}
	_, err := s.climber.climb(s.Best, *s.Climbing.FinalSteps)
	return err
}

// sampleAndClimb returns the iteration's best points, also when it is stopped.
func (s *sampling) sampleAndClimb() ([]listed, error) {
	list := shortlist{limit: s.kept.limit}
	err := s.Stream(s.size,
		func(i int64) []float64 { return s.point(s, i) },
		func(_ int64, t method.Trial) { list.add(t) })
	found := list.ranked()
	if err == nil && len(found) > 0 {
		found[0].Trial, err = s.climber.climb(found[0].Trial, s.Climbing.Steps)
	}
	return found, err
}

// narrow moves the intervals to where the best points so far lie.
func (s *sampling) narrow(found []listed) {
	if len(found) == 0 {
		return
	}
	for _, entry := range found {
		s.kept.add(entry.Trial)
	}
	best := s.kept.ranked()
	for i := range s.intervals {
		in := &s.intervals[i]
		low, high := math.Inf(1), math.Inf(-1)
		for _, entry := range best {
			low, high = min(low, entry.X[i]), max(high, entry.X[i])
		}
		margin := s.margin(s.Iteration, *in, distance(in.Variable, low, high))
		in.low, in.high = limited(in.Variable, shifted(in.Variable, low, -margin)), limited(in.Variable, shifted(in.Variable, high, margin))
	}
}

func (s *sampling) report() {
	low, high := make([]float64, len(s.intervals)), make([]float64, len(s.intervals))
	for i, in := range s.intervals {
		low[i], high[i] = in.low, in.high
	}
	s.Stage(low, high)
}
