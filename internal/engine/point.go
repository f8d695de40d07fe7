package engine

import (
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/study"
)

// A point is one evaluation.
type point struct {
	index   int64
	x       []float64
	text    study.Point
	values  []float64   // by output; NaN until known
	series  [][]float64 // by output; nil without a metric
	waiting int         // runs
	// failure is that of the first output that has one and steers the search.
	failure   string
	failedIn  int
	objective float64 // NaN for a failure
	// unscored says, by output, why one for validation has no value.
	unscored map[int]string
}

func (p *point) succeeded() bool { return p.waiting == 0 && p.failure == "" }

func (p *point) fail(reason string) { p.failure, p.objective = reason, math.NaN() }

// fill takes in the record of one output.
func (p *point) fill(r *journal.Record, validation bool) {
	switch {
	case r.Failure == "":
		p.values[r.Output] = r.Value
	case validation:
		if p.unscored == nil {
			p.unscored = map[int]string{}
		}
		p.unscored[r.Output] = r.Failure
	case p.failure == "" || r.Output < p.failedIn:
		p.failure, p.failedIn = r.Failure, r.Output
	}
	if r.Series != nil {
		if p.series == nil {
			p.series = make([][]float64, len(p.values))
		}
		p.series[r.Output] = r.Series
	}
}

// A scorer turns the outputs of a point into what a method reads.
type scorer struct {
	study      *study.Study
	all        []int // the outputs
	factors    []float64
	objectives []study.Objective
}

func newScorer(s *study.Study) *scorer {
	sc := &scorer{study: s, factors: s.ResidualFactors(), objectives: s.Objectives()}
	for i := range s.Outputs {
		sc.all = append(sc.all, i)
	}
	return sc
}

func (s *scorer) objective(x, values []float64) float64 {
	objective := s.study.Join(s.all, func(i int) float64 { return values[i] })
	for _, r := range s.prior(x) {
		objective += float64(r * r)
	}
	return objective
}

func (s *scorer) prior(x []float64) []float64 {
	if s.study.Prior == nil {
		return nil
	}
	return s.study.Prior(s.study.Values(x))
}

func (s *scorer) result(p *point, b *method.Batch) method.Result {
	r := method.Result{Failed: p.failure != "", Objective: p.objective}
	if r.Failed {
		return r
	}
	if b.Residuals {
		r.Residuals = s.residuals(p)
	}
	if b.Simulated {
		r.Simulated = s.simulated(p)
	}
	for k := 0; b.Objectives && k < len(s.objectives); k++ {
		outputs := s.objectives[k].Outputs
		value := s.study.Join(outputs, func(k int) float64 { return p.values[outputs[k]] })
		if len(outputs) == 1 { // it keeps its sign, which a norm would fold over
			value = s.study.Outputs[outputs[0]].Weight * p.values[outputs[0]]
		}
		r.Objectives = append(r.Objectives, value)
	}
	return r
}

func (s *scorer) residuals(p *point) []float64 {
	prior, size := s.prior(p.x), 0
	for i, factor := range s.factors {
		if factor > 0 {
			size += len(p.series[i])
		}
	}
	residuals := make([]float64, 0, size+len(prior))
	for i, factor := range s.factors {
		if factor > 0 {
			residuals = s.study.Outputs[i].Observed.AppendResiduals(residuals, p.series[i], factor)
		}
	}
	return append(residuals, prior...)
}

// simulated has NaN for a series for validation that failed, or whose run is not made.
func (s *scorer) simulated(p *point) (joined []float64) {
	for i := range s.study.Outputs {
		switch o := s.study.Outputs[i].Observed; {
		case o == nil:
		case p.series != nil && p.series[i] != nil:
			joined = append(joined, p.series[i]...)
		default:
			joined = append(joined, slices.Repeat([]float64{math.NaN()}, len(o.Measured))...)
		}
	}
	return joined
}
