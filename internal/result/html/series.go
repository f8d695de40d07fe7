package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
)

// A series is one experiment's rows, ready to draw.
type series struct {
	pair                             *result.Pair
	band                             *method.Band
	tone                             tone
	x, measured, simulated, residual *column
	// quantiles are the ends of the band of the parameters, then of that with the errors.
	quantiles []*column
	thinned   bool
}

// orderOf sorts the rows by x, unless they go to and fro in long branches, as in
// loading and unloading.
func orderOf(xs []float64) []int {
	const shortestBranch = 5
	rows, turns, direction := evenly(len(xs), len(xs)), 0, 0
	for row := 1; row < len(xs); row++ {
		if now := cmp.Compare(xs[row], xs[row-1]); now != 0 && now != direction {
			turns, direction = turns+1, now
		}
	}
	if turns == 1 || turns*shortestBranch > len(xs) {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(xs[a], xs[b]) })
	}
	return rows
}

// rowsToKeep gives about most rows in the order of the line, with -1 for each gap.
func rowsToKeep(xs, measured, simulated []float64, most int) (rows []int) {
	order := orderOf(xs)
	xs = pick(xs, order)
	low, high := extent(xs)
	gaps := gapsIn(xs)
	if len(xs) > most { // a gap that is finer than the thinning would only add rows
		gaps = slices.DeleteFunc(gaps, func(row int) bool { return math.Abs(xs[row]-xs[row-1]) < (high-low)/float64(most) })
	}
	kept := append(envelope(len(xs), most, pick(measured, order), pick(simulated, order)), 0, len(xs)-1)
	for _, row := range gaps {
		kept = append(kept, row-1, row)
	}
	slices.Sort(kept)
	for _, row := range slices.Compact(kept) {
		if _, follows := slices.BinarySearch(gaps, row); follows {
			rows = append(rows, -1)
		}
		rows = append(rows, order[row])
	}
	return rows
}

func isWhole(pair *result.Pair) bool {
	return len(pair.Measured) > 0 && len(pair.Simulated) == len(pair.Measured)
}

func seriesOf(pair *result.Pair, band *method.Band, mostRows int) *series {
	xs, xName := pair.X, cmp.Or(pair.XLabel, "x")
	if len(xs) != len(pair.Measured) {
		xs, xName = make([]float64, len(pair.Measured)), "row"
		for row := range xs {
			xs[row] = float64(row + 1)
		}
	}
	rows := rowsToKeep(xs, pair.Measured, pair.Simulated, mostRows)
	of := func(name string, values []float64) *column { return &column{name: name, values: pick(values, rows)} }
	s := &series{pair: pair, tone: accent, thinned: len(xs) > mostRows,
		x: of(xName, xs), measured: of("measured", pair.Measured), simulated: of("simulated", pair.Simulated), residual: of("residual", pair.Simulated)}
	if s.x.date = pair.XIsDate; pair.Validation {
		s.tone = warm
	}
	for row, measured := range s.measured.values {
		s.residual.values[row] -= measured
	}
	if band != nil && len(band.Low) == len(xs) {
		s.band = band
		s.quantiles = []*column{of("5%", band.Low), of("95%", band.High), of("5% with errors", band.PredictiveLow), of("95% with errors", band.PredictiveHigh)}
	}
	return s
}

// measuredRows picks about most of the rows that have a measurement: evenly, and the extremes.
func (s *series) measuredRows(most int) (rows []int) {
	const extremesShare = 10
	all := slices.DeleteFunc(evenly(len(s.x.values), len(s.x.values)), func(row int) bool { return math.IsNaN(s.measured.values[row]) })
	if len(all) <= most {
		return all
	}
	for _, k := range slices.Concat(evenly(len(all), most), envelope(len(all), most/extremesShare, pick(s.measured.values, all), pick(s.simulated.values, all))) {
		rows = append(rows, all[k])
	}
	return rows
}

// continues reports whether a validation is another period of the same quantity.
func (s *series) continues(other *series) bool {
	low, high := extent(s.x.values)
	otherLow, otherHigh := extent(other.x.values)
	a, b := s.pair, other.pair
	return a.Validation != b.Validation && a.Label == b.Label && (a.Label != "" || a.Name == b.Name) && a.XLabel == b.XLabel && (low >= otherHigh || high <= otherLow)
}

// A record is an experiment, with the periods of validation that continue it.
type record []*series

func recordsOf(all []*series) (records []record) {
	for _, s := range all {
		i := slices.IndexFunc(records, func(r record) bool { return len(r) == 1 && s.continues(r[0]) })
		if i < 0 {
			records = append(records, record{s})
		} else {
			records[i] = append(records[i], s)
		}
	}
	return records
}

func (r record) caption() (title, detail string) {
	first := r[0].pair
	for i, s := range r {
		if i > 0 {
			title += " and "
		}
		if title += s.pair.Title(); s.pair.Validation {
			title += " (validation)"
		}
		if s.band != nil {
			detail += fmt.Sprintf("; %.0f%% of the measurements inside the band", 100*s.band.Inside)
		}
	}
	if detail = "against " + r[0].x.name + detail; first.Label != "" && first.Label != first.Title() {
		detail = first.Label + " " + detail
	}
	return title, detail
}

// charts gives the series, and under it the residuals.
func (r record) charts(width float64, mostDrawn int) (both, residuals *chart) {
	var xs, ys, differences [][]float64
	count := 0
	for _, s := range r {
		xs, ys, differences = append(xs, s.x.values), append(ys, s.measured.values, s.simulated.values), append(differences, s.residual.values)
		for _, q := range s.quantiles {
			ys = append(ys, q.values)
		}
		count += len(s.x.values)
	}
	x, diameter := spanning(false, xs...), dotSize(count*int(wide/width))
	x.date = r[0].x.date
	both = &chart{size: size{width, 110 + width/7.5, seriesLeft, seriesBottom}, x: x, y: spanning(false, ys...), zoomable: true, mostDrawn: mostDrawn}
	residuals = &chart{size: size{width, 90, seriesLeft, seriesBottom}, x: x, y: spanning(false, append(differences, []float64{0})...), zoomable: true, mostDrawn: mostDrawn}
	for _, s := range r {
		shown := append([]*column{s.x, s.measured, s.simulated, s.residual}, s.quantiles...)
		if s.band != nil {
			both.band(s.tone, 0.16, s.x, s.quantiles[2], s.quantiles[3])
			both.band(s.tone, 0.32, s.x, s.quantiles[0], s.quantiles[1])
		}
		both.dots(muted, 0.8, diameter, s.x, s.measured).shown = shown
		both.line(s.tone, 1.2, s.x, s.simulated).shown = shown
		residuals.dots(s.tone, 0.6, diameter, s.x, s.residual).shown = shown
	}
	residuals.line(ink, 0.6, unnamed(x.low, x.high), unnamed(0, 0))
	return both, residuals
}

// SeriesPlot gives one chart for web/plot.js to draw, or nil if there is nothing to
// show. Without a simulated series, it has the measurements alone.
func SeriesPlot(pair result.Pair) *Plots {
	const mostRows = 10_000
	simulated := pair.Simulated != nil
	if !simulated {
		pair.Simulated = pair.Measured
	}
	if !isWhole(&pair) {
		return nil
	}
	s := seriesOf(&pair, nil, mostRows)
	c, _ := record{s}.charts(wide, 1)
	if !simulated {
		c.marks = c.marks[:1]
		c.marks[0].shown = []*column{s.x, s.measured}
	}
	c.svg() // lays out the frame
	plots := &Plots{}
	plots.add(c)
	return plots
}
