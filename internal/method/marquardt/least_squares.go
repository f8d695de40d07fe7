// Package marquardt is Levenberg-Marquardt in the trust-region form of Moré (1978).
package marquardt

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/trust"
)

// Options implement method.Method.
type Options struct{ Starts int }

// Check implements method.Method.
func (Options) Check(s *method.Settings) error {
	if !s.Residuals {
		return errors.New("least squares needs residuals; choose another method for a single number")
	}
	return nil
}

// Plan implements method.Method.
func (o Options) Plan(s *method.Settings) method.Size {
	return method.Size{Width: method.Times(int64(len(s.Variables)), int64(max(o.Starts, 1))), Widen: "nstarts"}
}

// Search implements method.Method.
func (o Options) Search(r *method.Run) error {
	var fits Fits
	defer fits.Assess(r)
	return r.Together(o.Starts, func(w *method.Start) {
		w.Want.Residuals = true
		if start := w.FirstPoint(w.Number == 0); start.OK() {
			fits.From(w, start)
		}
	})
}

// Fits remembers the lowest of some fits.
type Fits struct{ lowest *fit }

// A fit is a least-squares search under way. It moves in the axes' coordinates.
type fit struct {
	*method.Start
	here     method.Trial
	unit     float64   // of the residuals
	r        []float64 // at here, in that unit
	jacobian jacobian
	// weights make a step's length the size of its effect: the largest norm that
	// each column has had.
	weights             []float64
	radius, firstRadius float64
	converged           bool
}

const (
	fitIterations = 1000
	firstRadius   = 0.5
	// mostWeight frees a variable whose effect was once far larger than it is now.
	mostWeight = 1e4
	// A step below settledStep, relative to each value, ends the search.
	settledStep = 1e-5
	// So does a promised gain below settledGain of the sum of squares.
	settledGain = 1e-14
)

// From needs the start's residuals.
func (fits *Fits) From(w *method.Start, start method.Trial) method.LocalResult {
	if len(start.Residuals) == 0 {
		return method.LocalResult{Trial: start}
	}
	end, lostRank := fits.within(w, start, firstRadius)
	// A bold step can land on a plateau, where the data determine less than they did.
	if lostRank && !w.Halted {
		if wary, _ := fits.within(w, start, firstRadius/30); wary.Objective < end.Objective {
			return wary
		}
	}
	return end
}

// fitWithin starts with a radius that is a share of the values' own sizes.
func (fits *Fits) within(w *method.Start, start method.Trial, share float64) (end method.LocalResult, lostRank bool) {
	f := &fit{Start: w, unit: method.PowerOfTwoNear(floats.Norm(start.Residuals, 2)), weights: make([]float64, w.Space.Dim()), firstRadius: share}
	f.moveTo(start)
	f.measureNoise()
	firstRank := 0
	for crawl, iteration := 0, 0; !f.converged && iteration < fitIterations && f.differentiate(); iteration++ {
		if iteration == 0 {
			firstRank = f.rank()
		}
		before := f.sum()
		verdict := f.advance()
		if crawl++; f.sum() < (1-1e-6)*before {
			crawl = 0
		}
		switch j := &f.jacobian; {
		case f.Halted || verdict == moved && crawl < 30:
		case f.noiseIsStale(verdict == stuck):
			f.measureNoise()
			f.radius, crawl = 0, 0
		case !j.central && j.relativeNoise > coarseGrain:
			j.central, f.radius, crawl = true, 0, 0
		default:
			if f.converged = true; verdict == stuck {
				end.Rough = 1e-2
			}
		}
	}
	if f.jacobian.columns != nil && (fits.lowest == nil || f.here.Objective <= fits.lowest.here.Objective) {
		fits.lowest = f
	}
	end.Trial = f.here
	return end, firstRank > 0 && f.rank() < firstRank
}

func (f *fit) rank() int {
	_, _, rank := f.unitCovariance()
	return rank
}

