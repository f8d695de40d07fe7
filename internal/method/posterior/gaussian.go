package posterior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method/likelihood"
)

// A gaussian is a centre and a shape.
type gaussian struct {
	mean       []float64
	covariance *mat.SymDense
	// root has the rows of the covariance's Cholesky factor, up to the diagonal.
	root [][]float64
	// logVolume is the logarithm of the root's determinant.
	logVolume float64
	scratch   []float64
}

// newGaussian widens a covariance that is singular to rounding. It gives nil for
// one that is no covariance at all.
func newGaussian(mean []float64, covariance *mat.SymDense) *gaussian {
	const leastVariance = 1e-32 // the square of the spacing of numbers near 1
	var factors mat.Cholesky
	for widening := 1e-14; !factors.Factorize(covariance); widening *= 100 {
		if widening > 1 {
			return nil
		}
		for i := range mean {
			covariance.SetSym(i, i, covariance.At(i, i)*(1+widening)+leastVariance)
		}
	}
	g := &gaussian{mean: mean, covariance: covariance, scratch: make([]float64, len(mean))}
	upper := factors.RawU()
	for i := range mean {
		g.root = append(g.root, mat.Col(nil, i, upper)[:i+1])
		g.logVolume += math.Log(g.root[i][i])
	}
	return g
}

// distance is the squared Mahalanobis distance from the centre.
func (g *gaussian) distance(z []float64) (squares float64) {
	white := g.scratch
	for i, row := range g.root {
		white[i] = (z[i] - g.mean[i] - floats.Dot(row[:i], white[:i])) / row[i]
		squares += white[i] * white[i]
	}
	return squares
}

// principal gives the weights of the first principal component of the correlations,
// which does not depend on the variables' ranges, scaled to a standard deviation of
// 1. It may be nil.
func (g *gaussian) principal() []float64 {
	dim := len(g.mean)
	deviation := func(i int) float64 { return math.Sqrt(g.covariance.At(i, i)) }
	correlations := mat.NewSymDense(dim, nil)
	for i := range dim {
		for j := range i + 1 {
			correlations.SetSym(i, j, g.covariance.At(i, j)/deviation(i)/deviation(j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlations, true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	along, length := mat.Col(nil, dim-1, &vectors), math.Sqrt(eigen.Values(nil)[dim-1])
	for i := range along {
		along[i] /= length * deviation(i)
	}
	return along
}

// A student is Student's t distribution, on the centre and shape of any gaussian.
type student struct {
	dim, freedom int
	scale        float64
	logFactor    float64
}

func newStudent(dim, freedom int, scale float64) student {
	d, nu := float64(dim), float64(freedom)
	above, _ := math.Lgamma((nu + d) / 2)
	below, _ := math.Lgamma(nu / 2)
	return student{dim, freedom, scale, above - below - d/2*math.Log(nu*math.Pi*scale*scale)}
}

// logDensity is at a squared distance, for a shape of volume 1.
func (t student) logDensity(distance float64) float64 {
	return t.logFactor - float64(t.freedom+t.dim)/2*math.Log(1+distance/(t.scale*t.scale*float64(t.freedom)))
}

func (t student) draw(g *gaussian, rng *rand.Rand) []float64 {
	var chiSquare float64
	for range t.freedom {
		normal := rng.NormFloat64()
		chiSquare += normal * normal
	}
	stretch := t.scale * math.Sqrt(float64(t.freedom)/chiSquare)
	z, white := make([]float64, t.dim), g.scratch
	for i, row := range g.root {
		white[i] = stretch * rng.NormFloat64()
		z[i] = g.mean[i] + floats.Dot(row, white[:i+1])
	}
	return z
}

// A kernel is what is drawn from in place of a gaussian: mostly a little wider, so
// that no weight is large, and sometimes much wider, to find what the fit missed.
type kernel struct{ near, far student }

const (
	farShare   = 0.12
	farFreedom = 2
	farScale   = 1.5
)

// newKernel gives the near part more freedom in more dimensions, which keeps its
// efficiency on a Gaussian above 90%.
func newKernel(dim int) kernel {
	return kernel{newStudent(dim, 2*dim+6, 1), newStudent(dim, farFreedom, farScale)}
}

func (k kernel) logDensity(g *gaussian, z []float64) float64 {
	distance := g.distance(z)
	near, far := k.near.logDensity(distance), k.far.logDensity(distance)
	if math.IsInf(far, -1) {
		return far
	}
	return far + math.Log(farShare+(1-farShare)*likelihood.Exp(near-far)) - g.logVolume
}

func (k kernel) draw(g *gaussian, rng *rand.Rand) []float64 {
	if rng.Float64() < farShare {
		return k.far.draw(g, rng)
	}
	return k.near.draw(g, rng)
}
