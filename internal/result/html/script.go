package html

import (
	"encoding/json"
	"math"
	"strconv"
)

// Plots is what web/plot.js needs to zoom charts and show values on hover, as
// JSON. That file describes the fields.
type Plots struct {
	Columns []*column     `json:"columns"`
	Charts  []chartScript `json:"charts"`

	numbers map[*column]int
}

type chartScript struct {
	Size     [2]float64   `json:"size"`
	Frame    [4]float64   `json:"frame"`
	X        axisScript   `json:"x"`
	Y        axisScript   `json:"y"`
	Zoomable bool         `json:"zoomable,omitempty"`
	Marks    []markScript `json:"marks"`
}

type axisScript struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	Log  bool    `json:"log,omitempty"`
	Date bool    `json:"date,omitempty"`
}

type markScript struct {
	Kind    markKind `json:"kind"`
	Tone    string   `json:"tone"`
	Opacity float64  `json:"opacity"`
	Width   float64  `json:"width"`
	Columns []int    `json:"columns"`
	Shown   []int    `json:"shown,omitempty"`
}

// add takes a chart that has been drawn. It gives its number from 1, or 0 if it
// has no use for the script.
func (p *Plots) add(c *chart) int {
	scriptOf := func(a axis) axisScript { return axisScript{a.low, a.high, a.log, a.date} }
	script := chartScript{
		Size: [2]float64{c.width, c.height}, X: scriptOf(c.x), Y: scriptOf(c.y), Zoomable: c.zoomable,
		Frame: [4]float64{c.frame.Min.X.Points(), c.height - c.frame.Max.Y.Points(), c.frame.Max.X.Points(), c.height - c.frame.Min.Y.Points()},
	}
	for _, m := range c.marks {
		if c.zoomable || m.shown != nil {
			script.Marks = append(script.Marks, markScript{m.kind, toneNames[m.tone], m.opacity, m.width, p.number(m.x, m.y, m.top), p.number(m.shown...)})
		}
	}
	if script.Marks == nil {
		return 0
	}
	p.Charts = append(p.Charts, script)
	return len(p.Charts)
}

// number lists each column once, however many charts use it.
func (p *Plots) number(columns ...*column) (numbers []int) {
	if p.numbers == nil {
		p.numbers = map[*column]int{}
	}
	for _, c := range columns {
		if c == nil {
			continue
		}
		if _, listed := p.numbers[c]; !listed {
			p.numbers[c], p.Columns = len(p.Columns), append(p.Columns, c)
		}
		numbers = append(numbers, p.numbers[c])
	}
	return numbers
}

// MarshalJSON writes six digits, and more of values that differ only in later ones.
func (c *column) MarshalJSON() ([]byte, error) {
	const usualDigits, mostDigits, longestWhole = 6, 15, 1e15
	digits := mostDigits
	if low, high := extent(c.values); low < high && !c.date {
		shared := math.Log10(max(math.Abs(low), math.Abs(high)) / min(high-low, math.MaxFloat64))
		digits = min(usualDigits+int(max(shared, 0)), mostDigits)
	} else if !c.date {
		digits = usualDigits + 2 // as the table of best values has
	}
	values := []byte{'['}
	for i, x := range c.values {
		if i > 0 {
			values = append(values, ',')
		}
		switch {
		case !isFinite(x):
			values = append(values, "null"...)
		case x == math.Trunc(x) && math.Abs(x) < longestWhole:
			values = strconv.AppendInt(values, int64(x), 10)
		default:
			values = strconv.AppendFloat(values, x, 'g', digits, 64)
		}
	}
	return json.Marshal(struct {
		Name   string          `json:"name,omitempty"`
		Date   bool            `json:"date,omitempty"`
		Texts  []string        `json:"texts,omitempty"`
		Values json.RawMessage `json:"values"`
	}{c.name, c.date, c.texts, append(values, ']')})
}
