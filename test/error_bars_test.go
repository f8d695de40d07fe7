package test

import (
	"math"
	"os"
	"os/exec"
	"testing"
)

// The fit tends to end beside a jump of SciPy's adaptive solver, which a short
// difference takes for a steep slope. The errors that are wanted come from the same
// model, solved to a tolerance of 1e-11.
func TestAJumpOfAnAdaptiveSolverDoesNotShrinkTheErrors(t *testing.T) {
	t.Parallel()
	const python = "/usr/bin/python3" // the one that sees Debian's packages
	if exec.Command(python, "-c", "import scipy").Run() != nil {
		end := t.Skip
		if os.Getenv("CI") == "true" {
			end = t.Fatal
		}
		end("needs SciPy: sudo apt-get install python3-scipy")
	}
	f := example(t, "test/testdata/ode-jump")
	f.edit("input.xml", `"python3"`, `"`+python+`"`)
	f.run()
	s := f.summary()
	for i, want := range []float64{3.98e-3, 3.31e-4, 6.41e-3, 1.83e-4} {
		if got := float64(s.StandardErrors[i].Value); !(math.Abs(got/want-1) < 0.3) {
			t.Errorf("%s has the standard error %g, want %g", s.Parameters[i].Name, got, want)
		}
	}
}
