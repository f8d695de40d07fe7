package quadratic

import "math"

// Many objectives are the root of something smooth, as an RMSE or a Euclidean
// norm is. Near a good fit they are cones, which no quadratic follows. So both
// the objective and its square are modelled, and the steps come from the one that
// has foreseen the trials better.
type heights struct {
	unit   float64 // of the objective
	chosen height
	// evidence counts the bits by which the other height has lately done better.
	evidence float64
}

type height int

const (
	plain height = iota
	squared
)

// Evidence fades, and no single trial brings enough for a change.
const (
	evidenceFades  = 0.3 // halvings for each trial
	mostEvidence   = 4
	enoughEvidence = 5
)

func (h *heights) of(objective float64, k height) float64 {
	value := objective / h.unit
	if k == squared {
		return value * math.Abs(value)
	}
	return value
}

// objective is the inverse of of.
func (h *heights) objective(value float64, k height) float64 {
	if k == squared {
		value = math.Copysign(math.Sqrt(math.Abs(value)), value)
	}
	return value * h.unit
}

// conical reports whether the square is ahead by a clear bit. Near a minimum above 0
// both heights do equally well, so being chosen is not enough.
func (h *heights) conical() bool { return h.chosen == squared && h.evidence < -1 }

// compare takes both models' errors at the trials of a round. Those are much
// alike, so they count as the root of their number.
func (h *heights) compare(errors [][2]float64) {
	if len(errors) == 0 {
		return
	}
	bits, worth := 0.0, math.Sqrt(float64(len(errors)))
	for _, e := range errors {
		if b := math.Log2(e[h.chosen] / e[squared-h.chosen]); !math.IsNaN(b) {
			bits += min(max(b, -mostEvidence), mostEvidence)
		}
	}
	if h.evidence = math.Exp2(-evidenceFades*worth)*h.evidence + bits/worth; h.evidence > enoughEvidence {
		h.chosen, h.evidence = squared-h.chosen, 0
	}
}
