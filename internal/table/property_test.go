package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"
)

// forSeeds runs a property on seeded random cases.
func forSeeds(t *testing.T, count uint64, property func(rng *rand.Rand) error) {
	t.Helper()
	for seed := range count {
		if err := property(rand.New(rand.NewPCG(seed, 1))); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func reading(rng *rand.Rand) float64 { return float64(1000+rng.IntN(8000)) / 100 }

func TestSeveralSeriesAreRefusedUntilOneIsChosen(t *testing.T) {
	forSeeds(t, 400, func(rng *rand.Rand) error {
		separator, key := oneOf(rng, ",", ";", "\t", "  "), oneOf(rng, "site", "Station_ID", "name", "plot")
		sites := oneOf(rng, []string{"A", "B", "C"}, []string{"0101", "0102", "0250"}, []string{"W-1", "W-2", "W-10"})[:2+rng.IntN(2)]
		steps, stacked, chosen := 3+rng.IntN(6), rng.IntN(2) == 0, rng.IntN(len(sites))
		text, want := strings.Join([]string{key, "t", "y\n"}, separator), []float64(nil)
		for i := range steps * len(sites) {
			site, step := i%len(sites), i/len(sites)
			if stacked {
				site, step = i/steps, i%steps
			}
			y := reading(rng)
			if text += fmt.Sprintf("%s%s%d%[2]s%.2[4]f\n", sites[site], separator, step, y); site == chosen {
				want = append(want, y)
			}
		}
		all := Selection{MeasuredX: "t", SimulatedX: "t", Decimal: "point"}
		one, condition := all, key+" == '"+sites[chosen]+"'"
		one.MeasuredWhere, one.SimulatedWhere = condition, condition
		if _, err := loadText(text, all); err == nil || !strings.Contains(err.Error(), "measured_where") {
			return fmt.Errorf("%s gave %w", text, err)
		}
		target := mustTarget(t, text, one)
		if got, err := seriesOf(target, text); !slices.Equal(got, want) || !slices.Equal(target.Measured, want) {
			return fmt.Errorf("%s gave %v and %v: %w", text, target.Measured, got, err)
		}
		one.SimulatedWhere = ""
		if _, err := seriesOf(mustTarget(t, text, one), text); err == nil || !strings.Contains(err.Error(), "simulated_where") {
			return fmt.Errorf("the output %s gave %w", text, err)
		}
		return nil
	})
}

func TestEachTableOfALogCanBeChosenByNumberAndTitle(t *testing.T) {
	forSeeds(t, 300, func(rng *rand.Rand) error {
		separator, log := oneOf(rng, ",", "\t", " ", "    "), oneOf(rng, "", "Solver 2.1\nusing 4 threads\n")
		var tables [][]float64
		for n := range 2 + rng.IntN(3) {
			extra := rng.IntN(3)
			log += fmt.Sprintf(oneOf(rng, "\nStage %c\n", "# Stage %c\n", "=== Stage %c ===\n\n"), 'A'+n)
			log += strings.Join(append([]string{"step", "y"}, []string{"p", "v"}[:extra]...), separator) + "\n"
			tables = append(tables, nil)
			for step := range 4 {
				tables[n] = append(tables[n], reading(rng))
				log += fmt.Sprintf("%d%s%.2f%s\n", step, separator, tables[n][step], strings.Repeat(separator+"1.5", extra))
			}
			log += oneOf(rng, "", "done in 1.5 s\n")
		}
		s, n := Selection{MeasuredX: "1", SimulatedX: "step", SimulatedColumn: "y"}, rng.IntN(len(tables))
		const measured = "0 1\n1 2\n2 3\n3 5\n"
		if _, err := seriesOf(mustTarget(t, measured, s), log); err == nil || !strings.Contains(err.Error(), "simulated_table") {
			return fmt.Errorf("%s gave %w", log, err)
		}
		for _, s.SimulatedTable = range []string{fmt.Sprint(n + 1), fmt.Sprintf("stage %c", 'a'+n)} {
			if got, err := seriesOf(mustTarget(t, measured, s), log); !slices.Equal(got, tables[n]) {
				return fmt.Errorf("table %s of\n%s gave %v: %w", s.SimulatedTable, log, got, err)
			}
		}
		return nil
	})
}

func TestBlankFieldsMoveNoOthers(t *testing.T) {
	forSeeds(t, 500, func(rng *rand.Rand) error {
		field, columns := fmt.Sprintf(oneOf(rng, "%%%ds", "%%-%ds"), 8+rng.IntN(5)), 2+rng.IntN(4)
		text, chosen, want := fmt.Sprintf(field, "t"), rng.IntN(columns), []float64(nil)
		for j := range columns {
			text += fmt.Sprintf(field, fmt.Sprint("c", j))
		}
		for row := range 4 + rng.IntN(12) {
			text += "\n" + fmt.Sprintf(field, fmt.Sprint(row))
			for j := range columns {
				y, printed := reading(rng), ""
				if rng.IntN(3) > 0 || j == row%columns {
					if printed = fmt.Sprint(y); j == chosen {
						want = append(want, y)
					}
				}
				text += fmt.Sprintf(field, printed)
			}
		}
		target, err := loadText(text, Selection{MeasuredColumn: fmt.Sprint("c", chosen)})
		if want != nil && (err != nil || !slices.Equal(target.Measured, want)) {
			return fmt.Errorf("c%d of\n%s\ngave %v: %w", chosen, text, target, err)
		}
		return nil
	})
}

func TestTimesInAnySpellingAreTheSameInstants(t *testing.T) {
	spellings := []struct{ layout, x, time string }{
		{"2006-01-02T15:04:05", "1", ""}, {"02.01.2006 15:04", "1", ""}, {"2006;1;2;15;4", "1,2,3,4,5", ""}, {"20060102;1504", "1,2", "%Y%m%d %H%M"},
		{"06002 15:04", "1", "%y%j %H:%M"}, {"Mon Jan _2 03:04 PM 2006", "1", "%a %b %d %I:%M %p %Y"}, {"200601021504", "1", "%Y%m%d%H%M"},
	}
	forSeeds(t, 300, func(rng *rand.Rand) error {
		spelling, at := oneOf(rng, spellings...), time.Date(1970+rng.IntN(90), 1, 1, 0, rng.IntN(500_000), 0, 0, time.UTC)
		text, want := "", []float64(nil)
		for range 5 {
			at = at.Add(time.Duration(1+rng.IntN(100_000)) * time.Minute)
			text, want = text+fmt.Sprintf("%s;%.2f\n", at.Format(spelling.layout), reading(rng)), append(want, float64(at.Unix()))
		}
		if target := mustTarget(t, text, Selection{MeasuredX: spelling.x, SimulatedX: "1", MeasuredTime: spelling.time}); !slices.Equal(target.X, want) {
			return fmt.Errorf("%s gave %v", text, target.X)
		}
		return nil
	})
}

func TestAggregatesAreTheSumsOverTheirPeriods(t *testing.T) {
	forSeeds(t, 40, func(rng *rand.Rand) error {
		name, step, key := "daily", time.Duration(oneOf(rng, 1, 3, 6))*time.Hour, time.DateOnly
		if rng.IntN(2) == 0 {
			name, step, key = "monthly", 24*time.Hour, "2006-01"
		}
		var output, measured strings.Builder
		var periods []string
		sums, at := map[string]float64{}, time.Date(2019, 12, 1+rng.IntN(60), 0, 0, 0, 0, time.UTC).Add(time.Duration(rng.IntN(2))*step/2)
		for range 200 {
			y := reading(rng)
			fmt.Fprintf(&output, "%s,%.2f\n", at.Format(time.DateTime), y)
			periods, sums[at.Format(key)], at = append(periods, at.Format(key)), sums[at.Format(key)]+y, at.Add(step)
		}
		periods = slices.Compact(periods)
		for _, p := range periods[1 : len(periods)-1] {
			fmt.Fprintf(&measured, "%s,%.4f\n", p, sums[p])
		}
		target := mustTarget(t, measured.String(), Selection{MeasuredX: "1", SimulatedX: "1", Aggregate: name + "-sum"})
		got, err := seriesOf(target, output.String())
		if !slices.EqualFunc(got, target.Measured, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			return fmt.Errorf("got %v, want %v: %w", got, target.Measured, err)
		}
		return nil
	})
}

func TestManyExperimentsShareOneParse(t *testing.T) {
	dir, text := t.TempDir(), ""
	for row := range 3 {
		for j := range 41 {
			text += fmt.Sprintf("%d.5 ", 100*j+row)
		}
		text += "\n"
	}
	if err := os.WriteFile(filepath.Join(dir, "wells"), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	var loader Loader
	output := textFile(text)
	for j := 1; j <= 40; j++ {
		column := fmt.Sprint(j + 1)
		target, err := loader.Load(dir, &Selection{Name: "wells", Metric: "sse", MeasuredX: "1", SimulatedX: "1", MeasuredColumn: column, SimulatedColumn: column})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := target.Read(output); err != nil || !slices.Equal(got.Series, target.Measured) || got.Series[2] != float64(100*j)+2.5 {
			t.Fatalf("column %s gave %v, %v", column, got.Series, err)
		}
		_ = os.Remove(filepath.Join(dir, "wells")) // the loader has it
	}
	if parses := len(output.shared[sourceKey{}].(*source).parsed); parses != 1 {
		t.Errorf("the output was parsed %d times", parses)
	}
}

func TestAPreviewShowsTheTablesAndWhatIsChosen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	if err := os.WriteFile(path, []byte("first\nt 7 y\n0 1 2\n1 3 4\n\nsecond\nt 7 y\n0 5 6\n1 7 8\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	p, err := PreviewOutput(path, &Selection{SimulatedTable: "2", SimulatedX: "t", SimulatedColumn: "'7'"})
	want := "&{[{1 first 3 4 2 [t 7 y]} {2 second 8 9 2 [t 7 y]}] 1 [{t t} {7 '7'} {y y}] [[0 5 6] [1 7 8]] [8 9] 1 -1 [0] }"
	if got := fmt.Sprint(p); got != want {
		t.Errorf("got %s, %v", got, err)
	}
	if p, err = PreviewMeasured(path, &Selection{MeasuredColumn: "flow", MeasuredWhere: "t >"}); err != nil || len(p.Rows) != 4 || p.Problem == "" {
		t.Errorf("a faulty selection gave %v, %v", p, err)
	}
}

func FuzzTables(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	for _, path := range paths {
		archive, _ := txtar.ParseFile(path)
		for _, c := range archive.Files {
			checks, files, _ := strings.Cut(string(c.Data), "== measured\n")
			measured, output, _ := strings.Cut(files, "== output\n")
			attributes, _, _ := strings.Cut(checks, "\n")
			f.Add(attributes, measured, output)
		}
	}
	f.Fuzz(func(t *testing.T, attributes, measured, output string) {
		target, err := loadText(measured, selectionOf(attributesIn(attributes)))
		if err != nil {
			return
		}
		target.Describe()
		if series, err := seriesOf(target, output); err == nil && len(series) != len(target.Measured) {
			t.Errorf("%d values for %d measurements", len(series), len(target.Measured))
		}
	})
}
