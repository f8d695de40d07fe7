package table

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// The cases of testdata/tables imitate real files, and state their right values.
func TestLayoutsOfRealFilesGiveTheirRightValues(t *testing.T) {
	type experiment struct {
		RMSE       float64
		Attributes map[string]string
	}
	paths, _ := filepath.Glob(filepath.Join(testbed.Root(), "testdata/tables/*/expect.json"))
	if len(paths) < 21 {
		t.Fatalf("only %d cases", len(paths))
	}
	for _, path := range paths {
		dir := filepath.Dir(path)
		t.Run(filepath.Base(dir), func(t *testing.T) {
			var c struct {
				experiment
				Output    string
				Ambiguous map[string]string
				Further   []experiment `json:"further_experiments"`
			}
			if err := json.Unmarshal(fileAt(t, path).raw, &c); err != nil {
				t.Fatal(err)
			}
			if filepath.Ext(c.Output) == ".nc" {
				needNetCDF(t)
			}
			output := fileAt(t, filepath.Join(dir, c.Output))
			score := func(attributes map[string]string) (float64, error) {
				target, err := LoadTarget(dir, new(selectionOf(attributes)))
				if err != nil {
					return 0, err
				}
				reading, err := sent(t, target).Read(output)
				if err != nil {
					return 0, err
				}
				t.Log(target.Describe(), "\n", reading.Description)
				if warnings := append(target.Warnings, reading.Warnings...); len(warnings) > 0 {
					t.Errorf("warnings: %q", warnings)
				}
				return target.Value(reading.Series)
			}
			for _, e := range append(c.Further, c.experiment) {
				if got, err := score(e.Attributes); err != nil || math.Abs(got/e.RMSE-1) > 1e-12 {
					t.Errorf("got %v, %v; want %v", got, err, e.RMSE)
				}
			}
			if output.reads != 1 {
				t.Errorf("the output was read %d times", output.reads)
			}
			if c.Ambiguous == nil {
				return
			}
			got, err := score(c.Ambiguous)
			t.Log(err)
			namesRemedy := false
			for name, value := range c.Attributes {
				namesRemedy = namesRemedy || c.Ambiguous[name] != value && err != nil && strings.Contains(err.Error(), name)
			}
			if !namesRemedy && (err != nil || math.Abs(got/c.RMSE-1) > 1e-12) {
				t.Errorf("without the attribute: got %v, %v; want %v or its name", got, err, c.RMSE)
			}
		})
	}
}

// Each file of an archive in testdata is a case. Its measurements and its output
// follow the lines "== measured" and "== output", and before them stand checks:
//
//	with ATTRIBUTES   these join the attributes so far; x="t" sets both x
//	pairs M:S ...     the measured and simulated values, with no warning
//	warns TEXT        a warning that the next pairs come with
//	stops TEXT        an error
//	needs ATTRIBUTE   without it, an error that names it
func TestFurtherLayouts(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	for _, path := range paths {
		raw, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range txtar.Parse(raw).Files {
			checks, files, _ := strings.Cut(string(c.Data), "== measured\n")
			measured, output, _ := strings.Cut(files, "== output\n")
			t.Run(c.Name, func(t *testing.T) {
				runChecks(t, checks, func(s Selection) (*Target, error) { return loadText(measured, s) }, textFile(output))
			})
		}
	}
}

func runChecks(t *testing.T, checks string, load func(Selection) (*Target, error), output *testFile) {
	t.Helper()
	score := func(attributes map[string]string) (pairs, warnings string, err error) {
		target, err := load(selectionOf(attributes))
		if err != nil {
			return "", "", err
		}
		reading, err := sent(t, target).Read(output)
		for k, simulated := range reading.Series {
			pairs += fmt.Sprintf(" %.10g:%.10g", target.Measured[k], simulated)
		}
		return strings.TrimSpace(pairs), strings.Join(append(target.Warnings, reading.Warnings...), "\n"), err
	}
	attributes, warning := map[string]string{}, ""
	for line := range strings.Lines(strings.TrimSpace(checks)) {
		verb, want, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch verb {
		case "with":
			maps.Copy(attributes, attributesIn(want))
		case "warns":
			warning = want
		case "pairs":
			pairs, warnings, err := score(attributes)
			if pairs != want || !strings.Contains(warnings, warning) || warning == "" && warnings != "" {
				t.Errorf("%v\ngot  %s\nwant %s\nerror %v\nwarnings %q, want %q", attributes, pairs, want, err, warnings, warning)
			}
			warning = ""
		case "stops", "needs":
			tried := maps.Clone(attributes)
			if verb == "needs" {
				delete(tried, want)
			}
			if pairs, _, err := score(tried); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%v\ngot %s, %v\nwant an error with %s", tried, pairs, err, want)
			} else {
				t.Log(err)
			}
		default:
			t.Fatalf("unknown check %q", line)
		}
	}
}
