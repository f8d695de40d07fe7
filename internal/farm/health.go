package farm

import (
	"fmt"
	"slices"
)

const (
	// witnesses is how many nodes must fail a job while none has had a success.
	witnesses = 4
	// strikesToBan is how many of a node's failures must succeed elsewhere.
	strikesToBan = 3
)

// health tells a job that fails anywhere from a node on which everything fails,
// such as one with a missing mount. Only the first kind is a result.
type health struct {
	warn  func(string)
	nodes map[string]*node
	// Counts of the nodes that are not banned, that are proven, and that have yet to answer.
	usable, proven, silent int
}

type node struct {
	name     string
	slots    int
	answered bool
	proven   bool // by a success, since it was last blocked
	banned   bool
	doubts   int // failures that wait to be judged elsewhere
	strikes  int // failures that succeeded elsewhere
}

func newHealth(warn func(string)) *health { return &health{warn: warn, nodes: map[string]*node{}} }

func (h *health) join(seat Worker) *node {
	n := h.nodes[seat.Node]
	if n == nil {
		n = &node{name: seat.Node}
		h.nodes[seat.Node] = n
		h.usable++
		h.silent++
	}
	n.slots += seat.Slots
	return n
}

// takesNewJobs holds a doubtful node back. It fails at once, and would
// otherwise swallow the whole batch.
func (h *health) takesNewJobs(n *node) bool { return n.proven || n.doubts < n.slots }

// canJudge reports whether n should try a job that has failed on other nodes.
func (h *health) canJudge(n *node, failedOn []*node) bool {
	switch {
	case n.banned:
		return false
	case h.proven > 0:
		return n.proven
	}
	// Bans can leave a job with no new node to try.
	return !slices.Contains(failedOn, n) || h.countUsable(failedOn) == h.usable
}

func (h *health) countUsable(nodes []*node) (count int) {
	for _, n := range nodes {
		if !n.banned {
			count++
		}
	}
	return count
}

func (h *health) heardFrom(n *node) {
	if !n.answered {
		n.answered = true
		h.silent--
	}
}

func (h *health) succeeded(n *node, failedOn []*node) {
	h.heardFrom(n)
	if !n.proven && !n.banned {
		n.proven, n.strikes = true, 0
		h.proven++
	}
	for _, other := range failedOn {
		other.doubts--
		if other.proven || other.banned || other == n {
			continue
		}
		if other.strikes++; other.strikes >= strikesToBan && h.usable > 1 {
			other.banned = true
			h.usable--
			h.warn(fmt.Sprintf("node %s gets no more work: every run fails there and succeeds elsewhere; "+
				"check its mounts, modules and disk space", other.name))
		}
	}
}

// failed adds n to the nodes that failed a job, and reports whether that counts.
func (h *health) failed(n *node, state State, failedOn []*node) ([]*node, bool) {
	h.heardFrom(n)
	if state == Blocked && n.proven {
		n.proven = false
		h.proven--
	}
	if !slices.Contains(failedOn, n) {
		failedOn = append(failedOn, n)
		n.doubts++
	}
	// A sound node may be slow to its first success, so all must have answered.
	unanimous := h.proven == 0 && h.silent == 0 && h.countUsable(failedOn) >= min(witnesses, h.usable)
	if !n.proven && !unanimous {
		return failedOn, false
	}
	for _, other := range failedOn {
		other.doubts--
	}
	return nil, true
}
