package html

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// What a report shows at most, so that its size does not grow with the search.
const (
	mostVariables = 48
	mostDots      = 60_000 // over all the plots of the objective against a variable
	rangeBins     = 16
	mostBinned    = 100_000
)

// A sample is what one pass over a variables file keeps. A row holds the values,
// the objective and the evaluation's number.
type sample struct {
	count, failures int64
	best, drawn     [][]float64
	convergence     result.Convergence
	// Of each variable that is shown, the points in each part of its range.
	tried, failed [][rangeBins]int64
}

// takeSample counts about mostBinned of the expected points into the bins.
func takeSample(path string, variables []search.Variable, expected int64) (*sample, error) {
	n, shown := len(variables), min(len(variables), mostVariables)
	s := &sample{tried: make([][rangeBins]int64, shown), failed: make([][rangeBins]int64, shown)}
	mostDrawn := min(2400, mostDots/shown)
	mostBest, cutoff := mostDrawn/6, math.Inf(1)
	rng := rand.New(rand.NewPCG(1, 1))
	err := result.ReadVariables(path, n, func(objective float64, values func() []float64) {
		if s.count++; rng.Int64N(max(expected, 1)) < mostBinned {
			for i, x := range values()[:shown] {
				bin := binOf(&variables[i], x)
				if s.tried[i][bin]++; math.IsNaN(objective) {
					s.failed[i][bin]++
				}
			}
		}
		if math.IsNaN(objective) {
			s.failures++
			return
		}
		keep := func() []float64 { return append(slices.Clone(values()[:shown]), objective, float64(s.count)) }
		if c := s.convergence; c == nil || objective < c[len(c)-1][1] {
			s.convergence.Add(s.count, objective, 2000)
		}
		if objective < cutoff {
			if s.best = append(s.best, keep()); len(s.best) >= 2*mostBest {
				s.rank(mostBest)
				cutoff = s.best[mostBest-1][shown]
			}
		}
		if len(s.drawn) < mostDrawn {
			s.drawn = append(s.drawn, keep())
		} else if k := rng.Int64N(s.count - s.failures); k < int64(mostDrawn) {
			s.drawn[k] = keep()
		}
	})
	s.rank(mostBest)
	return s, err
}

func (s *sample) rank(most int) {
	slices.SortStableFunc(s.best, func(a, b []float64) int { return cmp.Compare(a[len(a)-2], b[len(b)-2]) })
	s.best = s.best[:min(len(s.best), most)]
}

// kept gives each row once.
func (s *sample) kept() [][]float64 {
	number := func(row []float64) float64 { return row[len(row)-1] }
	rows := slices.Concat(s.drawn, s.best)
	slices.SortFunc(rows, func(a, b []float64) int { return cmp.Compare(number(a), number(b)) })
	return slices.CompactFunc(rows, func(a, b []float64) bool { return number(a) == number(b) })
}

func binOf(v *search.Variable, x float64) int {
	share := (x - v.Min) / (v.Max - v.Min)
	if v.Log {
		share = math.Log(x/v.Min) / math.Log(v.Max/v.Min)
	}
	if !(share > 0) {
		return 0
	}
	return int(min(share*rangeBins, rangeBins-1))
}

func binEdge(v *search.Variable, bin int) float64 {
	if v.Log {
		return v.Min * math.Pow(v.Max/v.Min, float64(bin)/rangeBins)
	}
	return v.Min + (v.Max-v.Min)*float64(bin)/rangeBins
}

func column(rows [][]float64, i int) []float64 {
	values := make([]float64, len(rows))
	for k, row := range rows {
		values[k] = row[(i+len(row))%len(row)]
	}
	return values
}

// envelope thins a series to about most points, and keeps the lowest and highest
// of each stretch, so that no peak is lost.
func envelope(xs, ys []float64, most int) (thinX, thinY []float64) {
	stretch := (2*len(xs) + most - 1) / most
	if len(xs) <= most {
		return xs, ys
	}
	for start := 0; start < len(xs); start += stretch {
		part := ys[start:min(start+stretch, len(ys))]
		low, high := max(slices.Index(part, slices.Min(part)), 0), max(slices.Index(part, slices.Max(part)), 0)
		for _, k := range []int{start + min(low, high), start + max(low, high)} {
			thinX, thinY = append(thinX, xs[k]), append(thinY, ys[k])
		}
	}
	return thinX, thinY
}
