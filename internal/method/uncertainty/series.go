package uncertainty

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/dense"
)

// A layout is the lengths of the series that the residuals are made of. Errors
// follow each other within a series, and not from one to the next.
type layout []int

func layoutOf(blocks []method.Block, count int) (l layout) {
	for _, b := range blocks {
		if count -= b.Length; !b.Prior && b.Length > 0 {
			l = append(l, b.Length)
			continue
		}
		for range b.Length {
			l = append(l, 1)
		}
	}
	if count == 0 {
		return l
	}
	for _, length := range l {
		count += length
	}
	return layout{count}
}

// each applies a filter to each series.
func (l layout) each(filter func(out, in []float64)) func(out, in []float64) {
	return func(out, in []float64) {
		for _, length := range l {
			filter(out[:length], in[:length])
			out, in = out[length:], in[length:]
		}
	}
}

// pairs counts the residuals that follow another.
func (l layout) pairs() (count int) {
	for _, length := range l {
		count += length - 1
	}
	return count
}

func neighbours(out, in []float64) {
	clear(out)
	floats.Add(out[1:], in[:len(in)-1])
	floats.Add(out[:len(in)-1], in[1:])
}

// endsForm gives the products of the vectors over the first and last entry of each series.
func (l layout) endsForm(vectors [][]float64) [][]float64 {
	ends := make([][]float64, len(vectors))
	for i, v := range vectors {
		for _, length := range l {
			ends[i], v = append(ends[i], v[0], v[length-1]), v[length:]
		}
	}
	return dense.Gram(nil, ends)
}

// correlate multiplies by the matrix whose entries are rho to the power of their lag.
func correlate(rho float64) func(out, in []float64) {
	return func(out, in []float64) {
		sum := 0.0
		for k, value := range in {
			sum = value + rho*sum
			out[k] = sum
		}
		sum = 0
		for k := len(in) - 1; k >= 0; k-- {
			out[k] += rho * sum
			sum = in[k] + rho*sum
		}
	}
}

// An autoregression is the restricted likelihood of errors that follow each other as
// AR(1) (Patterson and Thompson, 1971). Unlike the plain correlation of the
// residuals, it allows for the smooth part of the errors that the fit has absorbed.
type autoregression struct {
	stop   dense.Interrupt
	layout layout
	// The forms are of the Jacobian's columns and, last, the residuals.
	plain, lagged, ends [][]float64
	freedom             float64
}

// at gives the log-likelihood of a correlation, less a constant, and the variance
// of the errors that goes with it.
func (a *autoregression) at(rho float64) (likelihood, variance float64) {
	n := len(a.plain)
	form := dense.Zeros(n, n)
	for i, row := range form {
		for j := range i + 1 {
			row[j] = ((1+rho*rho)*a.plain[i][j] - rho*a.lagged[i][j] - rho*rho*a.ends[i][j]) / (1 - rho*rho)
		}
	}
	factor := dense.Factor(a.stop, form, nil)
	left := factor[n-1][n-1] * factor[n-1][n-1]
	bits := float64(a.layout.pairs())*math.Log2(1-rho*rho) + a.freedom*math.Log2(left/a.plain[n-1][n-1])
	for i := range n - 1 {
		bits += math.Log2(factor[i][i] * factor[i][i] / a.plain[i][i])
	}
	if math.IsInf(bits, 0) || math.IsNaN(bits) {
		return math.Inf(-1), 0
	}
	return -bits * math.Ln2 / 2, left / a.freedom
}

// correlationOf gives the correlation of errors that last about 2^memory rows. The
// likelihood is about quadratic in the memory.
func correlationOf(memory float64) float64 { return 1 - math.Exp2(-memory) }

// mostLikely gives the memory with the highest likelihood, by golden section. A
// correlation that outlasts the longest series cannot be told from a trend.
func (a *autoregression) mostLikely() (memory, longest float64) {
	const golden, precision = 0.3819660112501051, 0.05
	for _, length := range a.layout {
		longest = max(longest, math.Log2(float64(length)))
	}
	low, high := 0.0, longest
	memory = golden * longest
	best, _ := a.at(correlationOf(memory))
	for high-low > precision {
		next := memory + golden*(high-memory)
		if memory-low > high-memory {
			next = memory - golden*(memory-low)
		}
		if likelihood, _ := a.at(correlationOf(next)); likelihood > best {
			best, memory, next = likelihood, next, memory
		}
		if next < memory {
			low = next
		} else {
			high = next
		}
	}
	return memory, longest
}
