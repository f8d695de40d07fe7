package engine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

// A fakeFarm starts no program. Its jobs finish in a random order.
type fakeFarm struct {
	slots int
	rng   *rand.Rand
	// answer gives the scores of a run at a point.
	answer func(run int, x []float64) []simulate.Score
	// lasts is the number of runs after which it is interrupted; 0 is never.
	lasts, runs int
	watch       func(farm.Result)
}

func (f *fakeFarm) Size() int                { return 1 }
func (f *fakeFarm) Workers() []farm.Worker   { return []farm.Worker{{Node: "fake", Slots: f.slots}} }
func (f *fakeFarm) KnownGood([]byte)         {}
func (f *fakeFarm) Start(s farm.Setup) error { f.watch = s.Watch; return nil }

func (f *fakeFarm) Run(_ context.Context, w farm.Work) error {
	for out := []farm.Job(nil); ; {
		for len(out) < f.slots {
			job, more := w.Next()
			if !more {
				break
			}
			out = append(out, job)
		}
		if len(out) == 0 {
			return w.Settle()
		} else if f.runs == f.lasts && f.lasts > 0 {
			return farm.ErrInterrupted
		}
		k := f.rng.IntN(len(out))
		w.Done(f.do(out[k]))
		out = slices.Delete(out, k, k+1)
		if err := w.Settle(); err != nil {
			return err
		}
	}
}

func (f *fakeFarm) do(job farm.Job) farm.Result {
	request := simulate.DecodeRequest(job.Data)
	answer, done := simulate.Answer{Runs: 1, Starts: 1, Scores: f.answer(request.Run, request.Point.Numbers())}, farm.Result{ID: job.ID}
	if answer.Scores == nil {
		answer.Failure, done.State = &simulate.Failure{Reason: "it diverged"}, farm.Failed
	}
	f.runs++
	done.Data = answer.Encode()
	f.watch(done)
	return done
}

// threeRuns has two outputs in its first run, of which one is for validation, one
// in its second, which does not use y, and one for validation in its third.
func threeRuns(t *testing.T, attributes string) string {
	dir := t.TempDir()
	testbed.WriteFile(t, filepath.Join(dir, "model"), "#!/bin/sh\n")
	testbed.WriteFile(t, filepath.Join(dir, "xy"), "@value1@ @value2@")
	testbed.WriteFile(t, filepath.Join(dir, "x"), "@value1@")
	testbed.WriteFile(t, filepath.Join(dir, "late"), "@value1@ @value2@ late")
	testbed.WriteFile(t, filepath.Join(dir, "input.xml"), `<optimize simulator="model" norm="sum" `+attributes+`>
		<experiment name="a" template1="xy"/><experiment name="b" template1="x"/>
		<experiment name="c" template1="xy" weight="0"/><experiment name="d" template1="late" weight="0"/>
		<variable name="x" minimum="0" maximum="9" precision="0" nsweeps="10" nbits="4"/>
		<variable name="y" minimum="0" maximum="9" precision="0" nsweeps="10" nbits="4"/></optimize>`)
	return dir
}

func bowl(run int, x []float64) []simulate.Score {
	switch {
	case run == 1:
		return []simulate.Score{{Value: (x[0] - 3) * (x[0] - 3)}}
	case run == 2:
		return []simulate.Score{{Value: 10*x[0] + x[1]}}
	case x[0] == x[1]:
		return nil
	case x[1] == 0:
		return []simulate.Score{{Value: 20}, {Failure: "too short"}}
	}
	return []simulate.Score{{Value: (x[1]-5)*(x[1]-5) - 1}, {Value: 100*x[0] + x[1]}}
}

func runOn(dir string, f *fakeFarm) (Ending, string) {
	var log strings.Builder
	c := &calibration{Options: Options{Input: Input{Path: filepath.Join(dir, "input.xml")}}, farm: f, opener: &simulate.Opener{}, console: result.NewConsole(&log, &log, false), began: time.Now()}
	ending := c.lead(context.Background())
	variables, _ := os.ReadFile(filepath.Join(dir, "variables"))
	return ending, string(variables)
}

func newFake(slots int, seed uint64) *fakeFarm {
	return &fakeFarm{slots: slots, rng: rand.New(rand.NewPCG(seed, 0)), answer: bowl}
}

func TestARunIsMadeOnceForAllOutputsAndPointsThatShareIt(t *testing.T) {
	f := newFake(16, 1)
	ending, _ := runOn(threeRuns(t, `algorithm="sweep"`), f)
	s := ending.Summary
	if ending.Status != StatusFinished || f.runs != 100+10+1 || s.SimulatorRuns != int64(f.runs) {
		t.Fatalf("ended with %v after %d runs", ending.Err, f.runs)
	}
	if got := fmt.Sprint(s.Objective, s.Failures, s.Experiments[2].Value, s.Experiments[3].Value); got != "-1 10 305 35" {
		t.Errorf("the objective, the failures and the validations are %s", got)
	}
}

func TestSlotsOrderAndInterruptionsChangeNothing(t *testing.T) {
	for _, method := range []string{
		`algorithm="sweep" threshold="0"`, `algorithm="cma-es" budget="60" width="7"`,
		`algorithm="genetic" npopulation="12" ngenerations="6" mutation="0.2" reproduction="0.2" adaptation="0.2"`,
	} {
		serial := newFake(1, 0)
		whole, want := runOn(threeRuns(t, method), serial)
		for seed := range uint64(5) {
			dir, f := threeRuns(t, method), newFake(1+4*int(seed), seed)
			var ending Ending
			var got string
			for ending.Status = StatusStopped; ending.Status == StatusStopped; {
				f.lasts = f.runs + 1 + f.rng.IntN(40)
				ending, got = runOn(dir, f)
			}
			s := ending.Summary
			if got != want || fmt.Sprint(s.Parameters, s.Experiments) != fmt.Sprint(whole.Summary.Parameters, whole.Summary.Experiments) {
				t.Fatalf("%s, seed %d: got %v and\n%s", method, seed, s.Experiments, got)
			}
			if validated := 10*s.Parameters[0].Value + s.Parameters[1].Value; s.Experiments[3].Value != validated {
				t.Errorf("%s: the validation is %v, and not that of the best point", method, s.Experiments[3].Value)
			}
			if f.runs != serial.runs && !strings.Contains(method, "threshold") {
				t.Errorf("%s, seed %d: %d runs, and %d without a stop", method, seed, f.runs, serial.runs)
			}
		}
	}
}

func TestGivingUpDoesNotDependOnTheSlots(t *testing.T) {
	for _, slots := range []int{1, 5, 200} {
		for corner, status := range map[float64]int{9: StatusFinished, 10: StatusFailed} {
			f := newFake(slots, 1)
			f.answer = func(run int, x []float64) []simulate.Score {
				if run == 0 && x[1] < corner {
					return nil
				}
				return bowl(run, x)
			}
			ending, _ := runOn(threeRuns(t, `algorithm="sweep"`), f)
			if _, gave := errors.AsType[gaveUp](ending.Err); ending.Status != status || gave != (status == StatusFailed) {
				t.Errorf("%d slots, working from y = %v: status %d, %v", slots, corner, ending.Status, ending.Err)
			}
		}
	}
}
