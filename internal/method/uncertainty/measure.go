package uncertainty

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/dense"
)

// A Tryer runs points, and calls take in their order for those that were evaluated.
// It reports whether the search goes on.
type Tryer func(points [][]float64, take func(i int, t method.Trial)) bool

// A survey measures slopes by differences on both sides of a fit. Its steps are
// about a standard error long, so that neither noise nor a small jump counts as a
// slope. They follow the directions in which the errors are uncorrelated, so that
// a combination that the data barely determine gets a long step of its own.
type survey struct {
	Slopes
	run   *method.Run
	try   Tryer
	z     []float64 // the coordinates of X
	room  []float64 // to the nearer bound, by axis
	sigma float64   // of the residuals
	lines []line
	noise float64 // the norm of one run's error
}

// A line is what the runs along one direction have shown.
type line struct {
	// bend is the norm of the second difference, or NaN if it could not be had.
	bend float64
	// gain is the factor by which a run's error enters the change.
	gain float64
	// longest is set once a longer step would be of no use, and shortest likewise.
	longest, shortest bool
	// wild is set if the line bends more than it rises, so that any shorter one is better.
	wild bool
	// stretched is set if the line has replaced a shorter one.
	stretched bool
}

const (
	// longestStep is a share of the range.
	longestStep = 0.2
	// A direction whose standard error is mostRanges times the range has no effect.
	mostRanges = 1000
	// A change should be wantedSignal times the noise of a run.
	wantedSignal = 4
	// A line is bent if its second difference is more than mostBend of its own change.
	mostBend = 0.05
	// A bent line is tried again, shorter by this factor.
	shortening = 16
	// A line that was stretched is cut back if it overshot by this factor.
	overshoot = 3
	passes    = 6
	// leastSigma, as a share of the effect of the values, keeps the steps of an exact
	// fit above the rounding of floating point.
	leastSigma = 1e-9
)

// Measure gives the slopes at a fit, in 2n runs and a few more where the simulator
// is noisy or the model bends. guess approximates JᵀJ in the axes' coordinates, and is
// overwritten. noise is the norm of a run's error, as far as it is known. It returns
// nil if the search ends meanwhile.
func Measure(r *method.Run, try Tryer, at method.Trial, guess [][]float64, noise float64) *Slopes {
	n := r.Space.Dim()
	s := &survey{run: r, try: try, lines: make([]line, n)}
	s.X, s.Residuals, s.Changes, s.Noise = at.X, at.Residuals, make([][]float64, n), make([]float64, n)
	s.sigma = dense.Length(at.Residuals) / math.Sqrt(float64(max(len(at.Residuals)-n, 1)))
	for i := range n {
		a := &r.Space.Axes[i]
		z := a.Coordinate(at.X[a.Index])
		s.z, s.effects = append(s.z, z), append(s.effects, math.Sqrt(guess[i][i]))
		s.room = append(s.room, min(z-a.Coordinate(a.Lowest), a.Coordinate(a.Highest)-z))
		s.sigma = max(s.sigma, leastSigma*s.effects[i]*math.Abs(z))
	}
	s.noise = noise
	s.orderAxes()
	wanted := s.firstDirections(guess)
	s.Directions, s.negligible = make([][]float64, n), make([]float64, n)
	for pass := 0; pass < passes && len(wanted) > 0; pass++ {
		if !s.measure(wanted) {
			return nil
		}
		s.findNoise()
		if wanted = s.revise(); r.Err() != nil {
			return nil
		}
	}
	return &s.Slopes
}

func (s *survey) wantedChange() float64 { return max(s.sigma, wantedSignal*s.averaging()*s.noise) }

// orderAxes puts those last that cannot follow the others' steps, because they are
// coarse or near a bound.
func (s *survey) orderAxes() {
	var held []int
	for i := range s.z {
		a := &s.run.Space.Axes[i]
		span := a.To - a.From
		step := min(s.wantedChange()/s.effects[i], longestStep*span)
		if s.room[i] >= step/2 && a.Spacing(s.X[a.Index])*span < step/2 {
			s.order = append(s.order, i)
		} else {
			held = append(held, i)
		}
	}
	s.order, s.held = append(s.order, held...), len(held)
}

// A request is a direction to measure, in place of direction k.
type request struct {
	k         int
	direction []float64
	shorter   bool
}

