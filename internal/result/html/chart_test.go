package html

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/plot/vg/draw"
)

func TestDateTicksFallOnRoundDates(t *testing.T) {
	for span, want := range map[[2]string]string{
		{"1903-05-17 00:00", "1961-02-03 00:00"}: "1910,1920,1930,1940,1950,1960",
		{"2019-11-17 00:00", "2021-02-03 00:00"}: "2020-01,2020-04,2020-07,2020-10,2021-01",
		{"2020-01-20 07:00", "2020-02-26 00:00"}: "2020-01-22,2020-02-01,2020-02-08,2020-02-15,2020-02-22",
		{"1969-12-31 07:10", "1970-01-01 09:00"}: "12-31 12:00,12-31 18:00,01-01 00:00,01-01 06:00",
	} {
		low, _ := time.Parse("2006-01-02 15:04", span[0])
		high, _ := time.Parse("2006-01-02 15:04", span[1])
		var labels []string
		dateTicks(float64(low.Unix()), float64(high.Unix()), 6, func(_ float64, label string) { labels = append(labels, label) })
		if got := strings.Join(labels, ","); got != want {
			t.Errorf("%v has the ticks %s", span, got)
		}
	}
}

func TestEveryAxisHasAFewDifferentLabels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		low := math.Pow(10, 9*random.Float64()-3)
		a := spanning(random.IntN(2) == 0, []float64{low, low + math.Pow(10, 13*random.Float64()-3)})
		a.date = !a.log && a.high-a.low > minute && random.IntN(2) == 0
		var labels []string
		for _, tick := range a.ticks(6) {
			labels = append(labels, tick.Label)
		}
		if count := len(labels); count < 2 || count > 8 || len(slices.Compact(labels)) != count {
			t.Fatalf("%+v has the labels %q", a, labels)
		}
	}
}

func TestLinesBreakAtGapsAndNowhereElse(t *testing.T) {
	for name, c := range map[string]struct {
		xs   []float64
		want string
	}{
		"a missing day":     {[]float64{1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12}, "[0 1 2 3 4 -1 5 6 7 8 9 10]"},
		"months":            {[]float64{0, 31, 59, 90, 120, 151, 181, 212}, "[0 1 2 3 4 5 6 7]"},
		"a pumping test":    {[]float64{1, 2, 5, 10, 20, 50, 100, 200, 500}, "[0 1 2 3 4 5 6 7 8]"},
		"a change of rate":  {[]float64{1, 2, 3, 4, 5, 15, 25, 35, 45, 55}, "[0 1 2 3 4 5 6 7 8 9]"},
		"an irregular lull": {[]float64{1, 2, 4, 7, 8, 90, 93, 94, 96}, "[0 1 2 3 4 -1 5 6 7 8]"},
		"replicates":        {[]float64{2, 1, 3, 1, 3, 2}, "[1 3 0 5 2 4]"},
		"a loop":            {[]float64{0, 1, 2, 3, 4, 5, 4, 3, 2, 1, 0}, "[0 1 2 3 4 5 6 7 8 9 10]"},
	} {
		if got := fmt.Sprint(rowsToKeep(c.xs, c.xs, c.xs, 100)); got != c.want {
			t.Errorf("%s gives the rows %s", name, got)
		}
	}
}

func TestThinningKeepsPeaksAndGaps(t *testing.T) {
	xs, ys := make([]float64, 100_000), make([]float64, 100_000)
	for i := range xs {
		xs[i] = float64(i + i/60_000*5000)
	}
	ys[12_345], ys[77_777] = 9, -9
	rows := rowsToKeep(xs, ys, xs, 2000)
	c := &chart{x: spanning(false, xs), y: spanning(false, ys), mostDrawn: 200}
	m := c.line(accent, 1, unnamed(pick(xs, rows)...), unnamed(pick(ys, rows)...))
	stretches := c.stretches(m)
	drawn := pick(m.y.values, slices.Concat(stretches...))
	if len(stretches) != 2 || len(c.path(draw.Canvas{}, m)) > 210 || slices.Max(drawn) != 9 || slices.Min(drawn) != -9 {
		t.Errorf("got %d stretches with %v", len(stretches), drawn)
	}
}
