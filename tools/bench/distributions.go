package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/ensemble"
	"github.com/mpcotool/mpcotool/internal/method/pareto"
	"github.com/mpcotool/mpcotool/internal/method/posterior"
	"github.com/mpcotool/mpcotool/internal/testbed/exact"
)

func init() {
	register("posterior", "posterior against exact answers, with 4,000 runs", posteriors)
	register("ensemble", "ensemble against exact answers, and at size", ensembles)
	register("pareto", "hypervolume after 2,000 runs, as a share of the true front's", fronts)
}

// exactSeeds is how often each problem with an exact answer is solved.
const exactSeeds = 5

func posteriors() {
	linear := func(variables, measurements int, estimated bool) *exact.Problem {
		return exact.Linear{Variables: variables, Measurements: measurements, Sigma: 0.1, Estimated: estimated}.Problem()
	}
	ridge, modes := exact.Ridge(0.02, 1200), exact.TwoRates(800)
	fmt.Printf("the largest error of any 5, 25, 75 or 95%% quantile, in posterior deviations, over %d seeds\n", exactSeeds)
	for _, c := range []struct {
		name    string
		problem *exact.Problem
		target  float64
		width   int
	}{
		{"a curved ridge into a bound", ridge, 0.7, 0},
		{"  from a single number", ridge.Scalar(), 0.7, 0},
		{"  on 256 slots", ridge, 0.7, 256},
		{"a curved valley, and 6 idle variables", exact.Banana(800).WithIdle(6), 0.7, 0},
		{"two modes", modes, 0.25, 0},
		{"  from a single number", modes.Scalar(), 0.25, 0},
		{"two modes in 8 variables, a single number", exact.TwoModes(8), 0.25, 0},
		{"8 correlated variables, sigma estimated", linear(8, 20, true), 0.25, 0},
		{"  on 256 slots", linear(8, 20, true), 0.25, 256},
		{"10 correlated variables, a single number", linear(10, 40, false).Scalar(), 0.25, 0},
		{"20 correlated variables", linear(20, 100, false), 0.25, 0},
		{"  from a single number", linear(20, 100, false).Scalar(), 0.25, 0},
	} {
		var misses, draws, rounds []float64
		for seed := range uint32(exactSeeds) {
			c.problem.Seed, c.problem.Budget, c.problem.Width = seed, 4000, c.width
			o := must(c.problem.Solve(posterior.Options{}))
			misses, draws, rounds = append(misses, c.problem.QuantileError(o.Sample.Draws)), append(draws, o.Sample.EffectiveDraws), append(rounds, float64(o.Rounds))
		}
		fmt.Printf("%-42s median %.2f, worst %.2f (target %.2f); %4.0f effective draws in %4.0f rounds\n",
			c.name, median(misses), slices.Max(misses), c.target, median(draws), median(rounds))
	}
}

func ensembles() {
	fmt.Printf("linear models with 100 members: the worst of any variable, over %d seeds\n", exactSeeds)
	for _, size := range [][2]int{{8, 40}, {50, 200}, {30, 10}, {300, 10}, {300, 40}} {
		mean, lowest, highest, runs, warned := 0.0, math.Inf(1), 0.0, int64(0), 0
		for seed := range uint32(exactSeeds) {
			p := exact.Linear{Variables: size[0], Measurements: size[1], Sigma: 1, PriorDeviation: 5, Seed: uint64(seed)}.Problem()
			p.Seed = seed
			o := must(p.Solve(ensemble.Method{}))
			miss, low, high := p.MomentErrors(o.Sample.Draws)
			if mean, lowest, highest, runs = max(mean, miss), min(lowest, low), max(highest, high), max(runs, o.Evaluations); !o.Sample.Converged {
				warned++
			}
		}
		fmt.Printf("%3d variables, %3d measurements: means within %.2f deviations, deviations %.2f to %.2f of the exact, up to %d runs; %d warned\n",
			size[0], size[1], mean, lowest, highest, runs, warned)
	}
	largeEnsemble(5000, 20_000)
	small, large := updateSeconds(5000, 10_000), updateSeconds(50_000, 100_000)
	fmt.Printf("an update of 50 members: %.2f s for 5,000 variables and 10,000 measurements, and %.1f times that for ten times both\n", small, large/small)
}

