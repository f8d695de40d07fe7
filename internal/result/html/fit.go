package html

import (
	"cmp"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
)

const (
	mostExperiments = 60
	// Beyond these, the plots are half as wide, and the residuals show only on hover.
	mostWidePlots, mostResidualPlots = 3, 12
	// An experiment with fewer measurements has no plot of its own.
	fewestInASeries = 3
	// Rows of all experiments together: those that a zoom can show, and those that are
	// drawn before.
	mostSeriesRows = 60_000
	mostDrawnRows  = 24_000
	// The margins that series have in common, in points.
	seriesLeft, seriesBottom = 44, 17
)

func (p *searchPage) fits(sample *method.Sample) {
	var fit result.Fit
	if !p.summary.HasBest() || result.ReadJSON(p.input.Paths.Fit, &fit) != nil {
		return
	}
	var long, short []*result.Pair
	var remark string
	for i := range fit.Experiments {
		pair := &fit.Experiments[i]
		// The value of a row without weight is often a dummy, as for a forecast.
		for _, row := range pair.Unweighted {
			if row >= 0 && row < len(pair.Measured) {
				pair.Measured[row], remark = math.NaN(), " Measurements without weight are not drawn."
			}
		}
		if isWhole(pair) && len(pair.Measured) >= fewestInASeries {
			long = append(long, pair)
		} else if isWhole(pair) {
			short = append(short, pair)
		}
	}
	shown := long[:min(len(long), mostExperiments)]
	var all []*series
	for _, pair := range shown {
		band, mostRows := bandOf(sample, pair), mostSeriesRows/len(shown)
		if band != nil {
			mostRows /= 2 // it has twice the columns
		}
		all = append(all, seriesOf(pair, band, mostRows))
	}
	records := recordsOf(all)
	p.timeSeries(records, remark+leftOut(len(long)-len(shown), "experiments"))
	p.oneToOne(records, short)
}

func bandOf(sample *method.Sample, pair *result.Pair) *method.Band {
	for i := 0; sample != nil && i < len(sample.Bands); i++ {
		if sample.Bands[i].Name == pair.Title() {
			return &sample.Bands[i]
		}
	}
	return nil
}

func (p *searchPage) timeSeries(records []record, remark string) {
	if len(records) == 0 {
		return
	}
	all := slices.Concat(records...)
	part := section{Title: "Measured and simulated", Lead: "A good fit leaves residuals without a pattern." + zoomHint,
		Legend: []legendEntry{{"dot", "measured"}, {"accent", "simulated at the best point"}}}
	if slices.ContainsFunc(all, func(s *series) bool { return s.pair.Validation }) {
		part.Legend = append(part.Legend, legendEntry{"warm", "the same, for validation"})
	}
	if slices.ContainsFunc(all, func(s *series) bool { return s.band != nil }) {
		part.Legend = append(part.Legend, legendEntry{"band accent", "5 to 95%"})
		part.Lead += " The dark band comes from the spread of the parameters. The light one adds the errors of measurement, and should hold 90% of the measurements."
	}
	if slices.ContainsFunc(all, func(s *series) bool { return s.thinned }) {
		part.Lead += " Of a long series, the highest and lowest rows of each stretch are drawn."
	}
	part.Lead += remark
	width := float64(wide)
	if len(records) > mostWidePlots {
		width, part.Arranged = half, halves
	}
	for _, r := range records {
		both, residuals := r.charts(width, min(mostDotsInAPlot, mostDrawnRows/len(all)))
		title, detail := r.caption()
		top := p.draw(title, both)
		top.Detail = detail
		if len(records) <= mostResidualPlots {
			top.Residuals = new(p.draw("", residuals))
		}
		part.Plots = append(part.Plots, top)
	}
	p.Sections = append(p.Sections, part)
}

// diagonal starts a 1:1 plot that holds the values.
func diagonal(width float64, lists ...[]float64) *chart {
	const logDecades = 3 // on which small values would be lost in a corner
	low, high := extent(lists...)
	both := spanning(low > 0 && math.Log10(high/low) > logDecades, lists...)
	c := &chart{size: size{width: width, height: width - 10}, x: both.titled("measured"), y: both.titled("simulated")}
	ends := unnamed(both.valueAt(0), both.valueAt(1))
	c.line(ink, 0.6, ends, ends)
	return c
}

