package cli

import (
	"errors"
	"flag"
	"runtime"
	"strconv"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/text/duration"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

// defineSearch declares the flags that run and submit share.
func defineSearch(flags *flag.FlagSet) *engine.Options {
	o := &engine.Options{}
	defineSlots(flags, &o.Slots)
	defineOverrides(flags, &o.Input)
	flags.BoolVar(&o.Resume, "resume", false, "reuse the runs of a finished search too, as after raising the budget")
	flags.BoolVar(&o.RetryFailed, "retry-failed", false, "run again what has failed before")
	return o
}

// defineOverrides declares the flags that take the place of the input file's settings.
func defineOverrides(flags *flag.FlagSet, in *engine.Input) {
	for _, name := range []string{"seed", "s"} {
		flags.Func(name, "the seed `S`, in place of the input file's", func(text string) error {
			seed, ok := number.Wrap32(text)
			if in.Seed = &seed; !ok {
				return errors.New("give a whole number")
			}
			return nil
		})
	}
	wholeNumber(flags, "budget", 1, 1e15, "evaluate at most `N` points", func(n int64) { in.Budget = n })
	flags.StringVar(&in.Algorithm, "algorithm", "", "the method `NAME`, in place of the input file's")
	flags.Func("width", "at most `N` points in a round; slots for all that the job has", func(text string) error {
		if n, err := strconv.Atoi(text); text != "slots" && (err != nil || n < 1) {
			return errors.New("give a whole number from 1 up, or slots")
		}
		in.Width = text
		return nil
	})
}

func defineVerbose(flags *flag.FlagSet, verbose *bool) {
	flags.BoolVar(verbose, "verbose", false, "show what the simulators print")
}

func defineSlots(flags *flag.FlagSet, slots *int) {
	wholeNumber(flags, "nthreads t", 1, farm.MostSlots, "`N` simulators at once on each rank (default: its share of the cores)", func(n int64) { *slots = int(n) })
}

func defineRun(flags *flag.FlagSet) action {
	o := defineSearch(flags)
	flags.BoolVar(&o.Restart, "restart", false, "start afresh, and set an unfinished journal aside")
	flags.BoolVar(&o.Quiet, "quiet", false, "show no progress and no warnings")
	defineVerbose(flags, &o.Verbose)
	flags.Func("max-time", "stop within `TIME`, such as 11h30m, ready to resume", func(text string) (err error) {
		if o.MaxTime, err = duration.Read(text); err == nil && o.MaxTime == 0 {
			return errors.New("must be above 0")
		}
		return err
	})
	return func(c *call, operands []string) int {
		if o.Restart && o.Resume {
			return c.refuse("mpcotool: --restart and --resume contradict each other; give one\n")
		}
		// Slots hold their processors while they wait for a program, so the dispatcher needs spare ones.
		runtime.GOMAXPROCS(runtime.NumCPU() + 2)
		o.Input, o.Stdout, o.Stderr = withOperands(o.Input, operands), c.stdout, c.stderr
		if c.pestpp != "" {
			o.Input = asPESTPP(o.Input, c.pestpp)
		}
		return engine.Run(c.ctx, *o).Status
	}
}
