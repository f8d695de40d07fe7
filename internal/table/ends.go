package table

import (
	"math"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
)

// Ends are the first column's name and its cells in the first and last row. Where rows
// are paired in order, they show whether both files cover the same stretch.
type Ends struct{ Name, First, Last string }

func (v *view) ends() Ends {
	if v.value.index == 0 || v.origin == "labels" {
		return Ends{}
	}
	return Ends{v.Name(0), v.cell(v.rows.at(0), 0), v.cell(v.rows.at(v.rows.len()-1), 0)}
}

// warnOfOtherEnds remarks on rows that are paired in order although their dates differ,
// or their numbers in columns of the same name.
func (o *output) warnOfOtherEnds() {
	m, s := o.target.Ends, o.ends()
	if m == s || m.First == m.Last || s.First == s.Last {
		return
	}
	if otherDay(m.First, s.First) || otherDay(m.Last, s.Last) || m.Name != "" && strings.EqualFold(m.Name, s.Name) && o.otherNumbers(m, s) {
		o.warn("its rows run from %s to %s, and are paired in order with those of %s from %s to %s; to pair by time or position, set measured_x and simulated_x",
			s.First, s.Last, o.target.Source, m.First, m.Last)
	}
}

// otherDay reports whether two cells are dates that no order of day and month makes the same.
func otherDay(a, b string) bool {
	first, isDate := cell.ParseStamp(a)
	second, alsoDate := cell.ParseStamp(b)
	if !isDate || !alsoDate || first.NoDay || second.NoDay || first.Zoned || second.Zoned {
		return false
	}
	orders := cell.Orders()
	for _, one := range orders {
		for _, other := range orders {
			x, exists := first.Midnight(one)
			y, alsoExists := second.Midnight(other)
			if exists && alsoExists && (x == y || x+first.Seconds == y+second.Seconds) {
				return false
			}
		}
	}
	return true
}

// otherNumbers allows half a row's step, for rounding and for times of sampling.
func (o *output) otherNumbers(m, s Ends) bool {
	var x [4]float64
	for i, text := range []string{m.First, m.Last, s.First, s.Last} {
		var ok bool
		if x[i], ok = cell.Point.Parse(text); !ok {
			return false
		}
	}
	step := math.Abs(x[1]-x[0]) / float64(o.rows.len()-1)
	return max(math.Abs(x[2]-x[0]), math.Abs(x[3]-x[1])) > step/2
}
