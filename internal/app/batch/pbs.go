package batch

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/shell"
	"github.com/mpcotool/mpcotool/slurm"
)

const (
	// ranksPerNode fits on the nodes of nearly any cluster.
	ranksPerNode = 16
	// The search stops this long before the walltime, or by this share of a short one.
	walltimeMargin, walltimeShare = 5 * time.Minute, 10
	// longestTorqueName is the limit of Torque's manual.
	longestTorqueName = 15
)

// A Flavour is a batch system that has a qsub.
type Flavour int

const (
	PBSPro Flavour = iota // or OpenPBS
	Torque
	GridEngine
)

// AskQsub finds out whose qsub is on PATH. Without an answer, it is PBS Professional's.
func AskQsub(ctx context.Context) Flavour {
	switch version := ask(ctx, "qsub", "--version"); {
	case strings.Contains(version, "pbs_version"):
		return PBSPro
	case regexp.MustCompile(`(?im)^version: |torque`).MatchString(version):
		return Torque
	case os.Getenv("SGE_ROOT") != "" || regexp.MustCompile(`(?m)^(OGS/|S|U|A)?GE \d`).MatchString(version+"\n"+ask(ctx, "qsub", "-help")):
		return GridEngine
	}
	return PBSPro
}

// PBS gives the script for qsub.
func (j *Job) PBS() string {
	s := parse(slurm.PBSScript)
	s.set("#PBS -N ", j.Name)
	s.set("#PBS -l walltime=", clock(j.Time))
	s.set("# One rank for each simulator.", "")
	cores := max(j.Cores, 1)
	s.set("export OMP_NUM_THREADS=", fmt.Sprintf("${OMP_NUM_THREADS:-%d}", cores))
	if j.Launcher != nil && !j.launchesWithMpirun() {
		cutMpirunSetup(&s)
	}
	chunks, ranks := j.chunks()
	if j.Torque {
		j.askTorque(&s, chunks, ranks, cores)
	} else {
		gpus := strings.Join(optional(":ngpus=", ranks*j.GPUs), "")
		s.set("#PBS -l select=", fmt.Sprintf("%d:ncpus=%d:mpiprocs=%d:ompthreads=%d%s", chunks, ranks*cores, ranks, cores, gpus))
	}
	s.set("script=", shell.POSIX(j.Script))
	flags := append([]string{"--max-time", (j.Time - min(j.Time/walltimeShare, walltimeMargin)).String()}, j.oneSlotEach()...)
	return j.finish(s, "#PBS", "#PBS -j oe", flags, slices.Concat(optional("-A ", j.Account), optional("-q ", j.Queue)))
}

// chunks gives the number of groups of ranks that share a node, and their size.
func (j *Job) chunks() (chunks, ranks int) {
	chunks = max(j.Nodes, 1)
	switch {
	case j.Tasks == 0 && j.GPUs > 0:
		return chunks, cmp.Or(j.TasksPerNode, 1)
	case j.Tasks == 0:
		return chunks, cmp.Or(j.TasksPerNode, ranksPerNode)
	case j.Nodes == 0 && j.TasksPerNode == 0:
		return j.Tasks, 1
	}
	ranks = cmp.Or(j.TasksPerNode, (j.Tasks+chunks-1)/chunks)
	return (j.Tasks + ranks - 1) / ranks, ranks
}

func (j *Job) askTorque(s *script, nodes, ranks, cores int) {
	s.set("#PBS -N ", j.Name[:min(len(j.Name), longestTorqueName)])
	(*s)[s.find("#PBS -l select=")] = fmt.Sprintf("#PBS -l nodes=%d:ppn=%d%s", nodes, ranks*cores, strings.Join(optional(":gpus=", ranks*j.GPUs), ""))
	if cores > 1 && (j.Launcher == nil || j.launchesWithMpirun()) {
		s.addAfter(`: >"$notes"`,
			"# Torque lists each core, and mpirun would start a rank on each.",
			fmt.Sprintf(`awk 'NR %% %d == 0' "$PBS_NODEFILE" >"$notes.hosts"`, cores),
			fmt.Sprintf(`launcher+=(-machinefile "$notes.hosts" -np %d)`, nodes*ranks))
	}
}
