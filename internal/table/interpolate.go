package table

import (
	"fmt"
	"math"
	"slices"
	"sort"
)

// interpolate gives the output at each measured x, linearly. It never extrapolates.
func (o *output) interpolate() ([]float64, error) {
	series := make([]float64, len(o.want))
	order, err := o.oneSeries()
	if err == nil {
		return series, o.along(order, o.want, series)
	}
	if loop := branches(o.have, 0); o.isLoop(loop) {
		return series, o.alongLoop(loop, series)
	}
	return nil, err
}

// oneSeries lists the places by rising x, if they are one function of x.
func (o *output) oneSeries() (rowSet, error) {
	order := risingOrder(o.have)
	if order.list == nil && !repeatsOften(o.have) { // a solver may print both sides of a jump
		return order, o.checkGroups(o.rows, o.have, false)
	}
	for k := 1; k < order.len(); k++ {
		if a, b := order.at(k-1), order.at(k); o.conflict(a, b) {
			return order, o.severalSeries(a, b)
		}
	}
	runs := branches(o.have, 0)
	if len(runs) > 1 && !o.isRetraced(order) && !o.isShuffled(order, runs) {
		return order, o.severalSeries(runs[0].to-1, runs[0].to)
	}
	return order, o.checkGroups(o.rows, o.have, false)
}

func (o *output) conflict(a, b int) bool {
	y := o.values.printed
	return o.have[a] == o.have[b] && y[a] != y[b] && !(math.IsNaN(y[a]) && math.IsNaN(y[b]))
}

// repeatsOften recognises several series interleaved in one table.
func repeatsOften(sorted []float64) bool {
	repeats := 0
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			repeats++
		}
	}
	return 2*repeats >= len(sorted)
}

// isRetraced reports whether x goes back only over the same points, or jumps to a
// part that no other rows cover.
func (o *output) isRetraced(order rowSet) bool {
	rank := make([]int32, len(o.have))
	for k := 1; k < order.len(); k++ {
		if rank[order.at(k)] = rank[order.at(k-1)]; o.have[order.at(k)] > o.have[order.at(k-1)] {
			rank[order.at(k)]++
		}
	}
	rises, falls := false, false
	for k := 1; k < len(rank); k++ {
		rises, falls = rises || rank[k] > rank[k-1]+1, falls || rank[k] < rank[k-1]-1
	}
	forward := o.have[1] >= o.have[0]
	return forward && !rises || !forward && !falls
}

// isShuffled reports whether the rows are merely out of order: the output is at
// the measured positions, or sorting makes it smoother where it is no loop and no
// stack of tables.
func (o *output) isShuffled(order rowSet, runs []branch) bool {
	sorted := order.pick(o.have)
	isAbsent := func(x float64) bool { _, found := slices.BinarySearch(sorted, x); return !found }
	if len(o.have) <= o.target.TableRows && !slices.ContainsFunc(o.want, isAbsent) && len(runs) > 2 {
		return true
	}
	var asPrinted, asSorted float64
	for k, y := 1, o.values.printed; k < len(y); k++ {
		asPrinted, asSorted = asPrinted+math.Abs(y[k]-y[k-1]), asSorted+math.Abs(y[order.at(k)]-y[order.at(k-1)])
	}
	const longestRandomRun = 2.5 // rows; random order gives 1.5 on average
	isRandom := len(runs) > 2 && float64(len(o.have)) < longestRandomRun*float64(len(runs))
	isSwapped := len(runs) > 2 && restarts(o.have) == nil && !slices.ContainsFunc(runs, func(b branch) bool { return b.falls && b.to-b.from > 1 })
	return (isRandom || isSwapped) && asSorted <= asPrinted
}

// severalSeries explains why the places a and b cannot belong to one series.
func (o *output) severalSeries(a, b int) error {
	if err := o.checkGroups(o.rows, o.have, true); err != nil {
		return err
	}
	if pieces := listPieces(o.source.framesOf(o.view), []*view{o.view}); len(keep(pieces, func(p piece) bool { return p.view != nil })) > 1 && o.place == "" {
		return o.Errorf(0, "it has several tables over the same x; choose rows with simulated_where, or set simulated_table to one of these:%s", pieces.describe())
	}
	line, other := o.Line(o.rows.at(b)), o.Line(o.rows.at(a))
	if o.have[a] != o.have[b] {
		return o.Errorf(line, "x turns back from %s to %s; keep one series with simulated_where or simulated_table", o.formatX(o.have[a]), o.formatX(o.have[b]))
	}
	return o.Errorf(line, "x = %s has another value on %s %d; keep one series with simulated_where or simulated_table, or give simulated_x more digits or columns",
		o.formatX(o.have[a]), o.LineWord(), other)
}

