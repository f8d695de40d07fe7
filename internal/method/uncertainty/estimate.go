// Package uncertainty gives the standard errors of a least-squares fit. It measures
// the slopes at the scale of those errors, and lets the residuals say whether the
// errors of the measurements follow each other.
package uncertainty

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/dense"
)

// The values of method.Uncertainty.ErrorModel.
const (
	Independent    = method.IndependentErrors
	Autocorrelated = "autocorrelated"
)

// Slopes are the residuals at a point, and how they change along as many directions
// as the space has axes.
type Slopes struct {
	X, Residuals []float64
	// Directions are steps in the axes' coordinates.
	Directions [][]float64
	// Changes holds what each direction does to the residuals.
	Changes [][]float64
	// Noise is the norm of the error in each change. It may be nil.
	Noise []float64
	// negligible is the change along each direction that is as good as none. It may be nil.
	negligible []float64
	// effects is the norm of the slope along each axis. With nil, the directions lie along them.
	effects []float64
	// order gives the axis that each direction adds to those before it.
	order []int
	// held is the number of directions, at the end, along which the point cannot move freely.
	held int
}

// An Estimate is the uncertainty of a fit, in the axes' coordinates.
type Estimate struct {
	// Covariance leaves out the directions that the data do not determine.
	Covariance [][]float64
	// Idle marks the axes that have no effect, and Tangled those that take part in
	// a combination that has none.
	Idle, Tangled []bool
	// Minimum is the point at which the linearised sum of squares is lowest, or nil
	// if the bounds or the constraints are in the way. Gain is how much lower it is.
	Minimum []float64
	Gain    float64
	// Variance is that of the errors, and Autocorrelation that of neighbouring ones,
	// or 0 if they were taken as independent.
	Variance, Autocorrelation float64
	// Freedom is below 1 if there are too few measurements.
	Freedom float64
	// Noisy is set if the simulator's noise leaves the errors in doubt.
	Noisy bool
}

const (
	// A change is lost among the others if less than ownShare of its square is its own.
	ownShare = 1e-12
	// It is lost in the noise below lostSignal times that, and in doubt below clearSignal.
	lostSignal, clearSignal = 0.5, 1.5
	// An axis is tangled if it has tangledShare of the largest effect in such a change.
	tangledShare = 0.01
	// With fewer than leastPairs neighbours to spare, a correlation cannot be told.
	leastPairs = 8
)

// evidence is the gain in log-likelihood that shows a correlation. Independent
// errors reach it one time in twenty.
const evidence = 1.35

// NewEstimate linearises the fit. It returns nil if stop gives an error meanwhile.
func NewEstimate(r *method.Run, stop dense.Interrupt, s *Slopes) *Estimate {
	n := len(s.Changes)
	all := dense.Gram(stop, append(slices.Clone(s.Changes), s.Residuals))
	e := &Estimate{Idle: make([]bool, n), Tangled: make([]bool, n)}
	factor := s.factor(stop, all[:n])
	e.findUndetermined(s, all, factor)
	e.findMinimum(r, s, all, factor)
	if e.Freedom = float64(len(s.Residuals) - factor.Rank()); e.Freedom < 1 {
		return e
	}
	e.Variance = max(all[n][n]-e.Gain, 0) / e.Freedom
	// The rows of L⁻¹X, for X the directions, have the classical covariance as their products.
	rows := make([][]float64, n)
	dense.Each(stop, n, n*n*n/2, func(i int) {
		rows[i] = make([]float64, n)
		for k := range n {
			rows[i][k] = s.Directions[k][i]
		}
		factor.Forward(rows[i])
	})
	if stop != nil && stop() != nil {
		return nil
	}
	if r.Errors == Independent || !e.allowForCorrelation(stop, layoutOf(r.Blocks, len(s.Residuals)), s, all, factor, rows) {
		e.Covariance = scaled(dense.Gram(stop, rows), e.Variance)
	}
	if stop != nil && stop() != nil {
		return nil
	}
	return e
}

func (s *Slopes) noise(k int) float64 {
	if s.Noise == nil {
		return 0
	}
	return s.Noise[k]
}

// averaging is below 1 where many residuals make it possible to subtract the noise
// from a change that is hardly larger.
func (s *Slopes) averaging() float64 {
	const few = 20
	return min(1, math.Sqrt(math.Sqrt(few/float64(len(s.Residuals)))))
}

func square(x float64) float64 { return x * x }

// factor takes the noise out of the changes' products, where it would count as
// information, and factors them.
func (s *Slopes) factor(stop dense.Interrupt, gram [][]float64) dense.Triangle {
	clean, least := dense.Clone(gram), make([]float64, len(gram))
	for k := range clean {
		noise := s.noise(k) * s.noise(k)
		clean[k][k] -= noise
		least[k] = max(ownShare*gram[k][k], square(lostSignal*s.averaging())*noise)
		if s.negligible != nil {
			least[k] = max(least[k], square(s.negligible[k]))
		}
	}
	return dense.Factor(stop, clean, least)
}

