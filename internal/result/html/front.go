package html

import (
	"fmt"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// front shows the trade-off between each pair of objectives, and its ends.
func (p *searchPage) front(front *method.Front) {
	if front == nil || len(front.Names) < 2 || len(front.Points) == 0 {
		return
	}
	names := front.Names[:min(len(front.Names), mostPaired)]
	rows := evenly(len(front.Points), min(mostDotsInAPlot, 2*mostPairedDots/(len(names)*len(names))))
	part := section{Title: "Trade-off between the objectives", Table: &table{Head: append([]string{"Point"}, names...)},
		Lead: fmt.Sprintf("The front has %s that no other beats in all objectives; lower is better. The large dot is the best point: it has the lowest ordinary objective.",
			phrase.Count(len(front.Points), "point")) + leftOut(len(front.Names)-len(names), "objectives")}
	addRow := func(title string, point int) {
		row := []string{title}
		for _, value := range front.Objectives[point][:len(names)] {
			row = append(row, fmt.Sprintf("%.6g", value))
		}
		part.Table.Rows = append(part.Table.Rows, row)
	}
	addRow("The large dot", front.Best)
	var shown []*column // the objectives, and then some variables
	var axes []axis
	for i, name := range names {
		all := columnOf(name, front.Objectives, i)
		shown, axes = append(shown, all.at(rows)), append(axes, spanning(true, all.values).titled(name))
		addRow("Lowest "+name, max(slices.Index(all.values, slices.Min(all.values)), 0))
	}
	for _, values := range p.searchedColumns(front.Points, mostShownValues) {
		shown = append(shown, values.at(rows))
	}
	fill := func(c *chart, x, y int) {
		best := front.Objectives[front.Best]
		c.dots(accent, 0.7, dotSize(len(rows)*len(names)), shown[x], shown[y]).shown = shown
		c.dots(warm, 1, 8, unnamed(best[x]), unnamed(best[y])).shown = nil
	}
	if len(names) > 2 {
		p.triangleOf(part, axes, false, fill)
		return
	}
	c := &chart{size: size{width: wide, height: 300}, x: axes[0], y: axes[1]}
	fill(c, 0, 1)
	part.Plots = []figure{p.draw("", c)}
	p.Sections = append(p.Sections, part)
}
