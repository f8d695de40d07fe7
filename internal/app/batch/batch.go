// Package batch fills in the Slurm and PBS scripts of the slurm folder.
package batch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/shell"
	"github.com/mpcotool/mpcotool/slurm"
)

// A Job is what goes into a script. Zero fields keep the script's own lines.
type Job struct {
	Name, Account, Queue string // plain words; see [IsWord]
	Time                 time.Duration
	Nodes                int
	// Tasks asks for ranks wherever there is room, in place of whole nodes.
	Tasks, TasksPerNode int
	Cores               int // of one simulator run
	Directives          []string
	Setup               []string // shell lines
	MPI                 string
	Launcher            []string
	Folder, Script      string
	Command             []string
	SetsSlots           bool // Command has --nthreads
}

// IsWord reports whether text can stand in a directive, which has no quoting
// that every batch system agrees on.
func IsWord(text string) bool {
	return text != "" && text[0] != '-' && shell.Words(text) == text
}

// A script is edited line by line, so that the files in slurm/ work as they stand.
type script []string

func (s *script) find(prefix string) int {
	return slices.IndexFunc(*s, func(line string) bool { return strings.HasPrefix(line, prefix) })
}

// set replaces what follows the prefix.
func (s *script) set(prefix, rest string) { (*s)[s.find(prefix)] = prefix + rest }

func (s *script) addAfter(prefix string, lines ...string) {
	*s = slices.Insert(*s, s.find(prefix)+1, lines...)
}

func (s *script) drop(prefixes ...string) {
	for _, prefix := range prefixes {
		*s = slices.Delete(*s, s.find(prefix), s.find(prefix)+1)
	}
}

// finish fills in the lines that both systems share. The user's own go in last
// and from the bottom up, so that none is taken for a line of ours.
func (j *Job) finish(s script, marker, lastDirective string, command, directives []string) string {
	if j.Launcher != nil {
		s.set("launcher=", "("+shell.Words(j.Launcher...)+")")
	}
	s.set("command=", "("+shell.Words(command...)+")")
	s.set("folder=", shell.Words(j.Folder))
	s.addAfter("# Load the modules", j.Setup...)
	for _, extra := range j.Directives {
		directives = append(directives, strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(extra), marker)))
	}
	for i := range directives {
		directives[i] = marker + " " + directives[i]
	}
	s.addAfter(lastDirective, directives...)
	s.drop(`# "mpcotool submit"`)
	return strings.Join(s, "\n")
}

func clock(d time.Duration) string {
	seconds := int(d.Round(time.Second).Seconds())
	return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}

// optional gives a directive unless its value is zero.
func optional[T comparable](list []string, flag string, value T) []string {
	if value == *new(T) {
		return list
	}
	return append(list, fmt.Sprint(flag, value))
}

// Slurm gives the script for sbatch.
func (j *Job) Slurm() string {
	s := script(strings.Split(slurm.SlurmScript, "\n"))
	s.set("#SBATCH --job-name=", j.Name)
	s.set("#SBATCH --time=", clock(j.Time))
	s.set("#SBATCH --nodes=", fmt.Sprint(max(j.Nodes, 1)))
	var directives []string
	if j.Tasks > 0 || j.TasksPerNode > 0 {
		s.drop("# Whole nodes", "#SBATCH --ntasks-per-node=", "#SBATCH --exclusive")
		if j.Nodes == 0 && j.Tasks > 0 {
			s.drop("#SBATCH --nodes=")
		}
		directives = optional(optional(optional(nil, "--ntasks=", j.Tasks), "--ntasks-per-node=", j.TasksPerNode), "--cpus-per-task=", j.Cores)
	}
	// Slurm may send the signal a minute early, which would be most of a short job.
	if j.Time < 10*time.Minute {
		s.drop("# mpcotool asks Slurm", "#SBATCH --signal=")
	}
	if j.MPI != "" {
		s.set("mpi=", j.MPI)
	}
	if j.Launcher != nil {
		s.drop("# How srun", "mpi=")
	}
	directives = optional(optional(directives, "--account=", j.Account), "--partition=", j.Queue)
	return j.finish(s, "#SBATCH", "#SBATCH --open-mode", j.Command, directives)
}

// PBS gives the script for qsub.
func (j *Job) PBS() string {
	s := script(strings.Split(slurm.PBSScript, "\n"))
	s.set("#PBS -N ", j.Name)
	s.set("#PBS -l walltime=", clock(j.Time))
	chunks, ranks := max(j.Nodes, 1), cmp.Or(j.TasksPerNode, 16)
	if j.Tasks > 0 && j.Nodes == 0 && j.TasksPerNode == 0 {
		chunks, ranks = j.Tasks, 1
	} else if j.Tasks > 0 {
		ranks = cmp.Or(j.TasksPerNode, (j.Tasks+chunks-1)/chunks)
		chunks = (j.Tasks + ranks - 1) / ranks
	}
	s.set("#PBS -l select=", fmt.Sprintf("%d:ncpus=%d:mpiprocs=%d", chunks, ranks*max(j.Cores, 1), ranks))
	s.set("script=", shell.Words(j.Script))
	flags := []string{"--max-time", (j.Time - min(j.Time/10, 5*time.Minute)).String()}
	if !j.SetsSlots {
		flags = append(flags, "--nthreads", "1")
	}
	command := slices.Insert(slices.Clone(j.Command), 1, flags...)
	return j.finish(s, "#PBS", "#PBS -j oe", command, optional(optional(nil, "-A ", j.Account), "-q ", j.Queue))
}