// along fills the series at some x from the places that order lists by rising x.
func (o *output) along(order rowSet, want, series []float64) (err error) {
	x := func(k int) float64 { return o.have[order.at(k)] }
	count := order.len()
	low, high := x(0), x(count-1)
	slack := o.slack(high - low)
	for n, at := range want {
		if at < low-slack || at > high+slack {
			return o.notCovered(low, high, "a measurement at "+o.formatX(at))
		}
		at = min(max(at, low), high)
		k := sort.Search(count, func(k int) bool { return x(k) >= at })
		if series[n], err = o.at(order.at(k)); err != nil {
			return err
		}
		if x(k) == at {
			for next := k + 1; next < count && x(next) == at; next++ {
				if o.conflict(order.at(k), order.at(next)) {
					return o.severalSeries(order.at(k), order.at(next))
				}
			}
			continue
		}
		before, err := o.at(order.at(k - 1))
		if err != nil {
			return err
		}
		series[n] = before + float64((at-x(k-1))/(x(k)-x(k-1))*(series[n]-before))
		o.noteHole(x, k, count)
	}
	return nil
}

// slack allows for an end of the output's x that is printed with few digits.
func (o *output) slack(span float64) float64 {
	const share = 1e-6
	if o.x.IsDate && o.x.number == nil && o.target.Selection.MeasuredTime == "" {
		return 0
	} else if o.x.IsDate {
		return max(share*span, 1)
	}
	return share * span
}

func (o *output) notCovered(low, high float64, what string) error {
	return fmt.Errorf("the output covers x from %s to %s, but %s has %s; simulate that too, or leave it out with from and to",
		o.formatX(low), o.formatX(high), o.target.Source, what)
}

// noteHole warns if the step up to x(k) is far longer than those on both sides. A
// solver's own steps change by degrees.
func (o *output) noteHole(x func(int) float64, k, count int) {
	const longHole, neighbours = 5, 2
	usual := 0.0
	for i := max(k-neighbours, 1); i <= min(k+neighbours, count-1); i++ {
		if i != k {
			usual = max(usual, x(i)-x(i-1))
		}
	}
	if o.hasHole || count <= 2*neighbours || usual == 0 || x(k)-x(k-1) < longHole*usual {
		return
	}
	o.hasHole = true
	o.notes = append(o.notes, fmt.Sprintf("interpolated across a hole from %s to %s", o.formatX(x(k-1)), o.formatX(x(k))))
	o.warn("measurements of %s are interpolated across a long hole in x; leave them out with from, to or measured_where, or print more rows", o.target.Source)
}

// isLoop reports whether x goes out and back by degrees, as in loading and unloading.
func (o *output) isLoop(loop []branch) bool {
	if o.x.IsDate || len(loop) < 2 || restarts(o.have) != nil {
		return false
	}
	// One step back is a solver that starts over from an earlier state.
	return !slices.ContainsFunc(loop[:len(loop)-1], func(b branch) bool { return b.to-b.from < 2 })
}

// alongLoop pairs each measured branch with the next simulated one that runs its way.
func (o *output) alongLoop(loop []branch, series []float64) error {
	const jitter = 0.03 // of the range: a smaller step back is a sensor's noise
	measured := branches(o.want, 0)
	if len(measured) > len(loop) {
		measured = branches(o.want, jitter*(slices.Max(o.want)-slices.Min(o.want)))
	}
	first := slices.IndexFunc(loop, func(b branch) bool { return b.falls == measured[0].falls })
	// Measurements that are sorted by x have lost the branch that each was on.
	if first+len(measured) > len(loop) || len(measured) == 1 && (len(o.want) == 1 || !movesOneWay(o.want) || zigzags(o.target.Measured)) {
		return o.Errorf(o.Line(o.rows.at(loop[0].to)), "x turns back here, and has %d branches to the %d of %s; list the measurements in the order of the test, keep one branch with simulated_where, or set simulated_x to a time",
			len(loop), len(measured), o.target.Source)
	}
	if len(measured) < len(loop) {
		o.warn("x turns back more often than in %s, whose branches are paired with the first that run their way; to choose others, set simulated_where", o.target.Source)
	}
	o.notes = append(o.notes, fmt.Sprintf("x turns back, so %d of its %d branches are paired in order", len(measured), len(loop)))
	for i, m := range measured {
		b := loop[first+i]
		if b.from > 0 && o.have[b.from] != o.have[b.from-1] {
			b.from-- // the turning point belongs to both
		}
		order := risingOrder(o.have[b.from:b.to]).within(rowSet{from: b.from, to: b.to})
		if err := o.along(order, o.want[m.from:m.to], series[m.from:m.to]); err != nil {
			return fmt.Errorf("in branch %d of simulated_x, %w", first+i+1, err)
		}
	}
	return nil
}

// zigzags reports whether values go up and down at most of their steps.
func zigzags(values []float64) bool {
	return len(values) > 3 && 2*len(branches(values, 0)) > len(values)
}
