package test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// gate holds a run back while there have been more starts than the file "allowed" says.
const gate = `while [ -e "$home/allowed" ] && [ "$(wc -l <"$home/starts")" -gt "$(cat "$home/allowed")" ]; do sleep 0.05; done; `

// startHeld starts a search on one slot, and waits until it is stuck after some more runs.
func (f folder) startHeld(runs int, flags ...string) *job {
	f.Helper()
	allowed := f.lines("starts") + runs
	f.write("allowed", fmt.Sprintln(allowed))
	j := f.start(append(flags, "-t", "1")...)
	f.waitForLines("starts", allowed+1)
	return j
}

func (f folder) wantRuns(count int64, flags ...string) {
	f.Helper()
	if f.run(flags...); f.summary().SimulatorRuns != count {
		f.Fatalf("it took %d runs, want %d", f.summary().SimulatorRuns, count)
	}
}

func TestASignalStopsTheSearchWithTheBestSoFar(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", gate+sphere)
	want := f.run()
	// The sweep is one batch, and longer than any one of these jobs.
	for i, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1} {
		f.startHeld(3).signal(signal).want(75, "Best result", "to resume, run the same command again")
		if s := f.summary(); s.StopReason != "interrupted" || s.Failures != 0 || f.lines("variables") != 3*(i+1) || !f.has("optimal-0-0") {
			t.Fatalf("after %v: %+v", signal, s)
		}
	}
	f.launch(f.command("mpcotool", "status", "input.xml")).want(0, "stopped", "9/12 points", "x = 0.333333", "resumes")
	f.remove("allowed")
	f.wantRuns(3)
	f.wantResults(want)
	f.wantRuns(12) // a finished search starts afresh
}

func TestASearchStopsBeforeItsTimeIsUp(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", "sleep 600")
	f.write("variables", "earlier\n")
	f.start("--max-time", "0.5s").want(75, "--max-time")
	end := fmt.Sprint("SLURM_JOB_END_TIME=", time.Now().Unix()+8)
	f.launch(f.command("mpcotool", "input.xml"), end).want(75, "near its time limit")
	if f.read("variables") != "earlier\n" {
		t.Error("a search that finished no run replaced the earlier file")
	}
}

func TestOpenMPIPassesOnTheSignalThatStopsTheSearch(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", gate+sphere)
	f.write("allowed", "5\n")
	j := f.startRanks(testbed.OpenMPI, 3, "-t", "1")
	f.waitForLines("starts", 6)
	j.signal(syscall.SIGUSR1).want(75, "to resume")
	f.wantNoSurvivor()
}

// Once it has passed a signal on, MPICH's launcher may give status 0 for any
// program. So a shell around each rank notes the rank's own.
func TestMPICHPassesOnTheSignalThatStopsTheSearch(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", gate+sphere)
	f.write("allowed", "5\n")
	const noting = `trap : USR1; "$0" -t 1 input.xml; echo $? >>statuses`
	j := f.launch(testbed.MPICH.Command(t, 3, "sh", "-c", noting, testbed.Binary(t, "mpcotool")))
	f.waitForLines("starts", 6)
	j.signal(syscall.SIGUSR1).want(0, "to resume")
	if got := f.read("statuses"); got != "75\n75\n75\n" {
		t.Errorf("the ranks ended with %q", got)
	}
	f.wantNoSurvivor()
}

// The batch scripts go on with a search only if they get this status.
func TestALauncherGivesTheStatusOfASearchWhoseTimeIsUp(t *testing.T) {
	t.Parallel()
	for _, l := range testbed.Launchers {
		f := newProblem(t, "", "sleep 600")
		f.startRanks(l, 3, "-t", "1", "--max-time", "1s").want(75, "--max-time")
		f.wantNoSurvivor()
	}
}

func TestASecondSearchOnTheSameFilesIsRefused(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", gate+sphere)
	first := f.startHeld(5)
	f.start().want(1, "another search is running")
	testbed.WaitFor(t, "the status to show 5 points", func() bool {
		return strings.Contains(f.launch(f.command("mpcotool", "status", "input.xml")).want(0), "running\n5/12 points")
	})
	f.launch(f.command("mpcotool", "report", "input.xml")).want(0)
	first.signal(syscall.SIGKILL).want(-1)
	f.launch(f.command("mpcotool", "status", "input.xml")).want(0, "killed")
	f.wantNoSurvivor()
	f.remove("allowed")
	if f.wantRuns(7); f.has("result.lock") || f.has("result.status") {
		t.Error("the lock or the status is left")
	}
	if left, _ := filepath.Glob(f.path("input-*")); left != nil {
		t.Errorf("%q are left", left)
	}
}

