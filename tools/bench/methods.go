package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/testbed/suite"
	api "github.com/mpcotool/mpcotool/pkg/calibrate"
	"github.com/mpcotool/mpcotool/pkg/search"
)

func init() {
	register("functions", "Runs to reach 1e-6 above the minimum (medians)", testFunctions)
	register("sobol", "The 95% intervals of Sobol's indices", sobolCoverage)
	register("overhead", "The methods' own computing at 50 parameters", overhead)
}

// A testFunction has its minimum, 0, at z = 0.
type testFunction struct {
	name     string
	dim      int
	rotated  bool
	bestPeer float64
	peer     string
	term     func(z []float64, i int) float64
}

var functions = []testFunction{
	{"sphere", 10, true, 28, "NLopt BOBYQA", func(z []float64, i int) float64 { return z[i] * z[i] }},
	{"Rosenbrock", 8, false, 1322, "NLopt BOBYQA", func(z []float64, i int) float64 {
		if i == 0 {
			return 0
		}
		across := z[i] + 1 - (z[i-1]+1)*(z[i-1]+1)
		return 100*across*across + z[i-1]*z[i-1]
	}},
	{"ellipsoid", 8, true, 1924, "NLopt BOBYQA", func(z []float64, i int) float64 {
		return math.Pow(1e6, float64(i)/float64(len(z)-1)) * z[i] * z[i]
	}},
	{"sum of i |z|", 6, true, 1680, "DEAP CMA-ES", func(z []float64, i int) float64 { return float64(i+1) * math.Abs(z[i]) }},
	{"Rastrigin", 4, true, 5393, "DEAP CMA-ES", func(z []float64, i int) float64 { return z[i]*z[i] + 10 - 10*math.Cos(2*math.Pi*z[i]) }},
}

// instance shifts and rotates the function, and starts it from a random point.
func (f testFunction) instance(seed int) (func([]float64) float64, search.Settings) {
	rng := rand.New(rand.NewPCG(uint64(seed), uint64(f.dim)))
	s := search.Settings{Seed: uint32(seed)}
	shift, normal := mat.NewVecDense(f.dim, nil), mat.NewDense(f.dim, f.dim, nil)
	for i := range f.dim {
		shift.SetVec(i, 6*rng.Float64()-3)
		s.Variables = append(s.Variables, search.Variable{Min: -5, Max: 5, Initial: new(10*rng.Float64() - 5)})
	}
	normal.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, normal)
	var qr mat.QR
	var rotation mat.Dense
	qr.Factorize(normal)
	qr.QTo(&rotation)
	return func(x []float64) (sum float64) {
		var z mat.VecDense
		if z.SubVec(mat.NewVecDense(f.dim, x), shift); f.rotated {
			z.MulVec(&rotation, mat.VecDenseCopyOf(&z))
		}
		for i := range f.dim {
			sum += f.term(z.RawVector().Data, i)
		}
		return sum
	}, s
}

// runsToTarget gives the runs of each seed, with infinity for a miss. The method sees the function through shape.
func (f testFunction) runsToTarget(method search.Algorithm, shape func(float64) float64) (runs []float64) {
	for seed := range functionSeeds {
		objective, s := f.instance(seed)
		s.Algorithm, s.Budget, s.Threshold = method, functionBudget, new(shape(1e-6))
		result := must(api.Minimize(context.Background(), func(x []float64) (float64, error) { return shape(objective(x)), nil }, s, api.Options{}))
		if runs = append(runs, float64(result.Evaluations)); result.Stop != search.ReachedThreshold {
			runs[seed] = math.Inf(1)
		}
	}
	return runs
}

const functionSeeds, functionBudget = 21, 60000

func testFunctions() {
	const row = "%-18s %6v %9v %10v %8v %10v  %s\n"
	plain := func(value float64) float64 { return value }
	fmt.Printf("%d seeds; +Inf is more than %d\n", functionSeeds, functionBudget)
	fmt.Printf(row, "", "auto", "its root", "quadratic", "cma-es", "evolution", "auto over the best peer")
	for _, f := range functions {
		auto := f.runsToTarget(search.Auto, plain)
		fmt.Printf(row, fmt.Sprintf("%s, n=%d", f.name, f.dim), median(auto), median(f.runsToTarget(search.Auto, math.Sqrt)),
			median(f.runsToTarget(search.Quadratic, plain)), median(f.runsToTarget(search.CMAES, plain)), median(f.runsToTarget(search.DifferentialEvolution, plain)),
			fmt.Sprintf("%.2f (%s, %v); auto's worst seed: %v", median(auto)/f.bestPeer, f.peer, f.bestPeer, slices.Max(auto)))
	}
}

func sobolCoverage() {
	const seeds = 200
	for _, f := range []suite.Decomposed{suite.Ishigami(), suite.SobolG()} {
		for _, points := range []int64{128, 512, 2048} {
			share, rmse, err := f.Coverage(points, seeds)
			check(err)
			fmt.Printf("%-10s %5d base points: %.1f%% hold the analytic value over %d seeds; the indices are off by %.3f (RMS)\n", f.Name, points, 100*share, seeds, rmse)
		}
	}
}

func overhead() {
	const dim, rows = 50, 1000
	s := search.Settings{Budget: 2000, Variables: slices.Repeat([]search.Variable{{Min: -2, Max: 3}}, dim)}
	residuals := func(x []float64) ([]float64, error) {
		r := make([]float64, rows)
		for k := range r {
			i, j := k%dim, (k+1+k/dim)%dim
			r[k] = 3*(x[j]-x[i]*x[i]) + (x[i]-1)*float64(k%7)/7 + float64(k%3)/10
		}
		return r, nil
	}
	for _, s.Algorithm = range []search.Algorithm{search.LeastSquares, search.Quadratic, search.CMAES, search.DDS, search.DifferentialEvolution, search.Auto, search.Morris, search.Sobol} {
		began := time.Now()
		result := must(api.Fit(context.Background(), residuals, s, api.Options{}))
		fmt.Printf("%-24s %6.3f ms an evaluation (target: under 5)\n", s.Algorithm, 1000*time.Since(began).Seconds()/float64(result.Evaluations))
	}
}
