package farm

import (
	"cmp"
	"slices"
	"time"
)

const (
	// horizon is how much work a slot may have waiting. It hides the round trip
	// to rank 0 when jobs are quick; slower jobs go out one for each free slot.
	horizon = 4 * time.Millisecond
	// maxDepth bounds the jobs that wait for one slot.
	maxDepth = 256
)

// A courier carries the scheduler's decisions to the ranks.
type courier interface {
	// give must not keep the slice.
	give(rank int, jobs []Job)
	// recall asks for jobs that have not started; they come back as Returned.
	recall(rank int)
}

// The scheduler decides which rank gets which job. It does no I/O and reads no
// clock, and its cost per job does not grow with the number of ranks.
type scheduler struct {
	courier courier
	ranks   []*rank
	health  *health

	out      map[int64]assignment
	returned []assignment // to go out again, before any new job
	suspects []assignment // failed on a node that may be at fault

	idle    []*rank        // with a free slot
	low     []*rank        // with room for more waiting jobs
	backlog map[*rank]bool // with waiting jobs, and not asked for them since their last result
	touched []*rank        // with a parcel to send

	typical   time.Duration // running mean of the successful jobs
	successes int
}

type rank struct {
	index, slots, held int
	node               *node
	inIdle, inLow      bool
	parcel             []Job
}

type assignment struct {
	job      Job
	rank     *rank
	failedOn []*node
	// failure is from a node that could run the job, and outweighs one that was blocked.
	failure *Result
}

func newScheduler(seats []Worker, c courier, warn func(string)) *scheduler {
	s := &scheduler{courier: c, health: newHealth(warn), out: map[int64]assignment{}, backlog: map[*rank]bool{}}
	for _, seat := range seats {
		r := &rank{index: seat.Rank, slots: seat.Slots, node: s.health.join(seat)}
		s.ranks = append(s.ranks, r)
		s.enlist(r)
	}
	return s
}

// depth is the number of jobs that may wait for each slot. It grows only as
// results bear the estimate out.
func (s *scheduler) depth() int {
	if s.successes == 0 {
		return 0
	}
	return min(int(horizon/max(s.typical, 1)), s.successes, maxDepth)
}

func (s *scheduler) room(r *rank) int { return r.slots*(1+s.depth()) - r.held }

// enlist files a rank under what it can take or give.
func (s *scheduler) enlist(r *rank) {
	if r.held < r.slots && !r.inIdle {
		r.inIdle = true
		s.idle = append(s.idle, r)
	}
	// Topping up at half empty makes ranges of what would be single jobs.
	if waiting := r.slots * s.depth(); waiting > 0 && !r.inLow && 2*s.room(r) >= waiting {
		r.inLow = true
		s.low = append(s.low, r)
	}
	if r.held > r.slots {
		s.backlog[r] = true
	} else {
		delete(s.backlog, r)
	}
}

// dispatch hands out all the work that there is room for.
func (s *scheduler) dispatch(next func() (Job, bool)) {
	draw := func() (assignment, bool) {
		if len(s.returned) > 0 {
			a := s.returned[0]
			s.returned = s.returned[1:]
			return a, true
		}
		job, ok := next()
		return assignment{job: job}, ok
	}
	slices.SortFunc(s.returned, byID)
	s.placeSuspects()
	if starved := s.fillSlots(draw); starved {
		for r := range s.backlog {
			s.courier.recall(r.index)
		}
		clear(s.backlog)
	} else {
		s.topUp(draw)
	}
	for _, r := range s.touched {
		s.courier.give(r.index, r.parcel)
		r.parcel = r.parcel[:0]
	}
	s.touched = s.touched[:0]
}

func byID(a, b assignment) int { return cmp.Compare(a.job.ID, b.job.ID) }