// oneToOne sets each validation beside its calibration, on the same axes.
func (p *searchPage) oneToOne(records []record, short []*result.Pair) {
	part := section{Title: "Simulated against measured", Arranged: thirds, Lead: "A perfect fit would put every dot on the 1:1 line."}
	width := float64(narrow)
	if len(slices.Concat(records...))+min(len(short), 1) <= 2 {
		width, part.Arranged = half, halves
	}
	for _, r := range records {
		var lists [][]float64
		for _, s := range r {
			lists = append(lists, s.measured.values, s.simulated.values)
		}
		for _, s := range r {
			c, most := diagonal(width, lists...), min(mostDotsInAPlot, mostDrawnRows/len(records))
			x, measured, simulated := s.x, s.measured, s.simulated
			rows := s.measuredRows(most)
			if len(rows) == 0 {
				continue
			} else if len(x.values) > most {
				x, measured, simulated = x.at(rows), measured.at(rows), simulated.at(rows)
			}
			c.dots(s.tone, 0.55, dotSize(3*len(rows)), measured, simulated, x)
			title, _ := record{s}.caption()
			part.Plots = append(part.Plots, p.draw(title, c))
		}
	}
	if len(short) > 0 {
		part.Plots = append(part.Plots, p.draw("Single measurements", pooled(width, short)))
	}
	if part.Plots != nil {
		p.Sections = append(p.Sections, part)
	}
}

// pooled shows in one plot the experiments that have only a measurement or two,
// such as steady heads at many wells.
func pooled(width float64, pairs []*result.Pair) *chart {
	type group struct{ measured, simulated, names column }
	groups := map[bool]*group{}
	for _, validation := range []bool{false, true} {
		groups[validation] = &group{column{name: "measured"}, column{name: "simulated"}, column{name: "experiment"}}
	}
	for _, i := range evenly(len(pairs), mostDotsInAPlot) {
		pair, g := pairs[i], groups[pairs[i].Validation]
		g.measured.values, g.simulated.values = append(g.measured.values, pair.Measured...), append(g.simulated.values, pair.Simulated...)
		g.names.texts = append(g.names.texts, slices.Repeat([]string{pair.Title()}, len(pair.Measured))...)
	}
	fitted, withheld := groups[false], groups[true]
	c := diagonal(width, fitted.measured.values, fitted.simulated.values, withheld.measured.values, withheld.simulated.values)
	c.dots(accent, 0.7, dotSize(len(pairs)), &fitted.measured, &fitted.simulated, &fitted.names)
	c.dots(warm, 0.7, dotSize(len(pairs)), &withheld.measured, &withheld.simulated, &withheld.names)
	return c
}

// scores lists the experiments' values, those for validation in a column of their own.
func (p *searchPage) scores() {
	scores := p.summary.Experiments
	if len(scores) < 2 {
		return
	}
	part := section{Title: "Experiments", Table: &table{Head: []string{"Experiment", "Metric", "Value"}}}
	validates := slices.ContainsFunc(scores, func(e result.Score) bool { return e.Validation })
	if validates {
		part.Table.Head = []string{"Experiment", "Metric", "Calibration", "Validation"}
		part.Lead = "Experiments for validation had no influence on the search."
	}
	for _, e := range scores {
		row := []string{cmp.Or(e.Label, e.Name), e.Metric, cmp.Or(e.Efficiency, &e.Value).Text("%.6g")}
		if e.Failure != "" {
			row[2] = "failed: " + e.Failure
		}
		if e.Validation {
			row = slices.Insert(row, 2, "")
		} else if validates {
			row = append(row, "")
		}
		part.Table.Rows = append(part.Table.Rows, row)
	}
	if outputs, runs := p.input.Outputs, p.input.Runs; len(outputs) == len(scores) && len(runs) == 1 {
		part.Lead += " One start of the simulator gives them all."
	} else if len(outputs) == len(scores) && len(runs) < len(outputs) {
		part.Lead += " Those with the same run share one start of the simulator."
		part.Table.Head = append(part.Table.Head, "Run")
		for i, o := range outputs {
			part.Table.Rows[i] = append(part.Table.Rows[i], runs[o.Run].Name)
		}
	}
	part.Table.limit(p.summaryName())
	p.Sections = append(p.Sections, part)
}
