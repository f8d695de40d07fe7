// Package cli is the command line of mpcotool.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/input/pest"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/version"
	"github.com/mpcotool/mpcotool/mpi"
)

// A command is one thing that mpcotool does. Help, the man page and shell
// completion all come from this description.
type command struct {
	name, operands, summary string
	least, most             int // operands
	// define declares the flags, and gives the function that does the work.
	define func(*flag.FlagSet) action
}

type action func(c *call, operands []string) int

// A call is one invocation.
type call struct {
	ctx            context.Context
	stdout, stderr io.Writer
	// pestpp is the method that the program's name stands for, or "".
	pestpp string
}

const searchOperands = "INPUT [RESULT] [VARIABLES]"

func commands() []command {
	return []command{
		{"run", searchOperands, "Run the search, or resume it. The word run may be left out.", 1, 3, defineRun},
		{"init", "[FOLDER]", "Write a small problem that runs at once, to start from.", 0, 1, defineInit},
		{"check", searchOperands, "Report every fault of an input, and the number of runs.", 1, 3, defineCheck},
		{"status", searchOperands, "Show the progress and best point of a search. INPUT may be a DIFFEV folder.", 1, 3, defineStatus},
		{"report", searchOperands, "Write RESULT.html, with the answer and its plots. INPUT may be a DIFFEV folder.", 1, 3, defineReport},
		{"best", searchOperands, "Run the best point again, and keep all its files in RESULT.best.", 1, 3, defineBest},
		{"export", searchOperands, "Write RESULT.points.csv and RESULT.fit.csv, for pandas, R or a spreadsheet.", 1, 3, defineExport},
		{"submit", searchOperands, "Write a Slurm or PBS batch script, and submit it.", 1, 3, defineSubmit},
		{"gui", "[INPUT]", "Edit, run and watch a problem in a browser. INPUT may be a folder.", 0, 1, defineGUI},
	}
}

func find(name string) *command {
	for _, c := range commands() {
		if c.name == name {
			return &c
		}
	}
	return nil
}

// Main runs a command line, the program's name first, and gives the exit status.
func Main(args []string, stdout, stderr io.Writer) int {
	if len(args) > 0 && isStarterModel(args[0]) {
		return runStarterModel(args[1:], stderr)
	}
	ctx, release := StopOnSignals()
	defer release()
	c := &call{ctx: ctx, stdout: stdout, stderr: stderr}
	if len(args) > 0 {
		c.pestpp, args = pestppMethod(args[0]), args[1:]
	}
	if c.pestpp != "" || slices.ContainsFunc(args, pest.Is) {
		rest, isManager, err := withoutPESTPPSwitches(args)
		if args = rest; err != nil {
			return c.refuse(fmt.Sprintf("mpcotool: %v\n", err))
		} else if isManager && mpi.LauncherRank() == 0 {
			fmt.Fprintln(stderr, "/h is ignored: no agents are needed, since the search makes its own runs, on all cores or ranks")
		}
	}
	if len(args) == 0 {
		return c.refuse(usage())
	}
	cmd := find(args[0])
	switch {
	case cmd != nil:
		args = args[1:]
	case args[0] == "help" && len(args) > 1 && find(args[1]) != nil:
		return c.print(find(args[1]).help())
	case args[0] == "help":
		return c.print(usage())
	case args[0] == "version":
		return c.print("mpcotool " + version.Number + "\n")
	default:
		cmd = find("run")
		if near := nearCommand(args[0]); near != "" && c.pestpp == "" {
			return c.refuse(fmt.Sprintf("mpcotool: there is no file or command %q; did you mean \"mpcotool %s\"?\n", args[0], near))
		}
	}
	return c.execute(cmd, args)
}

func nearCommand(word string) string {
	if _, err := os.Stat(word); err == nil || strings.ContainsAny(word, "-./") {
		return ""
	}
	var names []string
	for _, c := range commands() {
		names = append(names, c.name)
	}
	return phrase.Nearest(word, names)
}

// OpensWindow reports whether a bare command should start the editor, as the
// original's window programs did on a desktop.
func OpensWindow(program string) bool {
	remote := os.Getenv("SSH_CONNECTION")+os.Getenv("SLURM_JOB_ID")+os.Getenv("PBS_JOBID")+os.Getenv("OMPI_COMM_WORLD_SIZE")+os.Getenv("PMI_SIZE") != ""
	return onDesktop() && !remote && !strings.HasSuffix(filepath.Base(program), "bin") && pestppMethod(program) == ""
}

