package html

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/result"
)

// A Refinement is a run of DIFFEV, as its logs tell it.
type Refinement struct {
	Folder string // its name
	Names  []string
	// Logs holds the generations of R, and then those of each parameter.
	Logs [][]Generation
}

// A Generation has the R of each member, and its value of one parameter. It has at
// least one member.
type Generation struct {
	Number        int
	Costs, Values []float64
}

// dismissed is the R from which DIFFEV means a member that has failed or been given up.
const dismissed = 1e10

// OfRefinement makes the report of a refinement.
func OfRefinement(r *Refinement) ([]byte, error) {
	const notableGain = 0.01
	p := &page{Title: "Refinement in " + r.Folder, State: "DIFFEV, from its log files"}
	costs := r.Logs[0]
	if len(costs) == 0 {
		p.warn("No generation has been compared yet.")
		return p.render()
	}
	last := costs[len(costs)-1]
	lowest := last.Costs[floats.MinIdx(last.Costs)]
	p.Figures = []fact{{"Best R", result.Number(lowest).Text("%.8g")}, {"Generations", fmt.Sprint(last.Number + 1)}, {"Members", fmt.Sprint(len(last.Costs))}}
	if earlier := costs[len(costs)*4/5].Costs; lowest < (1-notableGain)*earlier[floats.MinIdx(earlier)] {
		p.warn("The refinement was still improving in the last fifth of its generations.")
	}
	const lead = "The line follows the best member, and the band spans all members."
	hidden := leftOut(len(r.Names)-mostVariables, "parameters")
	p.Answer = &table{Head: []string{"Parameter", "Best member", "Mean", "Deviation of the members"}}
	courses := section{Title: "Parameters by generation", Lead: lead + hidden, Arranged: thirds}
	against := section{Title: "R against each parameter", Arranged: thirds,
		Lead: "The members of all generations; of many, the best and a random sample. The large dot has the lowest R." + hidden}
	for i, name := range r.Names {
		log := r.Logs[i+1]
		if len(log) == 0 {
			continue
		}
		g := log[len(log)-1]
		mean, deviation := stat.MeanStdDev(g.Values, nil)
		p.Answer.Rows = append(p.Answer.Rows, []string{name, fmt.Sprintf("%.8g", g.Values[floats.MinIdx(g.Costs)]), fmt.Sprintf("%.6g", mean), result.Number(deviation).Text("%.3g")})
		if i >= mostVariables {
			continue
		}
		shown := min(len(r.Names), mostVariables)
		courses.Plots = append(courses.Plots, p.draw(name, course(log, name, size{width: narrow, height: 140}, false)))
		if members := membersOf(log, name, shown); members.ranked != nil {
			against.Plots = append(against.Plots, p.draw(name, members.against(0, spanning(false, members.values[0].values))))
		}
	}
	convergence := course(costs, "R", size{wide, 200, seriesLeft, seriesBottom}, true)
	convergence.zoomable = true
	p.Sections = []section{{Title: "Convergence of R", Lead: lead + zoomHint, Plots: []figure{p.draw("", convergence)}}, courses, against}
	return p.render()
}

// membersOf takes each member once, however many generations it survives.
func membersOf(log []Generation, name string, plots int) *points {
	kept, members := newSelection(plots), &points{}
	var generations []float64
	var survivors map[[2]float64]bool
	for _, g := range log {
		present := map[[2]float64]bool{}
		for j, cost := range g.Costs {
			member := [2]float64{cost, g.Values[j]}
			if present[member] = true; cost < dismissed && !survivors[member] {
				kept.offer(cost, int64(len(generations)), func() []float64 { return g.Values[j : j+1] })
				generations = append(generations, float64(g.Number))
			}
		}
		survivors = present
	}
	kept.fill(members, []string{name}, "R")
	members.number.name = "generation"
	for row, number := range members.number.values {
		members.number.values[row] = generations[int(number)]
	}
	return members
}

// course draws one log.
func course(log []Generation, name string, of size, ofCosts bool) *chart {
	numbers, best, low, high := &column{name: "generation"}, &column{name: name}, &column{name: "lowest"}, &column{name: "highest"}
	for k, g := range log {
		values := slices.DeleteFunc(slices.Clone(g.Values), func(x float64) bool { return math.IsNaN(x) || ofCosts && x >= dismissed })
		// One generation for each point of the width is enough.
		if (len(log)-1-k)%(1+len(log)/int(of.width)) == 0 && len(values) > 0 {
			numbers.values, best.values = append(numbers.values, float64(g.Number)), append(best.values, g.Values[floats.MinIdx(g.Costs)])
			low.values, high.values = append(low.values, slices.Min(values)), append(high.values, slices.Max(values))
		}
	}
	c := &chart{size: of, x: spanning(false, numbers.values), y: spanning(ofCosts, low.values, high.values)}
	c.band(accent, 0.18, numbers, low, high)
	c.line(accent, 1.6, numbers, best).shown = []*column{numbers, best, low, high}
	return c
}