// largeEnsemble runs the program on a diffused field, with synthetic measurements.
func largeEnsemble(variables, measurements int) {
	const sigma = 0.05
	simulator, rng := compile("tools/bench/testdata/field.c"), rand.New(rand.NewPCG(1, 1))
	var input, truth, data strings.Builder
	fmt.Fprintf(&input, `<optimize simulator=%q arguments="%d" protocol="stream" metric="rmse" algorithm="ensemble" npopulation="100">`, simulator, measurements)
	input.WriteString(`<experiment name="data"/>`)
	for i := range variables {
		fmt.Fprintf(&input, "<variable name=\"k%d\" minimum=\"-4\" maximum=\"4\" precision=\"6\"/>\n", i)
		fmt.Fprintf(&truth, " %.6f", 2*rng.NormFloat64())
	}
	simulate := exec.Command(simulator, fmt.Sprint(measurements))
	simulate.Stdin = strings.NewReader("1" + truth.String() + "\n")
	for _, clean := range numbersIn(run(simulate)) {
		fmt.Fprintf(&data, "%.6f\n", clean+sigma*rng.NormFloat64())
	}
	dir := folder("input.xml", input.String()+"</optimize>", "data", data.String())
	cmd := mpcotool(dir, "-t", "2")
	took, s := timed(cmd), summaryIn(dir)
	fmt.Printf("%d variables, %d measurements, 100 members: %d runs, %.0f s, %.0f MiB (target: under 1,024); sigma %.4f for a true %g, and %.0f%% inside the 90%% band\n",
		variables, measurements, s.Evaluations, took, peakMiB(cmd), s.Bands[0].Sigma, sigma, 100*s.Bands[0].Inside)
}

// updateSeconds times the prior and one update, for a model that takes next to no time.
func updateSeconds(variables, measurements int) float64 {
	o := ensemble.Defaults()
	o.Observations = ensemble.Observations{Measured: make([]float64, measurements), Weights: slices.Repeat([]float64{1}, measurements)}
	p := exact.Fit(exact.Box(variables, -1, 1), o.Observations.Measured, 0, func(x []float64) []float64 {
		return slices.Repeat(x, measurements/variables)
	})
	began := time.Now()
	must(p.Solve(exact.Search(func(r *method.Run) error { return ensemble.Smooth(r, o) })))
	return time.Since(began).Seconds()
}

// The targets are what the best of pymoo's NSGA-II and SMS-EMOA reaches with 40 members.
func fronts() {
	for _, c := range []struct {
		exact.Shape
		linked bool
		width  int
		target string
	}{
		{exact.ZDT1, false, 0, "95%"}, {exact.ZDT3, false, 0, "95%"}, {exact.DTLZ2, false, 0, "92%"},
		{exact.ZDT1, false, 100, "95%"}, {exact.ZDT2, false, 0, "-"}, {exact.ZDT1, true, 0, "-"},
	} {
		var shares []float64
		for seed := range uint64(exactSeeds) {
			p := c.Problem(10, seed, c.linked)
			p.Budget, p.Width = 2000, c.width
			shares = append(shares, 100*p.Share(must(p.Solve(pareto.Options{})).Front.Objectives))
		}
		name := c.Name
		if c.linked {
			name += " with linked variables"
		}
		fmt.Printf("%-26s width %3d: median %.1f%%, worst %.1f%% over %d seeds (target: %s)\n",
			name, max(c.width, 1), median(shares), slices.Min(shares), exactSeeds, c.target)
	}
}
