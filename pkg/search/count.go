package search

import "math"

// countTimes multiplies counts, and gives math.MaxInt64 where that overflows.
func countTimes(a, b int64) int64 {
	if b != 0 && a > math.MaxInt64/b {
		return math.MaxInt64
	}
	return a * b
}

// countPlus adds counts, and gives math.MaxInt64 where that overflows.
func countPlus(a, b int64) int64 {
	if a > math.MaxInt64-b {
		return math.MaxInt64
	}
	return a + b
}
