package cell

import (
	"math"
	"slices"
)

// A GapMark says how surely a number is one that instruments and programs write
// where they have no value.
type GapMark int

// The kinds of mark, from the least sure.
const (
	NoMark    GapMark = iota
	ShortMark         // such as 999 or -9.99, which are also ordinary values
	LongMark          // such as 9999 or -1.2345, which data seldom hit by chance
	HugeMark          // such as 1e30
)

var (
	shortMarks = []float64{-9.99, -9.999, -99, -99.9, -99.99, -99.999, -777, -888, 99.9, 99.99, 99.999, 999}
	longMarks  = []float64{-999, -999.25, -1.2345, -6999, 6999, -7999, 7999, -7777, -8888, -88888, -9998, -32767, -32768, 32767, 65535,
		math.MinInt32, math.MinInt32 + 1, math.MaxInt32, -1e10}
	// NetCDF's fill value, the largest single and double, and Surfer's blank.
	hugeMarks = []float64{9.96921e36, math.MaxFloat32, math.MaxFloat64, 1.70141e38}
)

// GapMarkOf classifies a number.
func GapMarkOf(v float64) GapMark {
	const smallestHuge = 9.9e19
	switch size := math.Abs(v); {
	case size >= smallestHuge:
		return hugeMark(size)
	case v >= 0 && v < 99 || math.IsNaN(v):
		return NoMark
	case slices.Contains(shortMarks, v):
		return ShortMark
	case slices.Contains(longMarks, v), size > 999 && isAllNines(size):
		return LongMark
	}
	return NoMark
}

// isAllNines is true of 999.9, 9999 and 99999.99.
func isAllNines(size float64) bool {
	const mostDecimals = 4
	for scale, decimals := 1.0, 0; decimals <= mostDecimals; scale, decimals = 10*scale, decimals+1 {
		if digits := math.Round(size * scale); digits/scale == size {
			power := 10.0
			for power <= digits {
				power *= 10
			}
			return digits == power-1
		}
	}
	return false
}

// hugeMark knows the listed marks however they are rounded, and powers of ten.
func hugeMark(size float64) GapMark {
	near := func(mark, tolerance float64) bool { return math.Abs(size/mark-1) < tolerance }
	power := math.Pow10(int(math.Round(math.Log10(size))))
	if near(power, 1.1e-3) || slices.ContainsFunc(hugeMarks, func(mark float64) bool { return near(mark, 1e-3) }) {
		return HugeMark
	}
	return NoMark
}
