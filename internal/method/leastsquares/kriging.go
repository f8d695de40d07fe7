package leastsquares

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method/dense"
)

// A kriging model interpolates each residual through the nearest earlier points,
// wherever they lie. With n+1 points it is the linear model of DFO-LS (Cartis,
// Fiala, Marteau and Roberts, 2019); further points teach it the curvature, and
// average the noise. All residuals share one set of weights.
type kriging struct {
	capacity  int
	points    []*point
	kernel    kernel
	turn      int     // of the kernel's parameter to tune next
	mostNoise float64 // as measured
	steepest  float64 // the norm of the last Jacobian

	// The rest describes the present centre.
	centre  *point
	others  []*point
	steps   [][]float64 // to the others
	lengths []float64
	// products and splines hold the kernel's parts for each pair of steps.
	products, splines [][]float64
	distrust          []float64   // a factor on the variance of each step
	sketches          [][]float64 // the changes of each entry of the sketch
	system            system
}

// A system is the interpolation problem for one kernel, factored.
type system struct {
	covariance dense.Triangle
	whitened   [][]float64    // the steps' coordinates, by axis, through covariance.Forward
	slopes     dense.Triangle // the inverse of the slopes' covariance
	misfit     float64        // what the linear part leaves of the sketches
	logVolume  float64
}

const (
	// firstBending lets the curvature change over most of each range.
	firstBending = 2
	// The likelihood must not drive the kernel to where its other terms mean nothing.
	leastBending, mostBending, mostKinks = 1. / 32, 1e4, 10
	// slack keeps points that nearly coincide from making the system singular.
	slack = 1e-9
	// evidence is the gain in log-likelihood, in half bits, that makes the kernel rougher.
	evidence = 1
)

// krigingPoints is how many points the model of n variables keeps.
func krigingPoints(n int) int { return min(3*n+10, 2*n+50) }

func newKriging(n int) *kriging {
	return &kriging{capacity: krigingPoints(n), mostNoise: math.Inf(1), kernel: kernel{bending: firstBending}}
}

func (k *kriging) add(p *point) {
	if !slices.ContainsFunc(k.points, func(known *point) bool { return slices.Equal(known.z, p.z) }) {
		p.makeSketch()
		k.points = append(k.points, p)
	}
}

func (k *kriging) addProbe(p, _ *point, _ int) { k.add(p) }

func (k *kriging) centreOn(centre *point, scales []float64) {
	centre.makeSketch()
	k.centre = centre
	k.keepNearest(scales)
	count := len(k.others)
	k.products, k.splines, k.distrust = dense.Zeros(count, count), dense.Zeros(count, count), make([]float64, count)
	k.sketches = dense.Zeros(len(centre.sketch), count)
	for i, p := range k.others {
		for j := range i + 1 {
			k.products[i][j] = floats.Dot(k.steps[i], k.steps[j])
			k.splines[i][j] = spline(k.products[i][j], k.lengths[i], k.lengths[j], distance(k.steps[i], k.steps[j]))
		}
		for e := range k.sketches {
			k.sketches[e][i] = p.sketch[e] - centre.sketch[e]
		}
		// A change that no slope could explain comes from where the model blows up.
		if k.distrust[i] = 1 + slack; k.steepest > 0 {
			excess := distance(p.Residuals, centre.Residuals) / (k.steepest * k.lengths[i])
			k.distrust[i] = max(k.distrust[i], min(excess*excess, 1e100))
		}
	}
	k.system = k.factor(k.kernel, len(scales))
	if count > len(scales)+1 {
		k.tuneKernel(len(scales))
		// What is beyond the measured noise must be curvature, or kinks.
		for tries := 0; tries < 3 && k.noise() > 2*k.mostNoise; tries++ {
			k.kernel.noise *= min(square(k.mostNoise/k.noise()), 0.1)
			k.system = k.factor(k.kernel, len(scales))
		}
	}
}

