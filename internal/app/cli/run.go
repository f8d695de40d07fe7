package cli

import (
	"errors"
	"flag"
	"math"
	"runtime"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/text/duration"
)

// defineSearch declares the flags that run and submit share.
func defineSearch(flags *flag.FlagSet) *engine.Options {
	o := &engine.Options{}
	defineSlots(flags, &o.Slots)
	wholeNumber(flags, "seed s", 0, math.MaxUint32, "the seed `S`, in place of the input file's", func(n int64) { o.Seed = new(uint32(n)) })
	flags.BoolVar(&o.Resume, "resume", false, "reuse the runs of a finished search too, as after raising the budget")
	flags.BoolVar(&o.RetryFailed, "retry-failed", false, "run again what has failed before")
	return o
}

func defineSlots(flags *flag.FlagSet, slots *int) {
	wholeNumber(flags, "nthreads t", 1, farm.MostSlots, "`N` simulators at once on each rank (default: its share of the cores)", func(n int64) { *slots = int(n) })
}

func defineRun(flags *flag.FlagSet) action {
	o := defineSearch(flags)
	flags.BoolVar(&o.Restart, "restart", false, "start afresh, and set an unfinished journal aside")
	flags.BoolVar(&o.Quiet, "quiet", false, "show no progress and no warnings")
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
		in := inputOf(operands)
		in.Seed = o.Seed
		o.Input, o.Stdout, o.Stderr = in, c.stdout, c.stderr
		return engine.Run(c.ctx, *o).Status
	}
}
