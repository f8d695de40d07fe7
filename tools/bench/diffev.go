package main

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os/exec"
	"strings"

	"gonum.org/v1/gonum/stat"
)

func init() {
	register("diffev", "DIFFEV's arctan benchmark: R < 0.0817830 within 100 generations", arctan)
}

// guideSettings are those of the DIFFEV guide. The values pass through pipes, and
// not through trial files, so that 400 refinements take a minute and not an hour.
const guideSettings = `set prompt,off
set error,exit
seed %d
pop_n[1] = %d
pop_c[1] = pop_n[1]
pop_dimx[1] = 3
pop_xmax[1] = 200
pop_xmin[2] = -50
pop_xmax[2] = 150
pop_xmin[3] = -1
pop_xmax[3] = 1
do i[1]=1,3
  pop_smin[i[1]] = pop_xmin[i[1]]
  pop_smax[i[1]] = pop_xmax[i[1]]
  adapt sigma,i[1],0.2
  adapt lsigma,i[1],0.01
enddo
constraint p[3].ne.0.0
diff_cr[1] = 0.8
selection best,all
init silent
`

func arctan() {
	const seeds = 100
	path := sharedData("diffev-arctan/data.noisy")
	if path == "" {
		return
	}
	var rows [][]float64
	for line := range strings.Lines(readText(path)) {
		if line[0] != '#' {
			rows = append(rows, numbersIn(line))
		}
	}
	cost := func(p []float64) float64 {
		var misfit, total float64
		for _, row := range rows {
			residual := row[1] - p[0]*math.Atan(math.Abs(row[0]-p[1])/p[2])
			misfit, total = misfit+residual*residual, total+row[1]*row[1]
		}
		return math.Sqrt(misfit / total)
	}
	for _, c := range []struct{ members, successes, generations int }{{10, 2, 67}, {20, 64, 75}, {30, 94, 78}, {40, 100, 74}} {
		var generations []float64
		for seed := range seeds {
			if generation, success := refine(seed+1, c.members, cost); success {
				generations = append(generations, float64(generation))
			}
		}
		fmt.Printf("population %d: %3d of %d seeds, in %.0f generations on average (the guide: %d, in %d)\n",
			c.members, len(generations), seeds, stat.Mean(generations, nil), c.successes, c.generations)
	}
}

// refine steers the real diffev through its standard input.
func refine(seed, members int, cost func([]float64) float64) (generation int, success bool) {
	cmd := exec.Command(program("diffev"))
	cmd.Dir = folder()
	commands, answers := must(cmd.StdinPipe()), bufio.NewScanner(must(cmd.StdoutPipe()))
	check(cmd.Start())
	defer func() { check(commands.Close()); check(cmd.Wait()) }()
	fmt.Fprintf(commands, guideSettings, seed, members)
	for generation = range 101 {
		must(io.WriteString(commands, "do i[1]=1,pop_c[1]\necho \"trial %f %f %f\",pop_t[1,i[1]],pop_t[2,i[1]],pop_t[3,i[1]]\nenddo\n"))
		var results strings.Builder
		for child := 1; child <= members; {
			if !answers.Scan() {
				check(io.ErrUnexpectedEOF)
			}
			if _, values, found := strings.Cut(answers.Text(), "trial "); found {
				r := cost(numbersIn(values))
				fmt.Fprintf(&results, "child_val[%d] = %.12f\n", child, r)
				child, success = child+1, success || r < 0.0817830
			}
		}
		if success {
			return generation + 1, true
		}
		fmt.Fprint(commands, results.String(), "compare silent\n")
	}
	return generation, false
}
