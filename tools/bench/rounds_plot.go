package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// plotRounds draws rounds against slots, in one panel for each problem.
func plotRounds(measured map[string][]float64, path string) {
	const columns = 4
	panels := make([][]*plot.Plot, len(comparisons)/columns)
	for k, c := range comparisons {
		p := roundsPanel(c.name)
		addCurve(p, "mpcotool", measured[c.name], color.RGBA{R: 0x1f, G: 0x5f, B: 0xbf, A: 0xff}, nil, k == 0)
		addCurve(p, "best peer", c.peer, color.Gray{Y: 0x70}, []vg.Length{4, 3}, k == 0)
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0.8, 700, 1, 20_000
		if k%columns == 0 {
			p.Y.Label.Text = "rounds"
		}
		panels[k/columns] = append(panels[k/columns], p)
	}
	image := vgsvg.New(780, 420)
	page := draw.New(image)
	page.FillPolygon(color.White, []vg.Point{page.Min, {X: page.Max.X}, page.Max, {Y: page.Max.Y}})
	const gap = 10
	tiles := draw.Tiles{Rows: len(panels), Cols: columns, PadX: gap, PadY: gap, PadTop: gap, PadBottom: gap, PadLeft: gap, PadRight: gap}
	for row, canvases := range plot.Align(panels, tiles, page) {
		for column, canvas := range canvases {
			panels[row][column].Draw(canvas)
		}
	}
	var svg bytes.Buffer
	must(image.WriteTo(&svg))
	check(os.WriteFile(path, svg.Bytes(), 0o666))
}

func roundsPanel(title string) *plot.Plot {
	ticks := func(values ...int) (list plot.ConstantTicks) {
		for _, value := range values {
			list = append(list, plot.Tick{Value: float64(value), Label: fmt.Sprint(value)})
		}
		return list
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Legend.Top = title, "slots", true
	p.X.Scale, p.Y.Scale = plot.LogScale{}, plot.LogScale{}
	p.X.Tick.Marker, p.Y.Tick.Marker = ticks(slotCounts...), ticks(1, 10, 100, 1000, 10_000)
	// A browser may lack the font and take a wider one, so no text ends against a line.
	p.Legend.Left, p.Legend.Padding, p.Y.Tick.Length, p.Y.Tick.Label.Font.Size = true, 3, 0, 8
	p.Y.Width = 0
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 0xc0}
	p.Add(grid)
	return p
}

func addCurve(p *plot.Plot, name string, rounds []float64, ink color.Color, dashes []vg.Length, inLegend bool) {
	var points plotter.XYs
	for k, count := range rounds {
		if !math.IsInf(count, 1) {
			points = append(points, plotter.XY{X: float64(slotCounts[k]), Y: count})
		}
	}
	line, marks, err := plotter.NewLinePoints(points)
	check(err)
	line.Color, line.Dashes, line.Width = ink, dashes, 1.5
	marks.Color, marks.Shape = ink, draw.CircleGlyph{}
	if p.Add(line, marks); inLegend {
		p.Legend.Add(name, line, marks)
	}
}
