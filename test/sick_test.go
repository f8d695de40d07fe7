package test

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// onRank1 is true in a simulator of rank 1, and after holds once that many runs have started.
const onRank1 = `tr '\0' '\n' </proc/$PPID/environ | grep -qE '^(PMI_RANK|OMPI_COMM_WORLD_RANK)=1$'`

func after(starts int) string { return fmt.Sprintf(`[ "$(wc -l <"$home/starts")" -gt %d ]`, starts) }

// halfFails fails in half of the range, and says no more than a sick place does below.
const halfFails = `case $x in 0.[5-9]*) exit 1;; esac; `

// inOutage makes every run fail while there is a file "down". The first run after that many starts makes one, if there is a file "armed".
func inOutage(starts int) string {
	return `! ` + after(starts) + ` || mv "$home/armed" "$home/down" 2>/dev/null; [ ! -e "$home/down" ] || exit 1; `
}

func (j *job) waitForText(text string) {
	j.Helper()
	testbed.WaitFor(j.T, fmt.Sprintf("%q to be printed", text), func() bool { return strings.Contains(j.output.String(), text) })
}

// serialResults gives the files of an undisturbed search, and leaves no trace of it.
func (f folder) serialResults() string {
	f.Helper()
	want := f.run("-t", "1")
	f.remove("starts")
	f.remove("result.journal")
	return want
}

func TestARankThatGoesBadChangesNoFile(t *testing.T) {
	t.Parallel()
	f := newProblem(t, evolution, after(12)+` && `+onRank1+` && exit 1; `+halfFails+sphere)
	want := f.serialResults()
	f.startRanks(testbed.MPICH, 3, "-t", "2").want(0, "rank 1 on node", "gets no more work")
	f.wantResults(want)
}

func TestAnOutageIsWaitedOut(t *testing.T) {
	t.Parallel()
	for _, ranks := range []int{1, 3} {
		f := newProblem(t, evolution, inOutage(25)+halfFails+sphere)
		want := f.serialResults()
		f.write("armed", "")
		j := f.startRanks(testbed.MPICH, ranks, "-t", "1")
		j.waitForText("now fail everywhere")
		f.remove("down")
		j.want(0, "runs succeed again")
		f.wantResults(want)
	}
}

func TestAnOutageOfOneRunIsNotTakenForItsPoints(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", `! `+after(5)+` || ! rm "$home/armed" 2>/dev/null || exit 1; `+sphere)
	want := f.serialResults()
	f.write("armed", "")
	f.wantRuns(13, "-t", "1")
	f.wantResults(want)
}

func TestAnOutageThatLastsStopsTheSearchAndLosesNoPoint(t *testing.T) {
	t.Parallel()
	f := newProblem(t, evolution, inOutage(25)+sphere)
	want := f.serialResults()
	f.write("armed", "")
	// The second time, all that has ever succeeded is in the journal.
	for range 2 {
		f.launch(f.command("mpcotool", "-t", "2", "input.xml"), "MPCOTOOL_PATIENCE=1s").want(75, "every run fails", "to resume")
		if f.summary().Failures != 0 {
			t.Fatalf("got %+v", f.summary())
		}
	}
	f.remove("down")
	f.run()
	f.wantResults(want)
	f.launch(f.command("mpcotool", "input.xml"), "MPCOTOOL_PATIENCE=soon").want(1, `MPCOTOOL_PATIENCE="soon" is not a time`)
}

func TestAnOutageBeforeTheFirstSuccessChangesNoFile(t *testing.T) {
	t.Parallel()
	// Under evolution it takes the whole first generation, so the search must go back.
	for _, method := range []string{`algorithm="Monte-Carlo" nsimulations="40"`, evolution} {
		f := newProblem(t, method, `[ ! -e "$home/armed" ] || `+after(14)+` || exit 1; `+sphere)
		want := f.serialResults()
		f.write("armed", "")
		f.run("-t", "2")
		f.wantResults(want)
	}
}

func TestHalfARangeThatFailsCostsFewMoreRuns(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `algorithm="Monte-Carlo" nsimulations="200"`, halfFails+sphere)
	want := f.run("-t", "1")
	serial := f.summary().SimulatorRuns
	f.startRanks(testbed.MPICH, 3, "-t", "2").want(0)
	if f.wantResults(want); serial > 215 || f.summary().SimulatorRuns > 240 {
		t.Errorf("200 points took %d runs on one slot, and %d on six", serial, f.summary().SimulatorRuns)
	}
}

