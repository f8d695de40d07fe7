package test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// runScripts runs the archives of a folder. "status N COMMAND..." wants that exit status.
func runScripts(t *testing.T, dir string) {
	path := filepath.Dir(testbed.Binary(t, "mpcotool")) + ":" + filepath.Dir(testbed.Binary(t, "diffev")) + ":" + os.Getenv("PATH")
	testscript.Run(t, testscript.Params{
		Dir:   dir,
		Setup: func(env *testscript.Env) error { env.Setenv("PATH", path); return nil },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": func(ts *testscript.TestScript, _ bool, args []string) {
			got := 0
			if exit, failed := ts.Exec(args[1], args[2:]...).(*exec.ExitError); failed { //nolint:errorlint // Exec does not wrap
				got = exit.ExitCode()
			}
			if strconv.Itoa(got) != args[0] {
				ts.Fatalf("the status is %d", got)
			}
		}},
	})
}

func TestTheCommandLine(t *testing.T) { t.Parallel(); runScripts(t, "testdata/cli") }
func TestDIFFEVMacros(t *testing.T)   { t.Parallel(); runScripts(t, "testdata/diffev") }
