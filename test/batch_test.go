package test

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// onSlurm starts a shell script beside a private Slurm. The script has mpcotool on
// PATH, and the functions submit, which sets $job, and finish.
func (f folder) onSlurm(steps string, environment ...string) *job {
	f.Helper()
	needNamespaces(f.T, "slurmctld", "sbatch", testbed.OpenMPI.Program, testbed.MPICH.Program)
	f.write("steps", `#!/bin/sh
PATH=$PATH:$(dirname "$1")
submit() { job=$(mpcotool submit "$@" input.xml | tr -dc 0-9); }
finish() { while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done; scontrol show job | grep -E "JobState|Restarts|Comment"; cat mpcotool-*.log; }
`+steps+"\n")
	return f.launch(f.command(script("slurm-cluster.sh"), "./steps", testbed.Binary(f.T, "mpcotool")), append(environment, testbed.OpenMPI.Env...)...)
}

const evolution = `algorithm="differential-evolution" npopulation="10" ngenerations="6"`

func TestASubmittedSlurmJobRequeuesItselfUntilItIsDone(t *testing.T) {
	t.Parallel()
	// One job meets its real time limit, one is told to stop, and one loses rank 0.
	for name, c := range map[string]struct{ mpi, stop string }{
		"limit": {"pmix", "true"}, "signal": {"pmi2", "scancel --signal=USR1 $job"}, "kill": {"pmi2", "kill -KILL $(cat rank-n1)"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newProblem(t, evolution, `echo $PPID >"$home/rank-${SLURMD_NODENAME:-}"; tr '\0' ' ' </proc/$PPID/cmdline >"$home/command-$SLURM_RESTART_COUNT"; `+
				`[ -z "$SLURM_JOB_ID" ] || [ -n "$SLURM_RESTART_COUNT" ] || [ "$(wc -l <"$home/starts")" -le 25 ] || sleep 600; `+sphere)
			want := f.run("-t", "1")
			f.remove("starts")
			f.remove("result.journal")
			f.onSlurm(`submit --nodes 2 --time 1 --retry-failed --mpi `+c.mpi+` --extra --comment=test --extra 'export MPCOTOOL_RANK_TIMEOUT=3s'
until [ -e starts ] && [ "$(wc -l <starts)" -gt 25 ]; do sleep 0.1; done
`+c.stop+"\nfinish").want(0, "JobState=COMPLETED", "Restarts=1", "Comment=test", "resuming", "on 2 ranks")
			f.wantResults(want)
			if !f.has("rank-n1") || !f.has("rank-n2") || f.lines("starts") > 64 || f.has(".mpcotool-1") {
				t.Errorf("%d runs did not go to both nodes, or the job's notes are left", f.lines("starts"))
			}
			if !strings.Contains(f.read("command-"), "--retry-failed") || strings.Contains(f.read("command-1"), "--retry-failed") {
				t.Errorf("the jobs ran %q and %q", f.read("command-"), f.read("command-1"))
			}
		})
	}
}

func TestASlurmJobOutlivesAWorker(t *testing.T) {
	t.Parallel()
	for _, signal := range []string{"KILL", "STOP"} {
		t.Run(signal, func(t *testing.T) {
			t.Parallel()
			_, module := testbed.MPICH5.Need(t)
			f := newProblem(t, evolution, `[ "$SLURMD_NODENAME" != n2 ] || kill -`+signal+` $PPID; `+sphere)
			want := f.run("-t", "1")
			f.onSlurm("submit --nodes 2\nfinish\ncat result.sbatch", append(module, "MPCOTOOL_RANK_TIMEOUT=3s")...).
				want(0, "JobState=COMPLETED", "Restarts=0", "rank 1 on node n2 has been silent", "\nmpi=pmi2\n")
			f.wantResults(want)
		})
	}
}

func TestAJobAsksWhichPluginSuitsTheModulesThatItLoads(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", `echo "$SLURM_MPI_TYPE" >>"$home/types"; `+sphere)
	var steps string
	for _, module := range []string{"openmpi5", "intelmpi"} {
		steps += fmt.Sprintf("submit --nodes 2 --extra 'PATH=%s/bin:$PATH'\nfinish >>all\n", testbed.NeedConda(t, module))
	}
	f.onSlurm(steps).want(0)
	if got := f.read("types"); got != strings.Repeat("pmix\n", 12)+strings.Repeat("pmi2\n", 12) || strings.Contains(f.read("all"), "FAILED") {
		t.Errorf("the runs saw\n%s%s", got, f.read("all"))
	}
}

