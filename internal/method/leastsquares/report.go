package leastsquares

import (
	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method/uncertainty"
)

// report publishes the minima and the errors of the best point, however the search ended.
func (f *fit) report() {
	if !f.Best.OK() {
		return
	}
	lower := floats.Dot(f.Best.Residuals, f.Best.Residuals) < f.bestSum()
	described := f.best.estimate != nil && (!lower || f.best.covers(f.Space, f.Best.X))
	if f.Restart || f.log.Searches > 1 {
		if f.log.Report(); described && len(f.Outcome.Minima) > 0 {
			f.Outcome.Minima[0].Point, f.Outcome.Minima[0].Objective = f.Best.X, f.Best.Objective
		}
	}
	estimate, doubt := f.best.estimate, ""
	if f.best.scouted || !described {
		doubt = "The fit was cut short before it converged, so its standard errors are rough."
	}
	if !described {
		if underWay := f.estimateUnderWay(); underWay != nil {
			estimate = underWay
		} else if estimate != nil {
			estimate.Minimum = nil
			doubt = "The search ended before it had fitted its best point. The standard errors are those of the best finished fit, which lies elsewhere."
		}
	}
	if estimate == nil {
		return
	}
	if estimate.Report(f.Run); f.Outcome.Uncertainty != nil && doubt != "" {
		f.Warn("%s", doubt)
	}
}

// estimateUnderWay gives the errors from the model of the descent that holds the best
// point, or nil if there is none.
func (f *fit) estimateUnderWay() *uncertainty.Estimate {
	// After an interruption there is time for a few seconds of algebra, and no more.
	const mostWork = 5e9
	if n := float64(f.Space.Dim()); f.Err() != nil && n*n*(n+float64(f.count)) > mostWork {
		return nil
	}
	for _, d := range f.descents {
		if d.linear.columns != nil && d.record.Objective <= f.Best.Objective {
			return uncertainty.NewEstimate(f.Run, nil, d.slopes())
		}
	}
	return nil
}
