package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// Series reads a simulator's output table, and gives the simulated value at
// each scored row.
func (t *Target) Series(output []byte) ([]float64, error) {
	r := reading{decimal: t.Decimal, dateOrder: t.DateOrder, wanted: []string{t.SimulatedColumn, t.SimulatedX}}
	if len(output) > MaxTableSize {
		return nil, r.errorf(0, "it is larger than %d MiB; print fewer rows or columns", MaxTableSize>>20)
	}
	text, err := textfile.Decode(output)
	if err != nil {
		return nil, r.errorf(0, "%w", err)
	}
	lines := splitLines(text)
	tab, err := findTable(lines, r)
	if err != nil {
		return nil, err
	}
	if t.SimulatedX == "" && t.SimulatedColumn == "" && len(tab.rows) == 1 && t.TableRows > 1 && tab.width >= t.TableRows {
		return t.SeriesFromLine([]byte(tab.rows[0].text))
	}
	y, err := tab.numbers("simulated_column", t.SimulatedColumn)
	if err != nil {
		return nil, err
	}
	if t.SimulatedX == "" {
		return t.pairRows(y)
	}
	if err := tab.checkAlone(lines); err != nil {
		return nil, err
	}
	x, err := tab.positions("simulated_x", t.SimulatedX)
	if err != nil {
		return nil, err
	}
	return t.interpolate(x, y)
}

func (t *Target) pairRows(y *column) ([]float64, error) {
	if rows := y.table.rows; len(rows) != t.TableRows {
		advice := "to pair by time or position, set measured_x and simulated_x"
		if len(rows) == t.TableRows+t.EmptyLines {
			advice = "its empty lines are not rows: write NA for a missing value"
		}
		return nil, fmt.Errorf("the output has %s (lines %d to %d) and %s has %d; %s",
			phrase.Count(len(rows), "row"), rows[0].number, rows[len(rows)-1].number, t.Source, t.TableRows, advice)
	}
	series := make([]float64, len(t.Rows))
	for k, i := range t.Rows {
		if series[k] = y.values[i]; math.IsNaN(series[k]) {
			return nil, y.unreadable(i, "")
		}
	}
	return series, nil
}

// interpolate gives y at each measured x, linearly. It never extrapolates.
func (t *Target) interpolate(x, y *column) ([]float64, error) {
	order, err := t.sortedRows(x, y)
	if err != nil {
		return nil, err
	}
	at := func(k int) float64 { return x.values[order[k]] }
	low, high := at(0), at(len(order)-1)
	slack := 1e-6 * (high - low) // for an end that is printed with few digits
	if x.isDate {
		slack = 0
	}
	series := make([]float64, len(t.X))
	for n, want := range t.X {
		if want < low-slack || want > high+slack {
			return nil, fmt.Errorf("the output covers x from %s to %s, but %s has a measurement at %s",
				t.formatX(low), t.formatX(high), t.Source, t.formatX(want))
		}
		want = min(max(want, low), high)
		k, exact := slices.BinarySearchFunc(order, want, func(i int, v float64) int { return cmp.Compare(x.values[i], v) })
		before, after := order[k], order[k]
		if !exact {
			before = order[k-1]
		}
		for _, i := range [...]int{before, after} {
			if math.IsNaN(y.values[i]) {
				return nil, y.unreadable(i, "")
			}
		}
		series[n] = y.values[before]
		if !exact {
			share := (want - at(k-1)) / (at(k) - at(k-1))
			series[n] += float64(share * (y.values[after] - y.values[before]))
		}
		for ; exact && k+1 < len(order) && at(k+1) == want; k++ {
			if y.values[order[k+1]] != series[n] {
				return nil, t.repeatedX(x, order[k], order[k+1])
			}
		}
	}
	return series, nil
}

// sortedRows checks the simulated x, and lists its rows in rising order.
func (t *Target) sortedRows(x, y *column) ([]int, error) {
	tab := x.table
	if x.index == y.index {
		return nil, tab.errorf(0, "%s is both the simulated value and its x; set simulated_column", tab.label(x.index))
	}
	if t.XIsDate && !x.isDate {
		x.readCompactDates()
	}
	order := make([]int, len(x.values))
	for i, v := range x.values {
		if order[i] = i; math.IsNaN(v) {
			return nil, x.unreadable(i, "")
		}
	}
	if x.isDate != t.XIsDate {
		kinds := map[bool]string{true: "dates", false: "numbers"}
		return nil, tab.errorf(tab.rows[0].number, "simulated_x holds %s such as %s, but measured_x holds %s", kinds[x.isDate], phrase.Quote(x.cells[0]), kinds[t.XIsDate])
	}
	if slices.IsSorted(x.values) && !repeatsOften(x.values) {
		return order, nil // a solver may print both sides of a jump
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x.values[a], x.values[b]) })
	for k := 1; k < len(order); k++ {
		if a, b := order[k-1], order[k]; x.values[a] == x.values[b] && y.values[a] != y.values[b] {
			return nil, t.repeatedX(x, a, b)
		}
	}
	return order, nil
}

// repeatsOften recognises several series interleaved in one table.
func repeatsOften(sorted []float64) bool {
	repeats := 0
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			repeats++
		}
	}
	return 2*repeats >= len(sorted)
}

func (t *Target) repeatedX(x *column, a, b int) error {
	rows := x.table.rows
	return x.table.errorf(rows[b].number, "x = %s has another value on line %d; print one series, with enough digits in x", t.formatX(x.values[a]), rows[a].number)
}

func (t *Target) formatX(x float64) string {
	if t.XIsDate {
		return strings.TrimSuffix(time.Unix(int64(x), 0).UTC().Format(time.DateTime), " 00:00:00")
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// SeriesFromLine is Series for a simulator that answers with one line: a value
// for each row of the measured table, or for each scored row only.
func (t *Target) SeriesFromLine(line []byte) ([]float64, error) {
	text := strings.TrimSpace(strings.TrimPrefix(string(line), "\ufeff"))
	words := strings.Fields(strings.ReplaceAll(strings.Trim(text, "[],;"), ", ", " "))
	if strings.Contains(text, ";") {
		words = bySemicolon.split(nil, strings.TrimSuffix(text, ";"))
	} else if len(words) == 1 && t.TableRows > 1 {
		words = byComma.split(nil, words[0])
	}
	if len(words) != t.TableRows && len(words) != len(t.Rows) {
		return nil, fmt.Errorf("the answer %s has %s, and %s has %s", phrase.Quote(text), phrase.Count(len(words), "value"), t.Source, phrase.Count(t.TableRows, "row"))
	}
	series := make([]float64, len(t.Rows))
	for k, i := range t.Rows {
		if len(words) != t.TableRows {
			i = k
		}
		ok := number.Is(words[i])
		if ok {
			series[k], ok = number.Parse(words[i], number.Data)
		}
		if !ok {
			return nil, fmt.Errorf("value %d of the answer, %s, is not a finite number with a decimal point", i+1, phrase.Quote(words[i]))
		}
	}
	return series, nil
}
