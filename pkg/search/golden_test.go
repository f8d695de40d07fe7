package search_test

import (
	"encoding/xml"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// A recordedInput is as much of an input file as the recorded runs use.
type recordedInput struct {
	Algorithm    search.Algorithm `xml:"algorithm,attr"`
	Seed         uint32           `xml:"seed,attr"`
	Threshold    *float64         `xml:"threshold,attr"`
	Simulations  int64            `xml:"nsimulations,attr"`
	Iterations   int              `xml:"niterations,attr"`
	Best         int              `xml:"nbest,attr"`
	Tolerance    float64          `xml:"tolerance,attr"`
	Climbing     string           `xml:"climbing,attr"`
	Steps        int              `xml:"nsteps,attr"`
	FinalSteps   *int             `xml:"nfinal_steps,attr"`
	Estimates    int              `xml:"nestimates,attr"`
	Relaxation   *float64         `xml:"relaxation,attr"`
	Population   int              `xml:"npopulation,attr"`
	Generations  int              `xml:"ngenerations,attr"`
	Mutation     float64          `xml:"mutation,attr"`
	Reproduction float64          `xml:"reproduction,attr"`
	Adaptation   float64          `xml:"adaptation,attr"`
	Variables    []struct {
		Name        string   `xml:"name,attr"`
		Min         float64  `xml:"minimum,attr"`
		Max         float64  `xml:"maximum,attr"`
		AbsoluteMin *float64 `xml:"absolute_minimum,attr"`
		AbsoluteMax *float64 `xml:"absolute_maximum,attr"`
		Precision   *int     `xml:"precision,attr"`
		Sweeps      int      `xml:"nsweeps,attr"`
		Bits        int      `xml:"nbits,attr"`
		Step        float64  `xml:"step,attr"`
	} `xml:"variable"`
}

func (in *recordedInput) settings() search.Settings {
	s := search.Settings{
		Algorithm: in.Algorithm, Seed: in.Seed, Threshold: in.Threshold, Simulations: in.Simulations,
		Iterations: in.Iterations, Best: in.Best, Tolerance: in.Tolerance,
		Climbing: in.Climbing, Steps: in.Steps, FinalSteps: in.FinalSteps, Estimates: in.Estimates, Relaxation: in.Relaxation,
		Population: in.Population, Generations: in.Generations,
		Mutation: in.Mutation, Reproduction: in.Reproduction, Adaptation: in.Adaptation,
	}
	for _, v := range in.Variables {
		s.Variables = append(s.Variables, search.Variable{
			Name: v.Name, Min: v.Min, Max: v.Max, AbsoluteMin: v.AbsoluteMin, AbsoluteMax: v.AbsoluteMax,
			Sweeps: v.Sweeps, Bits: v.Bits, Step: v.Step,
		})
	}
	return s
}

func (in *recordedInput) text(i int, value float64) string {
	precision := 14
	if p := in.Variables[i].Precision; p != nil {
		precision = *p
	}
	return strconv.FormatFloat(value, 'f', precision, 64)
}

// replay answers with the recorded objectives, while the points are the recorded ones.
func (in *recordedInput) replay(t *testing.T, lines *[]string) func([]float64) float64 {
	return func(x []float64) float64 {
		point := ""
		for i := range x {
			point += in.text(i, x[i]) + " "
		}
		if len(*lines) == 0 || !strings.HasPrefix((*lines)[0], point) {
			t.Fatalf("got the point %s; the record goes on with %.1q", point, *lines)
		}
		objective, err := strconv.ParseFloat(strings.TrimPrefix((*lines)[0], point), 64)
		if err != nil {
			t.Fatal(err)
		}
		*lines = (*lines)[1:]
		return objective
	}
}

func (in *recordedInput) resultFile(stages []search.Stage) string {
	var file strings.Builder
	for _, stage := range stages {
		for i := range stage.Min {
			fmt.Fprintf(&file, "%s min=%.6g max=%.6g\n", in.Variables[i].Name, stage.Min[i], stage.Max[i])
		}
		fmt.Fprintf(&file, "Best result\nerror = %.15e\n", stage.Objective)
		for i, value := range stage.Best {
			fmt.Fprintf(&file, "%s = %s\n", in.Variables[i].Name, in.text(i, value))
		}
	}
	return file.String()
}

func TestClassicMethodsRetraceTheRecordedRuns(t *testing.T) {
	// The other cases differ in their norms, which are not this package's concern.
	simulators, _ := filepath.Glob(filepath.Join(testbed.Root(), "testdata/golden/mpcotool/*/valley"))
	if len(simulators) == 0 {
		t.Fatal("found no recorded run")
	}
	for _, simulator := range simulators {
		dir := filepath.Dir(simulator)
		t.Run(filepath.Base(dir), func(t *testing.T) {
			in := recordedInput{Seed: 7007}
			if err := xml.Unmarshal([]byte(testbed.ReadFile(t, dir+"/input.xml")), &in); err != nil {
				t.Fatal(err)
			}
			lines := strings.Split(strings.TrimSpace(testbed.ReadFile(t, dir+"/expected/variables")), "\n")
			r := record(t, in.settings(), in.replay(t, &lines))
			if len(lines) > 0 {
				t.Errorf("the search ended %d points early", len(lines))
			}
			if got, want := in.resultFile(r.stages), testbed.ReadFile(t, dir+"/expected/result"); got != want {
				t.Errorf("got the blocks\n%swant\n%s", got, want)
			}
			size, err := search.Plan(in.settings())
			if err != nil || (in.Threshold == nil && size.Evaluations != r.outcome.Evaluations) {
				t.Errorf("planned %+v, %v; made %d evaluations", size, err, r.outcome.Evaluations)
			}
		})
	}
}