func TestAJournalThatIsCutOrDamagedResumes(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", sphere)
	want := f.run("-t", "1")
	whole := f.read("result.journal")
	whole = whole[:strings.LastIndex(whole[:len(whole)-1], "\n")+1] // as before its last line
	rng := rand.New(rand.NewPCG(1, 2))
	for range 15 {
		cut := whole[:rng.IntN(len(whole))]
		f.write("result.journal", cut)
		f.wantRuns(int64(12 - max(strings.Count(cut, "\n")-2, 0)))
		f.wantResults(want)
	}
	middle := len(whole) - 200
	f.write("result.journal", whole[:middle]+"#"+whole[middle+1:])
	f.start().want(0, "the journal is damaged", "11 sound records")
	f.wantResults(want)
}

func TestTheFirstJournalFormatKeepsOpening(t *testing.T) {
	t.Parallel()
	f := example(t, "testdata/journal-1")
	f.wantRuns(0, "--resume")
	if s := f.summary(); s.Failures == 0 || s.Evaluations != 6 {
		t.Errorf("got %+v", s)
	}
}

func TestTheFilesOfRelease1ServeExperimentsThatNowShareARun(t *testing.T) {
	t.Parallel()
	f := example(t, "testdata/journal-1-two-experiments")
	for _, command := range []string{"status", "report", "export", "best"} {
		f.start(command).want(0)
	}
	if got := f.csv("result.points.csv")[5]; got[0] != "1" || got[2] != "0" || len(f.csv("result.fit.csv")) != 4 {
		t.Errorf("the last point was exported as %q", got)
	}
	variables := f.read("variables")
	if f.start("--resume").want(0, "5 points and 0 simulator runs"); f.read("variables") != variables {
		t.Errorf("got\n%s", f.read("variables"))
	}
}

func TestAJournalFitsOnlyWhileTheModelIsTheSame(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `algorithm="differential-evolution" npopulation="5" ngenerations="2"`, sphere)
	f.wantRuns(10)
	f.edit("input.xml", `ngenerations="2"`, `ngenerations="3"`)
	f.edit("input.xml", `name="data"`, `name="data" weight="3"`)
	f.wantRuns(5, "--resume")
	f.write("template", "@value1@  @value2@\n")
	f.start("--resume").want(0, "this changed: the template template", "result.journal.1")
	if !f.has("result.journal.1") || f.summary().SimulatorRuns != 15 {
		t.Errorf("got %+v", f.summary())
	}
}

func TestFailuresAreReplayedUntilAskedOtherwise(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", `[ "$y" != 0.500000 ] || exit 1; `+sphere)
	// The runs that check a failure come on top, so this counts points.
	wantPoints := func(want int, flags ...string) {
		t.Helper()
		f.write("starts", "")
		f.run(flags...)
		points := strings.Split(f.read("starts"), "\n")
		if failing := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(points))), func(p string) bool { return !strings.HasSuffix(p, "0.500000") }); len(failing) != want {
			t.Fatalf("with %v it ran %q", flags, points)
		}
	}
	wantPoints(4)
	f.wantRuns(0, "--resume")
	wantPoints(4, "--resume", "--retry-failed")
	f.edit("input.xml", "<optimize", `<optimize timeout="1h"`)
	wantPoints(4, "--resume")
	f.wantRuns(0, "--resume")
}

func TestNoisyRepeatsStayDistinctOnResuming(t *testing.T) {
	t.Parallel()
	f := newProblem(t, `cache="false"`, `wc -l <"$home/starts" >"$2"`)
	f.write("template", "0 0\n")
	want := f.run("-t", "1")
	f.wantRuns(0, "--resume")
	f.wantResults(want)
}

