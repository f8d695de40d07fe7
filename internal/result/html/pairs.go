package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
)

const (
	mostPaired     = 8
	mostPairedDots = 40_000 // over all the cells of a triangle
	histogramBins  = 24
)

// triangleOf sets a cell for each pair of axes under the diagonal. fill gets the
// indexes of a cell's x and y. With diagonal, it also gets the cells where they are equal.
func (p *page) triangleOf(part section, axes []axis, diagonal bool, fill func(c *chart, x, y int)) {
	const widestCell, widestTriangle, gap = 0.36, 0.91, 4 // the first two as the page's style has them
	skipped := 1
	if diagonal {
		skipped = 0
	}
	part.Arranged, part.Columns = triangle, len(axes)-skipped
	side := math.Round(wide * min(widestCell, widestTriangle/float64(part.Columns)))
	for y := skipped; y < len(axes); y++ {
		for x := 0; x <= y-skipped; x++ {
			// Only the outer cells have labels, which hang into the margin.
			c := &chart{size: size{side, math.Round(0.85 * side), gap, gap}, x: axes[x], y: axes[y]}
			if y < len(axes)-1 {
				c.x.title, c.x.unlabeled = "", true
			}
			if x > 0 {
				c.y.title, c.y.unlabeled = "", true
			}
			fill(c, x, y)
			cell := p.draw("", c)
			cell.StartsRow = x == 0
			part.Plots = append(part.Plots, cell)
		}
	}
	p.Sections = append(p.Sections, part)
}

// mostCorrelated picks the variables of the strongest correlations, in their own order.
func mostCorrelated(count int, correlation func(i, j int) float64) []int {
	type pair struct {
		i, j     int
		strength float64
	}
	if count <= mostPaired {
		return evenly(count, count)
	}
	var pairs []pair
	for i := range count {
		for j := range i {
			pairs = append(pairs, pair{i, j, math.Abs(correlation(i, j))})
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(b.strength, a.strength) })
	var chosen []int
	for _, pair := range pairs {
		for _, i := range []int{pair.i, pair.j} {
			if len(chosen) < mostPaired && !slices.Contains(chosen, i) {
				chosen = append(chosen, i)
			}
		}
	}
	slices.Sort(chosen)
	return chosen
}

func (p *searchPage) choiceOfPairs(shown, compared int) string {
	switch total := len(p.input.Variables); {
	case shown < mostPaired || shown == total:
		return ""
	case compared < total && compared >= mostVariables:
		return fmt.Sprintf(" Of the first %d of %d parameters, the %d most correlated are shown.", compared, total, shown)
	default:
		return fmt.Sprintf(" Of %d parameters, the %d most correlated are shown.", total, shown)
	}
}

// pairs shows the best that the search has on how parameters go together.
func (p *searchPage) pairs(sample *method.Sample) {
	const goodShare = 0.1
	switch all := p.points; {
	case !p.matches:
	case sample != nil && len(sample.Draws) > 1:
		p.scatter(p.searchedColumns(sample.Draws, mostVariables), fmt.Sprintf("The distribution of each parameter, and of each pair, over %d equally likely draws.", len(sample.Draws)))
	case len(p.summary.Correlations) > 1:
		p.ellipses()
	case len(all.values) > 1 && all.isBroad() && p.summary.Sensitivity == nil:
		rows := all.ranked[:min(len(all.ranked), int(goodShare*float64(all.count)))]
		var columns []*column
		for _, values := range all.values {
			columns = append(columns, values.at(rows))
		}
		p.scatter(columns, fmt.Sprintf("Where the %d best points lie. They hint at the shape of the good region, and are not error bars.", len(rows)))
	}
}

func columnOf(name string, rows [][]float64, i int) *column {
	c := &column{name: name, values: make([]float64, len(rows))}
	for k, row := range rows {
		c.values[k] = row[i]
	}
	return c
}

// scatter takes a column for each of the first variables.
func (p *searchPage) scatter(columns []*column, lead string) {
	chosen := mostCorrelated(len(columns), func(i, j int) float64 { return stat.Correlation(columns[i].values, columns[j].values, nil) })
	rows := evenly(len(columns[0].values), min(mostDotsInAPlot, 2*mostPairedDots/(len(chosen)*len(chosen))))
	var axes []axis
	var drawn []*column
	for _, i := range chosen {
		axes, drawn = append(axes, spanning(p.input.Variables[i].Log, columns[i].values).titled(columns[i].name)), append(drawn, columns[i].at(rows))
	}
	part := section{Title: "Pairs of parameters", Lead: lead + " A slanted or bent cloud means that one parameter can make up for the other." + p.choiceOfPairs(len(chosen), len(columns))}
	if len(chosen) == 1 {
		part.Title, part.Lead = "Distribution of the parameter", ""
	}
	p.triangleOf(part, axes, true, func(c *chart, x, y int) {
		if x == y {
			c.histogram(columns[chosen[x]])
		} else {
			c.dots(accent, 0.4, dotSize(4*len(rows))*0.8, drawn[x], drawn[y])
		}
	})
}

