package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func init() {
	register("hymod", "HYMOD on the real catchment", hymod)
}

// catchment makes the example's folder, with the real record and an edited input.
func catchment(record, simulator string, edit func(input string) string) string {
	// The runs are counted for one slot, whatever the machine has.
	input := strings.Replace(readText(inProject("examples/hymod/input.xml")), ` width="slots"`, "", 1)
	dir := folder("record.csv", readText(record), "hymod.template", readText(inProject("examples/hymod/hymod.template")),
		"input.xml", edit(input))
	check(os.Symlink(simulator, filepath.Join(dir, "hymod")))
	return dir
}

func hymod() {
	record := sharedData("hymod/hymod_input.csv")
	if record == "" {
		return
	}
	simulator := compile("examples/hymod/hymod.c")
	dir := catchment(record, simulator, func(input string) string { return input })
	s, serial := calibrate(dir, "-t", "1"), readText(dir+"/variables")
	fmt.Printf("auto, left to stop by itself: RMSE %.6f after %d runs (best known: 7.504905)\n", s.Objective, s.Evaluations)
	for _, l := range installed(testbed.Launchers) {
		took := timed(onRanks(l, 64, mpcotool(dir)))
		fmt.Printf("on 64 ranks of %s: RMSE %.6f in %.1f s; the same variables file as one thread: %v\n", l.Name, summaryIn(dir).Objective, took, readText(dir+"/variables") == serial)
	}

	const seeds = 31
	bounds := regexp.MustCompile(`minimum="(.*)" maximum="(.*)"`)
	for _, c := range []struct{ method, start string }{{"auto", "only the ranges given"}, {"auto", "random initial values"}, {"quadratic", "random initial values"}} {
		var runs []float64
		for seed := range seeds {
			rng := rand.New(rand.NewPCG(uint64(seed), 0))
			s := calibrate(catchment(record, simulator, func(input string) string {
				if c.start == "random initial values" {
					input = bounds.ReplaceAllStringFunc(input, func(text string) string {
						ends := numbersIn(bounds.ReplaceAllString(text, "$1 $2"))
						return fmt.Sprintf(`%s initial="%g"`, text, ends[0]+rng.Float64()*(ends[1]-ends[0]))
					})
				}
				return strings.Replace(input, `algorithm="auto"`, fmt.Sprintf(`algorithm=%q threshold="7.508" budget="3000"`, c.method), 1)
			}), "--seed", fmt.Sprint(seed))
			if runs = append(runs, float64(s.Evaluations)); !(s.Objective < 7.508) {
				runs[seed] = math.Inf(1)
			}
		}
		fmt.Printf("%s to RMSE < 7.508, %s: median %v runs, worst %v, over %d seeds\n", c.method, c.start, median(runs), slices.Max(runs), seeds)
	}
	fmt.Println("peers: SciPy's least squares 55; NLopt BOBYQA 195; the original at its best 276")
}
