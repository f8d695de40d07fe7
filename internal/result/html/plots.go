package html

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/result"
)

func (st *searchPage) thinned(rows [][]float64) string {
	if total := st.sample.count - st.sample.failures; int64(len(rows)) < total {
		return fmt.Sprintf(" Of %d points, the %d best and a random sample are drawn.", total, len(st.sample.best))
	}
	return ""
}

func dotSize(count int) float64 { return min(5, max(2.2, 40/math.Sqrt(float64(count)))) }

func (st *searchPage) convergence() {
	steps := st.sample.convergence
	if len(steps) == 0 {
		return
	}
	var xs, ys []float64
	for i, step := range steps {
		until := float64(st.sample.count)
		if i+1 < len(steps) {
			until = steps[i+1][0]
		}
		xs, ys = append(xs, step[0], until), append(ys, step[1], step[1])
	}
	rows := st.sample.kept()
	c := &chart{x: spanning(false, []float64{0, float64(st.sample.count)}), y: spanning(true, ys, column(rows, -2))}
	c.dots(muted, 0.7, dotSize(len(rows)), column(rows, -1), column(rows, -2))
	c.line(accent, 1.8, xs, ys)
	st.Sections = append(st.Sections, section{
		Title: "Convergence", Plots: []figure{{Drawing: c.svg(wide, 190)}},
		Lead: "The objective of each point in turn, and the lowest so far as a line." + st.thinned(rows),
	})
}

func (st *searchPage) landscape() {
	rows := st.sample.kept()
	if len(rows) == 0 {
		return
	}
	part := section{Title: "Objective against each parameter", Small: true,
		Lead: "A sharp V means that the data pin the parameter down, and a flat floor that they do not. The large dot is the best point." + st.thinned(rows)}
	if hidden := len(st.problem.Variables) - len(st.sample.tried); hidden > 0 {
		part.Lead += fmt.Sprintf(" The last %d parameters are left out.", hidden)
	}
	objectives, best := column(rows, -2), st.sample.best[:1]
	for i := range st.sample.tried {
		v := &st.problem.Search.Variables[i]
		c := &chart{x: spanning(v.Log, column(rows, i), []float64{v.Min, v.Max}), y: spanning(true, objectives)}
		c.dots(muted, 0.7, dotSize(len(rows)), column(rows, i), objectives)
		c.dots(accent, 1, 7, column(best, i), column(best, -2))
		part.Plots = append(part.Plots, figure{v.Name, c.svg(narrow, 140)})
	}
	st.Sections = append(st.Sections, part)
}

