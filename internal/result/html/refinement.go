package html

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/diffev"
	"github.com/mpcotool/mpcotool/internal/result"
)

// OfRefinement makes the report of the DIFFEV refinement in dir from its logs.
func OfRefinement(dir string) ([]byte, error) {
	history, err := diffev.ReadHistory(dir)
	if err != nil {
		return nil, err
	}
	whole, _ := filepath.Abs(dir)
	p := &page{Title: "Refinement in " + filepath.Base(whole), State: "DIFFEV, from its log files"}
	costs := history.Logs[0]
	if len(costs) == 0 {
		p.Warnings = []string{"No generation has been compared yet."}
		return p.render()
	}
	last := costs[len(costs)-1]
	lowest := last.Costs[floats.MinIdx(last.Costs)]
	p.Figures = []fact{{"Best R", result.Number(lowest).Text("%.8g")}, {"Generations", fmt.Sprint(last.Generation + 1)}, {"Members", fmt.Sprint(len(last.Costs))}}
	if earlier := costs[len(costs)*4/5].Costs; lowest < 0.99*earlier[floats.MinIdx(earlier)] {
		p.Warnings = []string{"The refinement was still improving in the last fifth of its generations."}
	}
	const lead = "The line follows the best member, and the band spans all members."
	p.Answer = &table{Head: []string{"Parameter", "Best member", "Mean", "Deviation of the members"}}
	parameters := section{Title: "Parameters by generation", Lead: lead, Small: true}
	for i, name := range history.Names {
		blocks := history.Logs[i+1]
		if len(blocks) == 0 {
			continue
		}
		b := blocks[len(blocks)-1]
		mean, deviation := stat.MeanStdDev(b.Values, nil)
		p.Answer.Rows = append(p.Answer.Rows, []string{name, fmt.Sprintf("%.8g", b.Values[floats.MinIdx(b.Costs)]), fmt.Sprintf("%.6g", mean), fmt.Sprintf("%.3g", deviation)})
		if i < mostVariables {
			parameters.Plots = append(parameters.Plots, figure{name, course(blocks, false).svg(narrow, 140)})
		}
	}
	p.Sections = []section{{Title: "Convergence of R", Lead: lead, Plots: []figure{{Drawing: course(costs, true).svg(wide, 200)}}}, parameters}
	return p.render()
}

// course draws one log.
func course(blocks []diffev.Block, ofCosts bool) *chart {
	const mostGenerations, dismissed = 800, 1e10
	var xs, best, low, high []float64
	for k, b := range blocks {
		values := slices.DeleteFunc(slices.Clone(b.Values), func(x float64) bool { return math.IsNaN(x) || ofCosts && x >= dismissed })
		if (len(blocks)-1-k)%(1+len(blocks)/mostGenerations) == 0 && len(values) > 0 {
			xs, best = append(xs, float64(b.Generation)), append(best, b.Values[floats.MinIdx(b.Costs)])
			low, high = append(low, slices.Min(values)), append(high, slices.Max(values))
		}
	}
	c := &chart{x: spanning(false, xs), y: spanning(ofCosts, low, high)}
	back := slices.Clone(xs)
	slices.Reverse(back)
	slices.Reverse(high)
	c.area(accent, 0.18, slices.Concat(xs, back), slices.Concat(low, high))
	c.line(accent, 1.6, xs, best)
	return c
}
