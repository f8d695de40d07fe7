package exact

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A TradeOff is a problem with several objectives, whose true front is known.
type TradeOff struct {
	Problem
	// low and high are the corners of the true front, and volume its hypervolume.
	low, high []float64
	volume    float64
}

// reference is each coordinate of the hypervolume's reference point, where the true
// front spans the unit box.
const reference = 1.1

// A Shape is a test problem of Zitzler, Deb and Thiele (2000), or of Deb, Thiele,
// Laumanns and Zitzler (2002).
type Shape struct {
	Name  string
	count int // of the objectives
	// objectives come from the place along the front, and from the offsets of the
	// other variables from their best values.
	objectives func(place, offsets []float64) []float64
}

func zdt(name string, h func(f, g float64) float64) Shape {
	return Shape{name, 2, func(place, offsets []float64) []float64 {
		g := 1 + 9*floats.Norm(offsets, 1)/float64(len(offsets))
		return []float64{place[0], g * h(place[0], g)}
	}}
}

// The shapes: convex, concave, in five pieces, and an eighth of a sphere.
var (
	ZDT1  = zdt("ZDT1", func(f, g float64) float64 { return 1 - math.Sqrt(f/g) })
	ZDT2  = zdt("ZDT2", func(f, g float64) float64 { return 1 - f*f/(g*g) })
	ZDT3  = zdt("ZDT3", func(f, g float64) float64 { return 1 - math.Sqrt(f/g) - f/g*math.Sin(10*math.Pi*f) })
	DTLZ2 = Shape{"DTLZ2", 3, func(place, offsets []float64) []float64 {
		radius := 1 + floats.Dot(offsets, offsets)
		up, level := math.Sincos(place[0] * math.Pi / 2)
		side, ahead := math.Sincos(place[1] * math.Pi / 2)
		return []float64{radius * level * ahead, radius * level * side, radius * up}
	}}
)

// Problem gives the shape in so many variables, with best values that the seed puts
// away from the bounds and the middle. If linked, they also move along the front.
func (s Shape) Problem(variables int, seed uint64, linked bool) *TradeOff {
	rng, places := rand.New(rand.NewPCG(seed, 3)), s.count-1
	best := make([]float64, variables-places)
	for i := range best {
		best[i] = 0.15 + 0.25*rng.Float64() + 0.45*float64(rng.IntN(2))
	}
	t := &TradeOff{}
	t.Variables, t.Objectives, t.Seed = Box(variables, 0, 1), []string{"f1", "f2", "f3"}[:s.count], uint32(seed)
	t.Function = func(x []float64) method.Result {
		offsets := floats.SubTo(make([]float64, len(best)), x[places:], best)
		for i := 0; linked && i < len(offsets); i++ {
			offsets[i] -= 0.15 * math.Sin(3*x[0]+float64(i))
		}
		objectives := s.objectives(x[:places], offsets)
		return method.Result{Objective: floats.Sum(objectives), Objectives: objectives}
	}
	if s.count == 3 {
		t.low, t.high, t.volume = []float64{0, 0, 0}, []float64{1, 1, 1}, reference*reference*reference-math.Pi/6
		return t
	}
	const steps = 20_000
	var front [][]float64
	for k := range steps + 1 {
		if f := s.objectives([]float64{float64(k) / steps}, make([]float64, 1)); k == 0 || f[1] < front[len(front)-1][1] {
			front = append(front, f)
		}
	}
	first, last := front[0], front[len(front)-1]
	t.low, t.high, t.volume = []float64{first[0], last[1]}, []float64{last[0], first[1]}, 1
	t.volume = t.Share(front)
	return t
}

// Share is the hypervolume of some objectives, as a share of the true front's.
func (t *TradeOff) Share(objectives [][]float64) float64 {
	var points [][]float64
	for _, f := range objectives {
		p := make([]float64, len(f))
		for j := range p {
			p[j] = (f[j] - t.low[j]) / (t.high[j] - t.low[j])
		}
		if slices.Max(p) < reference {
			points = append(points, p)
		}
	}
	return hypervolume(points, len(t.low)-1) / t.volume
}

// hypervolume sums slices across the last of the coordinates 0 to last.
func hypervolume(points [][]float64, last int) (volume float64) {
	points = slices.Clone(points)
	slices.SortFunc(points, func(a, b []float64) int { return cmp.Compare(a[last], b[last]) })
	section := 0.0
	for k, p := range points {
		top := reference
		if k+1 < len(points) {
			top = points[k+1][last]
		}
		if last == 1 {
			section = max(section, reference-p[0])
		} else {
			section = hypervolume(points[:k+1], last-1)
		}
		volume += section * (top - p[last])
	}
	return volume
}