// keepNearest drops the points beyond the capacity, and measures the steps to the rest.
func (k *kriging) keepNearest(scales []float64) {
	type neighbour struct {
		*point
		step   []float64
		length float64
	}
	var near []neighbour
	for _, p := range k.points {
		if step := k.centre.stepTo(p.z, scales); dense.Length(step) > 0 {
			near = append(near, neighbour{p, step, dense.Length(step)})
		}
	}
	slices.SortStableFunc(near, func(a, b neighbour) int { return cmp.Compare(a.length, b.length) })
	k.others, k.steps, k.lengths = nil, nil, nil
	for _, p := range near[:min(len(near), k.capacity)] {
		k.others, k.steps, k.lengths = append(k.others, p.point), append(k.steps, p.step), append(k.lengths, p.length)
	}
	k.points = append(slices.Clone(k.others), k.centre)
}

// vagueSlopes is the precision of the prior on the slopes, which only matters along
// an axis that no point has explored.
const vagueSlopes = 1e-6

func (k *kriging) factor(with kernel, n int) system {
	count := len(k.steps)
	covariance := dense.Zeros(count, count)
	for i, row := range covariance {
		for j := range i + 1 {
			smooth, _, _ := with.smooth(k.products[i][j])
			row[j] = smooth + with.kinks*k.splines[i][j] + with.noise
		}
		row[i] = (row[i] + with.noise) * k.distrust[i]
	}
	s := system{covariance: dense.Factor(nil, covariance, nil), whitened: dense.Zeros(n, count)}
	for i, column := range s.whitened {
		for j, step := range k.steps {
			column[j] = step[i]
		}
		s.covariance.Forward(column)
	}
	precision := dense.Gram(nil, s.whitened)
	for i := range precision {
		precision[i][i] = precision[i][i]*(1+1e-14) + vagueSlopes
	}
	s.slopes = dense.Factor(nil, precision, nil)
	s.logVolume = s.covariance.LogDeterminant() + s.slopes.LogDeterminant()
	for _, sketch := range k.sketches {
		left := s.unexplained(slices.Clone(sketch))
		s.misfit += floats.Dot(left, left)
	}
	return s
}

// unexplained whitens the values at the steps in place, and removes their linear part.
func (s *system) unexplained(values []float64) []float64 {
	slopes := s.slopes.Solve(dense.Dots(s.whitened, s.covariance.Forward(values)))
	floats.Scale(-1, slopes)
	return dense.AddCombination(values, slopes, s.whitened)
}

// tuneKernel climbs the restricted likelihood, in one parameter at a time. A term that
// is too small to matter leaps to where it does.
func (k *kriging) tuneKernel(n int) {
	freedom, near := float64(len(k.steps)-n), k.lengths[n/2]
	adopt := func(trial kernel, margin float64) bool {
		if trial == k.kernel {
			return false
		}
		s := k.factor(trial, n)
		gain := freedom*math.Log2(k.system.misfit/s.misfit) + k.system.logVolume - s.logVolume
		if gain > margin && s.covariance.Rank() >= k.system.covariance.Rank() {
			k.kernel, k.system = trial, s
			return true
		}
		return false
	}
	k.turn++
	for range 4 {
		up, down := k.kernel, k.kernel
		switch k.turn % 3 {
		case 0:
			up.bending, down.bending = min(4*up.bending, mostBending), max(down.bending/4, leastBending)
		case 1:
			up.kinks, down.kinks = min(max(6*up.kinks, near/2), mostKinks), down.kinks/6
		case 2:
			up.noise, down.noise = max(10*up.noise, 3*up.at(k.lengths[0])), down.noise/10
		}
		if !adopt(up, evidence) && !adopt(down, 0) {
			return
		}
	}
}

// weights gives the share of each point's change in a prediction, from the
// prediction's covariances with the points and its linear part. It overwrites both.
func (k *kriging) weights(covariances, linear []float64) []float64 {
	s := &k.system
	floats.Sub(linear, dense.Dots(s.whitened, s.covariance.Forward(covariances)))
	return s.covariance.Backward(dense.AddCombination(covariances, s.slopes.Solve(linear), s.whitened))
}

// addChanges adds the weighted changes of the residuals to sum.
func (k *kriging) addChanges(sum, weights []float64) []float64 {
	total := 0.0
	for j, p := range k.others {
		floats.AddScaled(sum, weights[j], p.Residuals)
		total += weights[j]
	}
	floats.AddScaled(sum, -total, k.centre.Residuals)
	return sum
}

