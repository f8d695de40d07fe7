package study

import (
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/metric"
)

// OutputsByRun lists the outputs of each run, in order.
func (m *Model) OutputsByRun() [][]int {
	outputs := make([][]int, len(m.Runs))
	for i := range m.Outputs {
		outputs[m.Outputs[i].Run] = append(outputs[m.Outputs[i].Run], i)
	}
	return outputs
}

// SearchedRuns lists the runs that each point takes. The others serve only
// validation, and are made at the best point alone.
func (m *Model) SearchedRuns() (runs []int) {
	for run, outputs := range m.OutputsByRun() {
		if slices.ContainsFunc(outputs, func(i int) bool { return !m.Outputs[i].Validation }) {
			runs = append(runs, run)
		}
	}
	return runs
}

// Join gives the norm of the listed outputs, whose values valueOf gives.
// Validation takes no part.
func (m *Model) Join(outputs []int, valueOf func(k int) float64) float64 {
	var buffer [8]float64
	terms := buffer[:0]
	for k, i := range outputs {
		if o := &m.Outputs[i]; !o.Validation {
			terms = append(terms, o.Weight*valueOf(k))
		}
	}
	return m.Norm.Join(terms)
}

// PartsBound reports whether no objective is below the norm of some of its
// outputs, so that one run can show that its point is not the best.
func (m *Model) PartsBound() bool {
	if m.Norm.Name != metric.Sum {
		return m.Norm.Name != metric.RootMean
	}
	// A metric is never negative.
	return !slices.ContainsFunc(m.Outputs, func(o Output) bool { return o.Weight < 0 || o.Observed == nil && !o.Validation })
}

// An Objective is one of several, for a method that weighs them against each other.
type Objective struct {
	Name    string
	Outputs []int
}

// Objectives groups the outputs that steer the search.
func (m *Model) Objectives() (list []Objective) {
	places := map[string]int{}
	for i, o := range m.Outputs {
		switch place, known := places[o.Objective]; {
		case o.Validation:
		case o.Objective == "":
			list = append(list, Objective{o.Label, []int{i}})
		case known:
			list[place].Outputs = append(list[place].Outputs, i)
		default:
			places[o.Objective], list = len(list), append(list, Objective{o.Objective, []int{i}})
		}
	}
	return list
}

// ResidualFactors gives, for each output, the factor on its squared residuals
// with which all sum to the objective or to its square. That for validation is 0:
// its rows would count as degrees of freedom, and make the errors look smaller.
func (m *Model) ResidualFactors() []float64 {
	factors, searched := make([]float64, len(m.Outputs)), 0.0
	for i := range m.Outputs {
		if o := &m.Outputs[i]; !o.Validation && o.Observed != nil {
			if factors[i], searched = math.Abs(o.Weight), searched+1; metric.IsRoot(o.Observed.Metric) {
				factors[i] *= factors[i]
			}
		}
	}
	for i := range factors {
		if m.Norm.Name == metric.RootMean && factors[i] > 0 && metric.IsRoot(m.Outputs[i].Observed.Metric) {
			factors[i] /= searched
		}
	}
	return factors
}
