package html

import (
	"math"
	"slices"
)

// envelope picks about most of the rows, or all of them if most is 0. Of each
// stretch it keeps those where a list is lowest and highest, so that no peak is
// lost, and a row of NaN with its neighbours, so that no gap is.
func envelope(rows, most int, lists ...[]float64) (kept []int) {
	stretch := 1
	if most > 0 && rows > most {
		stretch = (2*len(lists)*rows + most - 1) / most
	}
	for start := 0; start < rows; start += stretch {
		first := len(kept)
		for _, list := range lists {
			low, high, gap := start, start, -1
			for row := start; row < min(start+stretch, rows); row++ {
				switch x := list[row]; {
				case math.IsNaN(x):
					gap = row
				case x < list[low] || math.IsNaN(list[low]):
					low = row
				}
				if list[row] > list[high] || math.IsNaN(list[high]) {
					high = row
				}
			}
			if kept = append(kept, low, high); gap >= 0 {
				kept = append(kept, max(gap-1, start), gap, min(gap+1, start+stretch-1, rows-1))
			}
		}
		slices.Sort(kept[first:])
	}
	return slices.Compact(kept)
}

// pick gives the values of some rows; -1 stands for a NaN.
func pick(values []float64, rows []int) []float64 {
	picked := make([]float64, len(rows))
	for k, row := range rows {
		if picked[k] = math.NaN(); row >= 0 {
			picked[k] = values[row]
		}
	}
	return picked
}

// evenly picks at most most of the rows, at even distances.
func evenly(rows, most int) []int {
	kept := make([]int, min(rows, most))
	for k := range kept {
		kept[k] = k * rows / len(kept)
	}
	return kept
}

// Steps of x that are this many times the usual one are gaps: one missing row of
// a regular record, and a long pause in an irregular one.
const (
	regularGap   = 1.6
	irregularGap = 6
)

// gapsIn lists the rows before which a line breaks. A step is judged by its
// neighbours, since a record may change its rate, or grow by powers of ten.
func gapsIn(xs []float64) (rows []int) {
	const neighbours, regularShare, likeShare = 5, 0.8, 0.15
	var steps []float64
	var ends []int
	for row := 1; row < len(xs); row++ {
		if step := math.Abs(xs[row] - xs[row-1]); step > 0 {
			steps, ends = append(steps, step), append(ends, row)
		}
	}
	usual, alike := median(steps), 0
	for _, step := range steps {
		if math.Abs(step-usual) <= likeShare*usual {
			alike++
		}
	}
	factor := float64(irregularGap)
	if float64(alike) >= regularShare*float64(len(steps)) {
		factor = regularGap
	}
	for k, step := range steps {
		before, after := steps[max(k-neighbours, 0):k], steps[k+1:min(k+1+neighbours, len(steps))]
		if len(after) == 0 && k > 0 { // nothing shows whether the steps go on growing
			after = steps[k-1 : k]
		}
		if len(steps) > neighbours && step > factor*median(before) && step > factor*median(after) {
			rows = append(rows, ends[k])
		}
	}
	return rows
}

// median gives 0 for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return sorted[len(sorted)/2]
}

// at gives a column of some of the rows.
func (c *column) at(rows []int) *column {
	return &column{name: c.name, date: c.date, values: pick(c.values, rows)}
}
