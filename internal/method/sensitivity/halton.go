package sensitivity

import (
	"math/big"
	"math/rand/v2"
)

// A scrambledHalton is the Halton sequence with each digit permuted at random
// (Owen, "A randomized Halton algorithm in R", 2017). Unlike gonum's, it gives
// one point at a time, and a longer sample starts with the shorter one.
type scrambledHalton struct {
	// permutations holds, for each dimension, one permutation for each digit.
	permutations [][][]int
	index        int
	dim          int
	rng          *rand.Rand
}

// mostBase is the base above which the sequence is no more even than chance, for any
// likely number of points. Further dimensions are drawn at random.
const mostBase = 1000

func newScrambledHalton(dim int, rng *rand.Rand) *scrambledHalton {
	h := &scrambledHalton{dim: dim, rng: rng}
	for base := 2; len(h.permutations) < dim && base < mostBase; base++ {
		if !big.NewInt(int64(base)).ProbablyPrime(0) {
			continue
		}
		var digits [][]int
		for weight := 1.0; weight > 0x1p-40; weight /= float64(base) {
			digits = append(digits, rng.Perm(base))
		}
		h.permutations = append(h.permutations, digits)
	}
	return h
}

func (h *scrambledHalton) next() []float64 {
	u := make([]float64, h.dim)
	for i := len(h.permutations); i < h.dim; i++ {
		u[i] = h.rng.Float64()
	}
	for i, digits := range h.permutations {
		rest, scale := h.index, 1.0
		for _, permutation := range digits {
			base := len(permutation)
			scale *= float64(base)
			u[i] += float64(permutation[rest%base]) / scale
			rest /= base
		}
	}
	h.index++
	return u
}
