package html

import (
	"cmp"
	"fmt"
	"strings"
)

const zoomHint = " Drag across a plot to zoom."

// thinned says which points are drawn, unless all are.
func (p *points) thinned() string {
	if total := p.count - p.failures; int64(len(p.number.values)) < total {
		return fmt.Sprintf(" Of %d points, the %d best and a random sample are drawn.", total, len(p.ranked))
	}
	return ""
}

// mostShownValues is how many parameters appear on hover.
const mostShownValues = 8

func (p *searchPage) convergence() {
	steps := p.points.convergence
	if len(steps) == 0 || p.points.count < 2 {
		return
	}
	var xs, ys []float64
	for i, step := range steps {
		until := float64(p.points.count)
		if i+1 < len(steps) {
			until = steps[i+1][0]
		}
		xs, ys = append(xs, step[0], until), append(ys, step[1], step[1])
	}
	all := p.points
	c := &chart{size: size{wide, 190, seriesLeft, seriesBottom}, zoomable: true,
		x: spanning(false, []float64{0, float64(all.count)}), y: spanning(true, ys, all.objectives.values)}
	c.dots(muted, 0.7, dotSize(len(all.number.values)), all.number, all.objectives, all.values[:min(len(all.values), mostShownValues)]...)
	c.line(accent, 1.8, unnamed(xs...), unnamed(ys...))
	p.Sections = append(p.Sections, section{
		Title: "Convergence", Plots: []figure{p.draw("", c)},
		Lead: "The objective of each point in turn, and the lowest so far as a line." + all.thinned(),
	})
}

// against plots the objective against one variable, on an axis of the caller's.
func (p *points) against(variable int, x axis) *chart {
	c := &chart{size: size{width: narrow, height: 140}, x: x, y: spanning(true, p.objectives.values)}
	values, best := p.values[variable], p.ranked[0]
	c.dots(muted, 0.7, dotSize(len(values.values)), values, p.objectives, p.number)
	c.dots(accent, 1, 7, unnamed(values.values[best]), unnamed(p.objectives.values[best])).shown = nil
	return c
}

func leftOut(count int, what string) string {
	if count <= 0 {
		return ""
	}
	return fmt.Sprintf(" The last %d %s are left out.", count, what)
}

func (p *searchPage) landscape() {
	all := p.points
	if len(all.ranked) == 0 || len(all.number.values) < 2 {
		return
	}
	part := section{Title: "Objective against each parameter", Arranged: thirds,
		Lead: "These points are too few or too uneven to tell how well the data pin a parameter down; they show where the search has looked."}
	if all.isBroad() && len(all.values) == len(p.input.Variables) {
		part.Lead = "A sharp V means that the data pin the parameter down, and a flat floor that they do not."
	}
	part.Lead += " The large dot is the best point." + all.thinned() + leftOut(len(p.input.Variables)-len(all.values), "parameters")
	for i, values := range all.values {
		v := &p.input.Variables[i]
		part.Plots = append(part.Plots, p.draw(v.Name, all.against(i, spanning(v.Log, values.values, []float64{v.Min, v.Max}))))
	}
	p.Sections = append(p.Sections, part)
}

func (p *searchPage) failures() {
	s := p.summary
	if s.Failures == 0 {
		return
	}
	part := section{Title: "Failed runs", Arranged: thirds, Table: &table{Head: []string{"Points", "Why"}, Words: true}}
	for _, reason := range s.FailureReasons {
		part.Table.Rows = append(part.Table.Rows, []string{fmt.Sprint(reason.Value), cmp.Or(reason.Name, "unknown")})
	}
	var places []string
	for i := range p.points.tried {
		v := &p.input.Variables[i]
		c := &chart{size: size{width: narrow, height: 110}, x: spanning(v.Log, []float64{v.Min, v.Max}), y: axis{high: 104}}
		var last int
		for bin, tried := range p.points.tried[i] {
			if failed := p.points.failed[i][bin]; failed > 0 {
				c.box(warm, 0.8, binEdge(v, bin), binEdge(v, bin+1), 0, max(100*float64(failed)/float64(tried), 1))
				last = bin
			}
		}
		switch {
		case len(c.marks) > 1:
			part.Lead = "The percentage of the points that failed, along each range."
			part.Plots = append(part.Plots, p.draw(v.Name, c))
		case len(c.marks) == 1 && len(places) < mostShownValues: // words say more than one bar
			places = append(places, fmt.Sprintf("%s from %.4g to %.4g", v.Name, binEdge(v, last), binEdge(v, last+1)))
		}
	}
	if places != nil {
		part.Lead += " The failures lie at " + strings.Join(places, ", ") + "."
	}
	p.Sections = append(p.Sections, part)
}
