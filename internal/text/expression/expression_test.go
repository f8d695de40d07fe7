package expression

import (
	"math"
	"slices"
	"strings"
	"testing"
)

var scope = Scope{"k": 0, "depth": 1, "log": 2, "größe": 1}

func TestArithmeticGivesANumber(t *testing.T) {
	for source, want := range map[string]float64{
		"2 * k": 6, "1/2": 0.5, "7": 7, "10^k": 1000, "-k^2": -9, "sqrt(depth) + log": 7, "max(k, größe)": 4, "k > 1 ? 1 : 2": 1, "cos(pi)": -1,
	} {
		if p, err := Number(source, scope); err != nil || p.Value([]float64{3, 4, 5}) != want {
			t.Errorf("%s does not give %v: %v", source, want, err)
		}
	}
	p, _ := Number("sqrt(-depth) * größe", scope)
	if !math.IsNaN(p.Value([]float64{3, 4, 5})) || !slices.Equal(p.Uses(), []int{1}) {
		t.Errorf("got %v from the values %v", p.Value([]float64{3, 4, 5}), p.Uses())
	}
}

func TestABadExpressionIsExplained(t *testing.T) {
	for source, want := range map[string]string{
		"2 * detph": `did you mean "depth"?`, "K": `did you mean "k"?`, "k +": "unexpected", `"text"`: "float64", "len([1])": "len",
		strings.Repeat("(", 1e5): "",
	} {
		if _, err := Number(source, scope); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s gave %v, want %q", source, err, want)
		}
	}
}
