package farm

// This file covers the time before the first success, when there is no control.
//
// Failures are held for as long as the work has other jobs to try. Then they are
// passed on unproven, the first of each symptom after failing at other places too.
// If a success follows, a sample of them is run again.

import (
	"fmt"
	"slices"
	"time"
)

const (
	// mostUnproven bounds the failures that are held before the first success.
	mostUnproven = 256
	// A job must fail on this many nodes, or ranks of the only node. A missing mount
	// often hits several nodes, and a second rank costs little.
	witnessNodes, witnessRanks = 4, 2
	// quietDelay is how long the first failure may go unmentioned.
	quietDelay = 10 * time.Second
)

type startup struct {
	proven       bool // by a success, or a known good job
	severalNodes bool
	// For jobs that run in place: the kind under way, and those that have succeeded.
	kind        string
	provenKinds map[string]bool

	// sample has the first and the last of the failures that were passed on unproven,
	// and unsound the ranks that had any.
	sample  []Job
	unsound []*rank

	firstHeld   time.Time
	firstReason string
	explained   bool
}

// placeOf gives what counts as one witness.
func (s *scheduler) placeOf(r *rank) any {
	if s.severalNodes {
		return r.node
	}
	return r
}

func (s *scheduler) isSecondOpinion(r *rank, t *task) bool {
	if s.proven {
		return r != t.rank || s.workingRanks == 1
	}
	return !slices.Contains(t.failedAt, s.placeOf(r))
}

func (s *scheduler) noteFirstFailure(t *task, result Result) {
	if t.ticket <= int64(s.slots) && result.Took >= longRun {
		s.earliest = append(s.earliest, t)
	}
	if s.proven {
		return
	}
	if s.firstHeld.IsZero() {
		s.firstHeld, s.firstReason = s.now, oneLine(result.Reason)
	}
	if w, ok := s.work.(Suspecter); ok {
		w.Suspect(t.job.ID)
	}
}

// explainDelay spares the user a long wait for the first word of a broken setup.
func (s *scheduler) explainDelay() {
	if !s.proven && !s.explained && !s.firstHeld.IsZero() && s.now.Sub(s.firstHeld) > quietDelay {
		s.explained = true
		s.warn(fmt.Sprintf("no run has succeeded yet, and some have failed (%s); they are counted once the cause is clearer", s.firstReason))
	}
}

// judgeUnproven is called when no job runs, and reports whether it found anything to do.
func (s *scheduler) judgeUnproven(starved bool) bool {
	held := 0
	for _, r := range s.watched {
		held, r.streak = held+len(r.failures), 0 // each rank gets a new share of jobs
	}
	if held == 0 || !starved && held < mostUnproven {
		return held > 0
	}
	needed, sent := s.witnessesNeeded(), map[*symptom]int{}
	for _, r := range s.watched {
		r.failures = slices.DeleteFunc(r.failures, func(t *task) bool {
			switch sym := s.symptomOf(t.failure.Reason); {
			case len(t.failedAt) >= needed || sym.witnessed >= believedAfter:
				sym.witnessed++
				s.passUnproven(t)
			case sym.witnessed+sent[sym] < believedAfter || len(t.failedAt) > 1:
				sent[sym]++
				s.rechecks = append(s.rechecks, t)
			default:
				return false
			}
			return true
		})
	}
	return true
}

func (s *scheduler) witnessesNeeded() int {
	most, places := witnessRanks, map[any]bool{}
	if s.severalNodes {
		most = witnessNodes
	}
	for i := 0; i < len(s.ranks) && len(places) < most; i++ {
		if r := s.ranks[i]; r.status == working {
			places[s.placeOf(r)] = true
		}
	}
	return len(places)
}

func (s *scheduler) passUnproven(t *task) {
	if s.firstHeld = (time.Time{}); !s.controls.inPlace {
		s.sample = append(s.sample[:min(len(s.sample), 1)], t.job)
		if !slices.Contains(s.unsound, t.rank) {
			s.unsound = append(s.unsound, t.rank)
		}
	}
	s.finish(t, t.failure)
}

// prove takes a success, or nil for a known good job.
func (s *scheduler) prove(t *task) {
	if t != nil && t.audit {
		s.retract()
	}
	if s.proven {
		return
	}
	s.proven, s.provenKinds[s.kind] = true, true
	for _, job := range s.sample {
		s.unfinished++
		s.pending = append(s.pending, &task{job: job, audit: true})
	}
}

// doubtUnproven takes a rank that has proved sick.
func (s *scheduler) doubtUnproven(r *rank) {
	if s.proven && !r.hasSucceeded && slices.Contains(s.unsound, r) {
		s.retract()
	}
}

func (s *scheduler) retract() {
	if s.sample != nil {
		s.err, s.sample, s.unsound = ErrEarlyOutage, nil, nil
	}
}
