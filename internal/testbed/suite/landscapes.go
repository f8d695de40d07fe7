package suite

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// More bare functions, of kinds that the first three lack. Their minimum is 0.
func init() {
	// Kinks along every axis, as in a sum of absolute errors.
	builders["kinks"] = rotated(6, func(z []float64) (f float64) {
		for i, v := range z {
			f += float64(i+1) * math.Abs(v)
		}
		return f
	})
	// The curvature vanishes at the minimum, at another rate along each axis.
	builders["powers"] = rotated(12, func(z []float64) (f float64) {
		for i, v := range z {
			f += math.Pow(math.Abs(v), 2+4*float64(i)/float64(len(z)-1))
		}
		return f
	})
	// Ripples on a funnel that is not quadratic.
	builders["ackley"] = rotated(6, func(z []float64) float64 {
		n, ripples := float64(len(z)), 0.0
		for _, v := range z {
			ripples += math.Cos(2 * math.Pi * v)
		}
		return square(20 + math.E - 20*math.Exp(-0.2*floats.Norm(z, 2)/math.Sqrt(n)) - math.Exp(ripples/n))
	})
	builders["wells"] = wells
	builders["chain100"], builders["chain1000"] = chain(100), chain(1000)
}

// wells has many minima and no trend: the deepest of 30 Gaussian wells, each with
// its own widths, lies anywhere.
func wells(p *Problem) error {
	const n, count = 4, 30
	for range n {
		p.variable(-5, 5, false)
	}
	centres, widths, depths := make([][n]float64, count), make([][n]float64, count), make([]float64, count)
	for k := range count {
		for i := range n {
			centres[k][i], widths[k][i] = 9*p.draws.uniform()-4.5, 0.7+1.5*p.draws.uniform()
		}
		depths[k] = 2 + 7*p.draws.uniform()
	}
	centres[0], depths[0] = [n]float64(p.Truth), 10
	p.Scalar, p.Target = true, 1e-4
	p.function = func(x []float64) float64 {
		deepest := 0.0
		for k := range count {
			distance := 0.0
			for i := range n {
				distance += square((x[i] - centres[k][i]) / widths[k][i])
			}
			deepest = max(deepest, depths[k]*math.Exp(-distance/2))
		}
		return depths[0] - deepest
	}
	return nil
}

// chain is a smooth bowl in many variables, each tied to its neighbour.
func chain(n int) func(*Problem) error {
	return func(p *Problem) error {
		for range n {
			p.variable(-5, 5, false)
		}
		p.Scalar, p.Target = true, 1e-4
		p.function = func(x []float64) (f float64) {
			before := 0.0
			for i := range x {
				z := x[i] - p.Truth[i]
				f += float64(1+i%7)*(math.Sqrt(1+z*z)-1) + 5*square(z-before)
				before = z
			}
			return f
		}
		return nil
	}
}
