package engine

import (
	"math"

	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/table"
	"github.com/mpcotool/mpcotool/pkg/problem"
)

func objectiveOf(p *problem.Problem, values []float64) float64 {
	norm, terms := metric.Norm{Name: p.Norm, P: p.P}, make([]float64, len(values))
	if p.Calibrator {
		norm.Name = metric.RootMean
	}
	for i, v := range values {
		terms[i] = p.Experiments[i].Weight * v
	}
	return norm.Join(terms)
}

func residualsOf(p *problem.Problem, targets []*table.Target, series [][]float64) (residuals []float64) {
	for i, t := range targets {
		weight := math.Abs(p.Experiments[i].Weight)
		if weight == 0 {
			continue
		}
		if metric.IsRoot(t.Metric) {
			if weight *= weight; p.Calibrator {
				weight /= float64(len(targets))
			}
		}
		residuals = t.AppendResiduals(residuals, series[i], weight)
	}
	return residuals
}
