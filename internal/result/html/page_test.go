package html

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/input/native"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/testbed"
	"github.com/mpcotool/mpcotool/pkg/search"
)

const name = "</svg><script>"

func reportOf(t *testing.T, variables string, s *result.Summary) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input.json")
	p, faults := native.Parse(path, fmt.Appendf(nil, `{"simulator": "s", "algorithm": "auto", "experiments": [{"name": "e", "template1": "t"}],
		"variables": [{"name": %q, "minimum": 0, "maximum": 1}]}`, name))
	if faults != nil {
		t.Fatal(faults)
	}
	testbed.WriteFile(t, p.Resolve("variables"), variables)
	s.Evaluations = int64(strings.Count(variables, "\n"))
	text, err := OfSearch(&Search{Path: p.Path, Paths: p.Paths(), Study: p.Study, Search: p.Settings}, s)
	if err != nil || strings.Contains(string(text), "<script>") || strings.Contains(string(text), "NaN") || strings.Contains(string(text), "#0000") {
		t.Fatalf("got %v and\n%s", err, text)
	}
	return string(text)
}

func best(x, objective float64) *result.Summary {
	return &result.Summary{StopReason: "budget", Objective: result.Number(objective), Parameters: result.Named[result.Number]{{Name: name, Value: result.Number(x)}}}
}

func TestWarningsAreInPlainWordsAndOnlyWhatAppliesIsShown(t *testing.T) {
	s := best(1, 1)
	s.Failures = 2
	page := reportOf(t, "0.1 9\n0.2 nan\n0.3 nan\n0.5 5\n1 1\n", s)
	for text, wanted := range map[string]bool{
		"sits on a bound": true, "still improving": true, "Many runs failed": true, "Failed runs": true, "Correlations": false, "Measured and": false, "Sensitivity": false,
	} {
		if strings.Contains(page, text) != wanted {
			t.Errorf("%q: want %v", text, wanted)
		}
	}
	s.Sensitivity = result.Named[result.Named[result.Estimate]]{{Name: name, Value: result.Named[result.Estimate]{{Name: "total", Value: result.Estimate{Value: 1, High: 2}}}}}
	if page := reportOf(t, "1 1\n", s); !strings.Contains(page, "Sensitivity") {
		t.Error("the sensitivities are missing")
	}
}

func TestExtremeObjectivesAreDrawn(t *testing.T) {
	for _, pair := range [][2]float64{{0, 0}, {1, 1 + 1e-15}, {5e-324, 1e308}, {0, 1.7e308}, {1e-310, 2e-310}} {
		if page := reportOf(t, fmt.Sprintf("0.5 %v\n0.5 %v\n", pair[0], pair[1]), best(0.5, pair[0])); !strings.Contains(page, "Convergence") {
			t.Errorf("%v has no plot", pair)
		}
	}
}

func TestThinningKeepsTheBestPoints(t *testing.T) {
	rng, objectives := rand.New(rand.NewPCG(1, 1)), make([]float64, 50000)
	var lines strings.Builder
	for i := range objectives {
		objectives[i] = math.Round(rng.Float64() * 1e9)
		fmt.Fprintln(&lines, rng.Float64(), objectives[i])
	}
	path := filepath.Join(t.TempDir(), "variables")
	testbed.WriteFile(t, path, lines.String()+"0.5 1")
	s, err := takeSample(path, []search.Variable{{Max: 1}}, 50000)
	if slices.Sort(objectives); err != nil || len(s.best) < 100 || !slices.Equal(column(s.best, -2), objectives[:len(s.best)]) || len(s.kept()) > 3000 {
		t.Errorf("got %v, and kept %d points", err, len(s.kept()))
	}
}
