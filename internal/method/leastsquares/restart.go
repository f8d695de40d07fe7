package leastsquares

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A sampler draws the points from which descents start.
type sampler struct {
	drawing *method.Start
	// candidates are the best points that no descent has taken, best first.
	candidates []candidate
	drawn      int // since the last descent was launched
	failed     int // in a row
}

type candidate struct {
	*point
	near bool // it shares values with the best minimum
}

const (
	// samplerStream is a random stream that no descent has.
	samplerStream = math.MaxInt32
	// mostFailedSamples bounds the tries at a point that can be simulated.
	mostFailedSamples = 200
	// A start is the best of samplesPerAxis points for each variable, up to mostSamples.
	samplesPerAxis, mostSamples = 2, 40
	// patience is the number of descents that may end elsewhere since the best minimum
	// was found. It is doubled while the residuals show a pattern.
	patience = 10
	// startsPerMinimum is then also how many descents each distinct minimum calls for.
	startsPerMinimum = 3
	// Descents into one minimum end within noisyEnds times the noise of each other.
	noisyEnds = 10
)

// places is the number of descents that advance together.
func (f *fit) places() int { return f.together(f.Settings, f.Space.Dim(), f.count) }

// wantsStart reports whether another descent should begin when there is room.
func (f *fit) wantsStart() bool {
	switch started := f.log.Searches + len(f.descents); {
	case f.best.scouted:
		return true
	case f.failed >= mostFailedSamples || f.bestSum() == 0:
		return false
	case !f.Restart:
		return started < f.Starts || f.log.Searches == 0 && started < f.places()
	}
	return !f.agreed() || len(f.candidates) > 0 && f.candidates[0].sum < f.bestSum()
}

// agreed reports whether the best minimum is to be believed.
func (f *fit) agreed() bool {
	if f.best.point == nil {
		return false
	}
	if f.log.Patience = patience; isWhite(f.best.Residuals) {
		return f.log.Enough()
	}
	// A wrong minimum with a wide basin is found again and again. It is suspect if its
	// sum recurs at different points, or a quarter of its values press on their bounds:
	// a term that does not fit is then as small as it can be.
	f.log.Patience *= 2
	wanted := startsPerMinimum * f.log.Distinct()
	pressed := 0
	for _, a := range f.Space.Axes {
		if x := f.best.X[a.Index]; x == a.Lowest || x == a.Highest {
			pressed++
		}
	}
	if f.coinciding() < startsPerMinimum || 4*pressed >= f.Space.Dim() {
		wanted = max(wanted, patience)
	}
	return f.log.Enough() && f.log.Fruitless+f.log.Best().Starts >= min(wanted, f.log.Patience)
}

// coinciding counts the last descents that ended at about the best minimum's values.
func (f *fit) coinciding() (count int) {
	const nearby = 0.1 // of each range
	best := f.Space.Unit(f.best.X)
	for _, end := range f.ends {
		if floats.Distance(end, best, math.Inf(1)) < nearby || f.best.noisy() && f.best.covers(f.Space, f.Space.Point(end)) {
			count++
		}
	}
	return count
}

// superfluous reports whether the search may end without this descent.
func (f *fit) superfluous(d *descent) bool {
	switch {
	case f.best.point == nil || d.finishing || d.record != nil && d.record.sum <= f.best.sum:
		return false
	case f.Restart:
		return !f.wantsStart()
	}
	return d.Number >= max(f.Starts, 1)
}

// samplesBeside gives the number of points to draw in a round in which the descents
// ask for some.
func (f *fit) samplesBeside(asked int) int {
	switch {
	case !f.wantsStart():
		return 0
	case f.Width <= f.Starts:
		return max(f.places()-len(f.descents), 0)
	}
	return roundUp(max(asked, 1), f.RoundSize()) - asked
}

