package method

import (
	"iter"
	"math/rand/v2"
)

// A Start is one of several searches that advance together. Its code is
// straight-line and runs as a coroutine: each call of Try waits until all have
// asked, so that their points make one batch. It must not call Evaluate or Stream.
type Start struct {
	*Run
	Number int
	Rand   *rand.Rand
	// Want says which vectors this start reads.
	Want Want
	// Share is how many points of a round are meant for this start. Whoever drives
	// the starts may change it between rounds.
	Share int
	// Paced spreads a request for more than Share over several rounds.
	Paced bool
	// Spent counts this start's evaluations.
	Spent int64
	// Halted is set once the start has been stopped. Try then fails every point, and
	// each loop must look here.
	Halted bool

	yield  func([][]float64) bool
	resume func() ([][]float64, bool)
	stop   func()
	asked  [][]float64
	take   func(i int, t Trial)
}

// NewStart prepares a search, with the random stream of its number. Nothing runs
// until Ask. The caller must Stop it in the end.
func (r *Run) NewStart(number int, search func(*Start)) *Start {
	s := &Start{Run: r, Number: number, Rand: r.Generator(uint64(number)), Share: 1}
	s.resume, s.stop = iter.Pull(func(yield func([][]float64) bool) {
		s.yield = yield
		search(s)
	})
	return s
}

// Ask lets the start work until it needs points, and gives their number, or 0 if
// it has ended. It does nothing while earlier points wait for a [Run.Round].
func (s *Start) Ask() int {
	if s.asked == nil {
		s.asked, _ = s.resume()
	}
	return len(s.asked)
}

// Stop halts the start and lets its code run to its end.
func (s *Start) Stop() {
	s.asked = nil
	s.stop()
}

// Round evaluates, as one batch, the points for which the starts have asked.
func (r *Run) Round(starts ...*Start) error {
	type request struct {
		start *Start
		index int
		x     []float64
	}
	var batch []request
	before := r.Want
	defer func() { r.Want = before }()
	for _, s := range starts {
		for i, x := range s.asked {
			batch = append(batch, request{s, i, x})
		}
		r.Want, s.asked = r.Want.or(s.Want), nil
	}
	return r.Stream(int64(len(batch)), func(i int64) []float64 { return batch[i].x }, func(i int64, t Trial) {
		batch[i].start.Spent++
		batch[i].start.take(batch[i].index, t)
	})
}

// Together runs count starts, with equal shares of the width, until all have ended.
func (r *Run) Together(count int, search func(*Start)) error {
	if r.Space.Dim() == 0 {
		_, err := r.Evaluate(r.Space.Point(nil))
		return err
	}
	starts := make([]*Start, max(count, 1))
	for number := range starts {
		starts[number] = r.NewStart(number, search)
		starts[number].Share = max(r.Width/len(starts), 1)
		defer starts[number].Stop()
	}
	for {
		asked := 0
		for _, s := range starts {
			asked += s.Ask()
		}
		if asked == 0 {
			r.Outcome.Stop = Converged
			return nil
		}
		if err := r.Round(starts...); err != nil {
			return err
		}
	}
}

// Try evaluates the points as part of the next batch.
func (s *Start) Try(points ...[]float64) []Trial {
	trials := notEvaluated(points)
	s.TryEach(points, func(i int, t Trial) { trials[i] = t })
	return trials
}

// TryEach is Try for points whose results are too large to hold together. It calls
// take, in order, for those that are evaluated.
func (s *Start) TryEach(points [][]float64, take func(i int, t Trial)) {
	for first := 0; first < len(points) && !s.Halted; {
		count := len(points) - first
		if s.Paced {
			count = min(count, s.Share)
		}
		s.take = func(i int, t Trial) { take(first+i, t) }
		if !s.yield(points[first : first+count]) {
			s.Halted = true
		}
		first += count
	}
}

// firstPointDraws bounds the tries at a point that can be simulated.
const firstPointDraws = 200

// FirstPoint finds a point that succeeds: the user's, or the middle of the ranges,
// if that is suggested and works, and otherwise a random one.
func (s *Start) FirstPoint(suggested bool) Trial {
	for draw := 0; draw < firstPointDraws && !s.Halted; draw++ {
		x, _ := s.Space.Initial()
		if !suggested || draw > 0 || !s.Admits(x) {
			if x = s.Space.Random(s.Rand); x == nil {
				break
			}
		}
		if t := s.Try(x)[0]; t.OK() {
			return t
		}
	}
	return NoTrial()
}

// A LocalResult is where a local search ended.
type LocalResult struct {
	Trial
	// Rough is the distance, in the unit cube, below which the method's model did
	// not fit the objective; 0 where it converged as on a smooth one.
	Rough float64
	// Noise is how far the objective there is uncertain: its measured noise, or the
	// gain that was not worth more runs.
	Noise float64
	// Abandoned marks a search that was given up short of a minimum, because it was
	// far behind another and gaining slowly.
	Abandoned bool
	// Zero marks an objective that fell to 0, as nearly as the method can tell. That is
	// no accident: it is a sum of errors, and nothing lower exists.
	Zero bool
}
