package likelihood

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Noise has the standard deviation and the lag-one autocorrelation of the
// residuals of each series.
type Noise struct{ Sigma, Rho []float64 }

// sums are all that an AR(1) likelihood needs of a series.
type sums struct {
	count float64
	// squares is over all residuals, inner over all but the two ends, and
	// products over neighbours.
	squares, inner, products float64
}

func (s *series) sums(residuals []float64) sums {
	r, last := residuals[s.from:s.to], s.to-s.from-1
	return sums{float64(len(r)), floats.Dot(r, r) + s.floor, floats.Dot(r[1:last], r[1:last]) + s.floor, floats.Dot(r[1:], r[:last])}
}

// whitened is the sum of squares once an autocorrelation is taken out.
func (s sums) whitened(rho float64) float64 {
	return max((s.squares-2*rho*s.products+rho*rho*s.inner)/(1-rho*rho), leastSquares)
}

// cost is minus the log-likelihood for one autocorrelation.
func (s sums) cost(rho float64, statedSigma bool) float64 {
	determinant := (s.count - 1) / 2 * math.Log(1-rho*rho)
	if statedSigma {
		return determinant + s.whitened(rho)/2
	}
	return determinant + s.count/2*math.Log(s.whitened(rho))
}

// The autocorrelation is integrated on a grid from 0 to 0.999 that is even in the
// logarithm of 1 - rho, and fine enough for a series of 10,000.
const (
	gridPoints = 400
	gridStep   = 10.0 / gridPoints
)

// grid gives the autocorrelations with their costs, each of which includes the
// width of its cell.
func (s sums) grid(statedSigma bool) (rhos, costs []float64) {
	rhos, costs = make([]float64, gridPoints), make([]float64, gridPoints)
	for i := range rhos {
		exponent := (float64(i) + 0.5) * gridStep
		rhos[i] = 1 - math.Exp2(-exponent)
		costs[i] = s.cost(rhos[i], statedSigma) + exponent*math.Ln2
	}
	return rhos, costs
}

func (s sums) integratedCost(statedSigma bool) float64 {
	_, costs := s.grid(statedSigma)
	floats.Scale(-1, costs)
	return -LogSumExp(costs)
}

// Exp is math.Exp, by code that is the same on every model of processor.
func Exp(x float64) float64 { return math.Exp2(x * math.Log2E) }

// LogSumExp is the logarithm of the sum of the exponentials.
func LogSumExp(values []float64) float64 {
	const negligible = -40 // its exponential is below the rounding of 1
	top := floats.Max(values)
	if math.IsInf(top, 0) {
		return top
	}
	var sum float64
	for _, v := range values {
		if v-top > negligible {
			sum += Exp(v - top)
		}
	}
	return top + math.Log(sum)
}

const (
	// significance is the number of standard errors by which the lag-one correlation
	// must exceed 0. Independent errors pass it once in 200 series.
	significance = 2.6
	// leastVariance is the share of the stated variance below which residuals are not
	// the errors of measurement, as with synthetic data, and say nothing about them.
	leastVariance = 0.25
)

// Decide sets, from the residuals of a good fit, which series have errors that
// follow each other. It reports whether that changed the model.
func (m *Model) Decide(residuals []float64) (changed bool) {
	members := make([]int, m.groups)
	for _, s := range m.series {
		if s.group != stated {
			members[s.group]++
		}
	}
	for i := range m.series {
		s := &m.series[i]
		if m.independent || s.to-s.from < shortSeries || s.group != stated && members[s.group] > 1 {
			continue
		}
		total := s.sums(residuals)
		correlated := total.products > significance*total.squares/math.Sqrt(total.count) &&
			(s.group != stated || total.squares > leastVariance*total.count)
		changed, s.correlated = changed || correlated != s.correlated, correlated
	}
	return changed
}

// Estimate gives the noise that explains the residuals, of which a fit has used
// up the given degrees of freedom.
func (m *Model) Estimate(residuals []float64, used float64) Noise {
	const leastFree = 0.2 // the share of the measurements that always counts as free
	noise := Noise{make([]float64, len(m.series)), make([]float64, len(m.series))}
	squares, counts := make([]float64, m.groups), make([]float64, m.groups)
	for i, s := range m.series {
		r := residuals[s.from:s.to]
		total := floats.Dot(r, r) + s.floor
		if s.correlated {
			all := s.sums(residuals)
			rhos, costs := all.grid(s.group == stated)
			noise.Rho[i] = rhos[floats.MinIdx(costs)]
			total = all.whitened(noise.Rho[i])
		}
		if s.group != stated {
			squares[s.group] += total
			counts[s.group] += float64(len(r))
		}
	}
	free := max(1-used/float64(len(residuals)), leastFree)
	for i, s := range m.series {
		if noise.Sigma[i] = 1; s.group != stated {
			noise.Sigma[i] = math.Sqrt(max(squares[s.group], math.Sqrt(leastSquares)) / (free * counts[s.group]))
		}
	}
	return noise
}

// Whiten turns residuals, in place, into ones that are independent and of
// standard deviation 1 under the noise. It returns its argument.
func (m *Model) Whiten(residuals []float64, noise Noise) []float64 {
	for k, s := range m.series {
		r := residuals[s.from:s.to]
		if rho := noise.Rho[k]; rho != 0 {
			innovation := math.Sqrt(1 - rho*rho)
			for i := len(r) - 1; i > 0; i-- {
				r[i] = (r[i] - rho*r[i-1]) / innovation
			}
		}
		floats.Scale(1/noise.Sigma[k], r)
	}
	return residuals
}

// Report tells the user how the errors were taken, and warns where the residuals of
// the best fit contradict a stated standard deviation.
func (m *Model) Report(r *method.Run, residuals []float64, noise Noise) {
	for k, s := range m.series {
		name := "the residuals"
		if s.name != "" {
			name += " of " + s.name
		}
		if s.correlated {
			r.Note(fmt.Sprintf(`Since %s follow each other, the errors are taken as AR(1), with a correlation of %.2f; errors="independent" turns that off.`,
				name, noise.Rho[k]))
		}
		count, part := float64(s.to-s.from), residuals[s.from:s.to]
		switch squares := floats.Dot(part, part); {
		case squares < s.floor && (count >= shortSeries || len(m.series) == 1):
			r.Warn("The sample has next to no spread, since %s are 0 and leave no errors to estimate; state the errors in a sigma_column.", name)
		case s.group == stated && squares > 2*count+5*math.Sqrt(2*count): // twice the variance, and five deviations of chi-square
			r.Warn("The sample is too narrow if sigma_column is wrong or the model cannot fit: %s are %.3g times as large as it states.",
				name, math.Sqrt(squares/count))
		}
	}
}
