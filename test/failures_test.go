package test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func TestASimulatorThatUsesMPIStartsAsFromTheShell(t *testing.T) {
	t.Parallel()
	for _, l := range testbed.Launchers {
		t.Run(l.Name, func(t *testing.T) {
			alone := testbed.CompileWith(t, l.Compiler, "testdata/world_size.c")
			f := newProblem(t, `budget="3"`, fmt.Sprintf(`env >"$home/environment"; %s "$2" && %s %s -n 2 %[1]s "$2"`, alone, l.Program, strings.Join(l.Flags, " ")))
			f.launch(l.Command(t, 2, testbed.Binary(t, "mpcotool"), "-t", "1", "input.xml"), "OMPI_MCA_btl_base_warn_component_unused=0").want(0)
			if s := f.summary(); s.Failures != 0 || s.Objective != 2 {
				t.Errorf("got %+v", s)
			}
			environment := "\n" + f.read("environment")
			if strings.Contains(environment, "\nPMI") || strings.Contains(environment, "\nOMPI_COMM_WORLD") || !strings.Contains(environment, "OMPI_MCA_btl_base_warn") {
				t.Errorf("the simulator's environment is%s", environment)
			}
			f.write("model", "#!/bin/sh\nexec ls /proc/self/fd\n")
			f.edit("input.xml", `budget="3"`, `budget="3" output="-" evaluator="count"`)
			f.write("count", "#!/bin/sh\nwc -l <\"$1\" >\"$3\"\n")
			f.startRanks(l, 2).want(0, "error = 4.0") // 0 to 2, and the folder that ls reads
		})
	}
}

func TestAnOldOrMissingOutputIsAFailure(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `output="fixed.out"`, `[ "$x" = 0.000000 ] || echo 5 >fixed.out`)
	f.write("fixed.out", "0.001\n")
	f.start().want(0, "wrote no output file", "one at a time")
	if s := f.summary(); s.Objective != 5 || s.Failures != 3 {
		t.Errorf("got %+v", s)
	}
}

func TestOutputsAreReadExactlyOrRefused(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`1.0D-03`: "1.00000000000000e-03", `1.0-100`: "1.00000000000000e-100", `\357\273\2772.5\r\n`: "2.50000000000000e+00", `\n\n  7 metres`: "7.00000000000000e+00",
		`*****`: "nan", `error: diverged`: "nan", `NaN`: "nan", `Inf`: "nan", `1,5`: "nan",
	} {
		f := newProblem(t, `budget="2"`, fmt.Sprintf(`if [ "$x" = 0.000000 ]; then printf '%s'; else echo 9; fi >"$2"`, text))
		output := f.start().want(0)
		if first, _, _ := strings.Cut(f.read("variables"), "\n"); first != "0.000000 0.000000 "+want || want == "nan" && !strings.Contains(output, `"`+text+`"`) {
			t.Errorf("%s gave %q and\n%s", text, first, output)
		}
	}
}

func TestASearchGoesOnWhenHalfTheRangeFails(t *testing.T) {
	t.Parallel()
	// The first 60 points all fail, and so only a point out of turn can tell.
	f := newProblem(t, `niterations="2" nbest="3"`, `case $y in 0.[0-4]*) echo "too dry" >&2; exit 3;; esac; `+sphere)
	f.edit("input.xml", `nsweeps="4"`, `nsweeps="10"`)
	f.edit("input.xml", `nsweeps="3"`, `nsweeps="12"`)
	f.start("-t", "1").want(0, "run 1 (x=0.000000 y=0.000000, experiment data, node ", "simulator exited with status 3", `check_exit="false"`, "too dry", "result.failed/1")
	serial := f.results()
	if s := f.summary(); s.Failures != 60 || !(s.Objective < 0.01) || !strings.Contains(f.read("result.failed/1/printed.txt"), "too dry") {
		t.Errorf("got %+v", s)
	}
	f.run("-t", "16")
	f.wantResults(serial)
}

