package exact

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mpcotool/mpcotool/internal/method"
)

func noisy(clean []float64, sigma float64, rng *rand.Rand) []float64 {
	for i := range clean {
		clean[i] += sigma * rng.NormFloat64()
	}
	return clean
}

// gridded completes a fit of two variables, whose sigma is stated.
func gridded(p *Problem, cells int) *Problem {
	p.Marginals = Grid(p.Variables, cells, func(x []float64) float64 { return p.Function(x).Objective / 2 })
	return p
}

// Ridge is a saturation curve a (1 - exp(-b t)) that is measured only near its
// start, so that little but the product a b is known. The ridge runs into the bound
// of a, and is the thinner the smaller sigma is.
func Ridge(sigma float64, cells int) *Problem {
	model := func(x []float64) []float64 {
		y := make([]float64, 6)
		for i := range y {
			y[i] = -x[0] * math.Expm1(-x[1]*float64(i+1)/6)
		}
		return y
	}
	variables := []method.Variable{{Name: "a", Min: 1, Max: 100}, {Name: "b", Min: 0.001, Max: 0.5}}
	return gridded(Fit(variables, model([]float64{60, 0.02}), sigma, model), cells)
}

// Banana is Rosenbrock's valley as a density, cut off by a bound.
func Banana(cells int) *Problem {
	variables := []method.Variable{{Name: "a", Min: -4, Max: 4}, {Name: "b", Min: -2, Max: 7}}
	return gridded(Fit(variables, []float64{0.25, 0}, 1, func(x []float64) []float64 {
		return []float64{x[0] / 2, 8 * (x[1] - x[0]*x[0])}
	}), cells)
}

// TwoRates is the sum of two decays, whose rates can be swapped: two separate
// modes of equal mass.
func TwoRates(cells int) *Problem {
	model := func(x []float64) []float64 {
		y := make([]float64, 8)
		for i := range y {
			y[i] = math.Exp(-x[0]*float64(i+1)/2) + math.Exp(-x[1]*float64(i+1)/2)
		}
		return y
	}
	return gridded(Fit(Box(2, 0.05, 4), noisy(model([]float64{0.3, 1.8}), 0.02, rand.New(rand.NewPCG(1, 1))), 0.02, model), cells)
}

// TwoModes is minus the logarithm of two Gaussians of equal mass in any number of
// variables. One is narrower, and so higher, than the other.
func TwoModes(count int) *Problem {
	modes := [2]distuv.Normal{{Mu: -2, Sigma: 0.25}, {Mu: 1.5, Sigma: 0.3}}
	p := &Problem{Settings: method.Settings{Variables: Box(count, -5, 5)}}
	p.Function = func(x []float64) method.Result {
		var logs [2]float64
		for _, v := range x {
			logs[0], logs[1] = logs[0]+modes[0].LogProb(v), logs[1]+modes[1].LogProb(v)
		}
		return method.Result{Objective: -floats.LogSumExp(logs[:])}
	}
	m := Marginal{Mean: -0.25, Deviation: math.Sqrt(1.75*1.75 + (0.25*0.25+0.3*0.3)/2)}
	m.Quantiles = [4]float64{modes[0].Quantile(0.1), modes[0].Mu, modes[1].Mu, modes[1].Quantile(0.9)}
	for range count {
		p.Marginals = append(p.Marginals, m)
	}
	return p
}

// A Linear is a linear model of variables from -10 to 10, whose columns are so
// alike that the variables are strongly correlated.
type Linear struct {
	Variables, Measurements int
	Sigma                   float64
	// Estimated leaves Sigma unstated.
	Estimated bool
	// PriorDeviation is that of a Gaussian prior about 0. With 0 the prior is flat,
	// and the bounds must be too far to matter.
	PriorDeviation float64
	// Rho is the lag-one correlation of the errors, which the marginals take as known.
	Rho  float64
	Seed uint64
}

// Problem draws the model and its data.
func (l Linear) Problem() *Problem {
	rng := rand.New(rand.NewPCG(l.Seed, 2))
	design := mat.NewDense(l.Measurements, l.Variables, nil)
	for i := range l.Measurements {
		row, walk := design.RawRowView(i), rng.NormFloat64()
		for j := range row {
			walk = 0.9*walk + 0.436*rng.NormFloat64()
			row[j] = walk
		}
	}
	model := func(x []float64) []float64 {
		var y mat.VecDense
		y.MulVec(design, mat.NewVecDense(len(x), x))
		return y.RawVector().Data
	}
	measured, innovation := model(noisy(make([]float64, l.Variables), 2, rng)), math.Sqrt(1-l.Rho*l.Rho)
	for i, e := 0, rng.NormFloat64(); i < len(measured); i, e = i+1, l.Rho*e+innovation*rng.NormFloat64() {
		measured[i] += l.Sigma * e
	}
	stated := l.Sigma
	if l.Estimated {
		stated = 0
	}
	p := Fit(Box(l.Variables, -10, 10), measured, stated, model)

	var white mat.Dense // the design with the measurements beside it, whitened
	white.Augment(design, mat.NewVecDense(len(measured), measured))
	for i := l.Measurements - 1; i > 0; i-- {
		floats.AddScaled(white.RawRowView(i), -l.Rho, white.RawRowView(i-1))
		floats.Scale(1/innovation, white.RawRowView(i))
	}
	p.Marginals = l.marginals(white.Slice(0, l.Measurements, 0, l.Variables), white.ColView(l.Variables))
	return p
}

func (l Linear) marginals(design mat.Matrix, measured mat.Vector) (marginals []Marginal) {
	var precision, covariance mat.Dense
	precision.Mul(design.T(), design)
	for i := 0; i < l.Variables && l.PriorDeviation > 0; i++ {
		precision.Set(i, i, precision.At(i, i)+l.Sigma*l.Sigma/(l.PriorDeviation*l.PriorDeviation))
	}
	if err := covariance.Inverse(&precision); err != nil {
		panic(err)
	}
	var projected, mean, residuals mat.VecDense
	projected.MulVec(design.T(), measured)
	mean.MulVec(&covariance, &projected)
	sigma, quantile, widening := l.Sigma, distuv.UnitNormal.Quantile, 1.0
	if l.Estimated {
		residuals.MulVec(design, &mean)
		residuals.SubVec(&residuals, measured)
		student := distuv.StudentsT{Sigma: 1, Nu: float64(l.Measurements - l.Variables)}
		sigma, quantile, widening = residuals.Norm(2)/math.Sqrt(student.Nu), student.Quantile, student.StdDev()
	}
	for i := range l.Variables {
		scale := sigma * math.Sqrt(covariance.At(i, i))
		m := Marginal{Mean: mean.AtVec(i), Deviation: scale * widening}
		for k, p := range Probabilities {
			m.Quantiles[k] = m.Mean + scale*quantile(p)
		}
		marginals = append(marginals, m)
	}
	return marginals
}

// WithIdle adds variables from 0 to 1 that change nothing.
func (p *Problem) WithIdle(count int) *Problem {
	wider, used := *p, len(p.Variables)
	wider.Variables = append(p.Variables[:used:used], Box(count, 0, 1)...)
	wider.Function = func(x []float64) method.Result { return p.Function(x[:used]) }
	wider.Marginals = p.Marginals[:used:used]
	for range count {
		wider.Marginals = append(wider.Marginals, Marginal{0.5, math.Sqrt(1.0 / 12), Probabilities})
	}
	return &wider
}
