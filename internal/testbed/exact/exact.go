// Package exact holds problems whose posterior or front is known, from a formula
// or a grid, and measures how far a method's answer is from it. All data are synthetic.
package exact

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/metric"
)

// A Function is an evaluator that runs in this process.
type Function func(x []float64) method.Result

// Evaluate implements [method.Evaluator].
func (f Function) Evaluate(b method.Batch) error {
	for x := b.Next(); x != nil && b.Take(x, f(x)); x = b.Next() {
	}
	return nil
}

// A Problem is a function with the settings that describe it.
type Problem struct {
	method.Settings
	Function Function
	// Marginals are the exact posterior of each variable, where it is known.
	Marginals []Marginal
}

// Solve runs a method on the problem.
func (p *Problem) Solve(m method.Method) (method.Outcome, error) {
	return method.Search{Settings: p.Settings, Method: m}.Run(context.Background(), p.Function, method.Observer{})
}

// A Search is a function as a method, with nothing to check or to plan.
type Search func(*method.Run) error

// Check implements [method.Method].
func (Search) Check(*method.Settings) error { return nil }

// Plan implements [method.Method].
func (Search) Plan(*method.Settings) method.Size { return method.Size{} }

// Search implements [method.Method].
func (s Search) Search(r *method.Run) error { return s(r) }

// Box gives so many variables with the same range.
func Box(count int, low, high float64) []method.Variable {
	variables := make([]method.Variable, count)
	for i := range variables {
		variables[i] = method.Variable{Name: fmt.Sprintf("x%d", i+1), Min: low, Max: high}
	}
	return variables
}

// Fit is the problem of fitting a model to measurements whose errors have the
// standard deviation sigma. With 0, that is not stated.
func Fit(variables []method.Variable, measured []float64, sigma float64, model func(x []float64) []float64) *Problem {
	observed := &metric.Observations{Metric: "sse", Measured: measured}
	if sigma > 0 {
		observed.Sigma = slices.Repeat([]float64{sigma}, len(measured))
	}
	return &Problem{
		Settings: method.Settings{Variables: variables, Series: []method.Series{{Name: "data", Observed: observed, Weight: 1}}},
		Function: func(x []float64) method.Result {
			simulated := model(x)
			value, err := observed.Value(simulated)
			return method.Result{Objective: value, Simulated: simulated, Failed: err != nil}
		},
	}
}

// Scalar turns a [Fit] with a stated sigma into one whose objective is minus the
// log-likelihood, and that gives nothing else.
func (p *Problem) Scalar() *Problem {
	scalar := *p
	scalar.Series = nil
	scalar.Function = func(x []float64) method.Result {
		r := p.Function(x)
		return method.Result{Objective: r.Objective / 2, Failed: r.Failed}
	}
	return &scalar
}

// Probabilities are those of the quantiles that are compared.
var Probabilities = [4]float64{0.05, 0.25, 0.75, 0.95}

// A Marginal is the posterior of one variable.
type Marginal struct {
	Mean, Deviation float64
	Quantiles       [len(Probabilities)]float64
}

func marginalOf(sorted, weights []float64) Marginal {
	var m Marginal
	m.Mean, m.Deviation = stat.PopMeanStdDev(sorted, weights)
	for k, p := range Probabilities {
		m.Quantiles[k] = stat.Quantile(p, stat.Empirical, sorted, weights)
	}
	return m
}

// MarginalOf describes one variable of a sample.
func MarginalOf(draws [][]float64, variable int) Marginal {
	column := make([]float64, len(draws))
	for j, x := range draws {
		column[j] = x[variable]
	}
	slices.Sort(column)
	return marginalOf(column, nil)
}

// QuantileError is the largest error of any quantile of any variable, in posterior
// standard deviations.
func (p *Problem) QuantileError(draws [][]float64) (worst float64) {
	for i, want := range p.Marginals {
		for k, got := range MarginalOf(draws, i).Quantiles {
			worst = max(worst, math.Abs(got-want.Quantiles[k])/want.Deviation)
		}
	}
	return worst
}

// MomentErrors gives the largest error of a variable's mean, in posterior standard
// deviations, and the range of the sample's deviations over the exact ones.
func (p *Problem) MomentErrors(draws [][]float64) (mean, lowest, highest float64) {
	lowest = math.Inf(1)
	for i, want := range p.Marginals {
		got := MarginalOf(draws, i)
		mean = max(mean, math.Abs(got.Mean-want.Mean)/want.Deviation)
		lowest, highest = min(lowest, got.Deviation/want.Deviation), max(highest, got.Deviation/want.Deviation)
	}
	return mean, lowest, highest
}

// Grid gives the marginals of two variables from minus the logarithm of their
// density, at the middles of so many cells a side.
func Grid(variables []method.Variable, cells int, cost func(x []float64) float64) []Marginal {
	var values, masses [2][]float64
	for i, v := range variables {
		masses[i] = make([]float64, cells)
		for k := range cells {
			share := (float64(k) + 0.5) / float64(cells)
			value := v.Min + share*(v.Max-v.Min)
			if v.Log {
				value = v.Min * math.Pow(v.Max/v.Min, share)
			}
			values[i] = append(values[i], value)
		}
	}
	costs := make([]float64, 0, cells*cells)
	for _, a := range values[0] {
		for _, b := range values[1] {
			costs = append(costs, cost([]float64{a, b}))
		}
	}
	lowest := slices.Min(costs)
	for k, c := range costs {
		mass := math.Exp(lowest - c)
		masses[0][k/cells] += mass
		masses[1][k%cells] += mass
	}
	return []Marginal{marginalOf(values[0], masses[0]), marginalOf(values[1], masses[1])}
}
