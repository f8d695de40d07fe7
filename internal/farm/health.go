package farm

// This file tells a sick place or moment from a job that fails anywhere.
//
// A failure is held on its rank until a job that starts there later succeeds.
// Mostly the next jobs see to that at no cost. After a streak of failures, or when
// no job is left, the rank repeats a job that has succeeded: a control. If that
// fails too, the rank rests, its failures are void and their jobs are dealt again.
// It is probed at growing intervals until it works. When all ranks rest, that is an
// outage (rest.go). evidence.go goes on from a failure that a success has vouched for,
// and startup.go covers the time before the first success.

import (
	"fmt"
	"slices"
	"time"
)

const (
	// A streak of this length draws a control. Where half of all jobs fail at
	// random, that costs 3% more runs. The limit doubles while controls succeed, as
	// in a region of the range where everything fails.
	firstStreakLimit, lastStreakLimit = 4, 16
	// streakPerSlot is how far a streak may grow while its control runs. A sick rank
	// fails at once, and would otherwise swallow the batch.
	streakPerSlot = 4
	// A job that fails after this long has got past its start, where a sick place fails.
	longRun = time.Minute
)

type status uint8

const (
	dismissed status = iota // for good
	working
	resting
	lost
)

type rankHealth struct {
	status status
	// since is the last ticket before the status changed. Results up to it say
	// nothing of the rank as it is now.
	since int64
	// failures wait for a success that vouches for them, oldest first.
	failures            []*task
	streak, streakLimit int
	hasSucceeded        bool
	testTicket          int64 // of the control or probe that is out
	watched             bool

	// While it rests:
	failure Result // the last
	probes  int
	probeAt time.Time // when the next is due, or the one that is out began
	named   bool
}

type clusterHealth struct {
	workingRanks int
	watched      []*rank // that have failures, or rest
	unnamed      []*rank // that rest, and of which the user has not been told
	lastReason   string
	outageSince  time.Time
	outageNamed  bool
	lastSuccess  time.Time
	controls     controls
}

func (r *rank) String() string { return fmt.Sprintf("rank %d on node %s", r.index, r.node.name) }

func (r *rank) takesJobs() bool {
	return r.status == working && r.streak < r.streakLimit+streakPerSlot*r.slots
}

func (r *rank) takesRanges() bool {
	return r.status == working && r.hasSucceeded && r.streak < r.streakLimit
}

func (s *scheduler) setStatus(r *rank, now status) {
	if r.status == working {
		s.workingRanks--
	}
	if now == working {
		s.workingRanks++
	}
	for _, t := range r.failures {
		s.dealAgain(t)
	}
	r.status, r.since, r.failures, r.streak, r.streakLimit = now, s.tickets, nil, 0, firstStreakLimit
	s.enlist(r)
}

func (s *scheduler) watch(r *rank) {
	if !r.watched {
		r.watched, s.watched = true, append(s.watched, r)
	}
}

func (s *scheduler) succeeded(t *task, result Result) {
	r := t.rank
	if t.control == nil {
		s.measure(result.Took)
		s.controls.add(t.job, result.Took)
		s.refute(t)
		s.finish(t, result)
		s.prove(t)
		s.lastSuccess = s.now
	}
	if t.ticket <= r.since {
		return
	}
	if r.status == resting {
		s.wake(r)
	}
	if t.control == nil {
		r.streakLimit = firstStreakLimit
	} else if r.streak >= r.streakLimit {
		r.streakLimit = min(2*r.streakLimit, lastStreakLimit)
	}
	r.streak, r.hasSucceeded = 0, true
	s.release(r, func(f *task) bool { return f.seenAt < t.ticket })
	// A long job that was under way on the node when another failed shows that the
	// node was sound then. This spares a wide batch of long jobs a round of controls.
	if result.Took >= longRun {
		for _, neighbour := range r.node.ranks {
			s.release(neighbour, func(f *task) bool { return f.failure.Took >= longRun && f.seenAt >= t.ticket })
		}
	}
	s.nameRested(t.ticket)
}

// release passes on those of a rank's failures for which a success vouches.
func (s *scheduler) release(r *rank, vouched func(*task) bool) {
	r.failures = slices.DeleteFunc(r.failures, func(t *task) bool {
		if !vouched(t) {
			return false
		}
		s.weigh(t)
		return true
	})
}

func (s *scheduler) failed(t *task, result Result) {
	r, blocked := t.rank, result.State == Blocked
	switch {
	case s.patience == 0 && !blocked:
		s.finish(t, result)
	case t.ticket <= r.since:
		s.dealAgain(t)
	case blocked && t.control == nil && s.workingRanks == 1 && r.status == working:
		s.dropInquiry(t)
		s.finish(t, result)
	case r.status == resting && (s.proven || blocked):
		s.dealAgain(t)
		s.pause(r, result)
	case blocked && t.control != nil && s.workingRanks == 1:
		s.setStatus(r, working) // so that Work learns the cause from a job of its own
	case blocked || t.control != nil:
		s.dealAgain(t)
		s.rest(r, result)
	default:
		if r.status == resting { // it was blocked, and can run jobs again
			s.wake(r)
		}
		s.hold(t, result)
	}
}

func (s *scheduler) hold(t *task, result Result) {
	if t.inquiry == nil {
		t.inquiry = &inquiry{}
		s.noteFirstFailure(t, result)
	}
	r := t.rank
	t.failure, t.seenAt = result, s.tickets
	if place := s.placeOf(r); !slices.Contains(t.failedAt, place) {
		t.failedAt = append(t.failedAt, place)
	}
	r.failures = append(r.failures, t)
	r.streak++
	s.watch(r)
}

// examineRanks starts the controls and probes that are due. With starved, no job
// is left that could vouch for a failure.
func (s *scheduler) examineRanks(starved bool) {
	s.watched = slices.DeleteFunc(s.watched, func(r *rank) bool {
		switch {
		case r.status != resting && r.failures == nil:
			r.watched = false
		case r.status == resting && r.testTicket != 0 && s.now.Sub(r.probeAt) > max(hopefulProbe, hopefulRatio*r.failure.Took):
			s.wake(r)
		case r.testTicket != 0 || s.room(r) <= 0 || !s.mayStart():
		case r.status == resting:
			s.probe(r)
		case s.proven && r.needsControl(starved):
			s.test(r)
		}
		return !r.watched
	})
}

func (r *rank) needsControl(starved bool) bool {
	if len(r.failures) == 0 {
		r.failures = nil
		return false
	}
	last := r.failures[len(r.failures)-1]
	switch {
	case r.streak >= r.streakLimit:
		return true
	case !starved:
		return false
	case last.failure.Took >= longRun:
		return !slices.ContainsFunc(r.node.ranks, func(other *rank) bool { return other.status == working && other.held > 0 })
	}
	return r.held == 0 || r.lastTicket <= last.seenAt
}

func (s *scheduler) test(r *rank) {
	if c := s.controls.pick(); c != nil {
		s.runControl(r, c)
	} else if s.running == 0 { // every job of this batch has failed, though its kind has succeeded before
		s.rest(r, r.failures[0].failure)
	}
}

func (s *scheduler) runControl(r *rank, c *control) {
	c.running++
	s.assign(r, &task{job: c.job, control: c}, forControl)
	r.testTicket = s.tickets
}
