// Package metric compares simulated series with measured ones, and joins the
// values of several outputs into one objective. It does no I/O.
package metric

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// Products are wrapped in float64() throughout, which forbids fused
// multiply-adds, so that every processor gives the same bits.

// Observations are the measurements that one output is scored against. The
// slices have one entry for each scored value.
type Observations struct {
	Source   string // the file that they came from
	Metric   string
	Measured []float64
	// Sigma is nil without standard deviations. +Inf marks a value that is read and
	// reported, but has no weight.
	Sigma []float64

	// The rest serves only to show them.
	X             []float64
	XIsDate       bool   // X is in seconds since 1970, UTC
	XLabel, Label string // "" if the columns have no names
}

// Efficiency reports whether a metric is best at 1, and minimised as 1 - value.
func Efficiency(metric string) bool {
	return metric == "nse" || metric == "log-nse" || metric == "kge"
}

// Value gives the metric of a simulated series, as it is minimised.
func (o *Observations) Value(series []float64) (float64, error) {
	if len(series) != len(o.Measured) {
		return 0, fmt.Errorf("the series has %s and %s scores %d", phrase.Count(len(series), "value"), o.Source, len(o.Measured))
	}
	var v float64
	if o.Metric == "kge" {
		v = o.klingGupta(series)
	} else {
		if o.Metric == "log-nse" {
			if lowest := slices.Min(series); lowest+o.logOffset() <= 0 {
				return 0, fmt.Errorf("log-nse cannot take the logarithm of the simulated value %g", lowest)
			}
		}
		v = o.misfit(series)
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s is not finite for simulated values from %g to %g", o.Metric, slices.Min(series), slices.Max(series))
	}
	return v, nil
}

func (o *Observations) misfit(series []float64) float64 {
	var squares, sum, largest float64
	o.eachResidual(series, func(r float64) {
		squares += float64(r * r)
		sum += math.Abs(r)
		largest = max(largest, math.Abs(r))
	})
	switch o.Metric {
	case "mae":
		return sum / float64(len(series))
	case "max":
		return largest
	case "rmse", "r-factor":
		return math.Sqrt(squares / o.divisor())
	}
	return squares / o.divisor()
}

func (o *Observations) eachResidual(series []float64, use func(float64)) {
	var offset float64
	if o.Metric == "log-nse" {
		offset = o.logOffset()
	}
	for i, m := range o.Measured {
		switch {
		case o.Metric == "log-nse":
			use(logarithm(series[i]+offset) - logarithm(m+offset))
		case o.Metric == "nse" || o.Sigma == nil:
			use(series[i] - m)
		case !math.IsInf(o.Sigma[i], 1):
			use((series[i] - m) / o.Sigma[i])
		}
	}
}

// divisor is what the metric divides the sum of squared residuals by.
func (o *Observations) divisor() float64 {
	switch o.Metric {
	case "rmse":
		return float64(len(o.Measured))
	case "r-factor":
		var sum float64
		for i, m := range o.Measured {
			if o.Sigma != nil {
				m /= o.Sigma[i]
			}
			sum += float64(m * m)
		}
		return sum
	case "nse":
		return comoment(o.Measured, o.Measured)
	case "log-nse":
		logs, offset := make([]float64, len(o.Measured)), o.logOffset()
		for i, m := range o.Measured {
			logs[i] = logarithm(m + offset)
		}
		return comoment(logs, logs)
	}
	return 1
}

func (o *Observations) logOffset() float64 { return mean(o.Measured) / 100 }

// klingGupta gives 1 - KGE (Gupta, Kling, Yilmaz and Martinez, 2009). A flat
// series has no correlation; it counts as 0, so that the run still ranks.
func (o *Observations) klingGupta(series []float64) float64 {
	simulated, measured := math.Sqrt(comoment(series, series)), math.Sqrt(comoment(o.Measured, o.Measured))
	var correlation float64
	if slices.Min(series) < slices.Max(series) {
		correlation = comoment(series, o.Measured) / simulated / measured
	}
	r, spread, bias := correlation-1, simulated/measured-1, mean(series)/mean(o.Measured)-1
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

// Check refuses measurements for which the metric is undefined.
func (o *Observations) Check() error {
	lowest, highest := slices.Min(o.Measured), slices.Max(o.Measured)
	switch {
	case !slices.Contains([]string{"sse", "rmse", "mae", "max", "r-factor"}, o.Metric) && !Efficiency(o.Metric):
		return fmt.Errorf("unknown metric %q", o.Metric)
	case Efficiency(o.Metric) && lowest == highest:
		return fmt.Errorf(`%s needs measurements that vary, and all are %g; use metric="rmse"`, o.Metric, lowest)
	case o.Metric == "log-nse" && lowest+o.logOffset() <= 0:
		return fmt.Errorf(`log-nse cannot take the logarithm of the measurement %g; use metric="nse"`, lowest)
	case o.Metric == "kge" && mean(o.Measured) == 0:
		return errors.New(`kge divides by the mean measurement, which is 0; use metric="nse"`)
	case o.Metric == "r-factor" && lowest == 0 && highest == 0:
		return errors.New(`r-factor divides by the measurements, which are all 0; use metric="rmse"`)
	case o.divisor() == 0 || math.IsInf(o.divisor(), 0) || math.IsNaN(o.divisor()):
		return fmt.Errorf("the measurements are too large or too small to square for %s; change their unit", o.Metric)
	}
	return nil
}

// IsRoot reports whether a metric is the root of a sum of squares.
func IsRoot(metric string) bool { return metric == "rmse" || metric == "r-factor" }

// IsSquares reports whether a metric is a sum of squares.
func IsSquares(metric string) bool { return metric == "sse" || metric == "nse" || metric == "log-nse" }

// AppendResiduals adds the residuals whose squares sum to factor times the
// metric or, if that is a root, times its square.
func (o *Observations) AppendResiduals(dst, series []float64, factor float64) []float64 {
	scale := o.ResidualScale(factor)
	o.eachResidual(series, func(r float64) { dst = append(dst, scale*r) })
	return dst
}

// ResidualScale is what AppendResiduals multiplies each residual by.
func (o *Observations) ResidualScale(factor float64) float64 { return math.Sqrt(factor / o.divisor()) }

// ResidualCount is the number of residuals that AppendResiduals adds.
func (o *Observations) ResidualCount() (count int) {
	o.eachResidual(o.Measured, func(float64) { count++ })
	return count
}

// UsesSigma reports whether each residual is divided by its standard deviation.
func (o *Observations) UsesSigma() bool { return o.Sigma != nil && !Efficiency(o.Metric) }
