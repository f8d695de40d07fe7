package html

import (
	"bytes"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"strconv"
	"strings"
	"time"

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

// An axis places values from 0 to 1, so that no extreme range reaches the
// library's arithmetic.
type axis struct {
	low, high float64 // on its own scale
	log, date bool
	names     []string // of its categories, if it has those
}

// spanning gives an axis that holds the finite values. With mayLog it takes a
// log scale for positive values that span powers of ten.
func spanning(mayLog bool, lists ...[]float64) axis {
	a := axis{low: math.Inf(1), high: math.Inf(-1)}
	for _, list := range lists {
		for _, x := range list {
			if !math.IsNaN(x) && !math.IsInf(x, 0) {
				a.low, a.high = min(a.low, x), max(a.high, x)
			}
		}
	}
	if a.low > a.high {
		a.low, a.high = 0, 1
	}
	if a.log = mayLog && a.low > 0 && a.high > 30*a.low; a.log {
		a.low, a.high = math.Log10(a.low), math.Log10(a.high)
	}
	a.low, a.high = max(a.low, -1e300), min(a.high, 1e300)
	margin := (a.high - a.low) / 30
	if margin <= 1e-14*math.Abs(a.low) || margin < 1e-300 {
		if margin = math.Abs(a.low) / 100; margin < 1e-300 {
			margin = 1
		}
	}
	a.low, a.high = a.low-margin, a.high+margin
	return a
}

func categories(names []string) axis {
	return axis{low: -0.6, high: float64(len(names)) - 0.4, names: names}
}

func (a axis) place(x float64) float64 {
	if a.log {
		x = math.Log10(x)
	}
	return min(max((x-a.low)/(a.high-a.low), 0), 1)
}

// Ticks implements plot.Ticker.
func (a axis) Ticks(_, _ float64) (ticks []plot.Tick) {
	add := func(at float64, label string) {
		ticks = append(ticks, plot.Tick{Value: (at - a.low) / (a.high - a.low), Label: label})
	}
	span := a.high - a.low
	switch {
	case a.names != nil:
		for i := 0; i < len(a.names); i += 1 + len(a.names)/41 {
			add(float64(i), fmt.Sprintf("%.18s", a.names[i]))
		}
	case a.date:
		layout := "2006-01-02"
		if span < 5*86400 {
			layout = "01-02 15:04"
		}
		for i := range 5 {
			at := a.low + span*(0.08+0.2*float64(i))
			add(at, time.Unix(int64(at), 0).UTC().Format(layout))
		}
	default:
		step := math.Pow(10, math.Floor(math.Log10(span/2.5)))
		for _, factor := range []float64{5, 2} {
			if span/(step*factor) >= 2.5 {
				step *= factor
				break
			}
		}
		if a.log {
			step = max(step, 1)
		}
		for i := range 9 {
			at := (math.Ceil(a.low/step) + float64(i)) * step
			digits := min(max(4, 2+int(math.Log10(max(math.Abs(a.low), math.Abs(a.high))/step))), 16)
			if at <= a.high && a.log {
				add(at, tickLabel(math.Pow(10, at), 4))
			} else if at <= a.high {
				add(at, tickLabel(at, digits))
			}
		}
	}
	return ticks
}

func tickLabel(x float64, digits int) string {
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(x+0, 'g', digits, 64))
}

// A chart is a plot with its marks.
type chart struct {
	x, y  axis
	marks []func(draw.Canvas)
}

func (c *chart) point(canvas draw.Canvas, x, y float64) vg.Point {
	return vg.Point{X: canvas.X(c.x.place(x)), Y: canvas.Y(c.y.place(y))}
}

