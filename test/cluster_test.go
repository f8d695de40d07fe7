package test

import (
	"fmt"
	"os"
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

func TestASubmittedSlurmJobRequeuesItselfUntilItIsDone(t *testing.T) {
	t.Parallel()
	// One job meets its real time limit, and the other is told to stop.
	for mpi, stop := range map[string]string{"pmix": "true", "pmi2": "scancel --signal=USR1 $job"} {
		t.Run(mpi, func(t *testing.T) {
			t.Parallel()
			needNamespaces(t, "slurmctld", "sbatch", testbed.OpenMPI.Program, testbed.MPICH.Program)
			f := newProblem(t, `algorithm="differential-evolution" npopulation="10" ngenerations="6"`,
				`echo "${SLURMD_NODENAME:-}" >>"$home/nodes"; [ -z "$SLURM_JOB_ID" ] || [ -n "$SLURM_RESTART_COUNT" ] || [ "$(wc -l <"$home/starts")" -le 25 ] || sleep 600; `+sphere)
			want := f.run("-t", "1")
			f.remove("starts")
			f.write("steps", `#!/bin/sh
job=$("$1" submit --nodes 2 --time 1 --mpi `+mpi+` --extra --comment=test --extra 'export GREETING=hello' input.xml | tr -dc 0-9)
until [ -e starts ] && [ "$(wc -l <starts)" -gt 25 ]; do sleep 0.1; done
`+stop+`
while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done
scontrol show job "$job"; cat mpcotool-*.log
`)
			f.launch(f.command(script("slurm-cluster.sh"), "./steps", testbed.Binary(t, "mpcotool"))).
				want(0, "JobState=COMPLETED", "Restarts=1", "Comment=test", "stopped early", "resuming", "on 2 ranks")
			f.wantResults(want)
			if nodes := f.read("nodes"); !strings.Contains(nodes, "n1") || !strings.Contains(nodes, "n2") || f.lines("starts") > 64 {
				t.Errorf("%d runs went to\n%s", f.lines("starts"), nodes)
			}
		})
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

func TestSubmittedScriptsAreSoundShell(t *testing.T) {
	t.Parallel()
	testbed.Need(t, "shellcheck")
	f := newProblem(t, `cores="4"`, sphere)
	const odd = `it's $(here).xml`
	f.write(odd, f.read("input.xml"))
	for flags, lines := range map[string][]string{
		"--nodes 3 --time 1-02:00:00 --account lab --queue long": {"#SBATCH --nodes=3\n", "#SBATCH --time=26:00:00\n", "#SBATCH --account=lab\n", "#SBATCH --partition=long\n"},
		"--ntasks 50 --seed 4 --time 90:30":                      {"#SBATCH --time=01:30:30\n", "#SBATCH --ntasks=50\n", "#SBATCH --cpus-per-task=4\n", " --seed 4 "},
		"--pbs --nodes 2 --time 2h --queue q1":                   {"#PBS -l select=2:ncpus=64:mpiprocs=16\n", "#PBS -q q1\n", "--max-time 1h55m0s"},
	} {
		f.write("job", f.launch(f.command("mpcotool", append([]string{"submit", "--print", odd}, strings.Fields(flags)...)...)).want(0, append(lines, `'it'\''s $(here).xml'`)...))
		f.launch(f.command("shellcheck", "--exclude=SC2016", "job")).want(0)
	}
	f.launch(f.command("mpcotool", "submit", "--account", "a\n#SBATCH --x", "input.xml")).want(2, "one plain word")
}
