package glm

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Covariance is that of the transformed variables.
type Covariance interface {
	// Column writes one variable's covariances.
	Column(variable int, dst []float64)
	// Variance gives that of one variable.
	Variance(variable int) float64
	// Forecast gives the variance of an output with the given row of the Jacobian.
	Forecast(row []float64) float64
}

// A Block is the covariance of some variables. It may be singular.
type Block struct {
	Variables  []int
	Covariance mat.Symmetric
}

// A Prior is the covariance before the fit, kept as its symmetric square root.
type Prior struct {
	deviations []float64 // 0 for the variables of a block
	roots      []root
}

type root struct {
	variables []int
	matrix    *mat.Dense
}

// NewPrior joins standard deviations and the blocks that take the place of some.
func NewPrior(deviations []float64, blocks []Block) (*Prior, error) {
	p := &Prior{deviations: append([]float64(nil), deviations...)}
	for _, b := range blocks {
		var eigen mat.EigenSym
		if !eigen.Factorize(b.Covariance, true) {
			return nil, errors.New("the prior covariance cannot be decomposed")
		}
		var vectors, scaled, product mat.Dense
		eigen.VectorsTo(&vectors)
		values := eigen.Values(nil)
		scaled.Apply(func(_, column int, v float64) float64 { return v * math.Sqrt(max(values[column], 0)) }, &vectors)
		product.Mul(&scaled, vectors.T())
		p.roots = append(p.roots, root{b.Variables, &product})
		for _, variable := range b.Variables {
			p.deviations[variable] = 0
		}
	}
	return p, nil
}

// timesRoot multiplies v by the square root, in place.
func (p *Prior) timesRoot(v []float64) {
	products := make([][]float64, len(p.roots))
	for i, r := range p.roots {
		products[i] = make([]float64, len(r.variables))
		for k, variable := range r.variables {
			if v[variable] != 0 {
				floats.AddScaled(products[i], v[variable], r.matrix.RawRowView(k))
			}
		}
	}
	floats.Mul(v, p.deviations)
	for i, r := range p.roots {
		for k, variable := range r.variables {
			v[variable] = products[i][k]
		}
	}
}

// Column implements [Covariance].
func (p *Prior) Column(variable int, dst []float64) {
	clear(dst)
	dst[variable] = 1
	p.timesRoot(dst)
	p.timesRoot(dst)
}

// Variance implements [Covariance].
func (p *Prior) Variance(variable int) float64 {
	if p.deviations[variable] > 0 {
		return square(p.deviations[variable])
	}
	unit := make([]float64, len(p.deviations))
	unit[variable] = 1
	return p.Forecast(unit)
}

// Forecast implements [Covariance].
func (p *Prior) Forecast(row []float64) float64 {
	v := append([]float64(nil), row...)
	p.timesRoot(v)
	return floats.Dot(v, v)
}

// bothSides replaces a symmetric matrix M by R M R, where R is the square root.
func (p *Prior) bothSides(m *mat.SymDense) {
	full := mat.DenseCopyOf(m)
	n := len(p.deviations)
	for i := range n {
		p.timesRoot(full.RawRowView(i))
	}
	column := make([]float64, n)
	for i := range n {
		p.timesRoot(mat.Col(column, i, full))
		for k := i; k < n; k++ {
			m.SetSym(i, k, column[k])
		}
	}
}

// mostInverted is the number of variables up to which the posterior is always
// found by inversion, which keeps its digits where the data leave little variance.
const mostInverted = 1000

// Posterior gives the linearised covariance after the fit, (JᵀQJ + C⁻¹)⁻¹, from
// the outputs alone. A weight is lowered to the reciprocal of its residual where
// that is smaller. It gives up with the first error of interrupted.
func (j *Jacobian) Posterior(prior *Prior, modelled []float64, interrupted func() error) (Covariance, error) {
	q := make([]float64, j.weighted)
	for k, i := range j.order[:j.weighted] {
		row := j.options.Rows[i]
		q[k] = square(min(row.Weight, 1/math.Abs(row.Measured-modelled[i])))
	}
	switch n := len(j.columns); {
	case len(q) == 0:
		return prior, nil
	case n > mostInverted && n > len(q):
		return j.reduce(prior, q, interrupted)
	}
	m, err := j.normalMatrix(q, interrupted)
	if err != nil {
		return nil, err
	}
	prior.bothSides(m)
	factors, err := factorisePlusIdentity(m)
	if err != nil {
		return nil, err
	}
	_ = factors.InverseTo(m) // its only error is a large condition number, which mere units can cause
	prior.bothSides(m)
	return inverted{m}, nil
}

func factorisePlusIdentity(m *mat.SymDense) (*mat.Cholesky, error) {
	for i := range m.SymmetricDim() {
		m.SetSym(i, i, m.At(i, i)+1)
	}
	var factors mat.Cholesky
	if !factors.Factorize(m) {
		return nil, errors.New("the data do not determine all parameters, and the prior is too wide to make up for it; narrow the bounds")
	}
	return &factors, nil
}

type inverted struct{ matrix *mat.SymDense }

func (c inverted) Column(variable int, dst []float64) { mat.Col(dst, variable, c.matrix) }
func (c inverted) Variance(variable int) float64      { return c.matrix.At(variable, variable) }

func (c inverted) Forecast(row []float64) float64 {
	v := mat.NewVecDense(len(row), row)
	return max(mat.Inner(v, c.matrix, v), 0)
}

// A reduced covariance is the prior less FᵀF, where F has a row for each weighted
// output. This is Woodbury's identity, for more variables than outputs.
type reduced struct {
	prior *Prior
	f     *mat.Dense
}

func (j *Jacobian) reduce(prior *Prior, q []float64, interrupted func() error) (Covariance, error) {
	f, m := mat.NewDense(len(q), len(j.columns), nil), mat.NewSymDense(len(q), nil)
	for k := range q {
		if err := interrupted(); err != nil {
			return nil, err
		}
		row := f.RawRowView(k)
		j.Row(j.order[k], row)
		floats.Scale(math.Sqrt(q[k]), row)
		prior.timesRoot(row)
		for other := range k + 1 {
			m.SetSym(other, k, floats.Dot(row, f.RawRowView(other)))
		}
	}
	factors, err := factorisePlusIdentity(m)
	if err != nil {
		return nil, err
	}
	var upper mat.TriDense
	factors.UTo(&upper)
	blas64.Trsm(blas.Left, blas.Trans, 1, upper.RawTriangular(), f.RawMatrix())
	for k := range q {
		prior.timesRoot(f.RawRowView(k))
	}
	return reduced{prior, f}, nil
}

func (c reduced) Column(variable int, dst []float64) {
	c.prior.Column(variable, dst)
	for k := range c.f.RawMatrix().Rows {
		floats.AddScaled(dst, -c.f.At(k, variable), c.f.RawRowView(k))
	}
}

func (c reduced) Variance(variable int) float64 {
	column := c.f.ColView(variable)
	return max(c.prior.Variance(variable)-mat.Dot(column, column), 0)
}

func (c reduced) Forecast(row []float64) float64 {
	variance := c.prior.Forecast(row)
	for k := range c.f.RawMatrix().Rows {
		variance -= square(floats.Dot(c.f.RawRowView(k), row))
	}
	return max(variance, 0)
}