func TestASearchGivesUpSoonWhenEveryRunFails(t *testing.T) {
	t.Parallel()
	for _, method := range []string{`algorithm="Monte-Carlo" nsimulations="100000"`, `algorithm="auto"`} {
		f := newProblem(t, method, `[ -e "$home/licence" ] || { echo "no licence" >&2; exit 1; }; `+sphere)
		f.start("-t", "4", "--quiet").want(1, "gave up", "its command: "+f.path("model")+" input-0-0-0-", "no licence")
		if starts := f.lines("starts"); starts < 64 || starts > 80 {
			t.Errorf("%s took %d runs to give up", method, starts)
		}
		f.write("licence", "")
		f.edit("input.xml", method, method+` budget="40"`)
		if f.run(); f.summary().Failures != 0 {
			t.Error("the failures were not run again")
		}
	}
	f := newProblem(t, `algorithm="Monte-Carlo" nsimulations="90" give_up="false"`, "exit 1")
	if f.start().want(1, "every evaluation failed"); f.lines("variables") != 90 {
		t.Errorf("it tried %d points", f.lines("variables"))
	}
}

// leaveChildren starts one child that holds the output pipe, and one in a session of its own.
const leaveChildren = `sleep 600 & setsid sleep 600 & echo $! >>"$home/children"; `

func TestARunThatHangsIsKilledWithItsChildren(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `timeout="5s"`, leaveChildren+`[ "$x $y" != "1.000000 0.500000" ] || sleep 600; `+sphere)
	f.start("-t", "3").want(0, "run 8 (x=1.000000 y=0.500000", "timed out after 5s")
	if f.wantNoSurvivor(); f.summary().Failures != 1 {
		t.Errorf("got %+v", f.summary())
	}
}

func TestNothingSurvivesTheEndOfARank(t *testing.T) {
	t.Parallel()
	for signal, status := range map[syscall.Signal]int{syscall.SIGTERM: 75, syscall.SIGKILL: -1} {
		f := newProblem(t, "", `trap '' TERM; `+leaveChildren+"wait")
		j := f.start("-t", "3")
		f.waitForLines("children", 3)
		j.signal(signal).want(status)
		f.wantNoSurvivor()
	}
}

func TestASimulatorMayReadItsInputAndPrintWithoutEnd(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `budget="2"`, `cat; [ "$x" != 0.000000 ] || { head -c 1000000000 /dev/zero; echo the end; exit 1; }; `+sphere)
	j := f.start()
	j.want(0, "the end")
	kept, _ := os.Stat(f.path("result.failed/1/printed.txt"))
	if peak := j.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss; peak > 200<<10 || kept.Size() > 9<<20 {
		t.Errorf("it took %d KiB of memory, and kept %d bytes", peak, kept.Size())
	}
}

func TestFixedFileNamesWorkInPrivateFolders(t *testing.T) {
	t.Parallel()
	scratch := t.TempDir()
	f := newProblem(t, fmt.Sprintf(`workdir="private" scratch=%q arguments="deck/model.in 'two words'" output="model.out"`, scratch),
		`[ "$2" = "two words" ] && [ -L tables ] && [ "$(cat tables/a state)" = "linked
copied" ] && [ ! -e model.out ] || exit 9; echo changed >state; set -- "$1" model.out; `+sphere)
	f.edit("input.xml", `template1="template"/>`, `template1="template" target1="deck/model.in"/><file name="tables"/><file name="state" copy="true"/>`)
	f.write("tables/a", "linked\n")
	f.write("state", "copied\n")
	serial := f.run("-t", "1")
	f.run("-t", "8")
	f.wantResults(serial)
	if left, _ := os.ReadDir(scratch); f.summary().Failures != 0 || len(left) != 0 || f.read("state") != "copied\n" {
		t.Errorf("got %+v, and %v is left in the scratch folder", f.summary(), left)
	}
}

