package suite

import (
	"context"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// A Decomposed function has Sobol indices that are known from a formula.
type Decomposed struct {
	Name     string
	Min, Max float64
	Value    func(x []float64) float64
	// Indices holds the total and the first-order index of each variable.
	Indices [][2]float64
}

// Ishigami gives the function of Ishigami and Homma, with a = 7 and b = 0.1.
func Ishigami() Decomposed {
	const a, b = 7, 0.1
	pi4 := math.Pow(math.Pi, 4)
	v1, v2, v13 := square(1+b*pi4/5)/2, a*a/8.0, b*b*pi4*pi4*8/225
	v := v1 + v2 + v13
	return Decomposed{
		Name: "Ishigami", Min: -math.Pi, Max: math.Pi,
		Value:   func(x []float64) float64 { return math.Sin(x[0])*(1+b*math.Pow(x[2], 4)) + a*square(math.Sin(x[1])) },
		Indices: [][2]float64{{(v1 + v13) / v, v1 / v}, {v2 / v, v2 / v}, {v13 / v, 0}},
	}
}

// SobolG gives Sobol's g-function of six variables of very different weight.
func SobolG() Decomposed {
	weights := []float64{0, 0.5, 1, 4.5, 9, 99}
	g := Decomposed{Name: "Sobol's g", Max: 1, Value: func(x []float64) float64 {
		product := 1.0
		for i, a := range weights {
			product *= (math.Abs(4*x[i]-2) + a) / (1 + a)
		}
		return product
	}}
	alone := func(a float64) float64 { return 1 / (3 * square(1+a)) }
	product := 1.0
	for _, a := range weights {
		product *= 1 + alone(a)
	}
	for _, a := range weights {
		first := alone(a) / (product - 1)
		g.Indices = append(g.Indices, [2]float64{first * product / (1 + alone(a)), first})
	}
	return g
}

// Evaluate implements search.Evaluator.
func (d Decomposed) Evaluate(b search.Batch) error {
	for x := b.Next(); x != nil; x = b.Next() {
		if !b.Take(x, search.Result{Objective: d.Value(x)}) {
			break
		}
	}
	return nil
}

// Coverage gives the share of the 95% intervals that hold the true index, over some
// seeds, and the root of the estimates' mean squared error.
func (d Decomposed) Coverage(basePoints int64, seeds uint32) (share, rmse float64, err error) {
	variables := slices.Repeat([]search.Variable{{Min: d.Min, Max: d.Max}}, len(d.Indices))
	for seed := range seeds {
		s := search.Settings{Algorithm: search.Sobol, Simulations: basePoints, Seed: seed, Variables: variables}
		outcome, err := search.Run(context.Background(), s, d, search.Observer{})
		if err != nil {
			return 0, 0, err
		}
		for _, ranked := range outcome.Sensitivity {
			for k, m := range ranked.Measures {
				want := d.Indices[ranked.Variable][k]
				if rmse += square(m.Value - want); m.Low <= want && want <= m.High {
					share++
				}
			}
		}
	}
	count := float64(2*len(d.Indices)) * float64(seeds)
	return share / count, math.Sqrt(rmse / count), nil
}
