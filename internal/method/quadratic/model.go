package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// A regression fits polynomials to the changes of the objective at some offsets
// from the best point. It is kriging with a polynomial kernel: the slope is free,
// the curvature changes as little as it can, as in Powell's methods, and terms of
// the third and fourth order take up what a quadratic cannot follow. So far points
// count for less by themselves, and none has to be chosen for removal.
type regression struct {
	offsets *mat.Dense // a row for each point, in units of the sampling ellipsoid
	factor  blas64.Triangular
	// linear is the offsets, whitened by the kernel's factor.
	linear *mat.Dense
	// information is the inverse of the slope's covariance.
	information mat.SymDense
	slopes      mat.Cholesky
}

const (
	// cubicShare is the variance of the cubic terms over that of the curvature's
	// change, at a unit offset; each further order falls by as much again. Far more
	// leaves the curvature unlearnt, and far less cannot follow a bent valley.
	cubicShare = 1e-4
	// farShare is the weight of the orders that the kernel leaves out.
	farShare = 0.1
	// These shares of a diagonal keep the matrices positive definite after rounding.
	kernelRidge = 1e-11
	slopeRidge  = 1e-13
	// leastInformation leaves the slope at 0 along a direction without points.
	leastInformation = 1e-8
)

// kernel gives the covariance of two points whose offsets have the product d,
// and its first two derivatives.
func kernel(d float64) (value, slope, curvature float64) {
	a := cubicShare * d
	b := a * a
	return d * d * (1 + a + b), d * (2 + 3*a + 4*b), 2 + 6*a + 12*b
}

// newRegression gives nil if the system cannot be solved. noise is the variance of
// each value, over that of the curvature's change at a unit offset.
func newRegression(offsets *mat.Dense, noise float64) *regression {
	m, n := offsets.Dims()
	k := blas64.Symmetric{Uplo: blas.Lower, N: m, Stride: m, Data: make([]float64, m*m)}
	for i := range m {
		row := offsets.RawRowView(i)
		for j := range i + 1 {
			value, _, _ := kernel(floats.Dot(row, offsets.RawRowView(j)))
			k.Data[i*m+j] = value + noise // the best point's noise is in every change
		}
		// Terms of a higher order are taken as independent errors.
		d := floats.Dot(row, row)
		a := cubicShare * d
		k.Data[i*m+i] += noise + kernelRidge*k.Data[i*m+i] + farShare*d*d*a*a*a
	}
	factor, ok := lapack64.Potrf(k)
	if !ok {
		return nil
	}
	r := &regression{offsets: offsets, factor: factor, linear: mat.DenseCopyOf(offsets)}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, factor, r.linear.RawMatrix())
	r.information.SymOuterK(1, r.linear.T())
	ridge := leastInformation + slopeRidge*r.information.Trace()
	for i := range n {
		r.information.SetSym(i, i, r.information.At(i, i)+ridge)
	}
	if !r.slopes.Factorize(&r.information) {
		return nil
	}
	return r
}

// detrend whitens values, and parts them into a slope and the rest.
func (r *regression) detrend(values []float64) (slope, rest []float64) {
	v := mat.NewVecDense(len(values), slices.Clone(values))
	blas64.Trsv(blas.NoTrans, r.factor, v.RawVector())
	var projected, g, explained mat.VecDense
	projected.MulVec(r.linear.T(), v)
	_ = r.slopes.SolveVecTo(&g, &projected) // the ridge guards against ill conditioning
	explained.MulVec(r.linear, &g)
	v.SubVec(v, &explained)
	return g.RawVector().Data, v.RawVector().Data
}

// A surface is the fitted change of the objective, as a function of the offset.
type surface struct {
	base    trust.Model
	offsets *mat.Dense
	weights []float64 // of the kernel at each offset
}

// fit starts from the best multiple of an earlier curvature.
func (r *regression) fit(values []float64, earlier *mat.SymDense) *surface {
	m, n := r.offsets.Dims()
	s := &surface{base: trust.NewModel(n), offsets: r.offsets}
	s.base.G, s.weights = r.detrend(values)
	var bent mat.Dense
	bent.Mul(r.offsets, earlier)
	foreseen := make([]float64, m)
	for i := range foreseen {
		foreseen[i] = floats.Dot(bent.RawRowView(i), r.offsets.RawRowView(i)) / 2
	}
	slope, rest := r.detrend(foreseen)
	if multiple := floats.Dot(rest, s.weights) / floats.Dot(rest, rest); multiple > 0 && !math.IsInf(multiple, 0) && m > n {
		floats.AddScaled(s.base.G, -multiple, slope)
		floats.AddScaled(s.weights, -multiple, rest)
		s.base.H.ScaleSym(multiple, earlier)
	}
	blas64.Trsv(blas.Trans, r.factor, blas64.Vector{N: m, Inc: 1, Data: s.weights})
	return s
}

func (s *surface) at(z []float64) float64 {
	sum := s.base.At(z)
	for i, weight := range s.weights {
		value, _, _ := kernel(floats.Dot(z, s.offsets.RawRowView(i)))
		sum += weight * value
	}
	return sum
}

// tangent gives the quadratic that has the surface's slope and curvature at z.
func (s *surface) tangent(z []float64) trust.Model {
	q := trust.NewModel(len(z))
	copy(q.G, s.base.G)
	q.H.CopySym(s.base.H)
	for i, weight := range s.weights {
		row := s.offsets.RawRowView(i)
		d := floats.Dot(z, row)
		_, slope, curvature := kernel(d)
		floats.AddScaled(q.G, weight*(slope-curvature*d), row)
		blas64.Syr(weight*curvature, blas64.Vector{N: len(z), Inc: 1, Data: row}, q.H.RawSymmetric())
	}
	return q
}
