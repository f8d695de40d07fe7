package engine

import (
	"fmt"
	"slices"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// doubtAfter is how many points may fail before others are tried out of turn,
// and also the number of those.
const doubtAfter = 32

// A gaveUp ends a search in which nothing works.
type gaveUp struct{ tried int64 }

func (g gaveUp) Error() string {
	return fmt.Sprintf(`gave up: all %d points that were tried failed (give_up="false" would go on)`, g.tried)
}

// doubt tells a simulator that always fails from one that fails in a corner.
// Only the first points and the probes decide, whatever else has finished, so
// that the number of slots does not.
type doubt struct {
	settled bool
	limit   int64 // of failed points in a row from the start
	probes  []*point
	// What has finished so far, in any order.
	failed    int64
	succeeded bool
}

func (d *doubt) see(p *point) {
	if p.failure != "" {
		d.failed++
	} else {
		d.succeeded = true
	}
}

// holdsBack keeps slots from piling up failures while the verdict is pending.
func (d *doubt) holdsBack(drawn int64) bool {
	return !d.settled && !d.succeeded && d.failed >= doubtAfter && drawn >= d.limit
}

// mayCommit is false from the limit until a probe has succeeded.
func (e *evaluator) mayCommit() bool {
	d := &e.doubt
	if d.settled || e.committed < d.limit {
		return true
	}
	if d.probes == nil && d.limit == doubtAfter {
		for i, x := range search.Survey(e.ctx, e.problem.Search, doubtAfter, doubtAfter) {
			d.probes = append(d.probes, e.admit(int64(-1-i), x))
		}
		if d.probes == nil { // the first batch was small, and the method's own next points serve
			d.limit += doubtAfter
			return true
		}
	}
	d.settled = slices.ContainsFunc(d.probes, func(p *point) bool { return p.waiting == 0 && p.failure == "" })
	if !d.settled && !slices.ContainsFunc(d.probes, func(p *point) bool { return p.waiting > 0 }) {
		e.err = gaveUp{e.committed + int64(len(d.probes))}
	}
	return d.settled
}
