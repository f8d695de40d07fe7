package html

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
)

// What a report takes at most, so that its size and time do not grow with the search.
const (
	mostVariables    = 48
	mostDots         = 60_000 // over all the plots of the objective against a variable
	mostDotsInAPlot  = 2400
	mostImprovements = 2000
	mostBinnedValues = 1_000_000
	rangeBins        = 16
)

// points is what one pass over a variables file keeps.
type points struct {
	count, failures int64
	convergence     result.Convergence
	// These hold the best points and a random sample of the others, in the order of
	// the search. values has the first mostVariables of those that are searched.
	values             []*column
	objectives, number *column
	// ranked lists the rows of the best points, the best first.
	ranked []int
	// Of each of those variables, the points in each part of its range.
	tried, failed [][rangeBins]int64
}

type point struct {
	values    []float64
	objective float64
	number    int64
}

// A selection keeps the best of any number of points, and a random sample of all.
type selection struct {
	most        int
	best, drawn []point
	seen        int64
	cutoff      float64
	random      *rand.Rand
}

func newSelection(variables int) *selection {
	return &selection{most: min(mostDotsInAPlot, mostDots/max(variables, 1)), cutoff: math.Inf(1), random: rand.New(rand.NewPCG(1, 1))}
}

// offer asks for the values of only the points that it keeps.
func (s *selection) offer(objective float64, number int64, values func() []float64) {
	if s.seen++; objective < s.cutoff {
		if s.best = append(s.best, point{values(), objective, number}); len(s.best) >= 2*s.mostBest() {
			s.rank()
			s.cutoff = s.best[len(s.best)-1].objective
		}
	}
	if len(s.drawn) < s.most {
		s.drawn = append(s.drawn, point{values(), objective, number})
	} else if k := s.random.Int64N(s.seen); k < int64(s.most) {
		s.drawn[k] = point{values(), objective, number}
	}
}

func (s *selection) mostBest() int { return s.most / 6 }

func (s *selection) rank() {
	slices.SortStableFunc(s.best, func(a, b point) int { return cmp.Compare(a.objective, b.objective) })
	s.best = s.best[:min(len(s.best), s.mostBest())]
}

// fill gives each kept point one row in the columns.
func (s *selection) fill(p *points, names []string, objective string) {
	s.rank()
	byNumber := func(a, b point) int { return cmp.Compare(a.number, b.number) }
	kept := slices.CompactFunc(slices.SortedFunc(slices.Values(slices.Concat(s.drawn, s.best)), byNumber), func(a, b point) bool { return a.number == b.number })
	p.objectives, p.number = &column{name: objective}, &column{name: "point"}
	for _, name := range names {
		p.values = append(p.values, &column{name: name})
	}
	for _, point := range kept {
		p.objectives.values, p.number.values = append(p.objectives.values, point.objective), append(p.number.values, float64(point.number))
		for i, c := range p.values {
			c.values = append(c.values, point.values[i])
		}
	}
	for _, point := range s.best {
		row, _ := slices.BinarySearchFunc(kept, point, byNumber)
		p.ranked = append(p.ranked, row)
	}
}

// readPoints counts only a random part of very many points into the bins.
func readPoints(input *Search, expected int64) (*points, error) {
	shown := input.Searched()[:min(len(input.Variables), mostVariables)]
	p := &points{tried: make([][rangeBins]int64, len(shown)), failed: make([][rangeBins]int64, len(shown))}
	kept, mostBinned := newSelection(len(shown)), int64(mostBinnedValues/max(len(input.Parameters), 10))
	err := result.ReadVariables(input.Paths.Variables, len(input.Parameters), func(objective float64, all func() []float64) {
		values := func() []float64 { return pick(all(), shown) }
		if p.count++; kept.random.Int64N(max(expected, 1)) < mostBinned {
			for i, x := range values() {
				bin := binOf(&input.Variables[i], x)
				if p.tried[i][bin]++; math.IsNaN(objective) {
					p.failed[i][bin]++
				}
			}
		}
		if math.IsNaN(objective) {
			p.failures++
			return
		}
		if c := p.convergence; c == nil || objective < c[len(c)-1][1] {
			p.convergence.Add(p.count, objective, mostImprovements)
		}
		kept.offer(objective, p.count, values)
	})
	var names []string
	for i := range shown {
		names = append(names, input.Variables[i].Name)
	}
	kept.fill(p, names, "objective")
	return p, err
}

// isBroad reports whether the points cover the ranges evenly, so that they show
// the objective's shape and not merely where a method has looked.
func (p *points) isBroad() bool {
	const pointsForEachVariable, fullestShare = 50, 0.21 // a grid of five values passes
	varied := 0
	for _, bins := range p.tried {
		var total int64
		for _, count := range bins {
			total += count
		}
		if fullest := slices.Max(bins[:]); fullest < total && float64(fullest) > fullestShare*float64(total) {
			return false
		} else if fullest < total {
			varied++
		}
	}
	return varied > 0 && p.count-p.failures >= int64(pointsForEachVariable*varied)
}

func binOf(v *method.Variable, x float64) int {
	share := (x - v.Min) / (v.Max - v.Min)
	if v.Log {
		share = math.Log(x/v.Min) / math.Log(v.Max/v.Min)
	}
	if !(share > 0) {
		return 0
	}
	return int(min(share*rangeBins, rangeBins-1))
}

func binEdge(v *method.Variable, bin int) float64 {
	if v.Log {
		return v.Min * math.Pow(v.Max/v.Min, float64(bin)/rangeBins)
	}
	return v.Min + (v.Max-v.Min)*float64(bin)/rangeBins
}
