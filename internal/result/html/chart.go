package html

import (
	"bytes"
	"cmp"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A tone is drawn in a stand-in colour, which then becomes a variable of the
// page's style, so that one drawing serves light, dark and print.
type tone uint8

const (
	ink tone = iota + 1
	rule
	muted
	accent
	warm
)

var toneNames = []string{ink: "muted", rule: "rule", muted: "dots", accent: "accent", warm: "warm"}

// toneStep keeps the stand-ins apart, since the library rounds translucent colours.
const toneStep = 40

func (t tone) at(opacity float64) color.Color {
	return color.NRGBA{B: toneStep * uint8(t), A: uint8(math.Round(255 * opacity))}
}

var toneVariables = sync.OnceValue(func() *strings.Replacer {
	var swaps []string
	for blue := toneStep / 2; blue < toneStep*len(toneNames)-toneStep/2; blue++ {
		swaps = append(swaps, fmt.Sprintf(":#0000%02X", blue), ":var(--"+toneNames[(blue+toneStep/2)/toneStep]+")")
	}
	return strings.NewReplacer(swaps...)
})

// A column is a list of values that charts share. A NaN breaks a line.
type column struct {
	name   string
	values []float64
	date   bool
	texts  []string // in place of values, for a column that is only shown on hover
}

func unnamed(values ...float64) *column { return &column{values: values} }

type markKind string

const (
	dotsMark markKind = "dots"
	lineMark markKind = "line"
	bandMark markKind = "band" // the area between y and top
)

// A mark draws the rows of its columns.
type mark struct {
	kind      markKind
	tone      tone
	opacity   float64
	width     float64
	x, y, top *column
	// shown are the columns whose values appear when the pointer is near a row.
	shown []*column
}

type label struct {
	text string
	x, y float64
}

// A size is that of a drawing and of the margins around its frame, in points.
// With a left margin of 0, the labels take what they need.
type size struct{ width, height, left, bottom float64 }

// The widths of a chart that fills a row, and of one of two and of three in a row.
const (
	wide   = 680
	half   = 334
	narrow = 220
)

// A chart is a plot with its marks.
type chart struct {
	size
	x, y   axis
	marks  []*mark
	labels []label
	// zoomable charts with the same first x column zoom together.
	zoomable bool
	// mostDrawn, unless 0, thins the rows of each mark until the chart is zoomed.
	mostDrawn int
	frame     vg.Rectangle // known once it is drawn
}

func (c *chart) add(m *mark) *mark {
	c.marks = append(c.marks, m)
	return m
}

// dots shows their x and y on hover, and then the further columns.
func (c *chart) dots(t tone, opacity, diameter float64, x, y *column, further ...*column) *mark {
	return c.add(&mark{kind: dotsMark, tone: t, opacity: opacity, width: diameter, x: x, y: y, shown: append([]*column{x, y}, further...)})
}

func (c *chart) line(t tone, width float64, x, y *column) *mark {
	return c.add(&mark{kind: lineMark, tone: t, opacity: 1, width: width, x: x, y: y})
}

func (c *chart) band(t tone, opacity float64, x, bottom, top *column) {
	c.add(&mark{kind: bandMark, tone: t, opacity: opacity, x: x, y: bottom, top: top})
}

func (c *chart) box(t tone, opacity, left, right, bottom, top float64) {
	c.band(t, opacity, unnamed(left, right), unnamed(bottom, bottom), unnamed(top, top))
}

func dotSize(count int) float64 { return min(5, max(2.2, 40/math.Sqrt(float64(count)))) }

// point rounds to what a screen or a printer can show, which keeps the file small.
func (c *chart) point(canvas draw.Canvas, x, y float64) vg.Point {
	round := func(length vg.Length) vg.Length { return vg.Length(math.Round(10*length.Points()) / 10) }
	return vg.Point{X: round(canvas.X(c.x.place(x))), Y: round(canvas.Y(c.y.place(y)))}
}

// stretches gives the rows to draw, parted where a value is missing.
func (c *chart) stretches(m *mark) (stretches [][]int) {
	lists := [][]float64{m.y.values}
	if m.top != nil {
		lists = append(lists, m.top.values)
	}
	broken := true
	for _, row := range envelope(len(m.x.values), c.mostDrawn, lists...) {
		if math.IsNaN(m.x.values[row] + m.y.values[row] + lists[len(lists)-1][row]) {
			broken = true
			continue
		}
		if broken {
			stretches, broken = append(stretches, nil), false
		}
		stretches[len(stretches)-1] = append(stretches[len(stretches)-1], row)
	}
	return stretches
}

// path is one for the whole mark. A dot is a closed path of no length, which the
// page's round line caps make visible.
func (c *chart) path(canvas draw.Canvas, m *mark) (path vg.Path) {
	for _, rows := range c.stretches(m) {
		for k, row := range rows {
			at := c.point(canvas, m.x.values[row], m.y.values[row])
			switch {
			case m.kind == dotsMark || len(rows) == 1:
				path.Move(at)
				path.Close()
			case k == 0:
				path.Move(at)
			default:
				path.Line(at)
			}
		}
		for k := len(rows) - 1; m.kind == bandMark && k >= 0; k-- {
			path.Line(c.point(canvas, m.x.values[rows[k]], m.top.values[rows[k]]))
		}
	}
	return path
}

// Plot implements plot.Plotter.
func (c *chart) Plot(canvas draw.Canvas, p *plot.Plot) {
	c.frame = canvas.Rectangle
	for _, tick := range p.Y.Tick.Marker.Ticks(0, 1) {
		if y := canvas.Y(tick.Value); c.y.names == nil {
			canvas.StrokeLine2(draw.LineStyle{Color: rule.at(1), Width: 0.5}, canvas.Min.X, y, canvas.Max.X, y)
		}
	}
	for _, m := range c.marks {
		if m.kind == bandMark {
			canvas.SetColor(m.tone.at(m.opacity))
			canvas.Fill(c.path(canvas, m))
		} else {
			canvas.SetLineStyle(draw.LineStyle{Color: m.tone.at(m.opacity), Width: vg.Length(m.width)})
			canvas.Stroke(c.path(canvas, m))
		}
	}
	style := draw.TextStyle{Color: ink.at(1), Font: typeface, Handler: plot.DefaultTextHandler, XAlign: draw.XCenter, YAlign: draw.YCenter}
	for _, l := range c.labels {
		if isFinite(l.x + l.y) {
			canvas.FillText(style, c.point(canvas, l.x, l.y), l.text)
		}
	}
}

var typeface = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}