// placeSuspects sends failed jobs, oldest first, to nodes whose word counts.
func (s *scheduler) placeSuspects() {
	if len(s.suspects) == 0 {
		return
	}
	slices.SortFunc(s.suspects, byID)
	for _, r := range slices.Concat(s.idle, s.low) {
		s.suspects = slices.DeleteFunc(s.suspects, func(a assignment) bool {
			if s.room(r) <= 0 || !s.health.canJudge(r.node, a.failedOn) {
				return false
			}
			s.assign(r, a)
			return true
		})
	}
}

// fillSlots deals one job at a time round the idle ranks, so that a small batch
// spreads over all nodes. It reports whether a slot was left without work.
func (s *scheduler) fillSlots(draw func() (assignment, bool)) (starved bool) {
	var resting []*rank
	for len(s.idle) > 0 && !starved {
		r := s.idle[0]
		switch {
		case r.held >= r.slots || r.node.banned:
			s.idle, r.inIdle = s.idle[1:], false
		case !s.health.takesNewJobs(r.node):
			s.idle, resting = s.idle[1:], append(resting, r)
		default:
			a, ok := draw()
			if starved = !ok; ok {
				s.idle, r.inIdle = s.idle[1:], false
				s.assign(r, a)
			}
		}
	}
	s.idle = append(s.idle, resting...)
	return starved
}

// topUp gives ranges of waiting jobs to the ranks that run low, in even shares
// where the batch is running out.
func (s *scheduler) topUp(draw func() (assignment, bool)) {
	wanted := 0
	s.low = slices.DeleteFunc(s.low, func(r *rank) bool {
		r.inLow = r.node.proven && s.room(r) > 0
		if r.inLow {
			wanted += s.room(r)
		}
		return !r.inLow
	})
	drawn := make([]assignment, 0, wanted)
	for len(drawn) < wanted {
		a, ok := draw()
		if !ok {
			break
		}
		drawn = append(drawn, a)
	}
	for len(drawn) > 0 {
		r := s.low[0]
		room := s.room(r)
		share := (len(drawn)*room + wanted - 1) / wanted
		for _, a := range drawn[:share] {
			s.assign(r, a)
		}
		drawn, wanted = drawn[share:], wanted-room
		s.low, r.inLow = s.low[1:], false
	}
}

func (s *scheduler) assign(r *rank, a assignment) {
	a.rank = r
	s.out[a.job.ID] = a
	if len(r.parcel) == 0 {
		s.touched = append(s.touched, r)
	}
	r.parcel = append(r.parcel, a.job)
	r.held++
	s.enlist(r)
}

// accept takes in a result, and reports whether it is the job's last word.
func (s *scheduler) accept(result *Result) bool {
	a, known := s.out[result.ID]
	if !known {
		return false // of a batch that was cut short
	}
	delete(s.out, result.ID)
	r := a.rank
	r.held--
	defer s.enlist(r)
	switch result.State {
	case Succeeded:
		s.measure(result.Took)
		s.health.succeeded(r.node, a.failedOn)
		return true
	case Returned:
		if a.failedOn == nil {
			s.returned = append(s.returned, a)
			return false
		}
	default:
		if result.State == Failed {
			a.failure = new(*result)
		}
		var counts bool
		if a.failedOn, counts = s.health.failed(r.node, result.State, a.failedOn); counts {
			*result = *cmp.Or(a.failure, result)
			return true
		}
	}
	s.suspects = append(s.suspects, a)
	return false
}

// measure leaves failures out: they are often instant, and say nothing of the rest.
func (s *scheduler) measure(took time.Duration) {
	s.successes++
	s.typical += (took - s.typical) / time.Duration(min(s.successes, 16))
}

func (s *scheduler) empty() bool { return len(s.out)+len(s.returned)+len(s.suspects) == 0 }

func (s *scheduler) busyRanks() (busy []int) {
	for _, r := range s.ranks {
		if r.held > 0 {
			busy = append(busy, r.index)
		}
	}
	return busy
}

// forget drops every job of a batch that was cut short.
func (s *scheduler) forget() {
	clear(s.out)
	s.returned, s.suspects = nil, nil
	for _, r := range s.ranks {
		r.held, r.node.doubts = 0, 0
		s.enlist(r)
	}
}
