package farm

import (
	"fmt"
	"slices"
	"time"
)

const (
	// The pauses of a resting rank double, so that a licence server is not flooded.
	firstPause, longestPause = 500 * time.Millisecond, 30 * time.Second
	// Every so many probes is a job of the batch, in case a control cannot be repeated.
	ordinaryProbeEvery = 3
	// A probe that has outlasted the last failure by this much will likely succeed, so
	// the other slots do not wait for its end.
	hopefulProbe, hopefulRatio = 10 * time.Second, 10
	// mostWarnings about one node are enough to name it.
	mostWarnings = 4
)

func (s *scheduler) rest(r *rank, failure Result) {
	s.setStatus(r, resting)
	s.distrust(s.symptomOf(failure.Reason))
	s.doubtUnproven(r)
	s.watch(r)
	r.probes, s.unnamed = 0, append(s.unnamed, r)
	s.pause(r, failure)
}

func (s *scheduler) pause(r *rank, failure Result) {
	const enoughDoublings = 16
	r.failure, s.lastReason = failure, oneLine(failure.Reason)
	r.probeAt = s.now.Add(min(firstPause<<min(r.probes, enoughDoublings), longestPause))
	r.probes++
}

func (s *scheduler) wake(r *rank) {
	s.setStatus(r, working)
	if s.outageNamed {
		s.warn(fmt.Sprintf("runs succeed again after %v; those that failed meanwhile are run again", s.now.Sub(s.outageSince).Round(time.Second)))
		// The others may just be later to notice, so they are probed now and named only if that fails.
		for _, other := range s.watched {
			if other.status == resting && !other.named {
				other.probeAt, other.probes = s.now, 0
			}
		}
		s.outageNamed = false
	} else if r.named {
		s.warnOf(r, r.String()+" works again")
	}
	r.named, s.outageSince = false, time.Time{}
}

// nameRested tells of the ranks that came to rest before a ticket which has
// succeeded, since the fault is then theirs and not the moment's.
func (s *scheduler) nameRested(ticket int64) {
	s.unnamed = slices.DeleteFunc(s.unnamed, func(r *rank) bool {
		if r.status != resting || r.named {
			return true
		}
		if r.since >= ticket || r.probes == 0 {
			return false
		}
		place := r.String()
		if s.severalNodes && !slices.ContainsFunc(r.node.ranks, func(other *rank) bool { return other.status == working }) {
			place, r.node.named = "node "+r.node.name, min(r.node.named, mostWarnings-1)
			for _, other := range r.node.ranks {
				other.named = true
			}
		}
		r.named = true
		s.warnOf(r, fmt.Sprintf("%s gets no more work while runs fail there that succeed elsewhere (%s); "+
			"no result is affected, but check its mounts, modules and disk space", place, oneLine(r.failure.Reason)))
		return true
	})
}

func (s *scheduler) warnOf(r *rank, message string) {
	if r.node.named++; r.node.named <= mostWarnings {
		s.warn(message)
	}
}

func (s *scheduler) probe(r *rank) {
	if s.now.Before(r.probeAt) || s.outOfPatience() {
		return
	}
	r.probeAt = s.now
	c := s.controls.pick()
	if c == nil || r.probes%ordinaryProbeEvery == ordinaryProbeEvery-1 && s.workingRanks == 0 {
		t := s.drawNew()
		if t == nil && len(s.pending) > 0 {
			i := r.probes % len(s.pending) // in turn, since some may fail anywhere
			t = s.pending[i]
			s.pending = slices.Delete(s.pending, i, i+1)
		}
		if t != nil {
			s.assign(r, t, forControl)
			r.testTicket = s.tickets
			return
		}
	}
	if c != nil {
		s.runControl(r, c)
	}
}

func (s *scheduler) outOfPatience() bool {
	return !s.outageSince.IsZero() && min(s.now.Sub(s.outageSince), s.now.Sub(s.lastSuccess)) >= s.patience
}

// watchOutage tells of an outage, and ends the batch when it has lasted too long.
func (s *scheduler) watchOutage() {
	switch {
	case s.workingRanks > 0:
		s.outageSince, s.outageNamed = time.Time{}, false
	case s.outageSince.IsZero():
		s.outageSince = s.now
	case s.outOfPatience() && s.running == 0:
		s.err = fmt.Errorf("%w, and has for %v (%s); no point is lost. %s=1h would wait longer, and %[4]s=0 would take each failure as its point's",
			ErrOutage, s.patience, s.lastReason, outagePatience.variable)
	case !s.outageNamed && s.now.Sub(s.outageSince) > firstPause/2:
		s.outageNamed = true
		s.warn(fmt.Sprintf("runs that succeeded before now fail everywhere (%s); waiting up to %v for that to pass", s.lastReason, s.patience))
	}
}
