// Package classic holds the methods of the original MPCOTool: sweep, Monte-Carlo
// and orthogonal sampling with iteration and climbing, and the genetic algorithm.
package classic

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mathext/prng"
)

// The classic methods give the points that MPCOTool gives for the same seed, so
// their generators, and the order of their draws, are fixed. For the same
// reason they wrap products in float64(), which forbids a fused multiply-add.

// A tausworthe is L'Ecuyer's combined generator ("Tables of maximally
// equidistributed combined LFSR generators", 1999), seeded as GSL's taus2.
type tausworthe struct{ s1, s2, s3 uint32 }

func newTausworthe(seed uint32) *tausworthe {
	// A component whose state is below its floor would stay at zero.
	derive := func(from, floor uint32) uint32 {
		s := 69069 * from
		if s < floor {
			s += floor
		}
		return s
	}
	g := &tausworthe{s1: derive(cmp.Or(seed, 1), 2)}
	g.s2 = derive(g.s1, 8)
	g.s3 = derive(g.s2, 16)
	for range 6 {
		g.uniform()
	}
	return g
}

// uniform draws from [0, 1).
func (g *tausworthe) uniform() float64 {
	g.s1 = (g.s1&0xFFFFFFFE)<<12 ^ (g.s1<<13^g.s1)>>19
	g.s2 = (g.s2&0xFFFFFFF8)<<4 ^ (g.s2<<2^g.s2)>>25
	g.s3 = (g.s3&0xFFFFFFF0)<<17 ^ (g.s3<<3^g.s3)>>11
	return float64(g.s1^g.s2^g.s3) / (1 << 32)
}

// A twister is MT19937, seeded and drawn from as GSL does.
type twister struct{ source *prng.MT19937 }

func newTwister(seed uint32) twister {
	source := prng.NewMT19937()
	source.Seed(uint64(cmp.Or(seed, 4357)))
	return twister{source}
}

// below draws evenly from 0 to n-1.
func (g twister) below(n int) int {
	width := math.MaxUint32 / uint32(n)
	for {
		if k := g.source.Uint32() / width; k < uint32(n) {
			return int(k)
		}
	}
}

// favourLow draws from 0 to n-1, with a chance that falls linearly.
func (g twister) favourLow(n int) int {
	u := float64(g.source.Uint32()) / (1 << 32)
	return min(int((1-math.Sqrt(u))*float64(n)), n-1)
}
