package suite

import "math"

// Fits to synthetic measurements. The oscillator and the peaks have many local
// minima, and so has the predator-prey model, whose cycles can be miscounted.
func init() {
	builders["decay"] = buildDecay
	builders["aquifer"] = func(p *Problem) error { return buildAquifer(p, 30) }
	builders["aquifer150"] = func(p *Problem) error { return buildAquifer(p, 150) }
	builders["aquifer1000"] = func(p *Problem) error { return buildAquifer(p, 1000) }
	builders["oscillator"] = buildOscillator
	builders["peaks"] = buildPeaks
	builders["predator"] = buildPredator
	builders["growth"] = buildGrowth
	builders["misfit"] = buildMisfit
}

func buildDecay(p *Problem) error {
	for _, r := range [][2]float64{{0.1, 100}, {0.1, 30}, {0.1, 100}, {0.005, 1}} {
		p.variable(r[0], r[1], true)
	}
	p.Truth[2] = p.Truth[0] * (0.3 + p.draws.uniform())
	p.Truth[3] = min(p.Truth[1]/(3+5*p.draws.uniform()), 0.5)
	p.model = func(x, y []float64) {
		for k := range y {
			t := 0.02 * math.Pow(1.2, float64(k))
			y[k] = x[0]*math.Exp(-x[1]*t) + x[2]*math.Exp(-x[3]*t)
		}
	}
	p.synthesise(40, 0.01, 1.01)
	return nil
}

func buildAquifer(p *Problem, cells int) error {
	field := 0.0
	for i := range cells {
		p.variable(0.01, 100, true)
		field = 0.7*field + 0.7*p.draws.normal()
		p.Truth[i] = math.Exp(max(min(field, 3), -3))
	}
	p.model = aquifer
	p.synthesise(4*cells, 0.01, 1.01)
	return nil
}

// aquifer is the steady drawdown in a leaky row of cells, for four pumping
// tests. x holds the conductances of the links.
func aquifer(x, y []float64) {
	n := len(x)
	carry, leak := make([]float64, n), 20/float64(n*n)
	for test := range 4 {
		head := y[test*n : (test+1)*n]
		for i := range n {
			var right, coupled, source float64
			if i+1 < n {
				right = x[i+1]
			}
			if i == (test+1)*n/4-1 {
				source = 30 / float64(n)
			}
			if i > 0 {
				coupled, source = x[i]*carry[i-1], source+x[i]*head[i-1]
			}
			pivot := x[i] + right + leak - coupled
			carry[i], head[i] = right/pivot, source/pivot
		}
		for i := n - 2; i >= 0; i-- {
			head[i] += carry[i] * head[i+1]
		}
	}
}

// buildOscillator fits amplitude, damping, period, phase and offset.
func buildOscillator(p *Problem) error {
	for _, r := range [][2]float64{{0.5, 5}, {0, 0.15}, {0.5, 6}, {-math.Pi, math.Pi}, {1, 5}} {
		p.variable(r[0], r[1], false)
	}
	p.model = func(x, y []float64) {
		for k := range y {
			t := 0.2 * float64(k)
			y[k] = x[0]*math.Exp(-x[1]*t)*math.Cos(2*math.Pi*t/x[2]+x[3]) + x[4]
		}
	}
	p.synthesise(150, 0.03, 1.01)
	return nil
}

// buildPeaks fits height, place and width of four overlapping Gaussians.
func buildPeaks(p *Problem) error {
	for range 4 {
		p.variable(0.1, 10, false)
		p.variable(0, 100, false)
		p.variable(1, 8, false)
	}
	p.model = func(x, y []float64) {
		for k := range y {
			y[k] = 0
			for i := 0; i < len(x); i += 3 {
				y[k] += x[i] * math.Exp(-square((0.5*float64(k)-x[i+1])/x[i+2])/2)
			}
		}
	}
	p.synthesise(200, 0.03, 1.01)
	return nil
}

// buildPredator fits the four rates of the Lotka-Volterra equations, which it
// integrates by the midpoint rule in the logarithms of the populations.
func buildPredator(p *Problem) error {
	const years, steps = 20, 20
	for range 2 {
		p.variable(0.1, 2, false)
		p.variable(0.005, 0.2, true)
	}
	p.model = func(x, y []float64) {
		prey, hunters := math.Log(30), math.Log(4)
		for year := range years {
			y[year], y[years+year] = math.Exp(prey), math.Exp(hunters)
			for range steps {
				hunters += (x[3]*math.Exp(prey) - x[2]) / (2 * steps)
				prey += (x[0] - x[1]*math.Exp(hunters)) / steps
				hunters += (x[3]*math.Exp(prey) - x[2]) / (2 * steps)
			}
		}
	}
	p.synthesise(2*years, 0.05, 1.01)
	return nil
}

// buildGrowth fits the capacity, rate and midpoint of a logistic curve.
func buildGrowth(p *Problem) error {
	p.variable(10, 1000, true)
	p.variable(0.05, 0.5, false)
	p.variable(20, 80, false)
	p.model = func(x, y []float64) {
		for k := range y {
			y[k] = x[0] / (1 + math.Exp(-x[1]*(0.5*float64(k)-x[2])))
		}
	}
	p.synthesise(200, 0.05, 1.01)
	return nil
}

// buildMisfit has large, curved residuals: it seeks the point in six dimensions
// whose squared distances from 30 beacons are all near zero.
func buildMisfit(p *Problem) error {
	const n, pairs = 6, 15
	for range n {
		p.variable(-30, 30, false)
	}
	// The beacons lie in pairs about the truth, which is therefore the minimum.
	offsets := make([]float64, n*pairs)
	for i := range offsets {
		offsets[i] = p.draws.normal() * float64(1+i%n)
	}
	p.model = func(x, y []float64) {
		for k := range y {
			y[k] = 0
			for i := range x {
				y[k] += square(x[i] - p.Truth[i] + float64(1-k%2*2)*offsets[k/2*n+i])
			}
		}
	}
	p.Measured = make([]float64, 2*pairs)
	p.Floor = p.Clean(p.Truth)
	p.Target = 1.001 * p.Floor
	return nil
}
