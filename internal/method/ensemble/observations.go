package ensemble

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// limits gives the range in which output i has no residual, if it is an inequality.
func (o *Observations) limits(i int) (low, high float64, inequality bool) {
	low, high = math.Inf(-1), math.Inf(1)
	if o.AtLeast != nil {
		low = o.AtLeast[i]
	}
	if o.AtMost != nil {
		high = o.AtMost[i]
	}
	return low, high, !math.IsInf(low, -1) || !math.IsInf(high, 1)
}

// Residual is output minus target for observation i, with its inequality applied
// and without its weight.
func (o *Observations) Residual(i int, output, target float64) float64 {
	if low, high, inequality := o.limits(i); inequality {
		return output - min(max(output, low), high)
	}
	return output - target
}

// A weightedMisfit is the [misfit] of fixed weights.
type weightedMisfit struct {
	*Observations
	weights []float64 // 0 where there is a conflict
}

func (f *weightedMisfit) outputs(t method.Trial) []float64 {
	if len(t.Simulated) != len(f.weights) {
		return nil
	}
	return t.Simulated
}

func (f *weightedMisfit) weigh(m *member) (outputs, residuals []float64) {
	outputs, residuals = make([]float64, len(f.weights)), make([]float64, len(f.weights))
	for i, w := range f.weights {
		if w != 0 {
			outputs[i], residuals[i] = w*m.Outputs[i], w*f.Residual(i, m.Outputs[i], m.Targets[i])
		}
	}
	return outputs, residuals
}

func (f *weightedMisfit) actualPhi(outputs []float64) float64 {
	_, residuals := f.weigh(&member{Member: Member{Outputs: outputs, Targets: f.Measured}})
	return floats.Dot(residuals, residuals)
}

// setTargets gives each member its targets. addedBase says that the last member
// is a base that no row of supplied targets was meant for.
func (f *weightedMisfit) setTargets(members []*member, addedBase bool, rng *rand.Rand) error {
	for j, m := range members {
		switch {
		case m.Targets != nil:
		case f.Targets != nil && (m.Name != Base || !addedBase):
			if j >= len(f.Targets) {
				return fmt.Errorf("there are targets for %d members, and the ensemble has %d", len(f.Targets), len(members))
			}
			m.Targets = f.Targets[j]
		case f.Noise == nil || m.Name == Base:
			m.Targets = f.Measured
		default:
			m.Targets = make([]float64, len(f.Measured))
			for i, measured := range f.Measured {
				m.Targets[i] = measured
				if _, _, inequality := f.limits(i); !inequality && f.weights[i] != 0 {
					m.Targets[i] += f.Noise[i] * rng.NormFloat64()
				}
			}
		}
	}
	return nil
}

// dropConflicts takes the weight from the observations that the prior cannot reach.
func (f *weightedMisfit) dropConflicts(members []*member, sigma float64) (conflicts []int) {
	span := func(values []float64) (low, high float64) {
		if sigma <= 0 || len(values) < leastMembers {
			return floats.Min(values), floats.Max(values)
		}
		mean, deviation := stat.MeanStdDev(values, nil)
		return mean - sigma*deviation, mean + sigma*deviation
	}
	outputs, targets := make([]float64, len(members)), make([]float64, len(members))
	for i, w := range f.weights {
		if w == 0 {
			continue
		}
		for j, m := range members {
			outputs[j], targets[j] = m.Outputs[i], m.Targets[i]
		}
		low, high, inequality := f.limits(i)
		if !inequality {
			low, high = span(targets)
		}
		if lowest, highest := span(outputs); highest < low || lowest > high {
			f.weights[i], conflicts = 0, append(conflicts, i)
		}
	}
	return conflicts
}
