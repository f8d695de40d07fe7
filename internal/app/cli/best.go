package cli

import (
	"flag"
	"fmt"
	"math"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/result"
)

func defineBest(flags *flag.FlagSet) action {
	var verbose bool
	defineVerbose(flags, &verbose)
	return func(c *call, operands []string) int {
		p, s, status := c.readSearch(operands)
		if s == nil {
			return status
		}
		x, err := engine.BestPoint(p, s)
		if err != nil {
			return c.fail(engine.StatusFailed, "%s: %v", p.Path, err)
		}
		if faults := p.Prepare(); faults.Fatal() && !c.show(faults) {
			return engine.StatusBadInput
		}
		t, err := engine.Try(c.ctx, p, x, p.Paths().Best, c.echo(verbose))
		if err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		c.say("The best point is %s", p.Describe(t.Point))
		for _, run := range t.Runs {
			status = max(status, c.showRun(p, t, run, false))
		}
		if math.IsNaN(t.Objective) {
			return engine.StatusFailed
		}
		c.say("objective = %.15g; the files are kept in %s", t.Objective, result.Short(p.Paths().Best))
		if t.Objective != float64(s.Objective) {
			fmt.Fprintf(c.stderr, "warning: the search found the objective %.15g here, so the simulator is noisy, or a file or weight has changed since\n", s.Objective)
		}
		if s.StopReason == result.Running || s.Resumable() {
			fmt.Fprintln(c.stderr, "warning: the search has not ended, so this is only the best point so far")
		}
		return status
	}
}

func defineExport(*flag.FlagSet) action {
	return func(c *call, operands []string) int {
		p, s, status := c.readSearch(operands)
		if s == nil {
			return status
		}
		warnings, err := engine.Export(p, s)
		if err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		for _, warning := range warnings {
			fmt.Fprintln(c.stderr, result.Printable("warning: "+warning))
		}
		c.say("%s\n%s", result.Short(p.Paths().PointsCSV), result.Short(p.Paths().FitCSV))
		return 0
	}
}