// The room that a tick's label wants, in points.
const (
	tickWidth  = 75
	tickHeight = 22
)

// uncrowded takes the labels off the ticks of a horizontal axis that would touch the one before.
func uncrowded(ticks []plot.Tick, width float64) []plot.Tick {
	const letterWidth = 6.5 // with some space, in the widest of the usual fonts
	end := math.Inf(-1)
	for i, tick := range ticks {
		if middle, reach := tick.Value*width, letterWidth*float64(len(tick.Label))/2; middle-reach < end {
			ticks[i].Label = ""
		} else {
			end = middle + reach
		}
	}
	return ticks
}

func (a axis) configure(side *plot.Axis, ticks plot.ConstantTicks) {
	const longestTitle = 28
	for i := 0; a.unlabeled && i < len(ticks); i++ {
		ticks[i].Label = ""
	}
	side.Min, side.Max, side.Padding, side.Tick.Marker, side.Tick.Length = 0, 1, 0, ticks, 3
	side.Color, side.Tick.Color, side.Tick.Label.Color, side.Tick.Label.Font = rule.at(1), rule.at(1), ink.at(1), typeface
	side.Label.Text, side.Label.TextStyle.Color, side.Label.TextStyle.Font, side.Label.Padding = shortened(a.title, longestTitle), ink.at(1), typeface, 2
}

// svg draws the chart. The library escapes its labels.
func (c *chart) svg() template.HTML {
	const edge, mostUpright, fewestTicks = 4, 8, 4
	p := plot.New()
	p.BackgroundColor = nil
	across, up := c.x.ticks(max(int(c.width/tickWidth), fewestTicks)), c.y.ticks(max(int(c.height/tickHeight), fewestTicks))
	if c.x.low == c.y.low && c.x.high == c.y.high && c.x.names == nil { // as in a 1:1 plot
		up = slices.Clone(across)
	}
	if c.x.names == nil {
		across = uncrowded(across, c.width-cmp.Or(c.left, seriesLeft))
	}
	c.x.configure(&p.X, across)
	c.y.configure(&p.Y, up)
	if len(c.x.names) > mostUpright && c.y.names != nil {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/2, draw.XRight, draw.YCenter
	}
	p.Add(c)
	canvas := vgsvg.New(vg.Length(c.width), vg.Length(c.height))
	area := draw.Crop(draw.New(canvas), 1, -edge, 1, -edge)
	// Neighbours line up if their frames do. The labels' room depends a little on the
	// area, hence twice.
	for i := 0; c.left > 0 && i < 2; i++ {
		frame := p.DataCanvas(area)
		area = draw.Crop(area, vg.Length(c.left)-frame.Min.X, vg.Length(c.width-edge)-frame.Max.X,
			vg.Length(c.bottom)-frame.Min.Y, vg.Length(c.height-edge)-frame.Max.Y)
	}
	p.Draw(area)
	var text bytes.Buffer
	_, _ = canvas.WriteTo(&text) // to memory
	_, body, _ := strings.Cut(text.String(), "<g ")
	return template.HTML(fmt.Sprintf(`<svg viewBox="0 0 %g %g" aria-hidden="true"><g %s`, c.width, c.height, toneVariables().Replace(body)))
}