func (f *fit) moveTo(t method.Trial) { f.here, f.r = t, f.scaled(t) }
func (f *fit) sum() float64          { return floats.Dot(f.r, f.r) }

// scaled gives nil for a point that failed.
func (f *fit) scaled(t method.Trial) []float64 {
	if !t.OK() || f.r != nil && len(t.Residuals) != len(f.r) {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(t.Residuals)), 1/f.unit, t.Residuals)
}

// size is the natural scale of a coordinate: the value itself, where the range
// allows. The user's initial value vouches for a size that the range dwarfs.
func (f *fit) size(i int) float64 {
	a := &f.Space.Axes[i]
	span, x := a.To-a.From, math.Abs(f.here.X[a.Index])
	switch {
	case a.Log:
		return min(span, 1/math.Ln2)
	case x >= 1e-12*span, a.Initial != nil && *a.Initial != 0 && x >= 1e-6*math.Abs(*a.Initial):
		return min(span, x)
	case f.jacobian.columns == nil:
		return min(1e-2*span, 1e6) // a step that is too short is widened, but one too long misleads
	}
	// As good as zero, or truly tiny: its effect tells which.
	return min(1e-2*span, max(x, math.Sqrt(f.sum())/(floats.Norm(f.jacobian.columns[i], 2)+math.SmallestNonzeroFloat64), 1e-300))
}

type verdict int

const (
	moved   verdict = iota
	settled         // at a minimum, as far as the digits allow
	stuck           // the model promises a gain that no step delivers
)

// advance tries steps from the present Jacobian until one lowers the sum.
func (f *fit) advance() verdict {
	model, bounds := f.model()
	sum := f.sum()
	// What the noise alone does to the sum of squares.
	blur := max(settledGain*sum, 2*f.jacobian.noise*math.Sqrt(sum/float64(len(f.r)))+f.jacobian.noise*f.jacobian.noise)
	promised := 0.0
	for !f.Halted {
		bounds.Radius = f.radius
		p, damping, free := model.Descend(bounds)
		slid := !f.Admits(f.point(p))
		if slid {
			p = model.Slide(bounds, p, f.Rand, func(p []float64) bool { return f.Admits(f.point(p)) })
		}
		x := f.point(p)
		p = f.stepTo(x)
		gain, length := -2*model.At(p), floats.Norm(p, 2)
		promised = max(promised, gain)
		if !(gain > settledGain*sum) || gain < promised && gain < blur/4 {
			if promised > max(1e-4*sum, 30*blur) {
				return stuck
			}
			return settled
		}
		t := f.Try(x)[0]
		ratio := f.ratio(t, gain)
		if ratio < 0.5 && t.OK() && gain > blur && !slid {
			if bent := f.bend(model, t, p, damping, free); bent.Objective < t.Objective {
				t, ratio = bent, f.ratio(bent, gain)
			}
		}
		whole := length < 0.9*f.radius
		switch {
		case ratio < -1:
			f.radius = min(f.radius, length) / 4
		case ratio < 0.25:
			f.radius = min(f.radius, length) / 2
		case ratio > 0.75:
			f.radius = max(f.radius, 2*length)
		}
		small := f.isSmall(p) && gain < sum/2
		if ratio > 0 {
			f.moveTo(t)
		}
		if whole && (small || gain < blur/30) {
			return settled
		} else if ratio > 0 {
			return moved
		}
	}
	return moved
}

