package sensitivity

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mpcotool/mpcotool/internal/method"
)

const bootstrapResamples = 1000

// bootstrap gives each measure with its 95% percentile interval, for independent groups.
func (d design) bootstrap(observed []observation, rng *rand.Rand) []method.Measure {
	replicas := make([][]float64, len(d.measures))
	resample := make([]observation, len(observed))
	for range bootstrapResamples {
		for i := range resample {
			resample[i] = observed[rng.IntN(len(observed))]
		}
		for k, value := range d.estimate(resample) {
			replicas[k] = append(replicas[k], value)
		}
	}
	measures := make([]method.Measure, len(d.measures))
	for k, value := range d.estimate(observed) {
		slices.Sort(replicas[k])
		measures[k] = method.Measure{
			Name: d.measures[k], Value: value,
			Low:  min(value, stat.Quantile(0.025, stat.Empirical, replicas[k], nil)),
			High: max(value, stat.Quantile(0.975, stat.Empirical, replicas[k], nil)),
		}
	}
	return measures
}

// jackknife gives each measure with its 95% interval, from leaving out one replicate
// at a time. The points of a quasi-random sequence are spread too evenly for a
// bootstrap, which would overstate the error; only whole sequences are independent.
func (d design) jackknife(replicates [][]observation) []method.Measure {
	count := float64(len(replicates))
	partial := make([][]float64, len(d.measures))
	for left := range replicates {
		for k, value := range d.estimate(slices.Concat(slices.Concat(replicates[:left], replicates[left+1:])...)) {
			partial[k] = append(partial[k], value)
		}
	}
	student := distuv.StudentsT{Sigma: 1, Nu: count - 1}.Quantile(0.975)
	measures := make([]method.Measure, len(d.measures))
	for k, value := range d.estimate(slices.Concat(replicates...)) {
		reach := student * stat.StdDev(partial[k], nil) * (count - 1) / math.Sqrt(count)
		measures[k] = method.Measure{Name: d.measures[k], Value: value, Low: value - reach, High: value + reach}
	}
	return measures
}
