// Package dense is the linear algebra of large fits. A matrix is a list of
// vectors, so that a Jacobian is never copied and one column can be replaced.
//
// Unlike gonum's, its long operations can be interrupted. They use every core, and
// give the same bits on any number of them, since one thread computes each entry
// in a fixed order.
package dense

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
)

// An Interrupt gives an error once the work should end, as method.Run.Err does.
// An operation then returns early, and its result means nothing. It may be nil.
type Interrupt func() error

// threadedWork is the number of multiplications below which threads cost more
// than they save.
const threadedWork = 1 << 20

// Each calls do for i from 0 to count-1, on several threads if the multiplications
// of all calls together are many. The calls must not depend on each other.
func Each(stop Interrupt, count, work int, do func(i int)) {
	if work < threadedWork {
		for i := range count {
			do(i)
		}
		return
	}
	var next atomic.Int64
	var threads sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), count) {
		threads.Go(func() {
			for i := int(next.Add(1) - 1); i < count && (stop == nil || stop() == nil); i = int(next.Add(1) - 1) {
				do(i)
			}
		})
	}
	threads.Wait()
}

// Zeros gives count vectors of a length.
func Zeros(count, length int) [][]float64 {
	all, vectors := make([]float64, count*length), make([][]float64, count)
	for i := range vectors {
		vectors[i] = all[i*length : (i+1)*length : (i+1)*length]
	}
	return vectors
}

// Length is the Euclidean norm, without floats.Norm's slow guard against overflow.
func Length(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }

// Dots gives the product of each vector with v.
func Dots(vectors [][]float64, v []float64) []float64 {
	products := make([]float64, len(vectors))
	Each(nil, len(vectors), len(vectors)*len(v), func(i int) { products[i] = floats.Dot(vectors[i], v) })
	return products
}

// AddCombination adds the weighted vectors to sum, and returns it.
func AddCombination(sum, weights []float64, vectors [][]float64) []float64 {
	for k, weight := range weights {
		if weight != 0 {
			floats.AddScaled(sum, weight, vectors[k])
		}
	}
	return sum
}

// A tile of vectors, over a stretch of their entries, stays in the cache. One thread
// multiplies it with a strip of others.
const tile, stretch, strip = 32, 512, 8

// Gram gives the products of all pairs of vectors: JᵀJ, for the columns of J.
func Gram(stop Interrupt, vectors [][]float64) [][]float64 { return Form(stop, vectors, nil) }

// Form gives JᵀAJ for a symmetric A, which apply multiplies by a vector. With nil,
// A is the identity.
func Form(stop Interrupt, vectors [][]float64, apply func(product, v []float64)) [][]float64 {
	n := len(vectors)
	form := Zeros(n, n)
	if n == 0 {
		return form
	}
	m := len(vectors[0])
	var products [][]float64
	if apply != nil {
		products = Zeros(min(tile, (n+3)/4), m)
	}
	for top, rows := 0, vectors; top < n; top += len(rows) {
		rows = vectors[top:min(top+tile, n)]
		if apply != nil {
			rows = products[:min(len(products), n-top)]
			Each(stop, len(rows), len(rows)*m, func(i int) { apply(rows[i], vectors[top+i]) })
		}
		end := top + len(rows)
		Each(stop, (end+strip-1)/strip, end*len(rows)*m, func(part int) {
			for from := 0; from < m; from += stretch {
				to := min(from+stretch, m)
				for j := part * strip; j < min((part+1)*strip, end); j++ {
					for i := max(top, j); i < end; i++ {
						form[i][j] += floats.Dot(rows[i-top][from:to], vectors[j][from:to])
					}
				}
			}
		})
	}
	for i := range n {
		for j := range i {
			form[j][i] = form[i][j]
		}
	}
	return form
}

// Clone copies a matrix.
func Clone(vectors [][]float64) [][]float64 {
	copies := make([][]float64, len(vectors))
	for i, v := range vectors {
		copies[i] = slices.Clone(v)
	}
	return copies
}

// A Triangle is the rows of the lower Cholesky factor L. A row whose diagonal is 0
// depends on earlier ones; the solutions leave it out, and are 0 there.
type Triangle [][]float64

// Factor turns the lower half of a symmetric matrix into its factor, in place. Row
// i is dependent if no more than least[i] of its diagonal entry is its own; nil is zeros.
func Factor(stop Interrupt, a [][]float64, least []float64) Triangle {
	l, n := Triangle(a), len(a)
	eliminate := func(i, from, to int) {
		for j := from; j < to; j++ {
			l[i][j] = l.divide(l[i][j]-floats.Dot(l[i][:j], l[j][:j]), j)
		}
	}
	for from := 0; from < n; from += tile {
		to := min(from+tile, n)
		for i := from; i < to; i++ {
			eliminate(i, from, i)
			own := l[i][i] - floats.Dot(l[i][:i], l[i][:i])
			if !(own > 0) || least != nil && own <= least[i] {
				own = 0
			}
			l[i][i] = math.Sqrt(own)
		}
		Each(stop, n-to, (n-to)*tile*to, func(k int) { eliminate(to+k, from, to) })
	}
	return l
}

func (l Triangle) divide(value float64, i int) float64 {
	if l[i][i] == 0 {
		return 0
	}
	return value / l[i][i]
}

// Forward replaces v by L⁻¹v, and returns it. A short v uses the leading rows.
func (l Triangle) Forward(v []float64) []float64 {
	for i := range v {
		v[i] = l.divide(v[i]-floats.Dot(l[i][:i], v[:i]), i)
	}
	return v
}

// Backward replaces v by L⁻ᵀv, and returns it. A short v uses the leading rows.
func (l Triangle) Backward(v []float64) []float64 {
	for i := len(v) - 1; i >= 0; i-- {
		v[i] = l.divide(v[i], i)
		floats.AddScaled(v[:i], -v[i], l[i][:i])
	}
	return v
}

// Solve replaces v by (LLᵀ)⁻¹v, and returns it.
func (l Triangle) Solve(v []float64) []float64 { return l.Backward(l.Forward(v)) }

// Rank counts the rows that are not dependent.
func (l Triangle) Rank() (rank int) {
	for i := range l {
		if l[i][i] > 0 {
			rank++
		}
	}
	return rank
}

// LogDeterminant is that of LLᵀ to the base 2, over the rows that are not dependent.
func (l Triangle) LogDeterminant() (sum float64) {
	for i := range l {
		if l[i][i] > 0 {
			sum += math.Log2(l[i][i] * l[i][i])
		}
	}
	return sum
}
