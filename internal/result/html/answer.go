package html

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
)

func (p *searchPage) headline() {
	s := p.summary
	p.Figures = []fact{{"Best objective", s.Objective.Text("%.6g")}}
	var fitted, withheld []result.Score
	for _, e := range s.Experiments {
		if e.Validation {
			withheld = append(withheld, e)
		} else {
			fitted = append(fitted, e)
		}
	}
	if len(fitted) == 1 && fitted[0].Efficiency != nil {
		p.Figures = append(p.Figures, fact{strings.ToUpper(fitted[0].Metric), fitted[0].Efficiency.Text("%.4f")})
	} else if len(fitted) == 1 && fitted[0].Metric != "" && fitted[0].Value == s.Objective {
		p.Figures[0].Name += " (" + fitted[0].Metric + ")"
	}
	if len(fitted) == 1 && len(withheld) == 1 && withheld[0].Efficiency != nil {
		p.Figures = append(p.Figures, fact{strings.ToUpper(withheld[0].Metric) + " in validation", withheld[0].Efficiency.Text("%.4f")})
	} else if len(fitted) == 1 && len(withheld) == 1 {
		p.Figures = append(p.Figures, fact{"In validation", withheld[0].Value.Text("%.6g")})
	}
	p.Figures = append(p.Figures, fact{"Points", fmt.Sprint(s.Evaluations)})
	if s.Width > 1 && s.Rounds > 0 {
		p.Figures = append(p.Figures, fact{fmt.Sprint("Rounds of width ", s.Width), fmt.Sprint(s.Rounds)})
	}
	if s.Quantiles != nil {
		p.Figures = append(p.Figures, fact{"Effective draws", s.EffectiveDraws.Text("%.0f")})
	}
	if s.Starts > 1 {
		p.Figures = append(p.Figures, fact{"Starts that agreed", fmt.Sprintf("%d of %d", s.StartsAgreed, s.Starts)})
	}
	p.Figures = append(p.Figures, fact{"Failed", fmt.Sprint(s.Failures)}, fact{"Time", result.Duration(s.Seconds)})
	if s.StopReason == result.Running && s.SecondsLeft > 0 {
		p.Figures = append(p.Figures, fact{"Left", result.Duration(s.SecondsLeft)})
	}
}

// addColumn gives each row a further cell, from its first.
func (t *table) addColumn(head string, cell func(name string) string) {
	t.Head = append(t.Head, head)
	for i, row := range t.Rows {
		t.Rows[i] = append(row, cell(row[0]))
	}
}

// cellsOf makes the cells of a column from a list, and leaves those blank that it lacks.
func cellsOf[T any](list result.Named[T], text func(T) string) func(name string) string {
	values := byName(list)
	return func(name string) string {
		if value, listed := values[name]; listed {
			return text(value)
		}
		return ""
	}
}

func (p *searchPage) answer() {
	s := p.summary
	if !s.HasBest() {
		p.warn("No point has succeeded, so there is no answer yet.")
		return
	}
	t := &table{Head: []string{"Parameter", "Best value"}}
	for _, parameter := range s.Parameters {
		t.Rows = append(t.Rows, []string{parameter.Name, parameter.Value.Text("%.8g")})
	}
	p.Answer = t.limit(p.summaryName())
	// A sample says more than the linear approximation that it may have started from.
	if len(s.StandardErrors) > 0 && s.Quantiles == nil {
		t.addColumn("Standard error", cellsOf(s.StandardErrors, func(e result.Number) string { return e.Text("± %.3g") }))
		t.addColumn("95% interval", cellsOf(s.Intervals, func(ends [2]result.Number) string { return result.Span(ends[0], ends[1], "%.5g") }))
	}
	if s.Quantiles != nil {
		t.addColumn("Median", cellsOf(s.Quantiles, func(q [3]result.Number) string { return q[1].Text("%.5g") }))
		t.addColumn("5 to 95%", cellsOf(s.Quantiles, func(q [3]result.Number) string { return result.Span(q[0], q[2], "%.5g") }))
	}
	switch s.ErrorModel {
	case "":
	case method.IndependentErrors:
		p.Remarks = append(p.Remarks, "The errors take the residuals as independent.")
	default:
		p.Remarks = append(p.Remarks, "The errors allow for residuals that follow each other; the correlation of neighbours is "+s.Autocorrelation.Text("%.2f")+".")
	}
	if p.matches {
		t.Head = append(t.Head, "Range")
		ranges := slices.Repeat([]string{"derived or fixed"}, len(s.Parameters))
		for k, i := range p.input.Searched() {
			v := &p.input.Variables[k]
			if ranges[i] = fmt.Sprintf("%.6g to %.6g", v.Min, v.Max); v.Log {
				ranges[i] += ", log"
			}
		}
		for i := range t.Rows {
			t.Rows[i] = append(t.Rows[i], ranges[i])
		}
	}
}