const shortTimeout = "MPCOTOOL_RANK_TIMEOUT=3s"

func TestASearchOutlivesAKilledWorkerWhereTheLauncherLetsIt(t *testing.T) {
	t.Parallel()
	for _, l := range []testbed.Launcher{testbed.OpenMPI, testbed.OpenMPI5, testbed.IntelMPI} {
		t.Run(l.Name, func(t *testing.T) {
			t.Parallel()
			f := newProblem(t, evolution, after(12)+` && `+onRank1+` && kill -KILL $PPID; `+sphere)
			want := f.serialResults()
			f.launch(l.Command(t, 3, l.Recovery, testbed.Binary(t, "mpcotool"), "-t", "1", "input.xml"), shortTimeout).want(0, "rank 1 on node", "has been silent")
			f.wantResults(want)
			f.wantNoSurvivor()
		})
	}
}

func TestASilentWorkerIsDoneWithoutAndTakenBack(t *testing.T) {
	t.Parallel()
	// The last generation waits until the rank has run something again.
	f := newProblem(t, evolution, `if `+onRank1+`; then [ ! -e "$home/woken" ] || touch "$home/back"; `+
		after(12)+` && mkdir "$home/once" 2>/dev/null && echo $PPID >"$home/rank" && kill -STOP $PPID; fi; `+
		`while [ -e "$home/rank" ] && `+after(41)+` && [ ! -e "$home/back" ]; do sleep 0.05; done; `+sphere)
	want := f.serialResults()
	j := f.launch(testbed.OpenMPI.Command(t, 3, testbed.Binary(t, "mpcotool"), "-t", "1", "input.xml"), shortTimeout)
	j.waitForText("has been silent")
	f.waitForLines("starts", 42)
	f.write("woken", "")
	_ = syscall.Kill(f.pids("rank")[0], syscall.SIGCONT)
	j.want(0, "answers again")
	f.wantResults(want)
}

func TestAWorkerThatNeverWakesDoesNotHoldTheJob(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", onRank1+` && kill -STOP $PPID; `+sphere)
	want := f.serialResults()
	f.launch(testbed.MPICH.Command(t, 3, testbed.Binary(t, "mpcotool"), "-t", "1", "input.xml"), shortTimeout).want(0, "has been silent")
	f.wantResults(want)
	f.wantNoSurvivor()
}

func TestSuspendedTimeCountsForNoPatience(t *testing.T) {
	t.Parallel()
	f := newProblem(t, evolution, `echo $PPID >>"$home/ranks"; `+inOutage(25)+sphere)
	want := f.serialResults()
	f.remove("ranks")
	f.write("armed", "")
	j := f.launch(testbed.MPICH.Command(t, 2, testbed.Binary(t, "mpcotool"), "-t", "1", "input.xml"), shortTimeout, "MPCOTOOL_PATIENCE=8s")
	j.waitForText("now fail everywhere")
	signalRanks := func(s syscall.Signal) {
		for _, pid := range f.pids("ranks") {
			_ = syscall.Kill(pid, s)
		}
	}
	signalRanks(syscall.SIGSTOP)
	time.Sleep(10 * time.Second) // longer than any of the limits
	f.remove("down")
	signalRanks(syscall.SIGCONT)
	if output := j.want(0); strings.Contains(output, "silent") {
		t.Error(output)
	}
	f.wantResults(want)
}

func TestARankThatWaitsForAMissingOneHeedsASignal(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", sphere)
	j := f.launch(testbed.MPICH.Command(t, 2, "sh", "-c", `[ $PMI_RANK = 0 ] || exec sleep 600; "$0" input.xml & echo $! >rank; wait $!; echo $? >status`, testbed.Binary(t, "mpcotool")))
	f.waitForLines("rank", 1)
	pid := f.pids("rank")[0]
	testbed.WaitFor(t, "MPI to be loaded", func() bool {
		return strings.Contains(testbed.ReadFile(t, fmt.Sprintf("/proc/%d/maps", pid)), "libmpich")
	})
	_ = syscall.Kill(pid, syscall.SIGTERM)
	f.waitForLines("status", 1)
	if _ = j.signal(syscall.SIGTERM).cmd.Wait(); f.read("status") != "75\n" {
		t.Errorf("it ended with %s", f.read("status"))
	}
}

