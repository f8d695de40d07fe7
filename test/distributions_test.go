package test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// hymodQuestion makes one of the example's inputs the folder's input.xml, with the
// usual result files, and with a simulator that passes the gate.
func hymodQuestion(t *testing.T, name, algorithm string) folder {
	f := example(t, "examples/hymod")
	f.compile("hymod")
	f.write("input.xml", f.read(name+".xml"))
	f.edit("input.xml", fmt.Sprintf(`result_file="%s" variables_file="%s.variables"`, name, name), algorithm)
	f.edit("input.xml", `simulator="hymod"`, `simulator="gated"`)
	f.write("gated", fmt.Sprintf("#!/bin/sh\nhome='%s'\necho >>\"$home/starts\"\n%s\nexec \"$home/hymod\" \"$@\"\n", f.dir, strings.TrimSuffix(gate, "; ")))
	return f
}

// wantSameAfterAKill runs the search on one slot, and again on three ranks, whose
// launcher is killed halfway. Both must leave the same files.
func (f folder) wantSameAfterAKill(files ...string) {
	f.Helper()
	const ranks = 3
	want, needed := f.run("-t", "1", "--width", "6"), f.lines("starts")
	var texts []string
	for _, name := range files {
		texts = append(texts, f.read(name))
		f.remove(name)
	}
	f.remove("starts")
	f.write("allowed", fmt.Sprintln(needed/2))
	running := f.startRanks(testbed.OpenMPI, ranks, "-t", "1", "--width", "6")
	f.waitForLines("starts", needed/2+1)
	running.signal(syscall.SIGKILL).want(anyFailure)
	f.wantNoSurvivor()
	f.remove("allowed")
	f.startRanks(testbed.OpenMPI, ranks, "-t", "1").want(0) // the journal has the width
	f.wantResults(want)
	for k, name := range files {
		if f.read(name) != texts[k] {
			f.Errorf("%s differs", name)
		}
	}
	if repeated := f.lines("starts") - needed; repeated > 2*ranks {
		f.Errorf("%d runs were repeated", repeated)
	}
	f.launch(f.command("mpcotool", "report", "input.xml")).want(0)
}

func TestHYMODSaysHowSureItsValuesAre(t *testing.T) {
	t.Parallel()
	// From least squares; this posterior is nearly Gaussian.
	best := []float64{238.84, 0.4409, 0.5559, 0.02909, 0.4812}
	deviations := []float64{1.8, 0.0058, 0.0052, 0.00059, 0.00175}
	for algorithm, size := range map[string]string{"posterior": `budget="550"`, "ensemble": `npopulation="30"`} {
		t.Run(algorithm, func(t *testing.T) {
			t.Parallel()
			f := hymodQuestion(t, "posterior", size)
			f.edit("input.xml", `algorithm="posterior"`, "algorithm="+strconv.Quote(algorithm))
			f.wantSameAfterAKill("result.sample.csv", "result.band.csv")
			s := f.summary()
			for i, q := range s.Quantiles {
				middle, half := float64(q.Value[1]), float64(q.Value[2]-q.Value[0])/2
				if math.Abs(middle-best[i]) > 0.6*deviations[i] || math.Abs(half/(1.645*deviations[i])-1) > 0.35 {
					t.Errorf("%s has the quantiles %v", q.Name, q.Value)
				}
			}
			if len(s.Quantiles) != 5 || !strings.HasPrefix(f.read("result.sample.csv"), "cmax,b,alpha,Ks,Kq\n") ||
				f.lines("result.band.csv") != 731 || math.Abs(float64(s.Bands[0].Inside)-0.9) > 0.03 || math.Abs(float64(s.Bands[0].Sigma)-1.5) > 0.05 {
				t.Errorf("the summary has %+v", s.Distribution)
			}

			f.run("--algorithm", "morris", "--width", "1")
			if f.has("result.sample.csv") || f.has("result.band.csv") {
				t.Error("the sample of an earlier search is still there")
			}
		})
	}
}

func TestHYMODGivesItsTradeOff(t *testing.T) {
	t.Parallel()
	f := hymodQuestion(t, "tradeoff", "")
	f.edit("input.xml", `budget="2000"`, `budget="300"`)
	f.wantSameAfterAKill("result.front.csv")
	rows, s := strings.Split(f.read("result.front.csv"), "\n"), f.summary()
	best := strings.Split(rows[1+s.Front.Best], ",")
	if rows[0] != "cmax,b,alpha,Ks,Kq,mean error,worst error" || len(rows) != s.Front.Points+2 || best[0] != fmt.Sprint(float64(s.Parameters[0].Value)) || s.Objective > 10 {
		t.Errorf("the front is %q, and the best point %v at %v", rows, s.Parameters, s.Objective)
	}
}

func TestHYMODSaysWhichParametersMatter(t *testing.T) {
	t.Parallel()
	f := hymodQuestion(t, "sensitivity", `nsimulations="32"`)
	f.run()
	if ranked := f.summary().Sensitivity; len(ranked) != 5 || ranked[0].Name != "Kq" && ranked[1].Name != "Kq" {
		t.Errorf("the ranking is %v", ranked)
	}
}

// A norm would fold negative values over.
func TestLogLikelihoodsAndObjectivesKeepTheirSigns(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `algorithm="posterior" budget="350"`, `awk -v x="$x" -v y="$y" 'BEGIN { print 200 * ((x - 0.3) ^ 2 + (y - 0.6) ^ 2) - 50 }' >"$2"`)
	f.run()
	if q := f.summary().Quantiles[0].Value; math.Abs(float64(q[0])-0.218) > 0.03 || math.Abs(float64(q[2])-0.382) > 0.03 {
		t.Errorf("x has the quantiles %v, want 0.218 to 0.382", q)
	}

	f = newProblem(t, `algorithm="pareto" budget="80"`, `awk -v x="$x" -v y="$y" -v k="$(sed -n 2p "$1")" 'BEGIN { print k ? y - x - 1 : x }' >"$2"`)
	f.write("second", f.read("template")+"1\n")
	f.edit("input.xml", `<variable name="x"`, `<experiment name="gain" template1="second"/><variable name="x"`)
	f.run()
	s := f.summary()
	onFront := slices.ContainsFunc(strings.Split(f.read("result.front.csv"), "\n"), func(row string) bool {
		return strings.HasPrefix(row, fmt.Sprintf("%v,%v,", float64(s.Parameters[0].Value), float64(s.Parameters[1].Value)))
	})
	if gain := s.Front.Objectives[1].Value; gain.Lowest > -1.9 || !onFront || math.Abs(float64(s.Objective)+float64(gain.AtBest)) > 0.1 {
		t.Errorf("the front is %+v, and the best point %v at %v", s.Front, s.Parameters, s.Objective)
	}
}
