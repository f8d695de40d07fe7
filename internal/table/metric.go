package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/pkg/problem"
)

// Products are wrapped in float64() throughout, which forbids fused
// multiply-adds, so that every processor gives the same bits.

// Efficiency reports whether a metric is best at 1, and minimised as 1 - value.
func Efficiency(metric string) bool {
	return metric == "nse" || metric == "log-nse" || metric == "kge"
}

// Value gives the metric of a simulated series, as it is minimised.
func (t *Target) Value(series []float64) (float64, error) {
	if len(series) != len(t.Measured) {
		return 0, fmt.Errorf("the series has %s and %s scores %d", phrase.Count(len(series), "value"), t.Name, len(t.Measured))
	}
	var v float64
	if t.Metric == "kge" {
		v = t.klingGupta(series)
	} else {
		if t.Metric == "log-nse" {
			if lowest := slices.Min(series); lowest+t.logOffset() <= 0 {
				return 0, fmt.Errorf("log-nse cannot take the logarithm of the simulated value %g", lowest)
			}
		}
		v = t.misfit(series)
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s is not finite for simulated values from %g to %g", t.Metric, slices.Min(series), slices.Max(series))
	}
	return v, nil
}

func (t *Target) misfit(series []float64) float64 {
	var squares, sum, largest float64
	t.eachResidual(series, func(r float64) {
		squares += float64(r * r)
		sum += math.Abs(r)
		largest = max(largest, math.Abs(r))
	})
	switch t.Metric {
	case "mae":
		return sum / float64(len(series))
	case "max":
		return largest
	case "rmse", "r-factor":
		return math.Sqrt(squares / t.divisor())
	}
	return squares / t.divisor()
}

func (t *Target) eachResidual(series []float64, use func(float64)) {
	var offset float64
	if t.Metric == "log-nse" {
		offset = t.logOffset()
	}
	for i, m := range t.Measured {
		switch {
		case t.Metric == "log-nse":
			use(logarithm(series[i]+offset) - logarithm(m+offset))
		case t.Metric == "nse" || t.Sigma == nil:
			use(series[i] - m)
		default:
			use((series[i] - m) / t.Sigma[i])
		}
	}
}

// divisor is what the metric divides the sum of squared residuals by.
func (t *Target) divisor() float64 {
	switch t.Metric {
	case "rmse":
		return float64(len(t.Measured))
	case "r-factor":
		var sum float64
		for i, m := range t.Measured {
			if t.Sigma != nil {
				m /= t.Sigma[i]
			}
			sum += float64(m * m)
		}
		return sum
	case "nse":
		return comoment(t.Measured, t.Measured)
	case "log-nse":
		logs, offset := make([]float64, len(t.Measured)), t.logOffset()
		for i, m := range t.Measured {
			logs[i] = logarithm(m + offset)
		}
		return comoment(logs, logs)
	}
	return 1
}

func (t *Target) logOffset() float64 { return mean(t.Measured) / 100 }

// klingGupta gives 1 - KGE (Gupta, Kling, Yilmaz and Martinez, 2009). A flat
// series has no correlation; it counts as 0, so that the run still ranks.
func (t *Target) klingGupta(series []float64) float64 {
	simulated, measured := math.Sqrt(comoment(series, series)), math.Sqrt(comoment(t.Measured, t.Measured))
	var correlation float64
	if slices.Min(series) < slices.Max(series) {
		correlation = comoment(series, t.Measured) / simulated / measured
	}
	r, spread, bias := correlation-1, simulated/measured-1, mean(series)/mean(t.Measured)-1
	return math.Sqrt(float64(r*r) + float64(spread*spread) + float64(bias*bias))
}

func mean(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// comoment sums the products of deviations from the means.
func comoment(a, b []float64) float64 {
	var sum float64
	meanA, meanB := mean(a), mean(b)
	for i := range a {
		sum += float64((a[i] - meanA) * (b[i] - meanB))
	}
	return sum
}

// checkMetric refuses measurements for which the metric is undefined.
func (t *Target) checkMetric() error {
	lowest, highest := slices.Min(t.Measured), slices.Max(t.Measured)
	switch {
	case !slices.Contains([]string{"sse", "rmse", "mae", "max", "r-factor"}, t.Metric) && !Efficiency(t.Metric):
		return fmt.Errorf("unknown metric %q", t.Metric)
	case Efficiency(t.Metric) && lowest == highest:
		return fmt.Errorf(`%s needs measurements that vary, and all are %g; use metric="rmse"`, t.Metric, lowest)
	case t.Metric == "log-nse" && lowest+t.logOffset() <= 0:
		return fmt.Errorf(`log-nse cannot take the logarithm of the measurement %g; use metric="nse"`, lowest)
	case t.Metric == "kge" && mean(t.Measured) == 0:
		return errors.New(`kge divides by the mean measurement, which is 0; use metric="nse"`)
	case t.Metric == "r-factor" && lowest == 0 && highest == 0:
		return errors.New(`r-factor divides by the measurements, which are all 0; use metric="rmse"`)
	case t.divisor() == 0 || math.IsInf(t.divisor(), 0) || math.IsNaN(t.divisor()):
		return fmt.Errorf("the measurements are too large or too small to square for %s; change their unit", t.Metric)
	}
	return nil
}

// Objective joins the experiments' values by their weights and the norm. The
// result may overflow to +Inf.
func Objective(p *problem.Problem, values []float64) float64 {
	var total float64
	for i, v := range values {
		term := math.Abs(p.Experiments[i].Weight * v)
		switch {
		case p.Calibrator:
			total += float64(term * term)
		case p.Norm == "maximum":
			total = max(total, term)
		case p.Norm == "taxicab":
			total += term
		case p.Norm == "p":
			total += power(term, p.P)
		default:
			total += float64(term * term)
		}
	}
	switch {
	case p.Calibrator:
		return math.Sqrt(total / float64(len(values)))
	case p.Norm == "maximum", p.Norm == "taxicab":
		return total
	case p.Norm == "p":
		return power(total, 1/p.P)
	}
	return math.Sqrt(total)
}

// Residuals gives the vector whose sum of squares is the objective (for sse,
// nse and log-nse) or its square (for rmse and r-factor). It is meaningful
// where p.Search.Residuals is set.
//
// Standard errors take their variance from these residuals, so a common factor
// cancels. An experiment of weight 0 gives none: its rows would count as
// degrees of freedom and make the errors look smaller.
func Residuals(p *problem.Problem, targets []*Target, series [][]float64) []float64 {
	size := 0
	for _, s := range series {
		size += len(s)
	}
	residuals := make([]float64, 0, size)
	for i, t := range targets {
		weight := math.Abs(p.Experiments[i].Weight)
		if weight == 0 {
			continue
		}
		if t.Metric == "rmse" || t.Metric == "r-factor" {
			if weight *= weight; p.Calibrator {
				weight /= float64(len(targets))
			}
		}
		scale := math.Sqrt(weight / t.divisor())
		t.eachResidual(series[i], func(r float64) { residuals = append(residuals, scale*r) })
	}
	return residuals
}