func TestAParallelSimulatorStaysOnItsSlotsNode(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]string{
		{"srun -n 2", "--nodes 2"}, {"srun", "--ntasks 2"}, {"srun -n 2", "--nodes 1"},
		{testbed.OpenMPI.Program + " -np 2", "--nodes 2"}, {testbed.MPICH.Program + " -n 2", "--nodes 2"},
	} {
		t.Run(c[0]+" "+c[1], func(t *testing.T) {
			t.Parallel()
			f := newProblem(t, `cores="2" budget="4" timeout="100s"`, c[0]+` sh -c 'echo "$0 $SLURMD_NODENAME"' "$SLURMD_NODENAME" >>"$home/nodes" || exit; `+sphere)
			f.onSlurm("submit "+c[1]+"\nfinish").want(0, "JobState=COMPLETED")
			want := "n1 n1\nn2 n2\n"
			if c[1] == "--nodes 1" {
				want = "n1 n1\n"
			}
			if got := distinctLines(f.read("nodes")); got != want || f.lines("nodes") != 8 {
				t.Errorf("the slots and their tasks were on\n%s", f.read("nodes"))
			}
		})
	}
}

func TestAJobUsesWhatItHasAskedFor(t *testing.T) {
	t.Parallel()
	if runtime.NumCPU() < 2 {
		t.Skip("needs two cores")
	}
	f := newProblem(t, "", sphere)
	f.onSlurm(`submit --nodes 1; finish >whole
rm mpcotool-*.log; submit --nodes 1 --launcher `+testbed.OpenMPI.Program+`; finish >mpirun
rm mpcotool-*.log; submit --nodes 2 --ntasks-per-node 1 --extra --exclusive; finish >one-each
rm mpcotool-*.log; submit --nodes 1 --launcher 'srun --cpu-bind=cores'; finish >bound
rm mpcotool-*.log; submit --nodes 1 --extra --mem-per-cpu=10M; finish >memory`, "SLURM_TASK_PLUGIN=TaskPlugin=task/affinity\nTaskPluginParam=Cores").want(0)
	for log, want := range map[string]string{
		"whole": "2 slots on 1 rank", "mpirun": "2 slots on 1 rank", "one-each": "2 slots on 2 ranks", "bound": "the job has 2 cores on node n1", "memory": "2 slots on 1 rank",
	} {
		if !strings.Contains(f.read(log), want) {
			t.Errorf("%s does not have %q:\n%s", log, want, f.read(log))
		}
	}
}

func TestOnlyTheUnfinishedTaskOfAnArrayIsRequeued(t *testing.T) {
	t.Parallel()
	// The last task has the number of the whole array. It is stopped once the first has ended.
	f := newProblem(t, `budget="4"`, `echo "$SLURM_ARRAY_TASK_ID" >>"$home/tasks"; `+
		`[ "$SLURM_ARRAY_TASK_ID $SLURM_RESTART_COUNT $x" != "2  0.333333" ] || { touch "$home/stuck"; sleep 600; }; `+sphere)
	f.write("bin/squeue", "#!/bin/sh\necho \"$@\" >>\"$ASKED\"\nPATH=${PATH#*:} exec squeue \"$@\"\n")
	f.onSlurm(`mpcotool submit --print --ntasks 1 --extra --array=1-2 --extra 'PATH=$PWD/bin:$PATH; unset SLURM_JOB_END_TIME' input.xml |
  sed 's/input.xml)$/input.xml result$SLURM_ARRAY_TASK_ID variables$SLURM_ARRAY_TASK_ID)/' >array
sbatch array
until [ -e stuck ] && [ "$(squeue --noheader --array | wc -l)" = 1 ]; do sleep 0.1; done
scancel --signal=USR1 1_2
finish`, "ASKED="+f.path("asked")).want(0, "Restarts=1", "Restarts=0")
	if tasks := f.read("tasks"); strings.Count(tasks, "1") != 4 || f.lines("variables2") != 4 || !strings.Contains(f.read("asked"), "--jobs=1_2") {
		t.Errorf("the tasks ran %q, and squeue was asked %q", tasks, f.read("asked"))
	}
}

// fakeQsub runs a job at once, as a PBS server would: in the home folder, with the
// variables of -v, and with the others only if the script has -V.
const fakeQsub = `#!/bin/bash
[ "$1" != --version ] || { echo "$QSUB_VERSION"; exit; }
[ -z "$PBS_JOBID" ] || [ -z "$REFUSE_NODES" ] || { echo "qsub: Bad UID for job execution" >&2; exit 1; }
[ "$1" != -v ] || { IFS=, read -ra variables <<<"$2"; shift 2; }
grep -q '^#PBS -V' "$1" || bare=-i
echo "$1" >>"$WORK/jobs"
yes "$(hostname)" | head -n "$NODE_LINES" >"$WORK/nodefile"
cd / && env $bare "${variables[@]}" PBS_JOBID=$$.server PBS_O_WORKDIR="$OLDPWD" PBS_O_HOST=login PBS_NODEFILE="$WORK/nodefile" bash "$1"
exit 0
`