// firstDirections are the columns of the inverse Cholesky factor: each moves its own
// axis by a standard error, while the axes before it make up for that.
func (s *survey) firstDirections(guess [][]float64) []request {
	n, change := len(s.z), s.wantedChange()
	for i, row := range guess {
		a := &s.run.Space.Axes[i]
		// The ranges bound what the data do not.
		ridge := change / (longestStep * (a.To - a.From))
		row[i] = row[i]*(1+ownShare) + ridge*ridge
	}
	ordered := dense.Zeros(n, n)
	for k, i := range s.order {
		for l, j := range s.order {
			if k == l || min(k, l) < n-s.held {
				ordered[k][l] = guess[i][j]
			}
		}
	}
	// A held axis is made up for by the free ones alone.
	free := dense.Factor(s.run.Err, ordered[:n-s.held], nil)
	wanted := make([]request, n)
	dense.Each(nil, n, n*n*n/6, func(k int) {
		weights, own := ordered[k][:min(k, len(free))], ordered[k][k]
		if k >= len(free) {
			weights = free.Forward(weights)
			own = math.Sqrt(max(own-floats.Dot(weights, weights), ownShare*own))
		}
		direction := make([]float64, n)
		for l, weight := range free.Backward(slices.Clone(weights)) {
			direction[s.order[l]] = -weight
		}
		direction[s.order[k]] = 1
		wanted[k] = request{k: k, direction: direction}
		s.stretch(k, direction, change/own)
	})
	return wanted
}

// stretch multiplies a direction by a factor, or by as much as the ranges allow.
// It gives the factor that it took.
func (s *survey) stretch(k int, direction []float64, factor float64) float64 {
	if !(factor > 0) {
		factor = math.Inf(1)
	}
	for i, move := range direction {
		a := &s.run.Space.Axes[i]
		limit := longestStep * (a.To - a.From)
		if i != s.order[k] {
			limit = min(limit, s.room[i])
		}
		if move != 0 && math.Abs(move)*factor > limit {
			factor = limit / math.Abs(move)
		}
	}
	floats.Scale(factor, direction)
	return factor
}

// pointAt gives the point a multiple of direction k away, or nil if that is out of
// bounds or infeasible. The direction's own axis moves however coarse it is.
func (s *survey) pointAt(k int, direction []float64, multiple float64) []float64 {
	x := slices.Clone(s.X)
	for i, move := range direction {
		if move == 0 {
			continue
		}
		a, z := &s.run.Space.Axes[i], s.z[i]+multiple*move
		if slack := 1e-9 * math.Abs(move); z < a.Coordinate(a.Lowest)-slack || z > a.Coordinate(a.Highest)+slack {
			return nil
		}
		x[a.Index] = a.Value(z)
	}
	if own := s.run.Space.Axes[s.order[k]].Index; x[own] == s.X[own] || !s.run.Admits(x) {
		return nil
	}
	return x
}

// A pair is two points on a line through the fit, at multiples of a direction.
type pair struct {
	request
	multiples [2]float64
	points    [2][]float64
}

// sides lists where a pair may lie: best on both sides, and else on one.
var sides = [][2]float64{{1, -1}, {1, 2}, {-1, -2}, {0.25, -0.25}, {0.25, 0.5}, {-0.25, -0.5}, {1, 1}, {-1, -1}}

func (s *survey) place(r request) (pair, bool) {
	for i, move := range r.direction {
		// The step is rounded first, so that the points lie evenly.
		a, x := &s.run.Space.Axes[i], s.X[s.run.Space.Axes[i].Index]
		if move == 0 || s.z[i]+move < a.Coordinate(a.Lowest) || s.z[i]+move > a.Coordinate(a.Highest) {
			move = -move
		}
		to := a.Value(s.z[i] + move)
		if to == x && i == s.order[r.k] {
			if to = a.Neighbour(x, move); to == x {
				to = a.Neighbour(x, -move)
			}
		}
		if move != 0 {
			r.direction[i] = math.Copysign(a.Coordinate(to)-s.z[i], r.direction[i])
		}
	}
	for _, multiples := range sides {
		p := pair{r, multiples, [2][]float64{s.pointAt(r.k, r.direction, multiples[0]), s.pointAt(r.k, r.direction, multiples[1])}}
		if p.points[0] != nil && p.points[1] != nil {
			return p, true
		}
	}
	return pair{}, false
}

// measure runs the pairs of all requests as one batch.
func (s *survey) measure(wanted []request) bool {
	var pairs []pair
	var batch [][]float64
	for _, r := range wanted {
		if p, placed := s.place(r); placed {
			pairs, batch = append(pairs, p), append(batch, p.points[:]...)
		}
	}
	var results [2][]float64
	done := 0
	finishUpTo := func(end int) {
		for ; done < end; done++ {
			s.take(&pairs[done], results)
			results = [2][]float64{}
		}
	}
	goesOn := s.try(batch, func(i int, t method.Trial) {
		if finishUpTo(i / 2); t.OK() && len(t.Residuals) == len(s.Residuals) {
			results[i%2] = t.Residuals
		}
	})
	finishUpTo(len(pairs))
	for _, r := range wanted {
		if s.Changes[r.k] == nil {
			s.Directions[r.k], s.Changes[r.k] = r.direction, make([]float64, len(s.Residuals))
			s.lines[r.k] = line{bend: math.NaN(), longest: true}
		}
	}
	return goesOn
}