// minima sets the places where other starts ended beside the best point.
func (p *searchPage) minima() {
	const mostMinima = 5
	s := p.summary
	if len(s.OtherMinima) == 0 {
		return
	}
	t := &table{Head: []string{"", "Best"}, Rows: [][]string{{"Objective", s.Objective.Text("%.6g")}, {"Starts", fmt.Sprint(s.StartsAgreed)}}}
	for _, parameter := range s.Parameters {
		t.Rows = append(t.Rows, []string{parameter.Name, parameter.Value.Text("%.6g")})
	}
	t.limit(p.summaryName())
	for k, m := range s.OtherMinima[:min(len(s.OtherMinima), mostMinima)] {
		t.addColumn(fmt.Sprint("Minimum ", k+2), cellsOf(m.Parameters, func(x result.Number) string { return x.Text("%.6g") }))
		t.Rows[0][k+2], t.Rows[1][k+2] = m.Objective.Text("%.6g"), fmt.Sprint(m.Starts)
	}
	p.Sections = append(p.Sections, section{Title: "Other minima", Table: t,
		Lead: fmt.Sprintf("%d of %d starts ended at the best point. The others ended at minima of their own, the lowest of which are here. "+
			"One whose objective is almost as low is another answer that the data allow.", s.StartsAgreed, s.Starts)})
}

// judge adds the warnings that hold for any method.
func (p *searchPage) judge() {
	const manyFailures, latePart, notableGain = 0.1, 0.8, 0.01
	s := p.summary
	if s.Resumable() {
		p.warn("The search has not ended, so these are only the best values so far. The same command resumes it.")
	}
	if float64(s.Failures) > manyFailures*float64(s.Evaluations) {
		p.warn("Many runs failed: %d of %d points. The best fit may lie where the simulator does not work.", s.Failures, s.Evaluations)
	}
	if !s.HasBest() || s.Sensitivity != nil || s.Quantiles != nil || s.Front != nil {
		return // the best point is not what these are after
	}
	p.judgeBounds()
	earlier := math.NaN()
	for _, step := range p.points.convergence {
		if step[0] <= latePart*float64(p.points.count) {
			earlier = step[1]
		}
	}
	settled := s.StopReason == string(method.Converged) || s.StopReason == string(method.ReachedThreshold) || p.isOneGrid()
	if gain := (earlier - float64(s.Objective)) / math.Abs(earlier); gain > notableGain && isFinite(gain) && !settled {
		p.warn("The search was still improving: the last fifth of the points lowered the objective by %.0f%%. More points may find a better fit.", 100*gain)
	}
}

// isOneGrid tells a plain sweep, in which the order of the points means nothing.
func (p *searchPage) isOneGrid() bool {
	size := 1.0
	for _, v := range p.input.Variables {
		size *= float64(v.Sweeps)
	}
	return float64(p.summary.Evaluations) <= size
}

// judgeBounds speaks of the parameters that the method has not spoken of.
func (p *searchPage) judgeBounds() {
	const nearShare, mostNamed = 1e-4, 5
	if !p.matches {
		return
	}
	var warnings []string
	onBounds := byName(p.summary.OnBounds)
	for k, i := range p.input.Searched() {
		v, x := &p.input.Variables[k], float64(p.summary.Parameters[i].Value)
		_, told := onBounds[v.Name]
		for _, bound := range []*float64{&v.Min, &v.Max, v.AbsoluteMin, v.AbsoluteMax} {
			if told || bound == nil || v.Min >= v.Max {
				continue
			}
			if told = v.Round != nil && x == v.Round(*bound) || x == *bound || !v.Log && math.Abs(x-*bound) < nearShare*(v.Max-v.Min); told {
				warnings = append(warnings, fmt.Sprintf("%s sits on a bound of its range, %g. The best fit may lie beyond it; widen the range if that makes sense.", v.Name, *bound))
			}
		}
	}
	if p.Warnings = append(p.Warnings, warnings[:min(len(warnings), mostNamed)]...); len(warnings) > mostNamed {
		p.warn("In all, %d parameters sit on a bound.", len(warnings)+len(onBounds))
	}
}