// refinement is a macro of six generations, whose jobs have $home and log their starts.
func refinement(t *testing.T, script string) folder {
	f := folder{t, t.TempDir()}
	f.write("cost", "#!/bin/sh\nhome=$PWD\necho \"$4\" >>starts\n"+script+"\nawk 'NR == 6 { print 1, $1 }' \"TRIALFILE.000$4\" >\"RESULTFILE.000$4\"\n")
	f.write("main.mac", smallRefinement+"seed 5\ninit\ndo i[1]=1,6\n run_mpi ./cost,none\n compare\nenddo\n")
	return f
}

func TestFaultsChangeNoLogOfARefinement(t *testing.T) {
	t.Parallel()
	sound := refinement(t, "")
	sound.launch(sound.command("diffev", "-nthreads", "1", "main")).want(0)
	for name, c := range map[string]struct{ script, message string }{
		"sick rank":                  {after(8) + ` && ` + onRank1 + ` && { : >"RESULTFILE.000$4"; exit 1; }`, "gets no more work"},
		"outage within a generation": {inOutage(15), "runs succeed again"},
		"outage between generations": {inOutage(12), "runs succeed again"},
		"killed rank":                {after(8) + ` && ` + onRank1 + ` && kill -KILL $PPID && exit`, "has been silent"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, l := refinement(t, c.script), testbed.OpenMPI
			f.write("armed", "")
			j := f.launch(l.Command(t, 3, l.Recovery, testbed.Binary(t, "diffev"), "main"), shortTimeout)
			if strings.HasPrefix(name, "outage") {
				j.waitForText("now fail everywhere")
				f.remove("down")
			}
			if output := j.want(0, c.message); strings.Contains(output, "jobs failed") || f.read("LOGFILE.0001") != sound.read("LOGFILE.0001") {
				t.Errorf("the log differs, after\n%s", output)
			}
		})
	}
}

func TestARefinementStopsWhenAnOutageLasts(t *testing.T) {
	t.Parallel()
	f := refinement(t, `echo "$MPCOTOOL_SLOT" >>slots; `+inOutage(15))
	f.write("armed", "")
	f.launch(f.command("diffev", "-nthreads", "2", "main"), "MPCOTOOL_PATIENCE=1s").want(75, "every run fails")
	if slots := distinctLines(f.read("slots")); slots != "0\n1\n" {
		t.Errorf("the slots were %q", slots)
	}
}

func TestLittleAddressSpaceGivesASentenceOrAResult(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", sphere)
	under := func(mebibytes int, program string, args ...string) *job {
		return f.launch(f.command("sh", append([]string{"-c", fmt.Sprintf(`ulimit -v %d; exec "$@"`, mebibytes<<10), "sh", testbed.Binary(t, program)}, args...)...))
	}
	under(400, "mpcotool", "input.xml").want(1, "mpcotool: ulimit -v allows 400 MiB")
	under(400, "diffev", "-version").want(1, "diffev: ulimit -v allows 400 MiB")
	for _, mebibytes := range []int{1024, 1300, 2000} {
		under(mebibytes, "mpcotool", "-t", "12", "input.xml").want(0, "12 points")
	}
}

// The control group is a made-up one, in a private mount.
func TestAJobsMemoryLimitIsHeededBeforeTheFirstRun(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	f := newProblem(t, `metric="sse"`, sphere)
	f.write("data", strings.Repeat("1\n", 20_000_000))
	const limited = `mount -t tmpfs tmpfs /sys/fs/cgroup && cd /sys/fs/cgroup && mkdir memory && echo 100000000 | tee memory.max >memory/memory.limit_in_bytes && exec "$0" "$1"`
	f.launch(f.command("unshare", "--mount", "sh", "-c", limited, testbed.Binary(t, "mpcotool"), f.path("input.xml"))).want(anyFailure, "of memory, but the limit of this job or container", "--mem")
	if f.has("starts") {
		t.Error("a run was started")
	}
}
