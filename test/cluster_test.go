package test

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func TestABadInputIsReportedOnceForAllRanks(t *testing.T) {
	t.Parallel()
	for _, l := range testbed.Launchers {
		f := newProblem(t, `norm="square"`, sphere)
		f.write("result", "earlier\n")
		for flag, message := range map[string]string{"--quiet": `norm="square"`, "--nthread=2": "did you mean --nthreads"} {
			if output := f.startRanks(l, 4, flag).want(2); strings.Count(output, message) != 1 || f.read("result") != "earlier\n" {
				t.Errorf("%s printed:\n%s", l.Name, output)
			}
		}
	}
}

func TestTheWrongMPILibraryIsNamed(t *testing.T) {
	t.Parallel()
	testbed.Need(t, testbed.MPICH.Program)
	f := newProblem(t, "", sphere)
	cmd := testbed.OpenMPI.Command(t, 2, testbed.Binary(t, "mpcotool"), "input.xml")
	f.launch(cmd, "MPCOTOOL_MPI_LIBRARY=libmpich.so.12").want(1, "the launcher started 2 ranks", "MPCOTOOL_MPI_LIBRARY")
}

// Without its pause, MPI_Finalize hangs in about one such job in four on a busy machine.
func TestMPICHEndsCleanlyOverTCP(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", sphere)
	for range 5 {
		f.launch(testbed.MPICH.Command(t, 4, testbed.Binary(t, "mpcotool"), "input.xml"), "UCX_TLS=self,tcp", "UCX_NET_DEVICES=lo").want(0, "on 4 ranks")
	}
}

func cpuTime(t *testing.T, pid int) (spent time.Duration) {
	var user, system int64
	stat := testbed.ReadFile(t, fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')'):])
	if _, err := fmt.Sscan(fields[12]+" "+fields[13], &user, &system); err != nil {
		t.Fatal(err)
	}
	return time.Duration(user+system) * 10 * time.Millisecond
}

// "make bench" has the figures. This only catches a rank that spins, as MPI's own waits do.
func TestWaitingRanksDoNotSpin(t *testing.T) {
	t.Parallel()
	for _, l := range testbed.Launchers {
		f := newProblem(t, `budget="3"`, `echo $PPID >>"$home/ranks"; read -r _ <"$home/pipe"; `+sphere)
		f.launch(f.command("mkfifo", "pipe")).want(0)
		pipe, _ := os.OpenFile(f.path("pipe"), os.O_RDWR, 0)
		j := f.startRanks(l, 3, "-t", "1")
		f.waitForLines("ranks", 3)
		spent := func() (sum time.Duration) {
			for _, pid := range f.pids("ranks") {
				sum += cpuTime(t, pid)
			}
			return sum
		}
		before := spent()
		time.Sleep(2 * time.Second) // the span that is measured
		if used := spent() - before; used > 400*time.Millisecond {
			t.Errorf("three waiting ranks of %s used %v in two seconds", l.Name, used)
		}
		fmt.Fprint(pipe, "\n\n\n")
		j.want(0)
		_ = pipe.Close()
	}
}

func TestThreeHostsGiveTheSerialFilesEvenIfOneIsBroken(t *testing.T) {
	t.Parallel()
	needNamespaces(t, testbed.OpenMPI.Program)
	scratch := t.TempDir()
	f := newProblem(t, fmt.Sprintf(`algorithm="Monte-Carlo" nsimulations="150" workdir="private" scratch=%q`, scratch),
		`hostname >>"$home/nodes"; [ ! -e "$home/broken-$(hostname)" ] || exit 127; case $x in 0.1*) exit 1;; esac; `+sphere)
	want := f.run("-t", "1")
	for _, message := range []string{"on 3 ranks", "node node2 gets no more work"} {
		f.launch(f.command(script("three-hosts.sh"), scratch, testbed.OpenMPI.Program, "--host", "node1,node2,node3", "-n", "3",
			testbed.Binary(t, "mpcotool"), "input.xml")).want(0, message)
		f.wantResults(want)
		f.write("broken-node2", "")
	}
	if nodes := f.read("nodes"); !strings.Contains(nodes, "node1") || !strings.Contains(nodes, "node3") {
		t.Errorf("the runs went to\n%s", nodes)
	}
}

// MPICH takes leave of its launcher at exit. Where that is skipped, two in five such jobs end badly.
func TestEachMPILibraryGivesTheSerialFilesAndTheTrueStatus(t *testing.T) {
	t.Parallel()
	for _, l := range testbed.AllLaunchers {
		t.Run(l.Name, func(t *testing.T) {
			t.Parallel()
			f := newProblem(t, "", sphere)
			want, repeats := f.run("-t", "1"), 1
			if l.Name == testbed.MPICH5.Name {
				repeats = 5
			}
			for range repeats {
				f.startRanks(l, 3).want(0, "on 3 ranks")
				f.wantResults(want)
				f.launch(l.Command(t, 3, testbed.Binary(t, "diffev"), "-version")).want(0)
			}
			f.startRanks(l, 3, "--nthread=2").want(2)
		})
	}
}

