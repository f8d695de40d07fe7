package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
)

// describe adds what the method has learnt beyond the best point.
func describe(summary *result.Summary, s *study.Study, outcome *method.Outcome) {
	searched := s.Searched()
	summary.Rounds, summary.Starts = outcome.Rounds, outcome.Starts
	for _, bound := range outcome.OnBounds {
		summary.OnBounds.Add(s.Parameters[searched[bound.Variable]].Name, map[bool]string{false: "minimum", true: "maximum"}[bound.Upper])
	}
	summary.Distribution = result.DistributionOf(s, outcome)
	describeMinima(summary, s, outcome.Minima)
	if outcome.Uncertainty != nil {
		describeUncertainty(summary, s, outcome.Best, outcome.Uncertainty)
	}
	for _, ranked := range outcome.Sensitivity {
		row := result.Entry[result.Named[result.Estimate]]{Name: s.Parameters[searched[ranked.Variable]].Name}
		for _, m := range ranked.Measures {
			row.Value.Add(m.Name, result.Estimate{Value: result.Number(m.Value), Low: result.Number(m.Low), High: result.Number(m.High)})
		}
		summary.Sensitivity = append(summary.Sensitivity, row)
	}
}

func describeMinima(summary *result.Summary, s *study.Study, minima []method.Minimum) {
	const mostOtherMinima = 10
	for rank, m := range minima {
		if rank == 0 {
			summary.StartsAgreed = m.Starts
		} else if rank <= mostOtherMinima {
			other := result.Minimum{Objective: result.Number(m.Objective), Starts: m.Starts}
			point, _ := s.Write(m.Point) // it has been simulated
			for i, x := range point.Numbers() {
				other.Parameters.Add(s.Parameters[i].Name, result.Number(x))
			}
			summary.OtherMinima = append(summary.OtherMinima, other)
		}
	}
}

func describeUncertainty(summary *result.Summary, s *study.Study, best []float64, u *method.Uncertainty) {
	searched, values := s.Searched(), s.Values(best)
	errors, low, high := derivedErrors(s, best, u), make([]float64, len(values)), make([]float64, len(values))
	student := distuv.StudentsT{Sigma: 1, Nu: float64(max(u.DegreesOfFreedom, 1))}.Quantile(0.975)
	for i, x := range values {
		low[i], high[i] = x-student*errors[i], x+student*errors[i]
	}
	for k, i := range searched {
		errors[i], low[i], high[i] = u.StandardErrors[k], u.Low[k], u.High[k]
	}
	for i, p := range s.Parameters {
		summary.StandardErrors.Add(p.Name, result.Number(errors[i]))
		summary.Intervals.Add(p.Name, [2]result.Number{result.Number(low[i]), result.Number(high[i])})
	}
	summary.DegreesOfFreedom, summary.ErrorModel, summary.Autocorrelation = u.DegreesOfFreedom, u.ErrorModel, result.Number(u.Autocorrelation)
	for k := 0; k < len(u.Correlations) && len(searched) <= mostCorrelated; k++ {
		var row result.Named[result.Number]
		for j, correlation := range u.Correlations[k] {
			row.Add(s.Parameters[searched[j]].Name, result.Number(correlation))
		}
		summary.Correlations.Add(s.Parameters[searched[k]].Name, row)
	}
}

// mostCorrelated bounds the variables whose correlations are written and used, so
// that no large matrix goes into the summary.
const mostCorrelated = 200

// derivedErrors carries the standard errors over to the derived parameters, to
// first order. The other entries are NaN.
func derivedErrors(s *study.Study, best []float64, u *method.Uncertainty) []float64 {
	errors := slices.Repeat([]float64{math.NaN()}, len(s.Parameters))
	if len(s.Derived) == 0 || len(best) > mostCorrelated || len(u.Correlations) != len(best) {
		return errors
	}
	// The values at one standard error to either side of each variable.
	above, below := make([][]float64, len(best)), make([][]float64, len(best))
	for k, spread := range u.StandardErrors {
		x := slices.Clone(best)
		x[k] = best[k] + spread
		above[k] = s.Values(x)
		x[k] = best[k] - spread
		below[k] = s.Values(x)
	}
	for _, d := range s.Derived {
		var moving []int
		change := func(k int) float64 { return (above[k][d.Parameter] - below[k][d.Parameter]) / 2 }
		for k := range best {
			if change(k) != 0 {
				moving = append(moving, k)
			}
		}
		variance := 0.0
		for _, k := range moving {
			for _, j := range moving {
				variance += float64(change(k) * change(j) * u.Correlations[k][j])
			}
		}
		if moving != nil {
			errors[d.Parameter] = math.Sqrt(max(variance, 0))
		}
	}
	return errors
}
