package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// An ending says why a descent stopped, and how the next may go on.
type ending struct {
	reason reason
	held   []int   // axes that should no longer move
	spread float64 // at which the model still did well
	noise  float64
}

type reason int

const (
	converged reason = iota
	tooCoarse        // the held axes cannot move by so little
	jumpy            // the objective jumps along the held axes
	noisy
	kinked // or rough in some other way that the model cannot follow
)

// A history sums up the model's errors, in stretches of a few trials for each axis.
type history struct {
	stretches []stretch
	// since is the first stretch after the objective was last found to be smooth.
	since int
	// promised is the gain that the model last foresaw.
	promised float64
	// Of the stretch under way:
	errors     []float64
	logSpreads float64
	ties       int
}

type stretch struct {
	spread, error, objective float64
	// level is set if most trials had exactly the best objective.
	level bool
	// conical is set if the square was clearly the better model.
	conical bool
}

const (
	leastStretch = 6
	// patience is the number of stretches over which a gain is judged.
	patience = 12
	// An objective creeps if it takes creepStretches to halve.
	creepStretches = 25
	// crawlGain is a share of the search's size.
	crawlGain = 1e-5
	// scaleFactor allows for the digits that a single number loses beside residuals.
	scaleFactor = 1e4
	// On a smooth objective the errors fall faster than the square of the spread, at
	// a kink as the spread does, and in noise or at a jump not at all. So they are
	// compared once the spread has fallen by shrinkage.
	shrinkage, smoothFall = 30, 100
	// Roughness below slightError of the objective is not worth treating.
	slightError = 1e-7
	// Errors below loudError times the noise are put down to it.
	loudError = 15
	// A jump along one axis stands out from the others by this factor.
	standsOut = 30
)

func (h *history) add(miss, spread float64, tie bool) {
	h.errors, h.logSpreads = append(h.errors, miss), h.logSpreads+math.Log2(spread)
	if tie {
		h.ties++
	}
}

// error is that of the last stretch.
func (h *history) error() float64 {
	if len(h.stretches) == 0 {
		return math.Inf(1)
	}
	return h.stretches[len(h.stretches)-1].error
}

func (h *history) closeStretch(objective float64) stretch {
	count := len(h.errors)
	s := stretch{math.Exp2(h.logSpreads / float64(count)), upperQuartile(h.errors), objective, 2*h.ties > count, false}
	h.stretches, h.errors, h.logSpreads, h.ties = append(h.stretches, s), nil, 0, 0
	return s
}

// mostlyConical judges the last creepStretches.
func (h *history) mostlyConical() bool {
	count := 0
	for _, s := range h.stretches[max(len(h.stretches)-creepStretches, 0):] {
		if s.conical {
			count++
		}
	}
	return 3*count >= 2*creepStretches
}

// upperQuartile sorts the values.
func upperQuartile(values []float64) float64 {
	slices.Sort(values)
	return values[3*len(values)/4]
}

// judge decides, at the end of each stretch, whether the descent is over.
func (d *descent) judge() (ending, bool) {
	h := &d.history
	if len(h.errors) < max(len(d.axes), leastStretch) {
		return ending{}, false
	}
	now := h.closeStretch(d.best.Objective)
	h.stretches[len(h.stretches)-1].conical = d.heights.conical()
	negligible := max(d.precision().Negligible(now.objective), lagPrecision*d.lag())
	d.negligible, d.lastError = negligible, now.error
	gainSince := func(stretches int) float64 {
		if stretches >= len(h.stretches) {
			return math.Inf(1)
		}
		return h.stretches[len(h.stretches)-1-stretches].objective - now.objective
	}
	switch {
	case gainSince(patience) <= max(negligible, d.crawl()):
		d.negligible = max(negligible, d.crawl())
		return d.stall(h.stretches[len(h.stretches)-1-patience], now), true
	case d.nearlyPerfect(gainSince(creepStretches)):
		d.creeping = true
		return ending{reason: converged}, true
	case d.lag() > 0 && d.lag() <= slightError*math.Abs(now.objective):
		return ending{reason: converged}, true
	case gainSince(patience) <= catchUp*d.lag():
		d.abandoned = true
		return ending{reason: converged}, true
	case now.error < loudError*d.noiseHere():
		return ending{}, false
	case now.level && d.noise == 0:
		return d.rounding(), true
	case d.noise == 0 && max(now.error, h.promised, gainSince(1)) <= negligible:
		return ending{reason: converged}, true
	}
	for _, then := range slices.Backward(h.stretches[h.since:]) {
		switch {
		case then.spread < shrinkage*now.spread:
			continue
		case now.error*smoothFall < then.error:
			return ending{}, false
		case max(now.error, gainSince(1)) <= slightError*math.Abs(now.objective):
			return ending{reason: converged}, true
		}
		end, rough := d.diagnose(then, now)
		if !rough {
			h.since = len(h.stretches)
		}
		return end, rough
	}
	return ending{}, false
}

// stall ends a descent that has gained nothing between two stretches. That shows a
// minimum only if the model fits: at a kink the steps fail on a slope too.
func (d *descent) stall(then, now stretch) ending {
	smoothError := then.error * math.Pow(now.spread/then.spread, math.Log(smoothFall)/math.Log(shrinkage))
	if d.jumped || now.error < max(smoothError, loudError*d.negligible) {
		return ending{reason: converged}
	}
	if end, rough := d.diagnose(then, now); rough && end.reason == kinked {
		return end
	}
	return ending{reason: converged}
}

// crawl is the gain, over patience stretches, at which going on would take far too
// long to matter. Among jumps a minimum cannot be placed finely anyway.
func (d *descent) crawl() float64 {
	share := crawlGain
	if d.jumped {
		share = passGain
	}
	return share * d.size()
}

// precision judges a minimum of 0 by the objective's size elsewhere. Either measure of
// that could be far too high, so it takes the lower.
func (d *descent) precision() method.Precision {
	p := method.Precision{Noise: d.noiseHere()}
	if d.Threshold == nil {
		k := d.heights.chosen
		p.Scale = scaleFactor * min(math.Abs(d.typical), d.heights.objective(mat.Norm(d.curvature[k], 2), k))
	}
	return p
}

// nearlyPerfect reports whether the objective is the root of a sum of errors that has
// all but vanished, and that now creeps along a valley. Following that to its end can
// take a hundred times the runs.
func (d *descent) nearlyPerfect(gain float64) bool {
	const fall, leastGain = 1e-3, 0.05
	f := d.best.Objective
	return d.Budget == 0 && d.Threshold == nil && d.history.mostlyConical() &&
		f >= 0 && f < fall*d.typical && gain > leastGain*f && gain < f
}
