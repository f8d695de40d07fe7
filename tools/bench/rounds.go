package main

import (
	"fmt"
	"math"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/testbed"
	"github.com/mpcotool/mpcotool/internal/testbed/suite"
	"github.com/mpcotool/mpcotool/pkg/search"
)

func init() {
	register("rounds", "Rounds that auto takes to reach a target", roundsToTarget)
	register("landscapes", "The same on other single-number problems", landscapes)
	register("stopping", "Runs until auto stops by itself, on one slot", stopping)
	register("variables", "The methods' own computing at 1,000 variables", manyVariables)
	register("sooner", "A sleeping simulator on one slot and on 64", sooner)
}

var slotCounts = []int{1, 8, 64, 512}

// A comparison gives others' medians over instances 1 to 9, for each of slotCounts.
type comparison struct {
	name string
	// peer is the best of SciPy, pycma, NLopt, DFO-LS and SPOTPY.
	peer []float64
	// prototype is a wide search of a few hundred lines, which has no figure for one slot.
	prototype []float64
}

var comparisons = []comparison{
	{"hymod", []float64{26, 17, 17, 17}, []float64{0, 6, 5, 4}},
	{"hbv", []float64{199, 43, 30, 28}, []float64{0, 36, 7, 5}},
	{"decay", []float64{30, 17, 17, 17}, []float64{0, 13, 6, 5}},
	{"aquifer", []float64{216, 49, 22, 22}, []float64{0, 47, 12, 14}},
	{"hbv-kge", []float64{1147, 209, 91, 24}, []float64{0, 55, 62, 14}},
	{"rosenbrock", []float64{738, 135, 68, 68}, []float64{0, 217, 44, 29}},
	{"ellipsoid", []float64{936, 171, 86, 47}, []float64{0, 100, 19, 8}},
	{"rastrigin", []float64{12603, 1576, 1576, 72}, []float64{0, 964, 116, 16}},
}

// The methods were developed on the first instances, so fresh ones are measured too.
const instances, freshInstance = 9, 101

// A suiteCase is a problem of the suite, made as rough as its options say.
type suiteCase struct {
	name    string
	options suite.Options
}

func (c suiteCase) String() string {
	text := c.name
	for _, option := range []struct {
		name  string
		value float64
	}{{"digits", float64(c.options.Digits)}, {"jitter", c.options.Jitter}, {"random", c.options.Random}} {
		if option.value > 0 {
			text += fmt.Sprintf(" %s=%v", option.name, option.value)
		}
	}
	if c.options.Scalar {
		text += ", one number"
	}
	return text
}

// open gives nil for a problem whose data is missing.
func (c suiteCase) open(first int) (problems []*suite.Problem) {
	if c.name == "hymod" {
		if c.options.Data = sharedData("hymod/hymod_input.csv"); c.options.Data == "" {
			return nil
		}
	}
	for instance := first; instance < first+instances; instance++ {
		problems = append(problems, must(suite.Open(c.name, instance, c.options)))
	}
	return problems
}

// medianRounds counts a miss as infinity.
func medianRounds(problems []*suite.Problem, slots int) float64 {
	const budget, budgetRounds = 10_000, 200
	var rounds []float64
	for _, p := range problems {
		s, counter := p.Settings(), suite.Counter{Problem: p, Slots: slots, UntilTarget: true}
		if s.Budget = int64(max(budget, budgetRounds*slots)); slots > 1 {
			s.Width = slots
		}
		must(counter.Search(s))
		if rounds = append(rounds, float64(counter.RoundsToTarget)); counter.RoundsToTarget == 0 {
			rounds[len(rounds)-1] = math.Inf(1)
		}
	}
	return median(rounds)
}

func roundsToTarget() {
	for _, first := range []int{1, freshInstance} {
		fmt.Printf("medians of instances %d to %d, on %v slots\n", first, first+instances-1, slotCounts)
		measured := map[string][]float64{}
		overPeer, overPrototype := make([][]float64, len(slotCounts)), make([][]float64, len(slotCounts))
		for _, c := range comparisons {
			problems := suiteCase{name: c.name}.open(first)
			for k := 0; k < len(slotCounts) && problems != nil; k++ {
				rounds := medianRounds(problems, slotCounts[k])
				measured[c.name] = append(measured[c.name], rounds)
				overPeer[k], overPrototype[k] = append(overPeer[k], rounds/c.peer[k]), append(overPrototype[k], rounds/c.prototype[k])
			}
			fmt.Printf("%-12s %6v   best peer %v\n", c.name, measured[c.name], c.peer)
		}
		fmt.Printf("one slot: %.2f of the best peer's runs (geometric mean; target: at most 1.1)\n", stat.GeometricMean(overPeer[0], nil))
		for k := 1; k < len(slotCounts); k++ {
			fmt.Printf("%d slots: %.2f of the best peer's rounds, and %.2f of the prototype's (target: at most 1.5)\n",
				slotCounts[k], stat.GeometricMean(overPeer[k], nil), stat.GeometricMean(overPrototype[k], nil))
		}
		if first == 1 && len(measured) == len(comparisons) {
			plotRounds(measured, inProject("docs/images/rounds.svg"))
		}
	}
	for c, target := range map[suiteCase]int{{"aquifer", suite.Options{Jitter: 1e-3}}: 1000, {name: "dennis"}: 150, {name: "aquifer150"}: 4500} {
		fmt.Printf("%s, one slot: %v runs (target: at most %d)\n", c, medianRounds(c.open(1), 1), target)
	}
}