func (st *searchPage) fits(fit result.Fit) {
	const mostExperiments, mostRows = 24, 30_000
	part := section{Title: "Measured and simulated", Lead: "Dots are measurements, and the line is the simulation at the best point. A good fit leaves residuals without a pattern."}
	if hidden := len(fit.Experiments) - mostExperiments; hidden > 0 {
		fit.Experiments = fit.Experiments[:mostExperiments]
		part.Lead += fmt.Sprintf(" The last %d experiments are left out.", hidden)
	}
	for _, pair := range fit.Experiments {
		if len(pair.X) == 0 || len(pair.Measured) != len(pair.X) || len(pair.Simulated) != len(pair.X) {
			continue
		}
		rows := make([][]float64, len(pair.X))
		for k, x := range pair.X {
			rows[k] = []float64{x, pair.Measured[k], pair.Simulated[k], pair.Simulated[k] - pair.Measured[k]}
		}
		slices.SortStableFunc(rows, func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
		series := func(i int) ([]float64, []float64) {
			return envelope(column(rows, 0), column(rows, i), min(3000, mostRows/len(fit.Experiments)))
		}
		x, size := spanning(false, pair.X), dotSize(len(rows))
		x.date = pair.XIsDate
		both, residuals := &chart{x: x, y: spanning(false, pair.Measured, pair.Simulated)}, &chart{x: x, y: spanning(false, column(rows, 3), []float64{0})}
		xs, ys := series(1)
		both.dots(muted, 0.8, size, xs, ys)
		xs, ys = series(2)
		both.line(accent, 1.2, xs, ys)
		xs, ys = series(3)
		residuals.line(ink, 0.6, []float64{x.low, x.high}, []float64{0, 0})
		residuals.dots(warm, 0.7, size, xs, ys)
		part.Plots = append(part.Plots,
			figure{fmt.Sprintf("%s: %s against %s", pair.Name, cmp.Or(pair.Label, "value"), cmp.Or(pair.XLabel, "x")), both.svg(wide, 200)},
			figure{"Residuals: simulated less measured", residuals.svg(wide, 95)})
	}
	if scores := st.summary.Experiments; len(scores) > 1 {
		part.Table = &table{Head: []string{"Experiment", "Metric", "Value", "As minimised"}}
		for _, e := range scores[:min(len(scores), 200)] {
			part.Table.Rows = append(part.Table.Rows, []string{e.Name, e.Metric, cmp.Or(e.Efficiency, &e.Value).Text("%.6g"), e.Value.Text("%.6g")})
		}
	}
	if part.Plots != nil {
		st.Sections = append(st.Sections, part)
	}
}

func (st *searchPage) correlations() {
	matrix := st.summary.Correlations[:min(len(st.summary.Correlations), 40)]
	n := len(matrix)
	if n < 2 {
		return
	}
	var names []string
	for _, row := range matrix {
		names = append(names, row.Name)
	}
	upward := slices.Clone(names[1:])
	slices.Reverse(upward)
	c := &chart{x: categories(names[:n-1]), y: categories(upward)}
	for i, row := range matrix {
		for j, cell := range row.Value[:min(i, len(row.Value))] {
			x, y, shade := float64(j), float64(n-1-i), accent
			if cell.Value < 0 {
				shade = warm
			}
			if cell.Value.Known() {
				c.box(shade, 0.04+0.36*math.Abs(float64(cell.Value)), x-0.49, x+0.49, y-0.45, y+0.45)
			}
			if n <= 20 {
				c.label(cell.Value.Text("%.2f"), x, y)
			}
		}
	}
	st.Sections = append(st.Sections, section{
		Title: "Correlations", Plots: []figure{{Drawing: c.svg(wide, min(24*float64(n), 520)+float64(n/10)*20)}},
		Lead: "Near 1 or -1, a change in one parameter can be made up for by the other. Blue is positive, and orange negative.",
	})
}

func (st *searchPage) sensitivities() {
	ranked := st.summary.Sensitivity[:min(len(st.summary.Sensitivity), 40)]
	if len(ranked) == 0 || len(ranked[0].Value) == 0 {
		return
	}
	part := section{Title: "Sensitivity", Table: &table{Head: []string{"Parameter"}},
		Lead: fmt.Sprintf("How much each parameter moves the objective (%s), with 95%% intervals.", ranked[0].Value[0].Name)}
	for _, measure := range ranked[0].Value {
		part.Table.Head = append(part.Table.Head, strings.ReplaceAll(measure.Name, "_", " "), "95% interval")
	}
	c, names, ends := &chart{}, make([]string, len(ranked)), []float64{0}
	for i, row := range ranked {
		cells := []string{row.Name}
		for k, measure := range row.Value {
			e, y := measure.Value, float64(len(ranked)-1-i)
			if cells = append(cells, e.Value.Text("%.4g"), result.Span(e.Low, e.High, "%.3g")); k == 0 {
				c.box(accent, 0.55, 0, float64(e.Value), y-0.32, y+0.32)
				c.line(ink, 1.2, []float64{float64(e.Low), float64(e.High)}, []float64{y, y})
				ends = append(ends, float64(e.High))
			}
		}
		names[len(ranked)-1-i], part.Table.Rows = row.Name, append(part.Table.Rows, cells)
	}
	c.x, c.y = spanning(false, ends), categories(names)
	part.Plots = []figure{{Drawing: c.svg(wide, 24+20*float64(len(ranked)))}}
	st.Sections = append(st.Sections, part)
}

func (st *searchPage) ranks() {
	const mostBars = 1024
	ranks := st.summary.Activity
	if len(ranks) == 0 || st.summary.SimulatorRuns == 0 {
		return
	}
	group := 1 + (len(ranks)-1)/mostBars
	c := &chart{}
	var names []string
	for first := 0; first < len(ranks); first += group {
		busy, bar := 0.0, float64(len(names))
		part := ranks[first:min(first+group, len(ranks))]
		for _, rank := range part {
			busy += 100 * rank.Busy / float64(len(part))
		}
		c.box(accent, 0.55, bar-0.4, bar+0.4, 0, busy)
		names = append(names, fmt.Sprint(first))
	}
	c.x, c.y = categories(names), axis{high: 104}
	c.x.high = max(c.x.high, 7.6) // a lone bar should not fill the page
	st.Sections = append(st.Sections, section{
		Title: "How busy each rank was", Plots: []figure{{Drawing: c.svg(wide, 100)}},
		Lead: fmt.Sprintf("The percentage of its slots' time that each rank spent in runs, since the search was last started: %.0f%% in all.", 100*st.summary.Busy),
	})
}
