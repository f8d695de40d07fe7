package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Bands gives the spread of each series over the outputs of some draws. The
// weights may be nil. There are no bands for bare residuals.
func (m *Model) Bands(outputs [][]float64, weights []float64, noise Noise) (bands []method.Band) {
	if m.bare() || len(outputs) == 0 {
		return nil
	}
	reach := distuv.UnitNormal.Quantile(method.HighQuantile)
	values := make([]float64, len(outputs))
	for k, s := range m.series {
		b := method.Band{Name: s.name, Series: s.index, Autocorrelation: noise.Rho[k]}
		if s.group != stated {
			b.Sigma = noise.Sigma[k] * s.unit(0)
		}
		inside := 0
		for i, measured := range s.observed.Measured {
			for j, o := range outputs {
				values[j] = o[s.offset+i]
			}
			sorted := slices.Clone(weights)
			stat.SortWeighted(values, sorted)
			low, median, high := method.Quantiles(values, sorted)
			b.Low, b.Median, b.High = append(b.Low, low), append(b.Median, median), append(b.High, high)
			// The two spreads add in squares, on each side of the median.
			middle, scatter := s.scaled(median), reach*noise.Sigma[k]*s.unit(i)
			low = s.unscaled(middle - math.Hypot(middle-s.scaled(low), scatter))
			high = s.unscaled(middle + math.Hypot(s.scaled(high)-middle, scatter))
			b.PredictiveLow, b.PredictiveHigh = append(b.PredictiveLow, low), append(b.PredictiveHigh, high)
			if low <= measured && measured <= high {
				inside++
			}
		}
		b.Inside = float64(inside) / float64(len(s.observed.Measured))
		bands = append(bands, b)
	}
	return bands
}