// take fits a parabola through the fit and a pair, and keeps its slope.
func (s *survey) take(p *pair, results [2][]float64) {
	a, b := p.multiples[0], p.multiples[1]
	slope, bend := [2]float64{b / (a * (b - a)), -a / (b * (b - a))}, [2]float64{1 / (a * (a - b)), -1 / (b * (a - b))}
	whole := results[0] != nil && results[1] != nil && a != b
	switch {
	case whole:
	case results[0] != nil:
		slope = [2]float64{1 / a, 0}
	case results[1] != nil:
		slope = [2]float64{0, 1 / b}
	default:
		s.lines[p.k].shortest = s.lines[p.k].shortest || p.shorter && s.lines[p.k].gain > 0
		return
	}
	change, second := make([]float64, len(s.Residuals)), make([]float64, len(s.Residuals))
	direction := make([]float64, len(s.z))
	for j, r := range results {
		for k := 0; k < len(r); k++ {
			change[k] += slope[j] * (r[k] - s.Residuals[k])
			second[k] += bend[j] * (r[k] - s.Residuals[k])
		}
		for i := range direction {
			axis := &s.run.Space.Axes[i]
			direction[i] += slope[j] * (axis.Coordinate(p.points[j][axis.Index]) - s.z[i])
		}
	}
	if !(dense.Length(change) <= math.MaxFloat64) {
		return
	}
	old := s.lines[p.k]
	l := line{bend: math.NaN(), gain: spread(slope), longest: old.longest || p.shorter}
	l.stretched = old.gain > 0 && math.Abs(direction[s.order[p.k]]) > math.Abs(s.Directions[p.k][s.order[p.k]])
	if whole {
		l.bend = dense.Length(second) / spread(bend)
	}
	// Curvature falls with the square of the step. What falls otherwise is noise or a
	// jump, and then the longer step is the better.
	if p.shorter && old.gain > 0 && !old.wild {
		ratio := direction[s.order[p.k]] / s.Directions[p.k][s.order[p.k]]
		expected := old.bend * ratio * ratio
		if !(l.bend < 4*expected && l.bend > expected/4) {
			s.lines[p.k].shortest = true
			return
		}
	}
	s.Directions[p.k], s.Changes[p.k], s.lines[p.k] = direction, change, l
}

// spread gives the factor by which the errors of the three runs enter a difference.
func spread(weights [2]float64) float64 {
	return math.Sqrt(weights[0]*weights[0] + weights[1]*weights[1] + (weights[0]+weights[1])*(weights[0]+weights[1]))
}

// findNoise takes the smallest second difference for noise, since that of a
// well-determined direction holds little else.
func (s *survey) findNoise() {
	least := math.Inf(1)
	for _, l := range s.lines {
		if l.bend > 0 {
			least = min(least, l.bend)
		}
	}
	if s.noise = least; math.IsInf(least, 1) {
		s.noise = 0
	}
	for k, l := range s.lines {
		a := &s.run.Space.Axes[s.order[k]]
		s.Noise[k] = s.noise * l.gain
		s.negligible[k] = s.sigma * math.Abs(s.Directions[k][s.order[k]]) / (mostRanges * (a.To - a.From))
	}
}

// revise asks again for the directions whose own change is too small to trust, or bent.
func (s *survey) revise() (wanted []request) {
	factor := s.factor(s.run.Err, dense.Gram(s.run.Err, s.Changes))
	for k := range s.lines {
		l, own := &s.lines[k], factor[k][k]
		direction := slices.Clone(s.Directions[k])
		if k <= len(s.lines)-s.held {
			direction = s.ownPart(factor, k)
		}
		switch change := dense.Length(s.Changes[k]); {
		case l.shortest:
		case own > overshoot*s.wantedChange() && l.bend > 3*s.noise && l.stretched:
			floats.Scale(s.wantedChange()/own, direction)
			wanted = append(wanted, request{k, direction, false})
		case l.gain == 0 || l.bend > mostBend*max(own, s.sigma/4)+3*s.noise && own > shortening*wantedSignal*s.noise:
			l.wild = l.bend > change
			floats.Scale(1./shortening, direction)
			wanted = append(wanted, request{k, direction, true})
		case l.longest:
		case own < s.wantedChange()/2:
			if s.stretch(k, direction, min(s.wantedChange()/max(own, s.Noise[k]/4), 100)) > 1.5 || own < change/2 {
				wanted = append(wanted, request{k, direction, false})
			}
		}
	}
	return wanted
}