// model gives half the change in the sum of squares, in weighted steps.
func (f *fit) model() (trust.Model, trust.Region) {
	n := len(f.weights)
	q, bounds := trust.NewModel(n), trust.Region{Low: make([]float64, n), High: make([]float64, n)}
	sizes := make([]float64, n)
	for i, column := range f.jacobian.columns {
		a := &f.Space.Axes[i]
		norm := floats.Norm(column, 2)
		if norm == 0 {
			continue
		}
		f.weights[i] = min(max(f.weights[i], norm), mostWeight*norm)
		z := a.Coordinate(f.here.X[a.Index])
		bounds.Low[i], bounds.High[i] = (a.Coordinate(a.Lowest)-z)*f.weights[i], (a.Coordinate(a.Highest)-z)*f.weights[i]
		q.G[i], sizes[i] = floats.Dot(column, f.r)/f.weights[i], f.weights[i]*max(f.size(i), f.jacobian.steps[i])
		for j := range i + 1 {
			if f.weights[j] > 0 {
				q.H.SetSym(i, j, floats.Dot(column, f.jacobian.columns[j])/f.weights[i]/f.weights[j])
			}
		}
	}
	if f.radius == 0 {
		f.radius = f.firstRadius * floats.Norm(sizes, 2)
	}
	bounds.Snap = func(i int, step float64) float64 {
		a := &f.Space.Axes[i]
		z := a.Coordinate(f.here.X[a.Index])
		if snapped := (a.Coordinate(a.Value(z+step/f.weights[i])) - z) * f.weights[i]; math.Abs(snapped-step) > 0.02*math.Abs(step) {
			return snapped
		}
		return step
	}
	return q, bounds
}

func (f *fit) point(p []float64) []float64 {
	x := slices.Clone(f.here.X)
	for i, step := range p {
		if a := &f.Space.Axes[i]; step != 0 {
			x[a.Index] = a.Value(a.Coordinate(x[a.Index]) + step/f.weights[i])
			// A step that was cut at a bound must land on it, whatever the rounding.
			for _, bound := range []float64{a.Lowest, a.Highest} {
				if math.Abs(a.Coordinate(bound)-a.Coordinate(x[a.Index])) < 1e-12*math.Abs(step/f.weights[i]) {
					x[a.Index] = bound
				}
			}
		}
	}
	return x
}

func (f *fit) stepTo(x []float64) []float64 {
	p := make([]float64, len(f.weights))
	for i := range p {
		a := &f.Space.Axes[i]
		p[i] = (a.Coordinate(x[a.Index]) - a.Coordinate(f.here.X[a.Index])) * f.weights[i]
	}
	return p
}

func (f *fit) isSmall(p []float64) bool {
	for i, step := range p {
		if math.Abs(step) > settledStep*f.size(i)*f.weights[i] {
			return false
		}
	}
	return true
}

// ratio is the gain that a trial brought, over the gain that was promised.
func (f *fit) ratio(t method.Trial, promised float64) float64 {
	r := f.scaled(t)
	if r == nil {
		return math.Inf(-1)
	}
	return (f.sum() - floats.Dot(r, r)) / promised
}

// bend uses what a poor trial showed of the curvature to correct its step.
func (f *fit) bend(model trust.Model, t method.Trial, p []float64, damping float64, free []int) method.Trial {
	miss := f.scaled(t)
	if miss == nil || len(free) == 0 {
		return t
	}
	floats.Sub(miss, f.r)
	for i, column := range f.jacobian.columns {
		if p[i] != 0 {
			floats.AddScaled(miss, -p[i]/f.weights[i], column)
		}
	}
	part := model.Restricted(free, p)
	for k, i := range free {
		part.G[k] = floats.Dot(f.jacobian.columns[i], miss) / f.weights[i]
	}
	correction, _ := part.Damped(damping)
	if correction == nil || mat.Norm(correction, 2) > 0.75*floats.Norm(p, 2) {
		return t
	}
	bent, expected := slices.Clone(p), f.scaled(t)
	for k, i := range free {
		bent[i] += correction.AtVec(k)
		floats.AddScaled(expected, correction.AtVec(k)/f.weights[i], f.jacobian.columns[i])
	}
	// It is worth a run only if it promises clearly more than the trial gave.
	gave := max(f.ratio(t, 1), 0)
	if x := f.point(bent); f.sum()-floats.Dot(expected, expected) > gave-0.2*model.At(p) && !slices.Equal(x, t.X) {
		return f.Try(x)[0]
	}
	return t
}
