package suite

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Bare functions of a point that is shifted and rotated. Their minimum is 0.
func init() {
	builders["rosenbrock"] = rotated(10, func(z []float64) (f float64) {
		for i := range len(z) - 1 {
			f += 100*square(square(z[i]+1)-z[i+1]-1) + square(z[i])
		}
		return f
	})
	// The condition is 1e6, and it is bent so that no quadratic fits it exactly.
	builders["ellipsoid"] = rotated(10, func(z []float64) (f float64) {
		for i, v := range z {
			f += math.Pow(1e6, float64(i)/float64(len(z)-1)) * square(v+0.4*(math.Sqrt(1+v*v)-1))
		}
		return f
	})
	builders["rastrigin"] = rotated(5, func(z []float64) (f float64) {
		for _, v := range z {
			f += v*v + 10*(1-math.Cos(2*math.Pi*v))
		}
		return f
	})
}

func rotated(n int, function func(z []float64) float64) func(*Problem) error {
	return func(p *Problem) error {
		for range n {
			p.variable(-5, 5, false)
		}
		rotation := make([][]float64, n)
		for i := range rotation {
			row := make([]float64, n)
			for j := range row {
				row[j] = p.draws.normal()
			}
			for _, earlier := range rotation[:i] {
				floats.AddScaled(row, -floats.Dot(row, earlier), earlier)
			}
			floats.Scale(1/floats.Norm(row, 2), row)
			rotation[i] = row
		}
		for range 42 * n { // gives the starts from which the peers were measured
			p.draws.uniform()
		}
		p.Scalar, p.Target = true, 1e-4
		p.function = func(x []float64) float64 {
			z, shifted := make([]float64, n), floats.SubTo(make([]float64, n), x, p.Truth)
			for i, row := range rotation {
				z[i] = floats.Dot(row, shifted)
			}
			return function(z)
		}
		return nil
	}
}
