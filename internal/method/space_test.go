package method

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func roundingToDecimals(decimals int) func(float64) float64 {
	scale := math.Pow10(decimals)
	return func(x float64) float64 { return math.Round(x*scale) / scale }
}

func spaceOf(variables ...Variable) *Space {
	return NewSpace(&Settings{Variables: variables})
}

func TestSpaceGivesRoundedPointsInsideTheBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := Variable{Min: rapid.Float64Range(-50, 50).Draw(t, "min")}
		v.Max = v.Min + rapid.Float64Range(2, 1000).Draw(t, "span")
		v.Log = v.Min > 0 && rapid.Bool().Draw(t, "log")
		decimals := rapid.IntRange(0, 8).Draw(t, "decimals")
		v.Integer, v.Round = decimals == 0, roundingToDecimals(decimals)
		s := spaceOf(v)
		x := s.Point([]float64{rapid.Float64Range(-0.5, 1.5).Draw(t, "u")})
		if x[0] < v.Min || x[0] > v.Max || v.Round(x[0]) != x[0] {
			t.Fatalf("%v is outside the bounds or not rounded", x)
		}
		if back := s.Point(s.Unit(x)); !slices.Equal(back, x) {
			t.Fatalf("%v came back as %v", x, back)
		}
		a := &s.Axes[0]
		if next := a.Neighbour(x[0], 1); next != min(v.Round(x[0]+math.Pow10(-decimals)), a.Highest) {
			t.Fatalf("the value after %v is %v", x, next)
		}
	})
}

func TestSpaceHasNoAxisForAFixedVariable(t *testing.T) {
	s := spaceOf(Variable{Min: 2, Max: 2}, Variable{Min: 0.5, Max: 1.4, Integer: true},
		Variable{Min: 0.1, Max: 0.3, Integer: true}, Variable{Min: 1, Max: 16, Log: true})
	if got := s.Point([]float64{0.5}); s.Dim() != 1 || !slices.Equal(got, []float64{2, 1, 0, 4}) {
		t.Fatalf("dimension %d, point %v", s.Dim(), got)
	}
}
