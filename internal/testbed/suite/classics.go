package suite

import (
	"math"
	"slices"
)

// A classic is a set of residuals from Moré and Wild, "Benchmarking
// derivative-free optimization algorithms" (2009). Its measurements are 0.
type classic struct {
	residuals        func(x, r []float64)
	count            int
	least, low, high float64 // the lowest sum of squares, and the range
	start            []float64
}

func init() {
	halves := func(n int) []float64 { return slices.Repeat([]float64{0.5}, n) }
	for name, c := range map[string]classic{
		"helical":   {helical, 3, 0, -6, 5, []float64{-1, 0, 0}},
		"singular":  {singular, 4, 0, -6, 8, []float64{3, -1, 0, 1}},
		"jennrich":  {jennrich, 10, 124.362182, -1, 1, []float64{0.3, 0.4}},
		"dennis":    {dennis, 20, 85822.2016, -40, 50, []float64{25, 5, -5, -1}},
		"chebyquad": {chebyquad, 8, 3.51687373e-3, 0, 1, []float64{1. / 9, 2. / 9, 3. / 9, 4. / 9, 5. / 9, 6. / 9, 7. / 9, 8. / 9}},
		"almost":    {almostLinear, 10, 0, -3, 5, halves(10)},
		"cube":      {cube, 6, 0, -3, 4, halves(6)},
	} {
		builders[name] = c.build
	}
}

func (c classic) build(p *Problem) error {
	start := slices.Clone(c.start)
	for i := range start {
		margin := 0.1 * (c.high - c.low)
		high := c.high + margin*p.draws.uniform()
		p.variable(c.low-margin*p.draws.uniform(), high, false)
		start[i] += 0.02 * (p.draws.uniform() - 0.5)
		p.Variables[i].Initial = &start[i]
	}
	p.model, p.Measured = c.residuals, make([]float64, c.count)
	p.Floor = math.Sqrt(c.least / float64(c.count))
	left := 1e-5 // of the excess at the start
	if p.noisy() {
		left = 1e-3
	}
	p.Target = math.Sqrt(square(p.Floor) + left*(square(p.Clean(start))-square(p.Floor)))
	return nil
}

func helical(x, r []float64) {
	turns := math.Atan(x[1]/x[0]) / (2 * math.Pi)
	if x[0] < 0 {
		turns += 0.5
	}
	r[0], r[1], r[2] = 10*(x[2]-10*turns), 10*(math.Hypot(x[0], x[1])-1), x[2]
}

func singular(x, r []float64) {
	r[0], r[1] = x[0]+10*x[1], math.Sqrt(5)*(x[2]-x[3])
	r[2], r[3] = square(x[1]-2*x[2]), math.Sqrt(10)*square(x[0]-x[3])
}

func jennrich(x, r []float64) {
	for i := range r {
		k := float64(i + 1)
		r[i] = 2 + 2*k - math.Exp(k*x[0]) - math.Exp(k*x[1])
	}
}

func dennis(x, r []float64) {
	for i := range r {
		t := float64(i+1) / 5
		r[i] = square(x[0]+t*x[1]-math.Exp(t)) + square(x[2]+x[3]*math.Sin(t)-math.Cos(t))
	}
}

func chebyquad(x, r []float64) {
	for i := range r {
		r[i] = float64(i%2) / max(square(float64(i+1))-1, 1)
	}
	for _, value := range x {
		u := 2*value - 1
		previous, term := 1.0, u
		for i := range r {
			r[i] += term / float64(len(x))
			previous, term = term, 2*u*term-previous
		}
	}
}

func almostLinear(x, r []float64) {
	sum, product := -float64(len(x))-1, 1.0
	for _, value := range x {
		sum, product = sum+value, product*value
	}
	for i := range r {
		r[i] = x[i] + sum
	}
	r[len(r)-1] = product - 1
}

func cube(x, r []float64) {
	r[0] = x[0] - 1
	for i := range len(x) - 1 {
		r[i+1] = 10 * (x[i+1] - x[i]*x[i]*x[i])
	}
}