func TestKillsAtRandomMomentsLoseOnlyTheRunsInFlight(t *testing.T) {
	t.Parallel()
	methods := []string{
		`"sweep" niterations="9" nbest="4" tolerance="1"`, `"Monte-Carlo" nsimulations="30" niterations="3" nbest="4" climbing="random" nestimates="4" nsteps="5"`,
		`"orthogonal" niterations="6" nbest="3" climbing="coordinates" nsteps="4"`,
		`"genetic" npopulation="30" ngenerations="12" mutation="0.2" reproduction="0.3" adaptation="0.2"`,
		`"differential-evolution"`, `"least-squares" nstarts="9"`, `"quadratic" nstarts="6"`, `"cma-es"`, `"dds" nstarts="3"`, `"auto"`, `"morris" nsimulations="200"`, `"sobol"`,
	}
	const killsEach = 5 // 60 in all
	for number, method := range methods {
		t.Run(strings.Split(method, `"`)[1], func(t *testing.T) {
			t.Parallel()
			failing := []string{"", `case $x in 0.9*) exit 1;; esac; `}[number%2]
			f := newProblem(t, `metric="sse" budget="130" algorithm=`+method, `echo $PPID >>"$home/ranks"; `+gate+failing+
				`awk -v x="$x" -v y="$y" 'BEGIN { for (t = 0; t < 4; t++) printf "%.12f\n", x * exp(-y * t) }' >"$2"`)
			f.write("data", "0.31\n0.16\n0.09\n0.05\n")
			want := f.run("-t", "1")
			needed, inFlight := f.lines("starts"), 0
			f.remove("starts")
			rng := rand.New(rand.NewPCG(uint64(number), 7))
			for range killsEach {
				f.remove("ranks")
				ranks, slots, target := 1+rng.IntN(3), 1+rng.IntN(3), f.lines("starts")+1+rng.IntN(needed/(2*killsEach))
				// The gate, some way past the moment of the kill, keeps the search from finishing first.
				f.write("allowed", fmt.Sprintln(target+2))
				flags := []string{"-t", fmt.Sprint(slots)}
				j := f.start
				if l := testbed.Launchers[rng.IntN(2)]; ranks > 1 {
					j = func(flags ...string) *job { return f.startRanks(l, ranks, flags...) }
				}
				running := j(flags...)
				f.waitForLines("starts", target)
				time.Sleep(time.Duration(rng.IntN(3000)) * time.Microsecond)
				if victims := f.pids("ranks"); len(victims) > 0 && rng.IntN(2) == 0 {
					_ = syscall.Kill(victims[rng.IntN(len(victims))], syscall.SIGKILL)
				} else {
					running.signal(syscall.SIGKILL)
				}
				running.want(anyFailure)
				f.wantNoSurvivor()
				// A rank may also hold a result that was on its way to rank 0.
				inFlight += ranks * slots * min(ranks, 2)
			}
			f.remove("allowed")
			f.run()
			f.wantResults(want)
			// A failure is in flight until it is judged, which may take a second try and a control on each of three ranks.
			inFlight += 5 * int(f.summary().Failures)
			if repeated := f.lines("starts") - needed; repeated > inFlight {
				t.Errorf("%d runs were repeated, and at most %d were in flight", repeated, inFlight)
			}
		})
	}
}

func TestAFullOrReadOnlyDiskGivesOneErrorAndResumes(t *testing.T) {
	t.Parallel()
	needNamespaces(t, testbed.MPICH.Program)
	f := newProblem(t, `algorithm="Monte-Carlo" nsimulations="300"`,
		`[ "$(wc -l <"$home/starts")" -lt 40 ] || [ -e "$home/was-full" ] || { touch "$home/was-full"; cat /dev/zero >filler; }; `+sphere)
	f.write("was-full", "")
	want := f.run()
	f.remove("was-full")
	f.remove("starts")
	f.write("steps", `#!/bin/sh
home=$PWD
mkdir disk && mount -t tmpfs -o size=2m tmpfs disk && cp input.xml template model disk && cd disk || exit
"$2" -n 3 "$1" --quiet input.xml 2>"$home/full"; echo "status $?"
rm filler
"$1" input.xml && cp result variables result.json "$home"
mount -o remount,ro "$home/disk"
"$2" -n 3 "$1" input.xml 2>"$home/read-only"; echo "then $?"
`)
	f.launch(f.command("unshare", "--mount", "./steps", testbed.Binary(t, "mpcotool"), testbed.MPICH.Program)).want(0, "status 1", "resuming", "then 1")
	f.wantResults(want)
	for name, cause := range map[string]string{"full": "no space left", "read-only": "read-only file system"} {
		if message := f.read(name); strings.Count(message, "\n") != 1 || !strings.Contains(message, cause) {
			t.Errorf("the %s disk gave:\n%s", name, message)
		}
	}
	if runs := f.summary().SimulatorRuns; runs > 270 {
		t.Errorf("it took %d runs to resume", runs)
	}
	if _, err := os.Stat(f.path("disk/result")); err == nil {
		t.Error("the small disk was not private")
	}
}