func (k *kriging) predict(step []float64) []float64 {
	covariances, length := make([]float64, len(k.steps)), dense.Length(step)
	for j, other := range k.steps {
		u := floats.Dot(step, other)
		smooth, _, _ := k.kernel.smooth(u)
		covariances[j] = smooth + k.kernel.kinks*spline(u, length, k.lengths[j], distance(step, other)) + k.kernel.noise
	}
	return k.addChanges(slices.Clone(k.centre.Residuals), k.weights(covariances, slices.Clone(step)))
}

func (k *kriging) linearise(step []float64) linearisation {
	n, length := len(step), dense.Length(step)
	derivatives := dense.Zeros(n, len(k.steps))
	for j := 0; j < len(k.steps) && length > 0; j++ {
		other := k.steps[j]
		u, gap := floats.Dot(step, other), distance(step, other)
		_, alongOther, _ := k.kernel.smooth(u)
		alongOther += 3 * k.kernel.kinks * (length + k.lengths[j] - gap)
		alongStep := 3 * k.kernel.kinks * (gap - length + u/length)
		for i := range n {
			derivatives[i][j] = alongOther*other[i] + alongStep*step[i]
		}
	}
	columns := dense.Zeros(n, len(k.centre.Residuals))
	dense.Each(nil, n, n*len(k.steps)*len(k.centre.Residuals), func(i int) {
		axis := make([]float64, n)
		axis[i] = 1
		k.addChanges(columns[i], k.weights(derivatives[i], axis))
	})
	l := linearisation{residuals: k.predict(step), columns: columns, gram: dense.Gram(nil, columns)}
	if length == 0 {
		k.steepest = 0
		for i := range n {
			k.steepest = math.Hypot(k.steepest, math.Sqrt(l.gram[i][i]))
		}
	}
	return l
}

func (k *kriging) curvature(step, residuals []float64) [][]float64 {
	values, base := make([]float64, len(k.others)), floats.Dot(residuals, k.centre.Residuals)
	for j, p := range k.others {
		values[j] = floats.Dot(residuals, p.Residuals) - base
	}
	sum := dense.Zeros(len(step), len(step))
	for j, share := range k.system.covariance.Backward(k.system.unexplained(values)) {
		other := k.steps[j]
		_, _, outer := k.kernel.smooth(floats.Dot(step, other))
		outer += 3 * k.kernel.kinks / k.lengths[j]
		for i, row := range sum {
			floats.AddScaled(row, share*outer*other[i], other)
			row[i] += share * 3 * k.kernel.kinks * k.lengths[j]
		}
	}
	return sum
}

// leastKnown takes the axis whose slope is least known, supposes it measured, and
// goes on to the next: a Cholesky factorisation with pivoting.
func (k *kriging) leastKnown(radius float64) (axes []int, stale int) {
	n := len(k.system.whitened)
	covariance := dense.Zeros(n, n)
	for i, row := range covariance {
		row[i] = 1
		k.system.slopes.Solve(row)
		axes = append(axes, i)
	}
	limit := k.kernel.at(radius) / (radius * radius)
	for done := range axes {
		for j := done; j < n; j++ {
			if covariance[axes[j]][axes[j]] > covariance[axes[done]][axes[done]] {
				axes[done], axes[j] = axes[j], axes[done]
			}
		}
		worst := axes[done]
		if !(covariance[worst][worst] > 0) {
			break
		}
		if covariance[worst][worst] > limit {
			stale = done + 1
		}
		for _, i := range axes[done+1:] {
			floats.AddScaled(covariance[i], -covariance[i][worst]/covariance[worst][worst], covariance[worst])
		}
	}
	return axes, stale
}

func (k *kriging) noise() float64 {
	freedom := len(k.steps) - len(k.system.whitened)
	if freedom < 1 {
		return 0
	}
	return math.Sqrt(k.kernel.noise * k.system.misfit / float64(freedom))
}

func (k *kriging) shortestProbe(int) float64 { return k.kernel.bestDifference() }

func (k *kriging) limitNoise(norm float64) { k.mostNoise = norm }
