package cmaes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A covariance is the shape of the distribution from which children are drawn.
// Changes take effect on the draws at the next factor.
type covariance interface {
	// colour sets y to the step that has z standard deviations along the principal axes.
	colour(y, z []float64)
	// rotated turns z from the principal axes to those of the variables.
	rotated(z []float64) []float64
	variance(i int) float64
	// longest is the largest standard deviation in any direction.
	longest() float64
	scale(factor float64)
	// add adds a multiple of a step's outer product.
	add(weight float64, y []float64)
	// factor reports whether the shape is still sound.
	factor() bool
	// speed is the factor on the tutorial's learning rates.
	speed() float64
}

const (
	// mostFull is the dimension above which a full matrix takes too many runs to learn,
	// and too long to factor.
	mostFull = 200
	// leastVarianceShare of the largest is where the smallest drowns in rounding.
	leastVarianceShare = 1e-15
)

func newCovariance(dim int) covariance {
	ones := slices.Repeat([]float64{1}, dim)
	if dim > mostFull {
		return &diagonal{variances: ones, lengths: slices.Clone(ones)}
	}
	c := &full{matrix: mat.NewSymDense(dim, nil), basis: mat.DenseCopyOf(mat.NewDiagDense(dim, ones)), lengths: ones}
	for i := range dim {
		c.matrix.SetSym(i, i, 1)
	}
	return c
}

type full struct {
	matrix  *mat.SymDense
	basis   *mat.Dense // its eigenvectors
	lengths []float64  // the roots of its eigenvalues
}

func (c *full) colour(y, z []float64) { copy(y, c.rotated(floats.MulTo(y, z, c.lengths))) }

func (c *full) rotated(z []float64) []float64 {
	var turned mat.VecDense
	turned.MulVec(c.basis, mat.NewVecDense(len(z), z))
	return turned.RawVector().Data
}

func (c *full) variance(i int) float64 { return c.matrix.At(i, i) }
func (c *full) longest() float64       { return slices.Max(c.lengths) }
func (c *full) scale(factor float64)   { c.matrix.ScaleSym(factor, c.matrix) }
func (c *full) speed() float64         { return 1 }

func (c *full) add(weight float64, y []float64) {
	c.matrix.SymRankOne(c.matrix, weight, mat.NewVecDense(len(y), y))
}

func (c *full) factor() bool {
	var eigen mat.EigenSym
	if !eigen.Factorize(c.matrix, true) {
		return false
	}
	eigen.VectorsTo(c.basis)
	return takeRoots(c.lengths, eigen.Values(nil))
}

func takeRoots(lengths, variances []float64) (sound bool) {
	for i, variance := range variances {
		lengths[i] = math.Sqrt(variance)
	}
	return slices.Min(variances) > leastVarianceShare*slices.Max(variances)
}

// A diagonal covariance learns only each variable's own scale (Ros and Hansen, "A simple
// modification in CMA-ES achieving linear time and space complexity", 2008).
type diagonal struct{ variances, lengths []float64 }

func (c *diagonal) colour(y, z []float64)         { floats.MulTo(y, z, c.lengths) }
func (c *diagonal) rotated(z []float64) []float64 { return z }
func (c *diagonal) variance(i int) float64        { return c.variances[i] }
func (c *diagonal) longest() float64              { return slices.Max(c.lengths) }
func (c *diagonal) scale(factor float64)          { floats.Scale(factor, c.variances) }
func (c *diagonal) factor() bool                  { return takeRoots(c.lengths, c.variances) }
func (c *diagonal) speed() float64                { return float64(len(c.lengths)+2) / 3 }

func (c *diagonal) add(weight float64, y []float64) {
	for i, step := range y {
		c.variances[i] += weight * step * step
	}
}
