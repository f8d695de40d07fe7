package engine

import (
	"fmt"
	"slices"
)

// giveUpAfter is how many points may fail before others are tried out of turn,
// and also the number of those. A model that works in a tenth of its range fails
// all 64 once in a thousand searches.
const giveUpAfter = 32

// A gaveUp ends a search in which nothing works.
type gaveUp struct{ tried int64 }

func (g gaveUp) Error() string {
	return fmt.Sprintf(`gave up: all %d points that were tried failed (give_up="false" would go on)`, g.tried)
}

// A giveUpPolicy tells a simulator that always fails from one that fails in a
// corner. Only the first points and the probes decide, whatever else has finished,
// so that the number of slots does not.
type giveUpPolicy struct {
	// probe starts count points, spread over what follows the first after.
	probe   func(after, count int) []*point
	settled bool
	limit   int64 // of failed points in a row from the start
	probes  []*point
	probed  bool
	// What has finished so far, in any order.
	failed    int64
	succeeded bool
	suspects  map[int64]bool // by index; these count as failed
}

func newGiveUpPolicy(enabled bool, probe func(after, count int) []*point) *giveUpPolicy {
	return &giveUpPolicy{probe: probe, settled: !enabled, limit: giveUpAfter, suspects: map[int64]bool{}}
}

func (g *giveUpPolicy) see(p *point) {
	if p.failure == "" {
		g.succeeded = true
	} else if !g.suspects[p.index] {
		g.failed++
	}
}

// suspect takes a point whose failure the farm holds back until some run succeeds.
// The probes start without waiting for that, since they may be that run.
func (g *giveUpPolicy) suspect(p *point) {
	if g.settled || g.succeeded || g.suspects[p.index] {
		return
	}
	g.suspects[p.index] = true
	if g.failed++; g.failed >= giveUpAfter {
		g.startProbes()
	}
}

func (g *giveUpPolicy) startProbes() {
	if !g.probed {
		g.probed = true
		if g.probes = g.probe(giveUpAfter, giveUpAfter); g.probes == nil {
			g.limit += giveUpAfter // the first batch was small, and the method's own next points serve
		}
	}
}

// settle is called once a success has been committed.
func (g *giveUpPolicy) settle() { g.settled = true }

// holdsBack keeps slots from piling up failures while the verdict is pending.
func (g *giveUpPolicy) holdsBack(drawn int64) bool {
	return !g.settled && !g.succeeded && g.failed >= giveUpAfter && drawn >= g.limit
}

// allows reports whether a further point may be committed. That is not so from
// the limit until a probe has succeeded; the error says that none did.
func (g *giveUpPolicy) allows(committed int64) (bool, error) {
	if g.settled || committed < g.limit {
		return true, nil
	}
	if g.startProbes(); committed < g.limit {
		return true, nil
	}
	g.settled = slices.ContainsFunc(g.probes, (*point).succeeded)
	if !g.settled && !slices.ContainsFunc(g.probes, func(p *point) bool { return p.waiting > 0 }) {
		return false, gaveUp{committed + int64(len(g.probes))}
	}
	return g.settled, nil
}