func (c *call) execute(cmd *command, args []string) int {
	flags, act := cmd.flags()
	showVersion := flags.Bool("version", false, "")
	operands, err := parse(flags, args)
	switch {
	case errors.Is(err, flag.ErrHelp) && cmd.name == "run":
		return c.print(usage())
	case errors.Is(err, flag.ErrHelp):
		return c.print(cmd.help())
	case err != nil:
	case *showVersion:
		return c.print("mpcotool " + version.Number + "\n")
	case len(operands) < cmd.least:
		err = errors.New("name the input file")
	case len(operands) > cmd.most:
		err = fmt.Errorf("%q is one name too many", operands[cmd.most])
	case cmd.name != "run" && mpi.LauncherRank() != 0:
		return 0 // rank 0 does it for all
	default:
		return act(c, operands)
	}
	return c.refuse(fmt.Sprintf("mpcotool: %v\nusage: %s\nSee \"mpcotool help %s\".\n", err, cmd.synopsis(), cmd.name))
}

func (cmd *command) flags() (*flag.FlagSet, action) {
	flags := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	return flags, cmd.define(flags)
}

// parse allows flags after the operands, as the original did.
func parse(flags *flag.FlagSet, args []string) (operands []string, err error) {
	for {
		if err := flags.Parse(args); err != nil {
			return nil, explainFlag(flags, err)
		}
		rest := flags.Args()
		if used := len(args) - len(rest); len(rest) == 0 || used > 0 && args[used-1] == "--" {
			return append(operands, rest...), nil
		}
		operands, args = append(operands, rest[0]), rest[1:]
	}
}

func explainFlag(flags *flag.FlagSet, err error) error {
	name, unknown := strings.CutPrefix(err.Error(), "flag provided but not defined: -")
	if !unknown {
		return err
	}
	var names []string
	flags.VisitAll(func(f *flag.Flag) { names = append(names, f.Name) })
	if near := phrase.Nearest(name, names); len(near) > 1 {
		return fmt.Errorf("unknown flag --%s; did you mean --%s?", name, near)
	}
	return fmt.Errorf("unknown flag --%s", name)
}

// print speaks once, however many ranks there are.
func (c *call) print(text string) int {
	if mpi.LauncherRank() == 0 {
		fmt.Fprint(c.stdout, text)
	}
	return 0
}

// refuse goes through MPI: a launcher kills the job when the first rank fails,
// which might be before rank 0 has spoken.
func (c *call) refuse(text string) int {
	_, err := farm.Launch(c.ctx, nil, func(*farm.Farm) int {
		fmt.Fprint(c.stderr, text)
		return engine.StatusBadInput
	})
	if err != nil {
		fmt.Fprint(c.stderr, text)
	}
	return engine.StatusBadInput
}

func (c *call) fail(status int, format string, args ...any) int {
	fmt.Fprintln(c.stderr, result.Printable("mpcotool: "+fmt.Sprintf(format, args...)))
	return status
}

// show prints faults, and reports whether the input can be used.
func (c *call) show(faults study.Faults) bool {
	if len(faults) > 0 {
		fmt.Fprintln(c.stderr, result.Printable(faults.Error()))
	}
	return !faults.Fatal()
}

func inputOf(operands []string) engine.Input { return withOperands(engine.Input{}, operands) }

func withOperands(in engine.Input, operands []string) engine.Input {
	operands = append(operands[:len(operands):len(operands)], "", "")
	in.Path, in.ResultFile, in.VariablesFile = operands[0], operands[1], operands[2]
	return in
}

// wholeNumber declares a flag that takes a whole number in a range.
func wholeNumber(flags *flag.FlagSet, names string, least, most int64, help string, set func(int64)) {
	for name := range strings.FieldsSeq(names) {
		flags.Func(name, help, func(text string) error {
			n, err := strconv.ParseInt(text, 10, 64)
			if err != nil || n < least || n > most {
				return fmt.Errorf("give a whole number from %d to %d", least, most)
			}
			set(n)
			return nil
		})
	}
}