func TestASimulatorThatUsesTodaysMPIStartsAsFromTheShell(t *testing.T) {
	t.Parallel()
	for l, headers := range map[*testbed.Launcher]string{&testbed.OpenMPI5: "openmpi5", &testbed.MPICH5: "mpich5", &testbed.IntelMPI: "mpich5"} {
		t.Run(l.Name, func(t *testing.T) {
			t.Parallel()
			// Intel's run-time package has no header, and shares MPICH's ABI.
			lib := testbed.NeedConda(t, l.Conda) + "/lib"
			alone := testbed.CompileC(t, "testdata/world_size.c", "-I"+testbed.NeedConda(t, headers)+"/include", "-L"+lib, "-Wl,-rpath,"+lib, "-Wl,--allow-shlib-undefined", "-lmpi")
			f := newProblem(t, `budget="3"`, fmt.Sprintf(`env >>"$home/environment"; %s "$2" && mpiexec %s -n 2 %[1]s "$2"`, alone, strings.Join(l.Flags, " ")))
			f.launch(l.Command(t, 3, testbed.Binary(t, "mpcotool"), "-t", "1", "input.xml"), "I_MPI_DEBUG=0").want(0)
			if s := f.summary(); s.Failures != 0 || s.Objective != 2 || s.SimulatorRuns != 3 {
				t.Errorf("got %+v", s)
			}
			environment := "\n" + f.read("environment")
			if leak := regexp.MustCompile(`\n(PMI_|PMIX_RANK|OMPI_COMM|I_MPI_PIN_|I_MPI_INFO|I_MPI_HYDRA_UUID|HYDRA_BSTRAP).*`).FindString(environment); leak != "" || !strings.Contains(environment, "I_MPI_DEBUG=0") {
				t.Errorf("%q is in the environment, or the user's setting is not", leak)
			}
		})
	}
}

// seenBySlots runs a search whose simulators wait until count of them run at once, and gives what each says of itself.
func seenBySlots(t *testing.T, attributes, says string, count int, start func(folder) *job) (string, string) {
	t.Helper()
	f := newProblem(t, attributes, fmt.Sprintf(`echo "%s" >>"$home/seen"; until [ "$(wc -l <"$home/seen")" -ge %d ]; do sleep 0.05; done; `, says, count)+sphere)
	output := start(f).want(0)
	return distinctLines(f.read("seen")), output
}

func distinctLines(text string) string {
	return strings.Join(slices.Compact(slices.Sorted(strings.Lines(text))), "")
}

func TestEachSlotKnowsItsNumberThreadsAndGPUs(t *testing.T) {
	t.Parallel()
	const says = "$MPCOTOOL_SLOT $OMP_NUM_THREADS $CUDA_VISIBLE_DEVICES $ROCR_VISIBLE_DEVICES"
	many := fmt.Sprint(runtime.NumCPU())
	for _, c := range []struct {
		attributes, environment string
		ranks                   int
		slots, want, warning    string
	}{
		{`cores="3"`, "OMP_NUM_THREADS=", 2, "2", "0 3  \n1 3  \n2 3  \n3 3  \n", ""},
		{`cores="3"`, "OMP_NUM_THREADS=5", 1, "2", "0 5  \n1 5  \n", ""},
		{`gpus="2" cores="1"`, "CUDA_VISIBLE_DEVICES=1,3,5,7,9", 1, "4", "0 1 1,3 \n1 1 5,7 \n", "gets 2 slots"},
		{`gpus="1" cores="1"`, "ROCR_VISIBLE_DEVICES=4,6", 3, "1", "0 1  4\n1 1  6\n", "rank 2 on node"},
	} {
		got, output := seenBySlots(t, c.attributes, says, strings.Count(c.want, "\n"), func(f folder) *job {
			return f.launch(testbed.MPICH.Command(t, c.ranks, testbed.Binary(t, "mpcotool"), "-t", c.slots, "input.xml"), "OMP_NUM_THREADS=", c.environment)
		})
		if got != c.want || !strings.Contains(output, c.warning) {
			t.Errorf("%s with %s gave\n%s%s", c.attributes, c.environment, got, output)
		}
	}
	if got, _ := seenBySlots(t, "", "$OMP_NUM_THREADS", 1, func(f folder) *job {
		return f.launch(f.command("mpcotool", "-t", many, "input.xml"), "OMP_NUM_THREADS=")
	}); got != "1\n" {
		t.Errorf("slots that fill the machine got %q threads", got)
	}
	f := newProblem(t, `gpus="1"`, sphere)
	f.launch(f.command("mpcotool", "input.xml"), "CUDA_VISIBLE_DEVICES=").want(1, `gpus="1"`, "--gres=gpu:1")
}
