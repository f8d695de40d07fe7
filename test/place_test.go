package test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// untilGo holds a simulator until the test makes the file "go".
const untilGo = `echo $$ >>"$home/pids"; until [ -e "$home/go" ]; do sleep 0.05; done; `

// freeze stops or continues a search with its simulators, as scontrol suspend and resume do.
func (j *job) freeze(s syscall.Signal) {
	j.signal(s)
	for _, pid := range j.pids("pids") {
		_ = syscall.Kill(-pid, s) // it may have ended
	}
}

func TestSuspendedTimeCountsForNoTimeout(t *testing.T) {
	t.Parallel()
	const timeout = 4 * time.Second
	for _, protocol := range []string{"files", "stream"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			f := newProblem(t, fmt.Sprintf(`timeout="%v" protocol="%s"`, timeout.Seconds(), protocol), untilGo+sphere)
			if protocol == "stream" {
				f.write("model", "#!/bin/sh\nhome=.\nwhile read -r _ x y; do "+untilGo+"echo $x; done\n")
			}
			search := f.start("-t", "2")
			f.waitForLines("pids", 2)
			search.freeze(syscall.SIGSTOP)
			time.Sleep(timeout + time.Second)
			f.write("go", "")
			search.freeze(syscall.SIGCONT)
			if output := search.want(0); f.summary().Failures != 0 || f.summary().SimulatorRuns != 12 {
				t.Errorf("runs failed or were repeated:\n%s", output)
			}
		})
	}
}

// onAnotherNode starts a search whose locks succeed and hold nothing, as a second
// node's do on Lustre with localflock or NFS with nolock.
func (f folder) onAnotherNode() *job {
	f.Helper()
	needNamespaces(f.T)
	wrapper := testbed.CompileC(f.T, "testdata/local_locks.c")
	return f.launch(f.command("unshare", "--uts", wrapper, testbed.Binary(f.T, "mpcotool"), "-t", "2", "input.xml"))
}

func TestASecondNodeIsRefusedWhereLocksHoldOnOneNodeOnly(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", untilGo+sphere)
	first := f.start("-t", "2")
	f.waitForLines("pids", 2)
	f.onAnotherNode().want(anyFailure, fmt.Sprint("in use by process ", first.cmd.Process.Pid))
	first.signal(syscall.SIGKILL).want(anyFailure)
	f.wantNoSurvivor()
	f.write("go", "")
	f.onAnotherNode().want(0)
	f.wantResults(newProblem(t, "", sphere).run())
}

func TestASuspendedSearchThatWasTakenOverWritesNothingMore(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", untilGo+sphere)
	first := f.start("-t", "2")
	f.waitForLines("pids", 2)
	first.signal(syscall.SIGSTOP)
	f.write("go", "")
	f.onAnotherNode().want(0)
	journal, results := f.read("result.journal"), f.results()
	first.signal(syscall.SIGCONT).want(1, "took this search over")
	if f.wantResults(results); f.read("result.journal") != journal || f.has("result.lock") || f.has("result.status") {
		t.Error("the first search wrote on")
	}
}

func TestACopiedProgramIsNeverBusy(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `workdir="private" algorithm="Monte-Carlo" nsimulations="1500"`, "")
	f.write("model", "#!/bin/sh\n./copied && echo 1 >\"$2\"\n")
	f.write("copied", "#!/bin/sh\n#"+strings.Repeat("-", 100_000))
	f.edit("input.xml", "<experiment", `<file name="copied" copy="true"/><experiment`)
	if output := f.start("-t", "16").want(0); f.summary().Failures != 0 || f.summary().SimulatorRuns != 1500 {
		t.Errorf("runs failed or were repeated:\n%s", output)
	}
}

func TestAStuckProcessHoldsUpNoTimeoutExitOrWatchdog(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	// A named pipe over a process's file blocks its readers, as a dead file server does.
	const stick = `sleep 600 >/dev/null 2>&1 & echo $! >>stuck; mount --bind pipe "/proc/$!/environ"; `
	for _, ending := range []string{"exit", "kill"} {
		t.Run(ending, func(t *testing.T) {
			t.Parallel()
			stray := `[ "$x $y" != "1.000000 1.000000" ] || { until [ -e ready ]; do sleep 0.05; done; (setsid sleep 600 &); echo >>hung; sleep 600; }; `
			f := newProblem(t, map[string]string{"exit": `timeout="3"`}[ending], stray+sphere)
			// One stuck process is older than the search, and one younger.
			f.write("scene", "#!/bin/sh -e\nmkfifo pipe\n"+stick+`sleep 0.1; "$1" input.xml & search=$!; echo $search >search; sleep 0.1; `+stick+"touch ready; wait $search\n")
			scene := f.launch(f.command("unshare", "--mount", "./scene", testbed.Binary(t, "mpcotool")))
			endStuck := func() {
				for _, pid := range f.pids("stuck") {
					_ = syscall.Kill(pid, syscall.SIGKILL)
				}
				f.remove("stuck")
			}
			defer endStuck()
			if ending == "exit" {
				scene.want(0, "timed out")
			} else {
				f.waitForLines("hung", 1)
				_ = syscall.Kill(f.pids("search")[0], syscall.SIGKILL)
				scene.want(anyFailure)
			}
			testbed.WaitFor(t, "all but the stuck processes to end", func() bool { return len(f.survivors()) == 2 })
		})
	}
}

func TestSimulatorsYieldAsTheSearchWasAskedTo(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/proc/self/autogroup"); err != nil {
		t.Skip("this kernel has no autogroups")
	}
	for _, asking := range [][]string{{"nice", "-n", "19"}, {"chrt", "--idle", "0"}} {
		// Fields 19 and 41 are the nice value and the policy.
		const note = `echo $(cat /proc/$$/autogroup; cut -d' ' -f19,41 /proc/$$/stat) >>shares; `
		f := newProblem(t, `algorithm="Monte-Carlo" nsimulations="2"`, note+`(setsid sleep 600 &); sleep 600 & `+sphere)
		f.launch(f.command(asking[0], append(asking[1:], "sh", "-c", note+`exec "$0" input.xml`, testbed.Binary(t, "mpcotool"))...)).want(0)
		if own, _, _ := strings.Cut(f.read("shares"), "\n"); f.read("shares") != strings.Repeat(own+"\n", 3) {
			t.Errorf("under %s, the search and its simulators have\n%s", asking[0], f.read("shares"))
		}
		f.wantNoSurvivor()
	}
}

// survivors lists the processes that work in the folder.
func (f folder) survivors() (pids []string) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if dir, _ := os.Readlink("/proc/" + entry.Name() + "/cwd"); dir == f.dir {
			pids = append(pids, entry.Name())
		}
	}
	return pids
}
