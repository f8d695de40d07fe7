package classic

import (
	"cmp"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A shortlist keeps the lowest of any number of trials, in memory that is
// proportional to its limit. The earlier trial wins a tie.
type shortlist struct {
	limit   int
	entries []listed
	added   int64
}

type listed struct {
	method.Trial
	arrival int64
}

// add ignores a trial that has no objective.
func (l *shortlist) add(t method.Trial) {
	if !t.OK() {
		return
	}
	l.entries = append(l.entries, listed{t, l.added})
	l.added++
	if len(l.entries)/2 > l.limit {
		l.ranked()
	}
}

// ranked gives the list, best first.
func (l *shortlist) ranked() []listed {
	slices.SortFunc(l.entries, func(a, b listed) int {
		return cmp.Or(cmp.Compare(a.Objective, b.Objective), cmp.Compare(a.arrival, b.arrival))
	})
	l.entries = l.entries[:min(len(l.entries), l.limit)]
	return l.entries
}
