package glm

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method/dense"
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
func (p *Prior) bothSides(m [][]float64) {
	for _, row := range m {
		p.timesRoot(row)
	}
	for i := range m {
		for k := range i {
			m[i][k], m[k][i] = m[k][i], m[i][k]
		}
	}
	for _, row := range m {
		p.timesRoot(row)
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
	m := j.normalMatrix(q, interrupted)
	prior.bothSides(m)
	factor, err := factorPlusIdentity(m, interrupted)
	if err != nil {
		return nil, err
	}
	// With R M R + I = L Lᵀ, the posterior is GᵀG, where G = L⁻¹ R.
	g := dense.Zeros(len(m), len(m))
	dense.Each(interrupted, len(g), len(g)*len(g)*len(g), func(i int) {
		g[i][i] = 1
		prior.timesRoot(g[i])
		factor.Forward(g[i])
	})
	return inverted(dense.Gram(interrupted, g)), interrupted()
}

func factorPlusIdentity(m [][]float64, interrupted func() error) (dense.Triangle, error) {
	least := make([]float64, len(m))
	for i := range m {
		m[i][i]++
		least[i] = noise * m[i][i]
	}
	factor := dense.Factor(interrupted, m, least)
	if err := interrupted(); err != nil || factor.Rank() == len(m) {
		return factor, err
	}
	return nil, errors.New("the data do not determine all parameters, and the prior is too wide to make up for it; narrow the bounds")
}

type inverted [][]float64

func (c inverted) Column(variable int, dst []float64) { copy(dst, c[variable]) }
func (c inverted) Variance(variable int) float64      { return c[variable][variable] }
func (c inverted) Forecast(row []float64) float64     { return max(floats.Dot(row, dense.Dots(c, row)), 0) }

// A reduced covariance is the prior less FᵀF, where F has a row for each weighted
// output. This is Woodbury's identity, for more variables than outputs.
type reduced struct {
	prior   *Prior
	columns [][]float64 // of F
}

func (j *Jacobian) reduce(prior *Prior, q []float64, interrupted func() error) (Covariance, error) {
	rows := dense.Zeros(len(q), len(j.columns))
	for k, row := range rows {
		j.Row(j.order[k], row)
		floats.Scale(math.Sqrt(q[k]), row)
		prior.timesRoot(row)
	}
	factor, err := factorPlusIdentity(dense.Gram(interrupted, rows), interrupted)
	if err != nil {
		return nil, err
	}
	c := reduced{prior, dense.Zeros(len(j.columns), len(q))}
	for k, row := range rows {
		prior.timesRoot(row)
		for i, value := range row {
			c.columns[i][k] = value
		}
	}
	dense.Each(interrupted, len(c.columns), len(c.columns)*len(q)*len(q), func(i int) { factor.Forward(c.columns[i]) })
	return c, interrupted()
}

func (c reduced) Column(variable int, dst []float64) {
	c.prior.Column(variable, dst)
	floats.Sub(dst, dense.Dots(c.columns, c.columns[variable]))
}

func (c reduced) Variance(variable int) float64 {
	return max(c.prior.Variance(variable)-square(dense.Length(c.columns[variable])), 0)
}

func (c reduced) Forecast(row []float64) float64 {
	product := dense.AddCombination(make([]float64, len(c.columns[0])), row, c.columns)
	return max(c.prior.Forecast(row)-square(dense.Length(product)), 0)
}
