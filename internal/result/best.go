package result

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/study"
)

// A Score is one experiment's value at the best point.
type Score struct {
	Name   string `json:"name"`
	Label  string `json:"label,omitempty"`
	Metric string `json:"metric,omitempty"`
	Value  Number `json:"value"`
	// Efficiency is 1 - Value, for the metrics that are best at 1.
	Efficiency *Number `json:"efficiency,omitempty"`
	Validation bool    `json:"validation,omitempty"`
	// Failure says why an experiment for validation has no value.
	Failure string `json:"failure,omitempty"`
}

// ScoreOf describes the value of an output.
func ScoreOf(o *study.Output, value float64, failure string) Score {
	score := Score{Name: o.Name, Label: o.Label, Value: Number(value), Validation: o.Validation, Failure: failure}
	if failure != "" {
		score.Value = Number(math.NaN())
	}
	if o.Observed != nil {
		score.Metric = o.Observed.Metric
	}
	if metric.Efficiency(score.Metric) {
		score.Efficiency = new(1 - score.Value)
	}
	return score
}

// Title names the experiment. Release 1.0 wrote no labels.
func (s Score) Title() string {
	if s.Validation {
		return s.Label + " (validation)"
	}
	return cmp.Or(s.Label, s.Name)
}

// Text gives the value under the metric's true name.
func (s Score) Text() string {
	switch {
	case s.Failure != "":
		return "failed"
	case !s.Value.Known():
		return "not run yet"
	case s.Efficiency != nil:
		return fmt.Sprintf("%s %.6f, minimised as 1 - %[1]s: %.6[3]g", s.Metric, *s.Efficiency, s.Value)
	}
	return fmt.Sprintf("%s %.6g", cmp.Or(s.Metric, "value"), s.Value)
}

// SetBest fills in the best point. values and failures are by output.
func (s *Summary) SetBest(of *study.Study, point study.Point, objective float64, values []float64, failures map[int]string) {
	s.Objective, s.Parameters, s.Experiments = Number(objective), nil, nil
	for i, x := range point.Numbers() {
		s.Parameters.Add(of.Parameters[i].Name, Number(x))
	}
	for i := range of.Outputs {
		s.Experiments = append(s.Experiments, ScoreOf(&of.Outputs[i], values[i], failures[i]))
	}
}

// Fits reports whether the best point has the parameters of a study.
func (s *Summary) Fits(of *study.Study) bool {
	return slices.EqualFunc(s.Parameters, of.Parameters, func(e Entry[Number], p study.Parameter) bool { return e.Name == p.Name })
}