// launch begins a descent, if there is room and a point to begin from.
func (f *fit) launch() bool {
	if len(f.descents) >= f.places() || !f.wantsStart() {
		return false
	}
	d := &descent{fit: f, scouting: f.Restart}
	var start candidate
	wanted := min(samplesPerAxis*f.Space.Dim(), mostSamples)
	switch {
	case f.launched == 0: // from the initial values
	case f.best.scouted && !slices.ContainsFunc(f.descents, func(d *descent) bool { return d.finishing }) && (f.log.Best().Starts > 1 || f.log.Fruitless >= patience || f.failed >= mostFailedSamples || f.agreed()):
		d.scouting, d.finishing = false, true
	case len(f.candidates) == 0 || f.best.point != nil && f.drawn < wanted && f.Width < wanted:
		return false
	default:
		start, f.candidates, f.drawn = f.candidates[0], f.candidates[1:], 0
	}
	d.Start = f.NewStart(f.launched, func(*method.Start) {
		if d.finishing {
			f.resume(d)
			f.best.scouted = f.best.scouted && d.Halted
		} else {
			f.descend(d, start.point, start.near)
		}
	})
	d.Want.Residuals = true
	f.descents, f.launched = append(f.descents, d), f.launched+1
	return true
}

// sample draws points for as long as it is asked to, and keeps the best of them.
func (f *fit) sample(s *method.Start) {
	s.Want.Residuals = true
	for !s.Halted {
		// Where minima differ, a wrong one often has most values right.
		near := f.log.Distinct() > 1 && f.best.point != nil && f.launched%3 > 0
		var batch [][]float64
		for range s.Share {
			x := f.Space.Random(s.Rand)
			if x == nil {
				f.failed = mostFailedSamples
				return
			}
			if near {
				x = f.mix(s, x)
			}
			batch = append(batch, x)
		}
		f.failed, f.drawn = f.failed+len(batch), f.drawn+len(batch)
		s.TryEach(batch, func(_ int, t method.Trial) {
			if p := f.pointOf(t); p != nil {
				rank, _ := slices.BinarySearchFunc(f.candidates, p.sum, func(c candidate, sum float64) int { return cmp.Compare(c.sum, sum) })
				f.candidates, f.failed = slices.Insert(f.candidates, rank, candidate{p, near}), 0
				f.candidates = slices.Delete(f.candidates, min(len(f.candidates), f.places()), len(f.candidates))
			}
		})
	}
}

// mix gives the best minimum with a third of its values from a random point.
func (f *fit) mix(s *method.Start, random []float64) []float64 {
	x, n := slices.Clone(f.best.X), f.Space.Dim()
	for _, i := range s.Rand.Perm(n)[:(n+2)/3] {
		index := f.Space.Axes[i].Index
		x[index] = random[index]
	}
	if !f.Admits(x) {
		return random
	}
	return x
}

// sameSum is the difference below which the data cannot tell two minima apart: the
// depth of the joint confidence region. That holds for residuals that are noise, and
// is taken as at most a small share of the sum.
func (d *descent) sameSum() float64 {
	share := 0.01
	if isWhite(d.here.Residuals) {
		share = 0.05
	}
	return max(min(float64(d.Space.Dim())*d.chiSquare(), share*d.here.sum), noisyEnds*d.sumNoise(), 2*d.tolerance())
}

// enter logs the end of a descent.
func (f *fit) enter(d *descent) {
	// The log takes objectives within four times their noise as equal.
	noise, end := 0.0, d.here
	if end.sum > 0 {
		noise = end.Objective * d.sameSum() / end.sum / 4
	}
	if math.Abs(end.Objective-end.sum) > 1e-6*end.sum {
		noise /= 2 // the objective is the root of the sum
	}
	f.ends = append(f.ends[max(len(f.ends)-2*patience, 0):], f.Space.Unit(end.X))
	f.log.Enter(method.Trial{X: end.X, Objective: end.Objective}, noise)
}
