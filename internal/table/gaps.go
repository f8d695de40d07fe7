package table

import (
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
)

// noOtherMarks, among the marks of the missing attribute, says that every other
// number is a value.
const noOtherMarks = "none"

// numericMarks gives the declared marks that are numbers.
func numericMarks(marks []string) (numbers []float64) {
	for _, mark := range marks {
		if v, ok := cell.Point.Parse(strings.Replace(mark, ",", ".", 1)); ok {
			numbers = append(numbers, v)
		}
	}
	return numbers
}

// isDeclared allows for the rounding of a mark such as 1e30 to single precision.
func isDeclared(v float64, marks []float64) bool {
	return slices.ContainsFunc(marks, func(mark float64) bool {
		return v == mark || v == float64(float32(mark)) || cell.GapMarkOf(mark) == cell.HugeMark && math.Abs(v/mark-1) < 1e-5
	})
}

// A gapFinder tells a mark such as -9999, of which one would ruin a fit, from a
// value that is the same number by chance: the mark stands apart from the rest,
// or from its neighbours.
type gapFinder struct {
	series    [][]float64 // the values, and any others that they should resemble
	low, high float64     // of those that are no marks
	counts    map[float64]int
	step      float64             // the largest between neighbours that are no marks
	jumps     map[float64]float64 // the smallest from each mark to such a neighbour
}

func (g *gapFinder) isMark(v float64) bool {
	kind := cell.GapMarkOf(v)
	if kind == cell.NoMark {
		return false
	}
	g.survey()
	if g.low > g.high {
		return v < 0 || kind > cell.ShortMark
	}
	distance, spread := max(g.low-v, v-g.high), g.high-g.low
	switch {
	case kind == cell.HugeMark:
		return math.Abs(v) > 1e4*max(g.high, -g.low)
	case v < 0 && g.low >= v/10, g.step > 0 && g.jumps[v] > max(3*g.step, math.Abs(v)/20):
		return true
	case distance < math.Abs(v)/20: // as 999.9 is among air pressures
		return false
	case kind == cell.LongMark, g.counts[v] > 1:
		return distance > spread/10
	case v < 0:
		return distance > spread
	}
	return distance > 2*spread
}

func (g *gapFinder) survey() {
	if g.counts != nil {
		return
	}
	g.low, g.high, g.counts = math.Inf(1), math.Inf(-1), map[float64]int{}
	for _, values := range g.series {
		for _, v := range values {
			if cell.GapMarkOf(v) != cell.NoMark {
				g.counts[v]++
			} else if !math.IsNaN(v) {
				g.low, g.high = min(g.low, v), max(g.high, v)
			}
		}
	}
	g.jumps = map[float64]float64{}
	for k, values := 1, g.series[0]; k < len(values); k++ {
		a, b := values[k-1], values[k]
		if cell.GapMarkOf(a) != cell.NoMark {
			a, b = b, a
		}
		jump := math.Abs(a - b)
		switch least, seen := g.jumps[b]; {
		case math.IsNaN(jump) || cell.GapMarkOf(a) != cell.NoMark:
		case cell.GapMarkOf(b) == cell.NoMark:
			g.step = max(g.step, jump)
		case !seen || jump < least:
			g.jumps[b] = jump
		}
	}
}