// stroke draws all its segments as one path, which keeps the file small.
func (c *chart) stroke(t tone, opacity, width float64, xs, ys []float64, joined bool) {
	c.marks = append(c.marks, func(canvas draw.Canvas) {
		var path vg.Path
		for i := range xs {
			if math.IsNaN(xs[i] + ys[i]) {
				continue
			}
			at := c.point(canvas, xs[i], ys[i])
			if path == nil || !joined {
				path.Move(at)
			}
			path.Line(at)
		}
		canvas.SetLineStyle(draw.LineStyle{Color: t.at(opacity), Width: vg.Length(width)})
		canvas.Stroke(path)
	})
}

// dots are segments of no length, which the page's round line caps make visible.
func (c *chart) dots(t tone, opacity, size float64, xs, ys []float64) {
	c.stroke(t, opacity, size, xs, ys, false)
}

func (c *chart) line(t tone, width float64, xs, ys []float64) { c.stroke(t, 1, width, xs, ys, true) }

func (c *chart) area(t tone, opacity float64, xs, ys []float64) {
	c.marks = append(c.marks, func(canvas draw.Canvas) {
		corners := make([]vg.Point, 0, len(xs))
		for i := range xs {
			if !math.IsNaN(xs[i] + ys[i]) {
				corners = append(corners, c.point(canvas, xs[i], ys[i]))
			}
		}
		canvas.FillPolygon(t.at(opacity), corners)
	})
}

func (c *chart) box(t tone, opacity, left, right, bottom, top float64) {
	c.area(t, opacity, []float64{left, right, right, left}, []float64{bottom, bottom, top, top})
}

func (c *chart) label(text string, x, y float64) {
	c.marks = append(c.marks, func(canvas draw.Canvas) {
		style := draw.TextStyle{Color: ink.at(1), Font: typeface, Handler: plot.DefaultTextHandler, XAlign: draw.XCenter, YAlign: draw.YCenter}
		canvas.FillText(style, c.point(canvas, x, y), text)
	})
}

// Plot implements plot.Plotter.
func (c *chart) Plot(canvas draw.Canvas, _ *plot.Plot) {
	for _, tick := range c.y.Ticks(0, 1) {
		if y := canvas.Y(tick.Value); c.y.names == nil {
			canvas.StrokeLine2(draw.LineStyle{Color: rule.at(1), Width: 0.5}, canvas.Min.X, y, canvas.Max.X, y)
		}
	}
	for _, mark := range c.marks {
		mark(canvas)
	}
}

var typeface = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}

// The widths, in points, of a chart that fills a row and of one of three in a row.
const (
	wide   = 680
	narrow = 220
)

// svg draws the chart. The library escapes its labels.
func (c *chart) svg(width, height float64) template.HTML {
	p := plot.New()
	p.BackgroundColor = nil
	for side, scale := range map[*plot.Axis]axis{&p.X: c.x, &p.Y: c.y} {
		side.Min, side.Max, side.Padding, side.Tick.Marker, side.Tick.Length = 0, 1, 0, scale, 3
		side.Color, side.Tick.Color, side.Tick.Label.Color, side.Tick.Label.Font = rule.at(1), rule.at(1), ink.at(1), typeface
	}
	if len(c.x.names) > 8 && c.y.names != nil {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/2, draw.XRight, draw.YCenter
	}
	p.Add(c)
	canvas := vgsvg.New(vg.Length(width), vg.Length(height))
	p.Draw(draw.Crop(draw.New(canvas), 1, -4, 1, -4))
	var text bytes.Buffer
	_, _ = canvas.WriteTo(&text) // to memory
	_, body, _ := strings.Cut(text.String(), "<g ")
	var swaps []string
	for blue := toneStep / 2; blue < toneStep*len(toneNames)-toneStep/2; blue++ {
		swaps = append(swaps, fmt.Sprintf(":#0000%02X", blue), ":var(--"+toneNames[(blue+toneStep/2)/toneStep]+")")
	}
	body = strings.NewReplacer(swaps...).Replace(body)
	return template.HTML(fmt.Sprintf(`<svg viewBox="0 0 %g %g" aria-hidden="true"><g %s`, width, height, body))
}