// No PBS server is packaged, so this runs the scripts under stand-ins for qsub and ssh, with a real mpirun.
func TestPBSScriptsGoOnUntilTheSearchIsDone(t *testing.T) {
	t.Parallel()
	for version, want := range map[string]string{
		"pbs_version = 23.06.06": "#PBS -l select=1:ncpus=4:mpiprocs=2:ompthreads=2\n", "Version: 6.1.3": "#PBS -l nodes=1:ppn=4\n",
	} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			mpirun, environment := testbed.OpenMPI.Need(t)
			// The first job is killed, the second is stopped, and the third finishes.
			f := newProblem(t, `cores="2" `+evolution, `[ "$MODULE $OMP_NUM_THREADS" = "loaded 2" ] || exit; n=$(wc -l <"$home/starts"); `+
				`case ${PBS_JOBID:+job}$MPCOTOOL_JOBS in job) [ $n -lt 15 ] || kill -KILL $PPID;; job1) [ $n -lt 35 ] || kill -USR1 $PPID;; esac; `+sphere)
			f.launch(f.command("mpcotool", "input.xml"), "MODULE=loaded", "OMP_NUM_THREADS=2").want(0)
			serial := f.results()
			f.remove("starts")
			f.write("bin/qsub", fakeQsub)
			f.write("bin/ssh", "#!/bin/sh\nshift 3\ncd / && sed '/^declare -x PBS_JOBID=/d' | env -i \"$@\"\n")
			environment = append(environment, "PATH="+f.path("bin")+":"+os.Getenv("PATH"), "WORK="+f.dir, "QSUB_VERSION="+version, "NODE_LINES=2",
				"MODULE=loaded", "OMP_NUM_THREADS=", "MPCOTOOL_RANK_TIMEOUT=3s", "OMPI_MCA_orte_tmpdir_base="+t.TempDir())
			launcher := mpirun + " --oversubscribe -np 2"
			if strings.Contains(want, "ppn") {
				environment, launcher = append(environment, "REFUSE_NODES=yes", "NODE_LINES=4"), mpirun+" --oversubscribe"
			}
			f.launch(f.command("mpcotool", "submit", "--pbs", "--ntasks-per-node", "2", "--launcher", launcher, "input.xml"), environment...).want(0, "2 slots on 2 ranks")
			f.wantResults(serial)
			if !strings.Contains(f.read("result.pbs"), want) || f.lines("jobs") != 3 {
				t.Errorf("it took %d jobs of\n%s", f.lines("jobs"), f.read("result.pbs"))
			}
		})
	}
}

func TestAJobThatGetsNowhereIsNotSubmittedForEver(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", "kill -TERM $PPID; sleep 600")
	f.write("bin/qsub", fakeQsub)
	f.launch(f.command("mpcotool", "submit", "--pbs", "--launcher", "env", "input.xml"), "PATH="+f.path("bin")+":"+os.Getenv("PATH"), "WORK="+f.dir, "NODE_LINES=1").
		want(0, "the last 3 finished no run")
}

func TestGridEngineIsNotTakenForPBS(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", sphere)
	f.write("bin/qsub", "#!/bin/sh\n[ \"$1\" = -help ] && echo 'SGE 8.1.9' || echo 'qsub: Unknown option'\n")
	f.launch(f.command("mpcotool", "submit", "input.xml"), "PATH="+f.path("bin")).want(1, "Grid Engine")
}

func TestSubmittedScriptsAreSoundShell(t *testing.T) {
	t.Parallel()
	testbed.Need(t, "shellcheck")
	f := newProblem(t, `cores="4" gpus="1"`, sphere)
	const odd = `it's $(here).xml`
	f.write(odd, f.read("input.xml"))
	for flags, lines := range map[string][]string{
		"--nodes 3 --time 1-02:00:00 --account lab --queue long":         {"#SBATCH --nodes=3\n", "#SBATCH --time=26:00:00\n", "#SBATCH --account=lab\n", "#SBATCH --partition=long\n", "#SBATCH --mem=0\n"},
		"--ntasks 50 --seed 4 --time 90:30":                              {"#SBATCH --time=01:30:30\n", "#SBATCH --ntasks=50\n", "#SBATCH --cpus-per-task=4\n", "#SBATCH --gpus-per-task=1\n", " --seed 4 "},
		"--launcher mpirun --algorithm cma-es --budget 70 --width slots": {"--enable-recovery", " --algorithm cma-es --budget 70 --width slots "},
		"--pbs --nodes 2 --time 2h --queue q1":                           {"#PBS -l select=2:ncpus=4:mpiprocs=1:ompthreads=4:ngpus=1\n", "#PBS -q q1\n", "--max-time 1h55m0s"},
		"--torque --nodes 2 --ntasks 6 --retry-failed":                   {"#PBS -l nodes=2:ppn=12:gpus=3\n", "-np 6)", "once=(--retry-failed)"},
	} {
		f.write("job", f.launch(f.command("mpcotool", append([]string{"submit", "--print", odd}, strings.Fields(flags)...)...)).want(0, append(lines, `'it'\''s $(here).xml'`)...))
		f.launch(f.command("shellcheck", "--exclude=SC2016", "job")).want(0)
	}
	f.launch(f.command("mpcotool", "submit", "--account", "a\n#SBATCH --x", "input.xml")).want(2, "one plain word")
}