func landscapes() {
	fmt.Printf("medians of instances %d to %d, on %v slots\n", freshInstance, freshInstance+instances-1, slotCounts)
	for _, name := range []string{"wells", "ackley", "kinks", "powers", "chain100"} {
		var rounds []float64
		for _, slots := range slotCounts {
			rounds = append(rounds, medianRounds(suiteCase{name: name}.open(freshInstance), slots))
		}
		fmt.Printf("%-12s %6v\n", name, rounds)
	}
}

func stopping() {
	const row = "%-32v %10v %8v %8v %10v\n"
	fmt.Printf("medians of %d instances (target for the first six: at most 3000 runs, on target)\n", instances)
	fmt.Printf(row, "", "to target", "to stop", "most", "on target")
	for _, c := range []suiteCase{
		{name: "hbv"}, {"hbv", suite.Options{Digits: 4}}, {"hymod", suite.Options{Jitter: 1e-3}}, {"hymod", suite.Options{Random: 0.05}},
		{"aquifer", suite.Options{Digits: 4}}, {"cube", suite.Options{Scalar: true}},
		{"hymod", suite.Options{Scalar: true, Digits: 4}}, {"hymod", suite.Options{Scalar: true, Jitter: 1e-3}},
		{name: "rosenbrock"}, {name: "rastrigin"}, {name: "wells"},
	} {
		var reached, stopped []float64
		most, onTarget := 0, 0
		for _, p := range c.open(1) {
			counter := suite.Counter{Problem: p}
			if outcome := must(counter.Search(p.Settings())); p.Clean(outcome.Best) < p.Target {
				onTarget++
			}
			if reached = append(reached, float64(counter.RunsToTarget)); counter.RunsToTarget == 0 {
				reached[len(reached)-1] = math.Inf(1)
			}
			stopped, most = append(stopped, float64(counter.Runs)), max(most, counter.Runs)
		}
		if stopped != nil {
			fmt.Printf(row, c, median(reached), median(stopped), most, fmt.Sprint(onTarget, " of ", instances))
		}
	}
}

func manyVariables() {
	const width, budget = 1024, 30_000
	p := must(suite.Open("chain1000", 1, suite.Options{}))
	fmt.Printf("%d runs of a single number at a width of %d; the function's own time is included\n", budget, width)
	for _, algorithm := range []search.Algorithm{search.Auto, search.CMAES, search.DDS, search.DifferentialEvolution} {
		s, counter, began := p.Settings(), suite.Counter{Problem: p, Slots: width}, time.Now()
		s.Algorithm, s.Width, s.Budget = algorithm, width, budget
		outcome := must(counter.Search(s))
		fmt.Printf("%-24s %4.0f ms a round; objective %.3g\n", algorithm, 1000*time.Since(began).Seconds()/float64(counter.Rounds), outcome.Objective)
	}
}

func sooner() {
	const variables, ranks, threads = 10, 4, 16
	var template, input strings.Builder
	fmt.Fprintf(&input, `<optimize simulator=%q algorithm="auto" width="slots" threshold="1e-4"><experiment name="e" template1="template"/>`, compile("tools/bench/testdata/valley.c"))
	for i := 1; i <= variables; i++ {
		fmt.Fprintf(&template, "@value%d@\n", i)
		fmt.Fprintf(&input, `<variable name="x%d" minimum="-5" maximum="5"/>`, i)
	}
	newFolder := func() string { return folder("template", template.String(), "input.xml", input.String()+"</optimize>") }
	dir := newFolder()
	alone := timed(mpcotool(dir, "-t", "1"))
	s := summaryIn(dir)
	fmt.Printf("Rosenbrock's function of %d variables to 1e-4, 0.25 s a run, start-up included\n", variables)
	fmt.Printf("one slot: %.1f s for %d runs, objective %.2g\n", alone, s.Evaluations, s.Objective)
	for _, l := range installed(testbed.Launchers) {
		dir = newFolder()
		took := timed(onRanks(l, ranks, mpcotool(dir, "-t", fmt.Sprint(threads))))
		s = summaryIn(dir)
		fmt.Printf("%d ranks of %d slots under %s: %.1f s for %d rounds, objective %.2g; %.1f times sooner (target: at least 10)\n",
			ranks, threads, l.Name, took, s.Rounds, s.Objective, alone/took)
	}
}
