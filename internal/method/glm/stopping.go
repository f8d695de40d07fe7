package glm

import (
	"fmt"
	"slices"
)

// A history applies the stopping rules to the iterations so far.
type history struct {
	Stopping
	phis           []float64 // rising
	lowest         float64   // the start's included
	stalled, still int
}

// add takes an iteration's phi and its largest relative change, and gives the
// reason to stop, or "".
func (h *history) add(phi, change float64) string {
	h.stalled++
	if phi < h.lowest {
		h.lowest, h.stalled = phi, 0
	}
	if h.still++; change >= h.Change {
		h.still = 0
	}
	at, _ := slices.BinarySearch(h.phis, phi)
	h.phis = slices.Insert(h.phis, at, phi)
	switch {
	case phi == 0:
		return "phi is 0"
	case h.Lowest > 0 && len(h.phis) >= h.Lowest && h.phis[0] >= (1-h.Within)*h.phis[h.Lowest-1]:
		return fmt.Sprintf("the %d lowest phis lie within the fraction %g (NPHISTP, PHIREDSTP)", h.Lowest, h.Within)
	case h.Stalled > 0 && h.stalled >= h.Stalled:
		return fmt.Sprintf("%d iterations found no lower phi (NPHINORED)", h.Stalled)
	case h.Still > 0 && h.still >= h.Still:
		return fmt.Sprintf("%d iterations changed no parameter by the fraction %g (NRELPAR, RELPARSTP)", h.Still, h.Change)
	}
	return ""
}
