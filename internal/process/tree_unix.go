//go:build unix

package process

import (
	"math"
	"syscall"
)

// A listing is what the system tells of one process.
type listing struct {
	pid, parent, group, session int
	marked                      bool // its environment has the marker
}

// killTree kills what [treeOf] finds. It looks again, since they may be forking.
func killTree(leader int, marker string) {
	const rounds = 8
	killed := map[int]bool{}
	for range rounds {
		before := len(killed)
		for _, p := range treeOf(leader, marker) {
			if p.pid == p.group {
				_ = syscall.Kill(-p.group, syscall.SIGKILL)
			}
			_ = syscall.Kill(p.pid, syscall.SIGKILL)
			killed[p.pid] = true
		}
		if len(killed) == before {
			return
		}
	}
}

// noLeader has treeOf go by the marker alone.
const noLeader = math.MinInt

// treeOf finds the session or group that leader started, the processes that carry
// the marker, and the descendants of both.
func treeOf(leader int, marker string) (tree []listing) {
	children := map[int][]listing{}
	for _, p := range listProcesses(marker) {
		if p.marked || p.session == leader || p.group == leader {
			tree = append(tree, p)
		} else {
			children[p.parent] = append(children[p.parent], p)
		}
	}
	for i := 0; i < len(tree); i++ {
		tree = append(tree, children[tree[i].pid]...)
		delete(children, tree[i].pid)
	}
	return tree
}
