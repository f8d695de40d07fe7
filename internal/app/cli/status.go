package cli

import (
	"cmp"
	"errors"
	"flag"
	"os"
	"slices"

	"github.com/mpcotool/mpcotool/internal/diffev"
	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

func defineStatus(*flag.FlagSet) action {
	return func(c *call, operands []string) int {
		if info, err := os.Stat(operands[0]); err == nil && info.IsDir() {
			return c.showRefinement(operands[0])
		}
		p, s, status := c.readSearch(operands)
		if s == nil {
			return status
		}
		c.say("%s: %s", p.Path, s.State())
		c.say("%s, after %s", s.Progress(), result.Duration(s.Seconds))
		c.say("%s on %s, %.0f%% busy", phrase.Count(s.Slots, "slot"), phrase.Count(s.Ranks, "rank"), 100*s.Busy)
		if s.HasBest() {
			c.say("Best point, with objective %.15g:", s.Objective)
		}
		for _, parameter := range s.Parameters {
			c.say("  %s = %v", parameter.Name, parameter.Value)
		}
		for _, e := range s.Experiments {
			if len(s.Experiments) > 1 {
				c.say("  experiment %s: %s", e.Title(), e.Text())
			}
		}
		c.say("Failures: %d", s.Failures)
		for _, reason := range s.FailureReasons {
			c.say("  %d: %s", reason.Value, reason.Name)
		}
		if kept := p.Paths().Failed; result.Exists(kept) {
			c.say("The files of the first are in %s.", result.Short(kept))
		}
		if s.Resumable() {
			c.say("The command that started it resumes it.")
		}
		return 0
	}
}

func (c *call) showRefinement(dir string) int {
	if !diffev.IsFolder(dir) {
		return c.fail(engine.StatusBadInput, "%s is a folder without DIFFEV's GENERATION file; name an input file, or the folder of a refinement", dir)
	}
	h, err := diffev.ReadHistory(dir)
	if err != nil {
		return c.fail(engine.StatusFailed, "%v", err)
	}
	state := map[bool]string{true: "running", false: "not running"}[h.Running]
	c.say("%s: a DIFFEV refinement, %s", dir, state)
	c.say("Generation %d is pending, with %d children; %s finished", h.Generation, h.Children, phrase.Count(h.FinishedJobs, "job"))
	if len(h.Logs[0]) == 0 {
		return 0
	}
	costs := h.Logs[0][len(h.Logs[0])-1].Costs
	best := slices.Index(costs, slices.MaxFunc(costs, func(a, b float64) int { return cmp.Compare(-a, -b) })) // NaN ranks last
	if best < 0 {
		return 0
	}
	c.say("Best member, number %d of %d, with R %.10g:", best+1, len(costs), costs[best])
	for i, name := range h.Names {
		if log := h.Logs[i+1]; len(log) > 0 && best < len(log[len(log)-1].Values) {
			c.say("  %s = %.10g", name, log[len(log)-1].Values[best])
		}
	}
	return 0
}

// readSearch gives the state of the search that the operands name, or else says
// why not and gives the exit status.
func (c *call) readSearch(operands []string) (*input.Problem, *result.Summary, int) {
	in := inputOf(operands)
	p, faults := in.Load()
	if p != nil { // the search may have run under --algorithm, on which a PEST project's objective depends
		if s, err := result.ReadSummary(p.Paths()); err == nil && s.Algorithm != p.Algorithm {
			in.Algorithm = s.Algorithm
			if asRun, others := in.Load(); !others.Fatal() {
				p, faults = asRun, others
			}
		}
	}
	if faults.Fatal() {
		c.show(faults)
		return nil, nil, engine.StatusBadInput
	}
	paths := p.Paths()
	s, err := result.ReadSummary(paths)
	if errors.Is(err, result.ErrNotStarted) {
		return nil, nil, c.fail(engine.StatusFailed, "%s: %v (there is no %s); if it had another result file, name that after the input",
			p.Path, err, result.Short(paths.Summary))
	} else if err != nil {
		return nil, nil, c.fail(engine.StatusFailed, "%v", err)
	}
	return p, s, 0
}
