package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// A node is a point that the quadratic model passes through.
type node struct {
	method.Trial
	u     []float64 // its position along the axes that still move
	value float64   // its height
}

// An interpolation is Powell's system for the quadratic through some nodes whose
// second derivatives change least ("Least Frobenius norm updating of quadratic
// models that satisfy interpolation conditions", 2004). Powell updates its
// inverse; a simulator run is so dear that we can afford to factor it afresh.
type interpolation struct {
	offsets [][]float64 // of the nodes from the centre, in units of scale
	scale   float64
	factors blas64.General // L and U
	pivots  []int
}

// newInterpolation gives nil if the nodes lie too nearly in a plane.
func newInterpolation(nodes []node, centre []float64) *interpolation {
	m, n := len(nodes), len(centre)
	in := &interpolation{}
	for _, nd := range nodes {
		in.offsets = append(in.offsets, floats.SubTo(make([]float64, n), nd.u, centre))
		in.scale = max(in.scale, floats.Distance(nd.u, centre, 2))
	}
	for _, offset := range in.offsets {
		floats.Scale(1/in.scale, offset)
	}
	size := m + n + 1
	in.factors, in.pivots = blas64.General{Rows: size, Cols: size, Stride: size, Data: make([]float64, size*size)}, make([]int, size)
	set := func(j, k int, entry float64) { in.factors.Data[j*size+k], in.factors.Data[k*size+j] = entry, entry }
	for j, offset := range in.offsets {
		for k, other := range in.offsets[:j+1] {
			set(j, k, kernel(offset, other))
		}
		set(j, m, 1)
		for i, entry := range offset {
			set(j, m+1+i, entry)
		}
	}
	if !lapack64.Getrf(in.factors, in.pivots) {
		return nil
	}
	// The entries are near 1, so a pivot at the level of rounding means no solution.
	for k := range size {
		if !(math.Abs(in.factors.Data[k*size+k]) > 1e-17) {
			return nil
		}
	}
	return in
}

func kernel(a, b []float64) float64 {
	product := floats.Dot(a, b)
	return product * product / 2
}

// column is the system's column for a node at the given scaled offset.
func (in *interpolation) column(offset []float64) []float64 {
	column := make([]float64, len(in.offsets), len(in.offsets)+1+len(offset))
	for j, other := range in.offsets {
		column[j] = kernel(offset, other)
	}
	return append(append(column, 1), offset...)
}

// solve goes by vectors: mat.LU's way, by a matrix of one column, is far slower.
func (in *interpolation) solve(rhs []float64) []float64 {
	x := blas64.Vector{N: len(rhs), Inc: 1, Data: slices.Clone(rhs)}
	for k, pivot := range in.pivots {
		x.Data[k], x.Data[pivot] = x.Data[pivot], x.Data[k]
	}
	lu := in.factors
	blas64.Trsv(blas.NoTrans, blas64.Triangular{Uplo: blas.Lower, Diag: blas.Unit, N: lu.Rows, Stride: lu.Stride, Data: lu.Data}, x)
	blas64.Trsv(blas.NoTrans, blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: lu.Rows, Stride: lu.Stride, Data: lu.Data}, x)
	return x.Data
}

// through gives the quadratic, about the centre, that takes the values at the
// nodes and whose curvature is nearest to the given one, which may be nil.
func (in *interpolation) through(values []float64, curvature *mat.SymDense) trust.Model {
	m, n := len(in.offsets), len(in.offsets[0])
	q, rhs := trust.NewModel(n), append(slices.Clone(values), make([]float64, n+1)...)
	if curvature != nil {
		q.H.CopySym(curvature)
		for j, offset := range in.offsets {
			rhs[j] -= q.At(offset) * in.scale * in.scale
		}
	}
	solution := in.solve(rhs)
	floats.ScaleTo(q.G, 1/in.scale, solution[m+1:])
	for j, offset := range in.offsets {
		q.H.SymRankOne(q.H, solution[j]/(in.scale*in.scale), mat.NewVecDense(n, offset))
	}
	return q
}

// lagrange gives each node's Lagrange function at a step from the centre: how
// well the step would stand in for that node. novelty, from 0 to 1, is how much
// the step would add to the nodes as they are.
func (in *interpolation) lagrange(step []float64) (weights []float64, novelty float64) {
	offset := floats.ScaleTo(make([]float64, len(step)), 1/in.scale, step)
	column, squared := in.column(offset), floats.Dot(offset, offset)
	solution := in.solve(column)
	return solution[:len(in.offsets)], 1 - floats.Dot(column, solution)/math.Max(squared*squared/2, math.SmallestNonzeroFloat64)
}
