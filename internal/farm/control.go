package farm

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// controlsKept is the number of recent successes from which a control is picked.
const controlsKept = 8

// A control is a job that has succeeded, and so should again.
type control struct {
	job     Job
	took    time.Duration
	running int
	failed  int // since its last success
}

type controls struct {
	kept []*control
	next int // the entry to replace
	// inPlace jobs leave their results in files. Such a control runs on one rank at a
	// time, and its last run must succeed before the batch is over.
	inPlace bool
}

func (c *control) end(state State) {
	if c.running--; state == Succeeded {
		c.failed = 0
	} else {
		c.failed++
	}
}

func (c *control) atRest() bool { return c.running == 0 && c.failed == 0 }

func (cs *controls) add(job Job, took time.Duration) {
	if len(cs.kept) < controlsKept {
		cs.kept = append(cs.kept, &control{job: job, took: took})
		return
	}
	cs.next = (cs.next + 1) % controlsKept
	if c := cs.kept[cs.next]; c.atRest() {
		*c = control{job: job, took: took}
	} else if !cs.inPlace {
		cs.kept[cs.next] = &control{job: job, took: took}
	}
}

// pick gives the quickest of the most reliable controls, or nil.
func (cs *controls) pick() (best *control) {
	for _, c := range cs.kept {
		if cs.inPlace && c.running > 0 {
			continue
		}
		if best == nil || cmp.Or(cmp.Compare(c.failed, best.failed), cmp.Compare(c.took, best.took)) < 0 {
			best = c
		}
	}
	return best
}

// intact reports whether no repeat has left the files of a success in doubt.
func (cs *controls) intact() bool {
	return !cs.inPlace || !slices.ContainsFunc(cs.kept, func(c *control) bool { return !c.atRest() })
}

// repairControls runs again, on sound ranks, the jobs whose files a failed repeat may have spoilt.
func (s *scheduler) repairControls() {
	if s.controls.intact() {
		return
	}
	for _, c := range s.controls.kept {
		if c.failed == 0 || c.running > 0 {
			continue
		}
		free := slices.IndexFunc(s.idle, func(r *rank) bool { return r.takesJobs() && r.held < r.slots && r.testTicket == 0 })
		if free >= 0 && s.mayStart() {
			s.runControl(s.idle[free], c)
		}
	}
}

func (s *scheduler) knownGood(data []byte) {
	s.controls.add(Job{Data: data}, math.MaxInt64) // so that a fresher one is preferred
	s.prove(nil)
}

func (s *scheduler) beginInPlace(kind string) {
	s.controls = controls{inPlace: true}
	s.kind, s.proven = kind, s.provenKinds[kind]
}
