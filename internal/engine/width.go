package engine

import (
	"fmt"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/method"
)

// WidthOn gives the width of a search that first starts on so many slots.
func WidthOn(p *input.Problem, slots int) int {
	switch {
	case !p.AllSlots:
		return p.Search.Width
	case p.Exclusive():
		return 1
	}
	return min(max(slots/len(p.SearchedRuns()), 1), method.MostWidth)
}

// BusySlots gives the number of slots that a search can keep busy.
func BusySlots(p *input.Problem, size method.Size) int64 {
	if p.Exclusive() {
		return 1
	}
	const most = 1 << 40 // keeps the product from overflowing
	return min(size.Width, most) * int64(len(p.SearchedRuns()))
}

// idleAdvice speaks up when a method leaves most of the slots idle.
func idleAdvice(p *input.Problem, size method.Size, slots int) string {
	const fewestIdle = 4 // fewer are not worth a warning
	busy := BusySlots(p, size)
	if idle := int64(slots) - busy; idle < busy || idle < fewestIdle || p.Exclusive() {
		return ""
	}
	return fmt.Sprintf("%s can keep only %d of the %d slots busy; %s, or ask for fewer cores", p.Algorithm, busy, slots, HowToWiden(p, size, slots))
}

// HowToWiden says what makes a search use more of so many slots.
func HowToWiden(p *input.Problem, size method.Size, slots int) string {
	switch {
	case p.Exclusive():
		return "give each run a folder of its own"
	case size.Widen == "":
		return "choose a method with larger batches"
	case size.Widen != method.WidenByWidth:
		return "raise " + size.Widen
	case !p.AllSlots && p.Search.Width > 0:
		return `raise the width, or make it width="slots"`
	case !p.AllSlots:
		return `add width="slots" to the input's root, or give --width slots`
	case p.Search.Width < WidthOn(p, slots):
		return fmt.Sprintf("it keeps the width %d with which it first started, so give --width %d to take a new path", p.Search.Width, WidthOn(p, slots))
	}
	return "choose a method with larger batches"
}
