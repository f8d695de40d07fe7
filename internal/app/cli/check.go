package cli

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

func defineCheck(flags *flag.FlagSet) action {
	try := flags.Bool("try", false, "also run one point, show how its outputs were read, and estimate the total time")
	var in engine.Input
	var slots int
	var verbose bool
	defineOverrides(flags, &in)
	defineSlots(flags, &slots)
	defineVerbose(flags, &verbose)
	return func(c *call, operands []string) int {
		p, faults := withOperands(in, operands).Prepare()
		if !c.show(faults) {
			return engine.StatusBadInput
		}
		for _, description := range slices.Concat(p.Notes, p.Descriptions) {
			if description != "" {
				c.say("%s", description)
			}
		}
		slots := cmp.Or(slots, farm.DefaultSlots(p.Cores))
		p.Search.Width = engine.WidthOn(p, slots)
		size, _ := p.Search.Plan() // loading has checked it
		c.say("%s is sound: %s on %s and %s; %s", p.Path, p.Algorithm, phrase.Count(len(p.Search.Variables), "variable"),
			phrase.Count(len(p.Outputs), "experiment"), describeSize(p, size))
		busy := engine.BusySlots(p, size)
		if p.AllSlots && size.Widen == method.WidenByWidth && !p.Exclusive() {
			c.say("It takes its width from the job; here it can keep %d of %s busy.", min(busy, int64(slots)), phrase.Count(slots, "slot"))
		} else {
			c.say("It can keep %s busy; for more, %s.", phrase.Count(busy, "slot"), engine.HowToWiden(p, size, slots))
		}
		if !*try {
			return 0
		}
		return c.try(p, size, min(busy, int64(slots)), verbose)
	}
}

func describeSize(p *input.Problem, size method.Size) string {
	each := int64(len(p.SearchedRuns()))
	text := "it stops by itself, or set a budget"
	if size.Evaluations > 0 {
		runs := size.Evaluations*each + int64(len(p.Runs)) - each
		text = fmt.Sprintf("at most %s and %s", phrase.Count(size.Evaluations, "point"), phrase.Count(runs, "simulator run"))
	}
	if len(p.Outputs) > 1 {
		text += fmt.Sprintf(". Each point takes %s", phrase.Count(each, "run"))
	}
	return text
}

func (c *call) say(format string, args ...any) {
	fmt.Fprintln(c.stdout, result.Printable(fmt.Sprintf(format, args...)))
}

// echo gives the writer for what the simulators print.
func (c *call) echo(verbose bool) io.Writer {
	if verbose {
		return c.stderr
	}
	return nil
}

func (c *call) try(p *input.Problem, size method.Size, slots int64, verbose bool) int {
	x, err := engine.TrialPoint(c.ctx, p)
	var t *engine.Trial
	if err == nil {
		t, err = engine.Try(c.ctx, p, x, p.Paths().Tried, c.echo(verbose))
	}
	if err != nil {
		return c.fail(engine.StatusFailed, "%v", err)
	}
	c.say("\nTrying %s", p.Describe(t.Point))
	status := 0
	for i, run := range t.Runs {
		for k, in := range p.Runs[i].Inputs {
			if in.Source != "" {
				continue
			} else if text, err := p.Fill(i, k, t.Point); err == nil { // the run has the error too
				c.say("experiment %s, input %d, from %s:\n%s", p.Runs[i].Name, k+1, in.Name, excerpt(text, t.Point))
			}
		}
		status = max(status, c.showRun(p, t, run, true))
	}
	if math.IsNaN(t.Objective) {
		return engine.StatusFailed
	}
	seconds := t.Took.Seconds()
	c.say("objective = %.15g, in %s; the files are kept in %s", t.Objective, result.Duration(seconds), result.Short(p.Paths().Tried))
	what, points := "The whole search", float64(size.Evaluations)
	if points == 0 {
		what, points = "Each 100 points", 100
	}
	c.say("%s would take about %s on %s (estimated from this one point).", what, result.Duration(seconds*points/float64(slots)), phrase.Count(slots, "slot"))
	return status
}

// showRun prints the scores of one run, and gives the exit status that is due.
func (c *call) showRun(p *input.Problem, t *engine.Trial, run engine.TrialRun, described bool) (status int) {
	for _, warning := range run.Warnings {
		fmt.Fprintln(c.stderr, result.Printable("warning: "+warning))
	}
	for _, i := range run.Outputs {
		read := t.Scores[i]
		score := result.ScoreOf(&p.Outputs[i], read.Value, read.Failure)
		switch {
		case run.Failure != nil && read.Failure == run.Failure.Reason:
			continue
		case read.Failure != "":
			status = c.fail(engine.StatusFailed, "experiment %s: %s", score.Title(), read.Failure)
		case score.Efficiency != nil:
			c.say("experiment %s: %s = %.15g, minimised as 1 - %[2]s = %.15[4]g", score.Title(), score.Metric, *score.Efficiency, score.Value)
		default:
			c.say("experiment %s: %s = %.15g", score.Title(), cmp.Or(score.Metric, "value"), score.Value)
		}
		if described && read.Description != "" {
			c.say("  %s", strings.ReplaceAll(read.Description, "\n", "\n  "))
		}
	}
	if f := run.Failure; f != nil {
		return c.fail(engine.StatusFailed, "experiment %s: %s%s\n  its files are kept in %s", p.Outputs[f.Output].Label, f.Reason, engine.Details(f), result.Short(run.Folder))
	}
	return status
}

// excerpt indents a filled input. Of a long one it keeps the start, and the
// lines that hold a value.
func excerpt(text []byte, point study.Point) string {
	const head, most, widest = 20, 60, 200
	var lines []string
	values, left := point.Values(nil), 0
	for line := range bytes.Lines(text) {
		wanted := len(lines) < head
		for i := 0; !wanted && len(lines) < most && i < len(values); i++ {
			wanted = bytes.Contains(line, values[i])
		}
		if !wanted {
			left++
			continue
		}
		lines = append(lines, "  | "+strings.ToValidUTF8(string(bytes.TrimRight(line[:min(len(line), widest)], "\r\n")), "?"))
	}
	if left > 0 {
		lines = append(lines, fmt.Sprintf("  (and %s more)", phrase.Count(left, "line")))
	}
	return strings.Join(lines, "\n")
}
