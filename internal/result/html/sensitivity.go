package html

import (
	"fmt"
	"strings"

	"github.com/mpcotool/mpcotool/internal/result"
)

func (p *searchPage) sensitivities() {
	const mostBars = 40
	ranked := p.summary.Sensitivity[:min(len(p.summary.Sensitivity), mostBars)]
	if len(ranked) == 0 || len(ranked[0].Value) == 0 {
		return
	}
	part := section{Title: "Sensitivity", Table: &table{Head: []string{"Parameter"}},
		Lead: fmt.Sprintf("How much each parameter moves the objective (%s), with 95%% intervals.", ranked[0].Value[0].Name) + leftOut(len(p.summary.Sensitivity)-len(ranked), "parameters")}
	for _, measure := range ranked[0].Value {
		part.Table.Head = append(part.Table.Head, strings.ReplaceAll(measure.Name, "_", " "), "95% interval")
	}
	c, names, ends := &chart{size: size{width: wide, height: 24 + 20*float64(len(ranked))}}, make([]string, len(ranked)), []float64{0}
	for i, row := range ranked {
		cells := []string{row.Name}
		for k, measure := range row.Value {
			e, y := measure.Value, float64(len(ranked)-1-i)
			if cells = append(cells, e.Value.Text("%.4g"), result.Span(e.Low, e.High, "%.3g")); k == 0 {
				c.box(accent, 0.55, 0, float64(e.Value), y-0.32, y+0.32)
				c.line(ink, 1.2, unnamed(float64(e.Low), float64(e.High)), unnamed(y, y))
				ends = append(ends, float64(e.High))
			}
		}
		names[len(ranked)-1-i], part.Table.Rows = row.Name, append(part.Table.Rows, cells)
	}
	if c.x, c.y = spanning(false, ends), categories(names); len(ranked) > 1 {
		part.Plots = []figure{p.draw("", c)}
	}
	p.Sections = append(p.Sections, part)
}
