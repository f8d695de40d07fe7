package leastsquares

import "github.com/mpcotool/mpcotool/internal/method"

const (
	// gapShare of the way to the best minimum is too small a gain to catch up with
	// it, and a scout must make scoutGapShare of that way to count as moving.
	gapShare, scoutGapShare = 0.02, 0.1
	// errorGain is the share of a chi-square that is lost in the error bars.
	errorGain = 0.1
	// With few measurements a chi-square is much of the sum. A gain of
	// 1/leastFreedom of the sum matters even then.
	leastFreedom = 100
	// noiseGain is the share of the noise that a model can still resolve.
	noiseGain = 0.3
	// roundingShare of the residuals' sensitivity lets an exact fit go on to the last digits.
	roundingShare = 1e-14
)

func (d *descent) freedom() int { return max(len(d.here.Residuals)-d.Space.Dim(), 1) }

// chiSquare is what moving by one standard error adds to the sum.
func (d *descent) chiSquare() float64 { return d.here.sum / float64(d.freedom()) }

func (d *descent) smallChiSquare() float64 { return min(d.chiSquare(), d.here.sum/leastFreedom) }

// tolerance is the gain that is not worth a run.
func (d *descent) tolerance() float64 {
	precision := method.Precision{Noise: noiseGain * d.sumNoise(), Freedom: d.freedom(), Scale: roundingShare * d.linear.sensitivity()}
	tolerance := precision.Negligible(d.here.sum)
	if gap := d.here.sum - d.fit.lowest(d); gap > 0 || d.scouting {
		return max(tolerance, gapShare*gap, errorGain*d.smallChiSquare())
	}
	return tolerance
}

// significant is the gain that shows a descent to be getting somewhere.
func (d *descent) significant() float64 {
	gain := errorGain * d.smallChiSquare()
	if d.scouting {
		gain = max(d.smallChiSquare(), scoutGapShare*(d.here.sum-d.fit.lowest(d)))
	}
	return max(gain, d.tolerance(), d.sumNoise())
}

// progress ends a descent that creeps, as along a kink or among small jumps, where the
// model never admits that there is nothing to gain.
type progress struct {
	sum float64 // after the last significant gain
	// promise is the least gain of a step since then that showed the descent converging.
	promise float64
	// runs and rounds have been fruitless since.
	runs, rounds int
}

func newProgress(d *descent) progress { return progress{sum: d.here.sum, promise: d.significant()} }

// note takes a round, and the step that did best in it, before the radius is adapted.
func (p *progress) note(d *descent, runs int, taken proposal, ratio float64) {
	clearGain := !d.scouting && taken.gain > 2*d.sumNoise()
	switch {
	case d.here.sum < p.sum-d.significant():
		*p = newProgress(d)
		d.forgiveFailures()
	case clearGain && ratio > poorRatio && taken.length < insideShare*d.radius && taken.gain < p.promise/4:
		p.promise, p.runs, p.rounds = taken.gain, 0, 0
	case !clearGain || ratio < goodRatio:
		p.runs, p.rounds = p.runs+runs, p.rounds+1
	}
}

// stalled allows the runs of about three Jacobians, and a scout those of two.
func (p *progress) stalled(d *descent) bool {
	if d.scouting {
		return p.runs > 2*d.Space.Dim()+5 && p.rounds > 2
	}
	return p.runs > 3*d.Space.Dim()+10 && p.rounds > 4
}
