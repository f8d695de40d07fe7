package farm

import "fmt"

// lose deals the jobs of a rank again.
func (s *scheduler) lose(index int, reason string) {
	if r := s.ranks[index]; r.status == working || r.status == resting {
		s.running -= r.held
		s.evict(r, lost, reason)
		s.warnOf(r, fmt.Sprintf("%v %s; its runs go to the other ranks", r, reason))
	}
}

func (s *scheduler) regain(index int) {
	if r := s.ranks[index]; r.status == lost {
		s.running += r.held
		s.setStatus(r, working)
		s.warnOf(r, r.String()+" answers again, and gets work")
	}
}

// dismiss does without a rank that could not be set up.
func (s *scheduler) dismiss(index int, reason string) {
	r := s.ranks[index]
	s.evict(r, dismissed, reason)
	for ticket, t := range s.out {
		if t.rank == r {
			delete(s.out, ticket)
		}
	}
	s.running, r.held = s.running-r.held, 0
	s.warnOf(r, fmt.Sprintf("%v gets no work: %s", r, reason))
}

func (s *scheduler) evict(r *rank, now status, reason string) {
	s.setStatus(r, now)
	s.lastReason = r.String() + " " + reason
	for _, t := range s.out {
		if t.rank == r && !t.obsolete {
			s.withdraw(t)
			s.dealAgain(t)
		}
	}
}
