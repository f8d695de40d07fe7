// Package diffev is the DIFFEV program: its commands, variables and files, on
// top of the language of package macro and the breeding of package evolve.
package diffev

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/text/duration"
	"github.com/mpcotool/mpcotool/internal/text/version"
)

// Usage is what -help prints.
const Usage = `usage: [mpiexec -n N] diffev [-debug] [-nthreads N] [-timeout TIME] [MACRO...] [< COMMANDS]
       [mpiexec -n N] diffev -macro MACRO [ARGUMENT...]

Runs the macros, and then the commands on standard input; "help" lists those.
  -nthreads N  jobs of run_mpi at once on each rank (default: 1 under a launcher, else all cores)
  -timeout T   ends a job of run_mpi after that time, such as 90s, 5m or 2h
  -debug       trace each command on standard error
  -version     name the release
`

const banner = " ------ > diffev: differential evolution, from mpcotool. \"help\" lists the commands.\n"

var errRemote = errors.New("-remote is refused: it would let any user of a shared node run commands as you. " +
	"Send the commands to standard input instead")

type options struct {
	macros  []macro.Call
	slots   int
	timeout time.Duration
	debug   bool
	print   string // in place of running
}

func parseOptions(args []string) (o options, err error) {
	for i := 0; i < len(args); i++ {
		flag, value, hasValue := strings.Cut(strings.TrimLeft(args[i], "-"), "=")
		isFlag := strings.HasPrefix(args[i], "-")
		if isFlag && (flag == "nthreads" || flag == "timeout") && !hasValue && i+1 < len(args) {
			i++
			value = args[i]
		}
		switch {
		case !isFlag:
			o.macros = append(o.macros, macro.Call{Name: args[i]})
		case flag == "macro" && i+1 < len(args):
			arguments, err := macro.Arguments(strings.Join(args[i+2:], ","), 0, len(strings.Join(args, ",")))
			o.macros = append(o.macros, macro.Call{Name: args[i+1], Arguments: arguments})
			return o, err
		case flag == "debug":
			o.debug = true
		case flag == "help" || flag == "h":
			o.print = Usage
		case flag == "version":
			o.print = "diffev, from mpcotool " + version.Number + "\n"
		case flag == "remote" || flag == "port" || flag == "access":
			return o, errRemote
		case flag == "timeout":
			if o.timeout, err = duration.Read(value); err != nil {
				return o, fmt.Errorf("-timeout %q %w", value, err)
			}
		case flag == "nthreads":
			if o.slots, err = strconv.Atoi(value); err != nil || o.slots < 1 || o.slots > farm.MostSlots {
				return o, fmt.Errorf("-nthreads needs a whole number from 1 to %d", farm.MostSlots)
			}
		default:
			return o, fmt.Errorf("cannot use %q\n%s", args[i], Usage)
		}
	}
	return o, nil
}

// Main is called by every rank, with the arguments that follow the program's
// name, and gives the exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	status, err := farm.Launch(context.Background(), openWorker, func(f *farm.Farm) int {
		o, err := parseOptions(args)
		if err != nil {
			fmt.Fprintln(stderr, "diffev:", err)
			return 2
		} else if o.print != "" {
			fmt.Fprint(stdout, o.print)
			return 0
		}
		fmt.Fprint(stdout, banner)
		r := newRefinement(stdin, stdout, stderr)
		r.jobs = dispatcher{farm: f, slots: o.slots, timeout: o.timeout}
		r.in.LoadDefaults(".diffev")
		defer r.unlockFolder()
		status := r.in.Run(o.macros, stdin == os.Stdin && term.IsTerminal(int(os.Stdin.Fd())) && term.IsTerminal(int(os.Stdout.Fd())), o.debug)
		if status == 0 && r.jobs.failed == 0 { // whoever runs those jobs again means to
			r.jobs.log.clear()
		}
		return status
	})
	if err != nil {
		fmt.Fprintln(stderr, "diffev:", err)
	}
	return status
}

// Manual gives the commands and the other help topics, for the documentation.
func Manual() ([]macro.Command, []macro.Topic) {
	return newRefinement(strings.NewReader(""), io.Discard, io.Discard).in.Manual()
}
