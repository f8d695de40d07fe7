package engine

import (
	"fmt"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// BusySlots gives the number of slots that a search can keep busy.
func BusySlots(p *input.Problem, size search.Size) int64 {
	if p.Exclusive() {
		return 1
	}
	const most = 1 << 40 // keeps the product from overflowing
	return min(size.Width, most) * int64(len(p.SearchedRuns()))
}

// idleAdvice speaks up when a method leaves most of the slots idle.
func idleAdvice(p *input.Problem, size search.Size, slots int) string {
	const fewestIdle = 4 // fewer are not worth a warning
	busy := BusySlots(p, size)
	if idle := int64(slots) - busy; idle < busy || idle < fewestIdle || p.Exclusive() {
		return ""
	}
	return fmt.Sprintf("%s can keep only %d of the %d slots busy; raise %s, or ask for fewer cores", p.Search.Algorithm, busy, slots, size.Widen)
}
