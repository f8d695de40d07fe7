package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A subproblem is phi, linearised at the present point. Its steps are in units,
// so that their length means the same for all variables.
type subproblem struct {
	*fit
	q         []float64 // the squared weights of the linear model's rows
	gradient  []float64 // half the downhill one
	low, high []float64 // the steps that the limits and bounds allow
}

func (f *fit) subproblem(factor float64) *subproblem {
	n := len(f.units)
	s := &subproblem{fit: f, q: f.squaredWeights(factor), low: make([]float64, n), high: make([]float64, n)}
	s.gradient = f.model.transposeTimes(floats.MulTo(make([]float64, len(s.q)), s.q, f.current.residuals))
	floats.Mul(s.gradient, f.units)
	for i, a := range f.axes {
		if a != nil && !f.absent[i] && f.units[i] > 0 {
			s.low[i] = min(change(a, f.current.X[i], f.lowest[i])/f.units[i], 0)
			s.high[i] = max(change(a, f.current.X[i], f.highest[i])/f.units[i], 0)
		}
	}
	return s
}

// transformed gives a step in transformed values.
func (s *subproblem) transformed(step []float64) []float64 {
	return floats.MulTo(make([]float64, len(step)), step, s.units)
}

// curvature multiplies a step by the damped normal matrix.
func (s *subproblem) curvature(step []float64, damping float64) []float64 {
	product := s.model.normalTimes(s.q, s.transformed(step))
	floats.Mul(product, s.units)
	floats.AddScaled(product, damping, step)
	return product
}

// gain gives the fall of phi that the model predicts, less the damping's penalty.
func (s *subproblem) gain(step []float64, damping float64) float64 {
	return 2*floats.Dot(s.gradient, step) - floats.Dot(step, s.curvature(step, damping))
}

// blocked reports whether a variable sits on a limit that a direction would pass.
func (s *subproblem) blocked(i int, from, direction []float64) bool {
	return direction[i] <= 0 && from[i] <= s.low[i] || direction[i] >= 0 && from[i] >= s.high[i]
}

// mostFreezes bounds the times that a step is solved again for fewer variables.
const mostFreezes = 8

// direction decomposes the problem at a step, where the gradient is downhill. It
// freezes the variables that sit on a limit and head outward. damping chooses one
// for the spectrum.
func (s *subproblem) direction(from, downhill []float64, damping func(*spectrum) float64) (*spectrum, []float64, error) {
	free := make([]float64, len(from)) // 1 or 0
	for i := range free {
		if !s.blocked(i, from, downhill) {
			free[i] = 1
		}
	}
	times := func(v []float64) ([]float64, error) {
		product := s.curvature(v, 0)
		floats.Mul(product, free)
		return product, s.run.Err()
	}
	for freezes := 0; ; freezes++ {
		side := floats.MulTo(make([]float64, len(free)), downhill, free)
		found, err := decompose(times, side, int(floats.Sum(free)), truncation{s.MaxSingular, s.Threshold})
		if err != nil {
			return nil, nil, err
		}
		direction, frozen := found.solve(len(free), damping(found)), false
		for i := range free {
			if free[i] == 1 && direction[i] != 0 && s.blocked(i, from, direction) {
				free[i], frozen = 0, true
			}
		}
		if !frozen || freezes == mostFreezes {
			return found, direction, nil
		}
	}
}

// undamped gives the Gauss-Newton step, which may pass the limits, and its gain.
func (s *subproblem) undamped() (step []float64, gain float64, err error) {
	found, step, err := s.direction(make([]float64, len(s.low)), s.gradient, func(*spectrum) float64 { return 0 })
	if err != nil {
		return nil, 0, err
	}
	return step, found.gain(), nil
}

// step gives the best step within the limits, for the damping at which a free
// step is as long as radius. Where a variable meets its limit, the others make up
// for it: this is Bertsekas's projected Newton method.
func (s *subproblem) step(radius float64) ([]float64, error) {
	const (
		mostPasses = 8
		negligible = 1e-3 // of the gain so far
	)
	step, downhill := make([]float64, len(s.low)), s.gradient
	var damping, gain float64
	for pass := range mostPasses {
		_, direction, err := s.direction(step, downhill, func(found *spectrum) float64 {
			if pass == 0 {
				damping = found.damping(radius)
			}
			return damping
		})
		if err != nil {
			return nil, err
		}
		next, nextGain, clipped := s.project(step, direction, damping)
		if !(nextGain > gain) {
			break
		}
		settled := !clipped && pass == 0 || nextGain-gain < negligible*nextGain
		if step, gain = next, nextGain; settled {
			break
		}
		downhill = floats.SubTo(make([]float64, len(step)), s.gradient, s.curvature(step, damping))
	}
	return step, nil
}

