package test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func (f folder) compile(name string) {
	testbed.Need(f.T, "gcc")
	f.launch(f.command("gcc", "-O2", "-Wall", "-Werror", "-o", name, name+".c", "-lm")).want(0)
}

// wantTruth checks the fit against the values that made the synthetic data.
func (f folder) wantTruth(truth ...float64) {
	f.Helper()
	f.run()
	s := f.summary()
	for i, want := range truth {
		got, spread := float64(s.Parameters[i].Value), float64(s.StandardErrors[i].Value)
		if !(math.Abs(got-want) < 3.5*spread && spread < 0.15*want) {
			f.Errorf("%s is %g ± %g, want %g", s.Parameters[i].Name, got, spread, want)
		}
	}
}

func TestTheExamplesRecoverTheirParameters(t *testing.T) {
	t.Parallel()
	t.Run("hymod", func(t *testing.T) {
		f := example(t, "examples/hymod")
		f.compile("hymod")
		f.wantTruth(240, 0.45, 0.55, 0.03, 0.48)
	})
	t.Run("ngspice", func(t *testing.T) {
		testbed.Need(t, "ngspice")
		example(t, "examples/ngspice").wantTruth(2.5e-9, 1.75, 0.6)
	})
	t.Run("stream", func(t *testing.T) {
		testbed.Need(t, "python3")
		example(t, "examples/stream").wantTruth(12, 0.45, 900)
	})
	t.Run("init", func(t *testing.T) {
		f := folder{t, t.TempDir()}
		f.launch(f.command("mpcotool", "init")).want(0)
		f.wantTruth(88, 21, 18)
	})
	t.Run("arctan", func(t *testing.T) {
		f := example(t, "examples/arctan")
		f.compile("arctan")
		f.start().want(0, "error = 4.08256", "position = 61.66")
		f.launch(f.command("diffev", "fit.mac")).want(0, "R 4.08256", "position   61.66")
		f.launch(f.command("mpcotool", "report", ".")).want(0)
		if page := f.read("result.html"); strings.Count(page, "<svg") < 4 || !strings.Contains(page, "0.040825") {
			t.Errorf("the refinement's report is\n%.3000s", page)
		}
	})
}

func TestHYMODFitsTheRealCatchmentOnAnyRanks(t *testing.T) {
	t.Parallel()
	f := example(t, "examples/hymod")
	f.write("record.csv", testbed.ReadFile(t, filepath.Join(testbed.SharedData(t, "hymod"), "hymod_input.csv")))
	f.compile("hymod")
	want := f.run("-t", "1", "--width", "4")
	f.startRanks(testbed.OpenMPI, 4, "--width", "4").want(0, "b sits on its lower bound")
	if f.wantResults(want); !(f.summary().Objective < 7.505) {
		t.Errorf("the RMSE is %v", f.summary().Objective)
	}
}