func (c *chart) histogram(values *column) {
	counts := make([]float64, histogramBins)
	for _, x := range values.values {
		if isFinite(x) {
			counts[min(int(c.x.place(x)*histogramBins), histogramBins-1)]++
		}
	}
	var edges, tops []float64
	for bin, count := range counts {
		edges, tops = append(edges, c.x.valueAt(float64(bin)/histogramBins), c.x.valueAt(float64(bin+1)/histogramBins)), append(tops, count, count)
	}
	// The name stands over the bars.
	c.y = axis{high: 1.25 * max(slices.Max(counts), 1), names: []string{}}
	c.labels = []label{{shortened(values.name, 14), c.x.valueAt(0.5), 0.92 * c.y.high}}
	c.band(accent, 0.5, unnamed(edges...), unnamed(make([]float64, len(edges))...), unnamed(tops...))
}

// correlationsOf gives the matrix of the first parameters whose errors are known.
func correlationsOf(s *result.Summary, most int) (names []string, matrix [][]float64) {
	errors := byName(s.StandardErrors)
	var rows []map[string]result.Number
	for _, row := range s.Correlations {
		if e := errors[row.Name]; e.Known() && e > 0 && len(names) < most {
			names, rows = append(names, row.Name), append(rows, byName(row.Value))
		}
	}
	for _, row := range rows {
		var cells []float64
		for _, name := range names {
			cells = append(cells, float64(row[name]))
		}
		matrix = append(matrix, cells)
	}
	return names, matrix
}

// ellipses are as wide and as high as the 95% intervals.
func (p *searchPage) ellipses() {
	const corners, reach = 48, 1.25
	names, matrix := correlationsOf(p.summary, mostVariables)
	if len(names) < 2 {
		return
	}
	chosen := mostCorrelated(len(names), func(i, j int) float64 { return matrix[i][j] })
	best, intervals := byName(p.summary.Parameters), byName(p.summary.Intervals)
	// at gives the value that lies a share of the way to an end of the interval, which may be lopsided.
	at := func(k int, share float64) float64 {
		middle, ends := float64(best[names[chosen[k]]]), intervals[names[chosen[k]]]
		if share < 0 {
			return middle + share*(middle-float64(ends[0]))
		}
		return middle + share*(float64(ends[1])-middle)
	}
	var axes []axis
	for k, i := range chosen {
		axes = append(axes, spanning(false, []float64{at(k, -reach), at(k, reach)}).titled(names[i]))
	}
	part := section{Title: "Correlations between pairs of parameters",
		Lead: "Each ellipse spans the 95% intervals of two parameters, in the linear approximation, and the number is their correlation. " +
			"A thin, slanted one means that one parameter can make up for the other." + p.choiceOfPairs(len(chosen), len(names))}
	p.triangleOf(part, axes, false, func(c *chart, x, y int) {
		r := matrix[chosen[x]][chosen[y]]
		across, lower, upper := unnamed(), unnamed(), unnamed()
		for k := range corners + 1 {
			sin, cos := math.Sincos(math.Pi * float64(k) / corners)
			spread := math.Sqrt(max(1-r*r, 0)) * sin
			across.values, lower.values, upper.values = append(across.values, at(x, cos)), append(lower.values, at(y, r*cos-spread)), append(upper.values, at(y, r*cos+spread))
		}
		c.band(toneOfSign(r), 0.2, across, lower, upper)
		c.line(toneOfSign(r), 1, across, lower)
		c.line(toneOfSign(r), 1, across, upper)
		c.dots(toneOfSign(r), 1, 4, &column{name: axes[x].title, values: []float64{at(x, 0)}}, &column{name: axes[y].title, values: []float64{at(y, 0)}})
		c.labels = []label{{result.Number(r).Text("%.2f"), at(x, -math.Copysign(0.9, r)), at(y, 1.1)}}
	})
}

func toneOfSign(x float64) tone {
	if x < 0 {
		return warm
	}
	return accent
}

// correlations shows the whole matrix where the pairs have not.
func (p *searchPage) correlations() {
	const mostNames, mostNumbered = 40, 20
	names, matrix := correlationsOf(p.summary, mostNames)
	n := len(names)
	if n <= mostPaired {
		return
	}
	upward := slices.Clone(names[1:])
	slices.Reverse(upward)
	c := &chart{size: size{width: wide, height: min(24*float64(n), 520) + 40}, x: categories(names[:n-1]), y: categories(upward)}
	for i, row := range matrix {
		for j, r := range row[:i] {
			x, y := float64(j), float64(n-1-i)
			if isFinite(r) {
				c.box(toneOfSign(r), 0.04+0.36*math.Abs(r), x-0.49, x+0.49, y-0.45, y+0.45)
			}
			if n <= mostNumbered {
				c.labels = append(c.labels, label{result.Number(r).Text("%.2f"), x, y})
			}
		}
	}
	p.Sections = append(p.Sections, section{
		Title: "Correlations", Plots: []figure{p.draw("", c)},
		Lead: "Near 1 or -1, a change in one parameter can be made up for by the other. Blue is positive, and orange negative." +
			leftOut(len(p.summary.Correlations)-mostNames, "parameters"),
	})
}