// project gives the best of some points along a direction, each clipped to the
// limits. The last is where the first limit is met, which always gains.
func (s *subproblem) project(from, direction []float64, damping float64) (best []float64, gain float64, clipped bool) {
	first := 1.0
	for i, d := range direction {
		if room := max((s.high[i]-from[i])/d, (s.low[i]-from[i])/d); d != 0 && room > 0 {
			first = min(first, room)
		}
	}
	const shortest = 1.0 / 64
	gain = math.Inf(-1)
	for length := 1.0; ; length /= 2 {
		last := length <= first || length < shortest
		if last {
			length = min(first*(1+solved), 1) // a hair beyond, so that clipping puts it on the limit
		}
		point := slices.Clone(from)
		for i := range point {
			point[i] = min(max(point[i]+float64(length*direction[i]), s.low[i]), s.high[i])
		}
		if g := s.gain(point, damping); g > gain {
			best, gain = point, g
		}
		if last {
			return best, gain, first < 1
		}
	}
}

// point gives where a step leads, as the model reads it, and the step to there.
func (s *subproblem) point(step []float64) (x, taken []float64) {
	x, taken = slices.Clone(s.current.X), make([]float64, len(step))
	for i, a := range s.axes {
		switch {
		case step[i] == 0:
			continue
		case step[i] <= s.low[i]:
			x[i] = s.lowest[i]
		case step[i] >= s.high[i]:
			x[i] = s.highest[i]
		default:
			x[i] = min(max(a.Admit(moved(a, x[i], step[i]*s.units[i])), s.lowest[i]), s.highest[i])
		}
		taken[i] = change(a, s.current.X[i], x[i]) / s.units[i]
	}
	return x, taken
}

// setLimits finds the values between which this iteration may move each variable.
func (f *fit) setLimits() {
	for i, a := range f.axes {
		if a == nil {
			continue
		}
		x, size := f.current.X[i], f.size(i, f.current.X[i])
		low, high := x-f.Limits.Relative*size, x+f.Limits.Relative*size
		switch {
		case x == 0: // neither kind of limit would let it leave
			low, high = a.Min, a.Max
		case f.Parameters[i].FactorLimited && x > 0:
			low, high = x/f.Limits.Factor, size*f.Limits.Factor
		case f.Parameters[i].FactorLimited:
			low, high = -size*f.Limits.Factor, x/f.Limits.Factor
		}
		if f.lowest[i] = a.Admit(low); f.lowest[i] < low {
			f.lowest[i] = min(a.Neighbour(f.lowest[i], 1), x)
		}
		if f.highest[i] = a.Admit(high); f.highest[i] > high {
			f.highest[i] = max(a.Neighbour(f.highest[i], -1), x)
		}
	}
}

// size gives what a relative change of a variable refers to.
func (f *fit) size(variable int, x float64) float64 {
	if f.run.Variables[variable].Log {
		return x
	}
	return max(math.Abs(x), f.Limits.Original*math.Abs(f.start[variable]))
}

// chooseUnits measures steps in decades, and in like shares of untransformed
// values, so that damping holds back the variables that the data say little
// about. Where truncation would then hide most of what can be gained, it scales
// the columns to one length instead, as Marquardt does.
func (f *fit) chooseUnits() error {
	const incrementsPerUnit = 100 // an increment is commonly 1%
	increments := f.Increments(f.current.X)
	for i, a := range f.axes {
		if f.units[i] = 1; a != nil && !a.Log {
			size := max(math.Abs(f.current.X[i]), math.Abs(f.start[i]), incrementsPerUnit*increments[i])
			f.units[i] = min(math.Ln10*size, a.Max-a.Min)
		}
	}
	if f.MaxSingular > 0 && f.MaxSingular < len(f.units) {
		return nil
	}
	s := f.subproblem(f.factor)
	_, plain, err := s.undamped()
	phi := f.total(f.current)
	if err != nil || plain > phi/2 {
		return err
	}
	natural := slices.Clone(f.units)
	for i, sum := range f.model.diagonal(s.q) {
		if f.units[i] = 0; sum > 0 {
			f.units[i] = math.Sqrt(phi / sum)
		}
	}
	_, scaled, err := f.subproblem(f.factor).undamped()
	if scaled > 2*plain {
		f.radius = max(f.radius, 1)
	} else {
		f.units = natural
	}
	return err
}
