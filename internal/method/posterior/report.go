package posterior

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/likelihood"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A pool is the draws of the last rounds, which make the answer.
type pool struct {
	cloud
	first     int // round
	effective float64
	// logCeiling is where the weights were cut off, and cut the share of their sum
	// that was above it.
	logCeiling, cut float64
	failed          int
}

const (
	// leastPooled is the share of all draws that the pool must have, so that it cannot
	// be a few rounds that happened to miss the heavy points.
	leastPooled = 0.4
	// A sample is trusted with leastEffective draws, which put the outer quantiles within
	// about 0.15 standard deviations, if no more than mostCut of its weight was cut off.
	leastEffective = 200
	mostCut        = 0.05
)

// pool leaves out as many early rounds as gives the most effective draws.
func (s *sampler) pool() (best pool) {
	var points [][]float64
	var logWeights []float64
	total, failed := 0, 0
	for _, r := range s.rounds {
		total += len(r.draws)
	}
	for first, r := range slices.Backward(s.rounds) {
		for _, d := range r.draws {
			if math.IsInf(d.cost, 1) {
				failed++
			} else {
				points, logWeights = append(points, d.u), append(logWeights, d.logWeight)
			}
		}
		if len(points) == 0 || float64(len(points)+failed) < leastPooled*float64(total) {
			continue
		}
		p := pool{cloud: cloud{points, exponentials(logWeights, 1)}, first: first, failed: failed}
		// Ionides ("Truncated importance sampling", 2008) cuts at the root of the count times the mean.
		sum := floats.Sum(p.weights)
		ceiling := sum / math.Sqrt(float64(len(points)))
		for i, w := range p.weights {
			p.weights[i] = min(w, ceiling)
		}
		p.logCeiling, p.cut = math.Log(ceiling)+floats.Max(logWeights), 1-floats.Sum(p.weights)/sum
		// The weight that was cut off counts as that of a single draw.
		if p.effective = 1 / (1/effective(p.weights) + p.cut*p.cut); p.effective > best.effective {
			best = p
		}
	}
	return best
}

// report publishes the sample, and says how far to trust it.
func (s *sampler) report() {
	p := s.pool()
	if len(p.points) == 0 {
		if s.best.ok() {
			s.Warn("There is no sample, since the search ended while it was still looking for the modes.")
		}
		return
	}
	sample := method.NewSample(s.resample(p))
	sample.EffectiveDraws = p.effective
	sample.Converged = p.effective >= leastEffective && p.cut <= mostCut
	if s.model != nil {
		noise := s.model.Estimate(s.best.residuals, float64(s.Space.Dim()))
		s.model.Report(s.Run, s.best.residuals, noise)
		outputs, weights := s.reservoir.sample(p)
		sample.Bands = s.model.Bands(outputs, weights, noise)
	}
	s.Outcome.Sample = sample
	const advice = "Give a larger budget, narrow the ranges, or use a log scale for variables that span decades. " +
		"A simulator whose output is noisy has the same effect."
	switch {
	case p.effective < leastEffective:
		s.Warn("The posterior has not converged, so do not trust its quantiles: it has %.0f effective draws, and needs at least %d. %s",
			math.Floor(p.effective), leastEffective, advice)
	case p.cut > mostCut:
		s.Warn("The posterior has not converged, so do not trust its quantiles: a few draws hold %.0f%% of its weight. %s", 100*p.cut, advice)
	case p.effective < s.wanted:
		s.Warn("The posterior has %.0f effective draws, and not the %.0f that it was to collect.", math.Floor(p.effective), s.wanted)
	}
	if agreeing := s.agreeing(); agreeing < enoughAgreeing {
		s.Warn("The posterior may have other modes: only %d of %s came to those that were sampled. A larger budget makes more starts.",
			agreeing, phrase.Count(s.starts, "start"))
	}
	const manyFailures = 0.05
	if share := float64(p.failed) / float64(p.failed+len(p.points)); share > manyFailures {
		s.Warn("The runs of %.0f%% of the draws failed. The posterior takes such points as impossible.", 100*share)
	}
	s.ReportBounds()
}

// The sample has twice as many rows as effective draws, within these limits.
const leastRows, mostRows = 2000, 20_000

// resample turns weighted draws into equal ones, systematically, in random order.
func (s *sampler) resample(p pool) [][]float64 {
	rng := s.Generator(resampleStream)
	count := min(max(2*int(p.effective), leastRows), mostRows)
	sums := floats.CumSum(make([]float64, len(p.weights)), p.weights)
	rows, offset := make([][]float64, count), rng.Float64()
	for k := range rows {
		i, _ := slices.BinarySearch(sums, (float64(k)+offset)/float64(count)*sums[len(sums)-1])
		rows[k] = s.Space.Point(p.points[min(i, len(sums)-1)])
	}
	rng.Shuffle(count, func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return rows
}

// A reservoir keeps the outputs of a weighted sample of the draws, in bounded memory
// (Duffield, Lund and Thorup, "Priority sampling for estimation of arbitrary subset
// sums", 2007).
type reservoir struct {
	rng *rand.Rand
	// kept is in falling order of priority.
	kept []keptOutputs
	full bool
}

type keptOutputs struct {
	round                  int
	logWeight, logPriority float64
	outputs                []float64
}

// The reservoir keeps mostKept draws, or as few as leastKept to stay within mostValues.
const (
	mostKept   = 1000
	leastKept  = 100
	mostValues = 10_000_000
)

func (r *reservoir) offer(round int, logWeight float64, outputs []float64) {
	offered := keptOutputs{round, logWeight, logWeight - math.Log(1-r.rng.Float64()), outputs}
	place, _ := slices.BinarySearchFunc(r.kept, offered, func(a, b keptOutputs) int { return cmp.Compare(b.logPriority, a.logPriority) })
	r.kept = slices.Insert(r.kept, place, offered)
	if room := min(max(mostValues/len(outputs), leastKept), mostKept); len(r.kept) > room {
		r.kept, r.full = slices.Delete(r.kept, room, len(r.kept)), true
	}
}

// sample gives the kept outputs of a pool, with their weights.
func (r *reservoir) sample(p pool) (outputs [][]float64, weights []float64) {
	kept, threshold := r.kept, math.Inf(-1)
	if r.full {
		kept, threshold = kept[:len(kept)-1], kept[len(kept)-1].logPriority
	}
	for _, k := range kept {
		if k.round >= p.first {
			outputs = append(outputs, k.outputs)
			weights = append(weights, likelihood.Exp(min(max(k.logWeight, threshold)-p.logCeiling, 0)))
		}
	}
	return outputs, weights
}
