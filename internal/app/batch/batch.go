// Package batch fills in the Slurm and PBS scripts of the slurm folder.
package batch

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/shell"
)

// A Job is what goes into a script. Zero fields keep the script's own lines.
type Job struct {
	Name, Account, Queue string // plain words; see [IsWord]
	Time                 time.Duration
	Nodes                int
	// Tasks asks for ranks wherever there is room, in place of whole nodes.
	Tasks, TasksPerNode int
	Cores, GPUs         int // of one simulator run
	Directives          []string
	Setup               []string // shell lines
	MPI                 string
	Launcher            []string
	Folder, Script      string
	Command             []string
	SetsSlots           bool // Command has --nthreads
	RetryFailed         bool
	Torque              bool
}

// IsWord reports whether text can stand in a directive, which has no quoting
// that every batch system agrees on.
func IsWord(text string) bool {
	return text != "" && text[0] != '-' && shell.POSIX(text) == text
}

// A script is edited line by line, so that the files in slurm/ work as they stand.
type script []string

func parse(text string) script { return strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n") }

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

// cut removes the lines from the first prefix to the second, and returns them.
func (s *script) cut(first, last string) []string {
	from, to := s.find(first), s.find(last)+1
	lines := slices.Clone((*s)[from:to])
	*s = slices.Delete(*s, from, to)
	return lines
}

// cutMpirunSetup takes the lines that ready an mpirun out of the PBS script.
func cutMpirunSetup(pbs *script) []string { return pbs.cut("# Simulators inherit", "esac") }

// launchesWithMpirun reports whether the user's launcher is one that answers to --version.
func (j *Job) launchesWithMpirun() bool {
	name := filepath.Base(j.Launcher[0])
	return strings.HasPrefix(name, "mpirun") || strings.HasPrefix(name, "mpiexec")
}

// mentions reports whether one of the user's directives holds the text.
func (j *Job) mentions(text string) bool {
	return slices.ContainsFunc(j.Directives, func(line string) bool { return strings.Contains(line, text) })
}

// oneSlotEach gives the flags with which each rank runs one simulator, unless the user has said otherwise.
func (j *Job) oneSlotEach() []string {
	if j.SetsSlots {
		return nil
	}
	return []string{"--nthreads", "1"}
}

// finish fills in the lines that both systems share. The user's own go in last
// and from the bottom up, so that none is taken for a line of ours.
func (j *Job) finish(s script, marker, lastDirective string, flags, directives []string) string {
	if j.Launcher != nil {
		s.set("launcher=", "("+shell.POSIX(j.Launcher...)+")")
	}
	if j.RetryFailed {
		s.set("once=", "(--retry-failed)")
	}
	s.set("command=", "("+shell.POSIX(slices.Insert(slices.Clone(j.Command), 1, flags...)...)+")")
	s.set("folder=", shell.POSIX(j.Folder))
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

// optional gives the flag with its value, unless that is zero.
func optional[T comparable](flag string, value T) []string {
	if value == *new(T) {
		return nil
	}
	return []string{fmt.Sprint(flag, value)}
}

// ask gives what a program of the batch system prints, whatever its status.
func ask(ctx context.Context, program string, args ...string) string {
	const patience = 20 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.WaitDelay = time.Second
	output, _ := cmd.CombinedOutput()
	return string(output)
}
