package table

import (
	"cmp"
	"math"
	"slices"
)

// The course of an x through its rows: where it starts again, and where it turns.

// restarts gives the places at which x jumps back, by at least half of the way that
// it has come, and then goes on as before.
func restarts(x []float64) (places []int) {
	votes := 0
	for k := 1; k < len(x); k++ {
		if !math.IsNaN(x[k] - x[k-1]) {
			votes += cmp.Compare(x[k], x[k-1])
		}
	}
	forward := math.Copysign(1, float64(votes))
	start, previous := math.NaN(), math.NaN()
	for k, v := range x {
		if math.IsNaN(v) {
			continue
		}
		if back := (previous - v) * forward; math.IsNaN(start) {
			start = v
		} else if back > 0 && previous != start && 2*back >= (previous-start)*forward && !goesOnBack(x[k:], forward) && !goesOnBack(reversedPair(x[:k]), -forward) {
			places, start = append(places, k), v
		}
		previous = v
	}
	return places
}

// goesOnBack reports whether the first step in x that moves at all is a step back.
func goesOnBack(x []float64, forward float64) bool {
	for _, v := range x {
		if step := (v - x[0]) * forward; step < 0 || step > 0 {
			return step < 0
		}
	}
	return false
}

// reversedPair gives the last value, and the last before it that differs.
func reversedPair(x []float64) []float64 {
	last := x[len(x)-1]
	for _, v := range slices.Backward(x) {
		if v < last || v > last {
			return []float64{last, v}
		}
	}
	return nil
}

// A branch is a range of rows in which x moves one way.
type branch struct {
	from, to int // to is not included
	falls    bool
}

// branches divides x where it turns back by more than a tolerance. A turning point
// ends the branch before it, and half of its repeats start the next.
func branches(x []float64, tolerance float64) (found []branch) {
	from, direction := 0, 0.0
	first, last := 0, 0 // the places at which x has come farthest
	for k, v := range x {
		step := v - x[first]
		switch {
		case step == 0:
			last = k
		case direction == 0 && math.Abs(step) <= tolerance:
		case step*direction >= 0:
			direction, first, last = math.Copysign(1, step), k, k
		case math.Abs(step) > tolerance:
			to := (first+last)/2 + 1
			found = append(found, branch{from, to, direction < 0})
			from, direction, first, last = to, -direction, k, k
		}
	}
	return append(found, branch{from, len(x), direction < 0})
}

// overlap reports whether two ranges of x have more than an end in common.
func overlap(a, b []float64) bool {
	return slices.Min(a) < slices.Max(b) && slices.Min(b) < slices.Max(a)
}

// risingOrder lists the places of x in the order of their values.
func risingOrder(x []float64) rowSet {
	if slices.IsSorted(x) {
		return rowSet{to: len(x)}
	}
	order := make([]int32, len(x))
	for k := range order {
		order[k] = int32(k)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(x[a], x[b]), cmp.Compare(a, b)) })
	return listed(order)
}

// typicalStep gives the median of some of the steps between different sorted values, or 0.
func typicalStep(sorted []float64) float64 {
	const sample = 1000
	var steps []float64
	for k := 1; k < len(sorted); k += 1 + len(sorted)/sample {
		for k < len(sorted)-1 && sorted[k] == sorted[k-1] {
			k++
		}
		if step := sorted[k] - sorted[k-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	if steps == nil {
		return 0
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}
