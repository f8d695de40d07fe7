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

func TestWholeNumbersAreDecimalAndDoNotOverflow(t *testing.T) {
	for source, want := range map[string]float64{
		"010 * k": 30, "4294967296 * 4294967296": 0x1p64, "602200000000 * 1000000000000": 6.022e23,
		"k / (-65536 * 65536 * (1 + 1) * 65536 * 65536)": -3 / 0x1p65, "2 * 7 % 4": 2,
	} {
		if p, err := Number(source, scope); err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := p.Value([]float64{3, 4, 5}); got != want {
			t.Errorf("%s gives %v, not %v", source, got, want)
		}
	}
}

func FuzzExpression(f *testing.F) {
	for _, source := range []string{"2 * k + sqrt(depth)", "k > 1 ? 1 : -größe^2", "k < depth && max(log, 1e-3) != pi", "[1, 2][0] % 2", "k in 1..3"} {
		f.Add(source, 3.0)
	}
	f.Fuzz(func(t *testing.T, source string, k float64) {
		values := []float64{k, 4, 5}
		if p, err := Condition(source, scope); err == nil && p.Holds(values) {
			if opposite, err := Condition("!("+source+"\n)", scope); err == nil && opposite.Holds(values) {
				t.Errorf("%q and its opposite both hold", source)
			}
		}
		p, err := Number(source, scope)
		if err != nil {
			return
		}
		used := make([]float64, len(values))
		for _, place := range p.Uses() {
			used[place] = values[place]
		}
		if all, only := p.Value(values), p.Value(used); math.Float64bits(all) != math.Float64bits(only) {
			t.Errorf("%q gives %v, but %v from the values that it says it uses", source, all, only)
		}
	})
}