func TestManyRunsLeaveFewFiles(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `algorithm="Monte-Carlo" nsimulations="1000" evaluator="evaluate"`, `case $x in 0.[0-4]*) mkdir "$2"; exit 1;; esac; echo "$x" >"$2"`)
	f.write("evaluate", "#!/bin/sh\nread -r x <\"$1\"; echo \"$x\" >\"$3\"\n")
	f.run("-t", "6")
	var files []string
	_ = filepath.WalkDir(f.dir, func(path string, _ os.DirEntry, _ error) error { files = append(files, path); return nil })
	if len(files) > 40 || f.summary().Failures < 400 {
		t.Errorf("%d failures left %q", f.summary().Failures, files)
	}
}

func TestOddNamesStayText(t *testing.T) {
	t.Parallel()
	const odd = `é %s $(touch pwned) 'a' "b";`
	base := newProblem(t, "", sphere)
	want := base.run()
	f := folder{t, filepath.Join(t.TempDir(), odd)}
	testbed.CopyInto(t, f.dir, base.dir)
	f.write(odd, f.read("model"))
	f.write("t"+odd, f.read("template"))
	escaped := strings.ReplaceAll(odd, `"`, "&quot;")
	f.edit("input.xml", `"model"`, `"`+escaped+`"`)
	f.edit("input.xml", `"template"`, `"t`+escaped+`"`)
	f.startRanks(testbed.MPICH, 2, "--restart").want(0)
	f.wantResults(want)
	if f.has("pwned") {
		t.Error("a name was run as a command")
	}
}

func TestScalingTheObjectiveChangesNoPoint(t *testing.T) {
	t.Parallel()
	for _, method := range []string{"auto", "cma-es", "differential-evolution"} {
		f := newProblem(t, `algorithm="`+method+`" budget="90"`, sphere)
		f.run("-t", "1")
		path := f.read("starts")
		f.remove("starts")
		f.edit("input.xml", `name="data"`, fmt.Sprintf(`name="data" weight="%v"`, math.Ldexp(1, -30)))
		if f.run("-t", "1"); f.read("starts") != path {
			t.Errorf("%s took another path", method)
		}
	}
}

func TestTheReportedBestGivesTheReportedObjective(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `algorithm="genetic" npopulation="12" ngenerations="5" mutation="0.2" reproduction="0.2" adaptation="0.2"`, sphere)
	f.edit("input.xml", `precision="6"`, `precision="2"`)
	f.run()
	f.launch(f.command("./model", "optimal-0-0", "again")).want(0)
	s := f.summary()
	if f.read("again") != fmt.Sprintf("%.12f\n", s.Objective) || f.read("optimal-0-0") != fmt.Sprintf("%.2f %.2f\n", s.Parameters[0].Value, s.Parameters[1].Value) {
		t.Errorf("got %q from %q, and the summary %+v", f.read("again"), f.read("optimal-0-0"), s)
	}
}

func TestRetriesAndIgnoredStatusesRescueARun(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `retries="2"`, `[ "$(grep -c "$x $y" "$home/starts")" -ge 3 ] || exit 1; `+sphere)
	if f.run(); f.summary().Failures != 0 || f.summary().SimulatorRuns != 36 {
		t.Errorf("got %+v", f.summary())
	}
	f = newProblem(t, `check_exit="false"`, sphere+"; exit 7")
	if f.run(); f.summary().Failures != 0 {
		t.Errorf("got %+v", f.summary())
	}
}

func TestARepeatedPointRunsOnceEvenInFlight(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", sphere)
	f.write("template", "@value(x)@ 0.6\n")
	f.start("-t", "12").want(0, `variable "y" is in no template`)
	starts := strings.Split(strings.TrimSpace(f.read("starts")), "\n")
	if slices.Sort(starts); len(starts) != 4 || f.lines("variables") != 12 {
		t.Errorf("the runs were %q", starts)
	}
	f.edit("input.xml", "<optimize", `<optimize cache="false"`)
	if f.run(); f.summary().SimulatorRuns != 12 {
		t.Errorf("got %+v", f.summary())
	}
}
