package leastsquares

import (
	"math"
	"slices"
)

// A model takes for noise whatever it cannot fit. Before a descent acts on that, it
// measures the noise, by a second difference over a short distance (after Moré and
// Wild, "Estimating computational noise", 2011).
type measuredNoise struct {
	norm float64 // of one run's error; until it is measured, that at the best minimum
	// sum and radius are the descent's when it was measured.
	sum, radius float64
	// distance is that of the last test. If again is set, it was too short.
	distance float64
	again    bool
}

const (
	// Noise matters if it is more than doubtShare of a step's gain.
	doubtShare = 0.2
	// It is measured again once the sum or the radius has fallen by these factors,
	// since what seemed noise may have been curvature.
	staleSum, staleRadius = 4, 30
	// A test spans testShare of the radius, and testGrowth times more if that was too short.
	testShare, testGrowth = 1. / 300, 30
	// After failedRounds without a gain, noise is suspected whatever the model says.
	failedRounds = 4
)

func (d *descent) noiseNorm() float64 { return min(d.model.noise(), d.noise.norm) }

// sumNoise is what the simulator's noise does to the sum of squares.
func (d *descent) sumNoise() float64 { return d.effectOf(d.noiseNorm()) }

func (d *descent) effectOf(noise float64) float64 {
	return noise * (2*math.Sqrt(d.here.sum) + noise) / math.Sqrt(float64(len(d.here.Residuals)))
}

// doubtsNoise reports whether the model suspects a noise that would matter to the
// step, and that has not been measured at about this level.
func (d *descent) doubtsNoise(lead proposal) bool {
	if d.noise.radius == 0 {
		suspected := d.model.noise()
		return suspected > 0 && d.effectOf(suspected) > doubtShare*lead.gain || d.poor && d.progress.rounds > failedRounds
	}
	stale := d.here.sum < d.noise.sum/staleSum || d.radius < d.noise.radius/staleRadius
	return stale && d.sumNoise() > max(doubtShare*lead.gain, 0)
}

// noiseTest gives the two points that measure the noise, or nil if there is no need.
func (d *descent) noiseTest(lead proposal) [][]float64 {
	n := &d.noise
	switch {
	case n.again:
		n.distance, n.again = testGrowth*n.distance, false
	case d.doubtsNoise(lead):
		// The outputs must change by about their last digit, and need not by more.
		n.sum, n.radius, n.distance = d.here.sum, d.radius, testShare*d.radius
		if digit := d.model.noise() / math.Sqrt(d.linear.sensitivity()); digit > 0 {
			n.distance = min(n.distance, max(digit, leastRadius))
		}
	default:
		return nil
	}
	for ; n.distance < d.radius; n.distance *= testGrowth {
		if near, far := d.linePoints(n.distance); near != nil {
			return [][]float64{near, far}
		}
	}
	return nil
}

// takeNoise takes those points of a test that succeeded.
func (d *descent) takeNoise(from *point, line []*point) {
	if len(line) < 2 {
		return
	}
	bend, changed, live := 0.0, 0, 0
	for k, r := range from.Residuals {
		if bend += square(r - 2*line[0].Residuals[k] + line[1].Residuals[k]); line[1].Residuals[k] != r {
			changed++
		}
		if d.first.Residuals[k] != r {
			live++
		}
	}
	// The second difference has six times the variance of a run.
	d.noise.norm = math.Sqrt(bend / 6)
	// Outputs that have changed since the start, and did not now, print too few digits to show it.
	d.noise.again = 2*changed < max(live, 1)
	d.model.limitNoise(d.noise.norm)
	for _, p := range line {
		if p.sum < d.here.sum {
			d.here = p
			d.model.add(p)
		}
	}
}

// linePoints lie on a line from here, evenly spaced even after rounding. They are
// nil if no value can move so little.
func (d *descent) linePoints(distance float64) (near, far []float64) {
	for _, direction := range []float64{1, -1} {
		near, far = slices.Clone(d.here.X), slices.Clone(d.here.X)
		for i := range d.Space.Axes {
			a := &d.Space.Axes[i]
			x := d.here.X[a.Index]
			// Unequal steps keep the effects of two variables from cancelling.
			step := direction * distance * d.scales[i] * (0.5 + d.Rand.Float64())
			if beyond := d.here.z[i] + 3*step; beyond > a.Coordinate(a.Highest) || beyond < a.Coordinate(a.Lowest) {
				step = -step
			}
			near[a.Index] = a.Value(d.here.z[i] + step)
			move := a.Coordinate(near[a.Index]) - d.here.z[i]
			far[a.Index] = a.Value(d.here.z[i] + 2*move)
			if math.Abs(a.Coordinate(far[a.Index])-d.here.z[i]-2*move) > 1e-3*math.Abs(move) || move == 0 {
				near[a.Index], far[a.Index] = x, x
			}
		}
		if !slices.Equal(near, d.here.X) && d.Admits(near) && d.Admits(far) {
			return near, far
		}
	}
	return nil, nil
}
