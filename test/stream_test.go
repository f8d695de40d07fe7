package test

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// newStream makes a problem whose Python simulator runs a line for each request.
func newStream(t *testing.T, attributes, line string) folder {
	testbed.Need(t, "python3")
	f := newProblem(t, `protocol="stream" `+attributes, "")
	f.edit("input.xml", ` template1="template"`, "")
	f.write("model", fmt.Sprintf(`#!/usr/bin/env -S python3 -E
import os, sys, time
for request in sys.stdin:
    experiment, x, y = map(float, request.split())
    value = "%%.12f" %% ((x - 0.3) ** 2 + (y - 0.6) ** 2)
    %s
`, line))
	return f
}

const answer = "print(value, flush=True)"

func TestAStreamGivesTheSameFilesWithOneStartForEachSlot(t *testing.T) {
	t.Parallel()
	const method = `algorithm="Monte-Carlo" nsimulations="300"`
	want := newProblem(t, method, sphere).run()
	f := newStream(t, method, answer)
	f.startRanks(testbed.MPICH, 2, "-t", "2").want(0)
	f.wantResults(want)
	if s := f.summary(); s.SimulatorStarts > 4 || s.SimulatorRuns != 300 {
		t.Errorf("got %+v", s)
	}
}

func TestAStreamThatCrashesOrHangsFailsOnlyThatPoint(t *testing.T) {
	t.Parallel()
	const method = `algorithm="Monte-Carlo" nsimulations="400" timeout="5"`
	want := newProblem(t, method, `case $x in 0.00[0-4]*|0.50*|0.9[0-4]*) exit 1;; esac; `+sphere).run()
	f := newStream(t, method, `x < 0.005 and time.sleep(600); 0.5 <= x < 0.51 and os.abort(); print("nan" if 0.9 <= x < 0.95 else value, flush=True)`)
	f.start("-t", "2").want(0, "SIGABRT")
	f.wantResults(want)
	f.wantNoSurvivor()
}

func TestAStreamThatRetiresIsRestartedAtNoCost(t *testing.T) {
	t.Parallel()
	f := newStream(t, "", answer+"; break")
	if f.run(); f.summary().Failures != 0 || f.summary().SimulatorRuns != 12 {
		t.Errorf("got %+v", f.summary())
	}
}

func TestAStreamThatBreaksTheProtocolIsToldHow(t *testing.T) {
	t.Parallel()
	newStream(t, "", "print(value)").start().want(1, "does not flush")
	newStream(t, "", `print(value, end="", flush=True)`).start().want(1, "no line end")
	newStream(t, "", `sys.stdout.write(f"{x}\n{value}\n"); sys.stdout.flush()`).start().want(1, "more than one line")
	newStream(t, `budget="2"`, `print("Solving", value, sep="\n", flush=True)`).start().want(1, `"Solving"`, "only answers may go to standard output")
}

func TestAKilledStreamResumes(t *testing.T) {
	t.Parallel()
	f := newStream(t, "", `print(x, file=open("starts", "a"), flush=True); y > 0.9 and os.path.exists("hold") and time.sleep(600); `+answer)
	want := f.run()
	f.write("hold", "")
	j := f.start("-t", "1")
	f.waitForLines("starts", 21)
	testbed.WaitFor(t, "8 records", func() bool { return f.lines("result.journal") == 10 })
	j.signal(syscall.SIGKILL).want(-1)
	f.wantNoSurvivor()
	f.remove("hold")
	f.wantRuns(4)
	f.wantResults(want)
}
