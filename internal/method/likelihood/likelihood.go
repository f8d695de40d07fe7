// Package likelihood is the Gaussian model of the errors of measurement, which the
// methods that sample a posterior share.
//
// Stated standard deviations are taken as true. Any other series has a standard
// deviation of its own, which is estimated; short ones share theirs. The errors of
// a series are independent, or follow each other as an AR(1) process.
package likelihood

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/metric"
)

// A Model turns the outputs of a run into residuals, and those into a likelihood.
type Model struct {
	series []series
	// groups is the number of standard deviations that are estimated.
	groups      int
	independent bool
	// size is that of the first bare residuals, as a power of two. All are divided by
	// it, so that their unit changes nothing.
	size float64
}

// A series is a stretch of the residuals.
type series struct {
	name  string
	index int // in Settings.Series
	// observed is nil if the evaluator gives bare residuals.
	observed *metric.Observations
	// from and to bound it among the residuals, and offset is its start among the
	// simulated values. For bare residuals, to is 0 until the first are seen.
	from, to, offset int
	// group numbers its estimated standard deviation, or is stated.
	group int
	// weight multiplies the residuals of a series that shares its group.
	weight float64
	// logOffset is added before taking logarithms, as log-nse does; 0 for other metrics.
	logOffset  float64
	correlated bool
	// floor is added to the sum of squares, where the standard deviation is estimated.
	floor float64
}

// resolution is the share of the measurements' size below which residuals are
// rounding. As a floor on their errors, it leaves exact data with a proper posterior.
const resolution = 1e-10

// stated is the group of a series whose standard deviations are given.
const stated = -1

// shortSeries is the length below which a series says too little about its own
// standard deviation or autocorrelation.
const shortSeries = 15

// New gives the model for a problem, or nil if its objective is a bare number.
func New(s *method.Settings) (*Model, error) {
	m := &Model{independent: s.Errors == method.IndependentErrors}
	var offset, count int
	var bare string
	shared := stated
	for i, output := range s.Series {
		fitted := !output.Validation && output.Weight != 0
		o := output.Observed
		if o == nil {
			if fitted {
				bare = output.Name
			}
			continue
		}
		length := len(o.Measured)
		if offset += length; !fitted {
			continue
		}
		next := series{name: output.Name, index: i, observed: o, from: count, to: count + length, offset: offset - length, weight: 1}
		if o.Metric == "log-nse" {
			next.logOffset = floats.Sum(o.Measured) / float64(length) / 100
		}
		switch {
		case o.Sigma != nil && next.logOffset == 0:
			next.group = stated
		case length >= max(shortSeries, 2*len(s.Variables)):
			next.group = m.newGroup()
		default:
			if shared == stated {
				shared = m.newGroup()
			}
			if next.group, next.weight = shared, math.Abs(output.Weight); !metric.IsRoot(o.Metric) {
				next.weight = math.Sqrt(next.weight)
			}
		}
		for i := 0; i < length && next.group != stated; i++ {
			least := resolution * next.scaled(o.Measured[i]) / next.unit(i)
			next.floor += least * least
		}
		m.series, count = append(m.series, next), next.to
	}
	switch {
	case len(m.series) > 0 && bare != "":
		return nil, fmt.Errorf("experiment %s has a metric and experiment %s has none, so they make no likelihood; "+
			"give a metric to all, or weight=\"0\" to the latter", m.series[0].name, bare)
	case len(m.series) > 0:
		return m, nil
	case s.Residuals:
		m.series = []series{{to: s.Measurements(), group: m.newGroup(), weight: 1, floor: resolution * resolution}}
		return m, nil
	}
	return nil, nil
}

func (m *Model) newGroup() int {
	m.groups++
	return m.groups - 1
}

func (m *Model) bare() bool { return m.series[0].observed == nil }

// Want says which vectors the model reads.
func (m *Model) Want() method.Want { return method.Want{Residuals: m.bare(), Simulated: !m.bare()} }

// Measurements is the number of residuals, or 0 if that is not known yet.
func (m *Model) Measurements() int { return m.series[len(m.series)-1].to }

// Estimated is the number of residuals whose standard deviation is estimated.
func (m *Model) Estimated() (count int) {
	for _, s := range m.series {
		if s.group != stated {
			count += s.to - s.from
		}
	}
	return count
}

// Outputs gives the vector of a trial that the model reads, or nil if it has none
// that can be used.
func (m *Model) Outputs(t method.Trial) []float64 {
	last := &m.series[len(m.series)-1]
	if !m.bare() {
		if len(t.Simulated) < last.offset+last.to-last.from {
			return nil
		}
		return t.Simulated
	}
	if last.to == 0 {
		last.to = len(t.Residuals)
	}
	if len(t.Residuals) != last.to || last.to == 0 || floats.HasNaN(t.Residuals) {
		return nil
	}
	if m.size == 0 {
		m.size = method.PowerOfTwoNear(floats.Norm(t.Residuals, math.Inf(1)))
	}
	return t.Residuals
}

// Residuals gives simulated minus measured, divided by any stated standard deviation.
func (m *Model) Residuals(outputs []float64) []float64 {
	residuals := make([]float64, m.Measurements())
	if m.bare() {
		return floats.ScaleTo(residuals, 1/m.size, outputs)
	}
	for _, s := range m.series {
		for i, measured := range s.observed.Measured {
			residuals[s.from+i] = (s.scaled(outputs[s.offset+i]) - s.scaled(measured)) / s.unit(i)
		}
	}
	return residuals
}

// scaled puts a value on the scale on which its errors are Gaussian.
func (s *series) scaled(value float64) float64 {
	if s.logOffset != 0 {
		return math.Log2(value+s.logOffset) * math.Ln2
	}
	return value
}

func (s *series) unscaled(value float64) float64 {
	if s.logOffset != 0 {
		return math.Exp2(value/math.Ln2) - s.logOffset
	}
	return value
}

// unit is the difference of scaled values that makes a residual of 1.
func (s *series) unit(i int) float64 {
	if s.group == stated {
		return s.observed.Sigma[i]
	}
	return 1 / s.weight
}

// Cost is minus the logarithm of the likelihood, up to a constant. Each unknown
// standard deviation is integrated out under the prior 1/sigma, and each
// autocorrelation under a uniform prior.
func (m *Model) Cost(residuals []float64) (cost float64) {
	squares, counts := make([]float64, m.groups), make([]float64, m.groups)
	for _, s := range m.series {
		r := residuals[s.from:s.to]
		switch {
		case s.correlated:
			cost += s.sums(residuals).integratedCost(s.group == stated)
		case s.group == stated:
			cost += floats.Dot(r, r) / 2
		default:
			squares[s.group] += floats.Dot(r, r) + s.floor
			counts[s.group] += float64(len(r))
		}
	}
	for g, count := range counts {
		cost += count / 2 * math.Log(max(squares[g], leastSquares))
	}
	return cost
}

// leastSquares keeps the logarithm finite where all measurements and residuals are 0.
const leastSquares = 1e-300
