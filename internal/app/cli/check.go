package cli

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"strings"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/pkg/problem"
	"github.com/mpcotool/mpcotool/pkg/search"
)

func defineCheck(flags *flag.FlagSet) action {
	try := flags.Bool("try", false, "also run one point, show its inputs and score, and estimate the total time")
	var slots int
	defineSlots(flags, &slots)
	return func(c *call, operands []string) int {
		p, faults := inputOf(operands).Load()
		m, faults := engine.Prepare(p, faults)
		if !c.show(faults) {
			return engine.StatusBadInput
		}
		for _, e := range m.Experiments {
			if e.Target != nil {
				c.say("%s", e.Target.Describe())
			}
		}
		size, _ := search.Plan(p.Search) // loading has checked it
		experiments := int64(len(p.Experiments))
		runs := "it stops by itself, or set a budget"
		if size.Evaluations > 0 {
			runs = fmt.Sprintf("at most %s and %s", phrase.Count(size.Evaluations, "point"), phrase.Count(size.Evaluations*experiments, "simulator run"))
		}
		c.say("%s is sound: %s on %s and %s; %s", p.Path, p.Search.Algorithm, phrase.Count(len(p.Variables), "variable"), phrase.Count(experiments, "experiment"), runs)
		c.say("It can keep %s busy; raise %s for more.", phrase.Count(size.Width*experiments, "slot"), size.Widen)
		if !*try {
			return 0
		}
		return c.try(p, m, size, int64(cmp.Or(slots, farm.DefaultSlots(p.Cores))))
	}
}

func (c *call) say(format string, args ...any) {
	fmt.Fprintln(c.stdout, result.Printable(fmt.Sprintf(format, args...)))
}

func (c *call) try(p *problem.Problem, m *simulate.Model, size search.Size, slots int64) int {
	t, err := engine.Try(c.ctx, p, m)
	if err != nil {
		return c.fail(engine.StatusFailed, "%v", err)
	}
	c.say("\nTrying %s", engine.PointText(p, t.Point))
	for i, answer := range t.Answers {
		e := &p.Experiments[i]
		for k, in := range e.Inputs {
			if text, isTemplate := m.Fill(i, k, t.Point); isTemplate {
				c.say("experiment %s, input %d, from %s:\n%s", e.Name, k+1, in.Path, excerpt(text, t.Point))
			}
		}
		if answer.Failure != nil {
			return c.fail(engine.StatusFailed, "experiment %s: %s%s", e.Name, answer.Failure.Reason, engine.Details(answer.Failure))
		}
		c.say("experiment %s: %s = %.15g", e.Name, cmp.Or(e.Metric, "value"), answer.Value)
	}
	seconds := t.Took.Seconds()
	c.say("objective = %.15g, in %s", t.Objective, result.Duration(seconds))
	if slots = min(slots, size.Width*int64(len(p.Experiments))); m.Exclusive() {
		slots = 1
	}
	what, points := "The whole search", float64(size.Evaluations)
	if points == 0 {
		what, points = "Each 100 points", 100
	}
	c.say("%s would take about %s on %s (estimated from this one point).", what, result.Duration(seconds*points/float64(slots)), phrase.Count(slots, "slot"))
	return 0
}

// excerpt indents a filled input. Of a long one it keeps the start, and the
// lines that hold a value.
func excerpt(text []byte, point simulate.Point) string {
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