func (e *Estimate) findUndetermined(s *Slopes, gram [][]float64, factor dense.Triangle) {
	effects := s.effects
	if effects == nil {
		for k := range factor {
			effects = append(effects, math.Sqrt(gram[k][k])/s.Directions[k][k])
		}
	}
	for k := range factor {
		if factor[k][k] > 0 {
			e.Noisy = e.Noisy || factor[k][k] < clearSignal*s.averaging()*s.noise(k)
			continue
		}
		null, own := s.ownPart(factor, k), s.ownAxis(k)
		shares := floats.MulTo(make([]float64, len(null)), null, effects)
		largest, others := floats.Norm(shares, math.Inf(1)), false
		for i, share := range shares {
			if i != own && !e.Idle[i] && math.Abs(share) > max(tangledShare*largest, 3*s.noise(k)) {
				e.Tangled[i], others = true, true
			}
		}
		e.Tangled[own], e.Idle[own] = others, !others
	}
}

// ownPart gives direction k, less the earlier directions that mimic its change.
func (s *Slopes) ownPart(factor dense.Triangle, k int) []float64 {
	weights := factor.Backward(slices.Clone(factor[k][:k]))
	floats.Scale(-1, weights)
	return s.along(append(weights, 1))
}

// along gives the step that is a combination of the leading directions.
func (s *Slopes) along(weights []float64) []float64 {
	return dense.AddCombination(make([]float64, len(s.Changes)), weights, s.Directions)
}

func (s *Slopes) ownAxis(k int) int {
	if s.order == nil {
		return k
	}
	return s.order[k]
}

// findMinimum takes the Gauss-Newton step in the directions that are free.
func (e *Estimate) findMinimum(r *method.Run, s *Slopes, gram [][]float64, factor dense.Triangle) {
	n := len(factor)
	weights := factor.Forward(slices.Clone(gram[n][:n-s.held]))
	gain := floats.Dot(weights, weights)
	x := slices.Clone(s.X)
	for i, move := range s.along(factor.Backward(weights)) {
		a := &r.Space.Axes[i]
		z := a.Coordinate(x[a.Index]) - move
		if !(z >= a.Coordinate(a.Lowest) && z <= a.Coordinate(a.Highest)) {
			return
		}
		x[a.Index] = a.Value(z)
	}
	if r.Admits(x) {
		e.Minimum, e.Gain = x, gain
	}
}

// allowForCorrelation gives the sandwich covariance if the residuals follow each
// other, and reports whether they do. It overwrites rows in that case.
func (e *Estimate) allowForCorrelation(stop dense.Interrupt, l layout, s *Slopes, gram [][]float64, factor dense.Triangle, rows [][]float64) bool {
	if l.pairs()-factor.Rank() < leastPairs || e.Variance == 0 {
		return false
	}
	var vectors [][]float64
	var kept []int
	for k, v := range append(slices.Clone(s.Changes), s.Residuals) {
		if k == len(factor) || factor[k][k] > 0 {
			vectors, kept = append(vectors, v), append(kept, k)
		}
	}
	a := &autoregression{stop: stop, layout: l, freedom: e.Freedom, plain: dense.Zeros(len(kept), len(kept))}
	for i, k := range kept {
		for j, other := range kept {
			a.plain[i][j] = gram[k][other]
		}
	}
	a.lagged, a.ends = dense.Form(stop, vectors, l.each(neighbours)), l.endsForm(vectors)
	none, _ := a.at(0)
	if slight, _ := a.at(1 / math.Sqrt(e.Freedom) / 2); !(slight > none) {
		return false
	}
	memory, longest := a.mostLikely()
	best, variance := a.at(correlationOf(memory))
	if !(best-none > evidence) {
		return false
	}
	dense.Each(stop, len(rows), len(rows)*len(rows)*len(rows)/2, func(i int) { factor.Backward(rows[i]) })
	sandwich := func(memory float64) [][]float64 {
		_, variance := a.at(correlationOf(memory))
		middle := dense.Form(stop, s.Changes, l.each(correlate(correlationOf(memory))))
		return scaled(dense.Form(stop, rows, func(product, v []float64) { copy(product, dense.Dots(middle, v)) }), variance)
	}
	e.Variance, e.Autocorrelation, e.Covariance = variance, correlationOf(memory), sandwich(memory)

	// The correlation is itself uncertain, which costs degrees of freedom (Satterthwaite, 1946).
	const nudge = 0.25
	below, _ := a.at(correlationOf(memory - nudge))
	above, _ := a.at(correlationOf(memory + nudge))
	doubt := min(nudge*nudge/max(2*best-below-above, 1e-9), longest*longest/12)
	var swings []float64
	for i, row := range sandwich(memory - nudge) {
		if row[i] > 0 {
			swings = append(swings, math.Log(e.Covariance[i][i]/row[i])/nudge)
		}
	}
	if slices.Sort(swings); len(swings) > 0 {
		swing := swings[len(swings)/2]
		e.Freedom = max(2/(2/e.Freedom+swing*swing*doubt), min(leastFreedom, e.Freedom))
	}
	return true
}

// leastFreedom keeps the intervals of a short, smooth series finite in practice.
const leastFreedom = 3

func scaled(matrix [][]float64, factor float64) [][]float64 {
	for _, row := range matrix {
		floats.Scale(factor, row)
	}
	return matrix
}
