package cmaes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A strategy is one run of CMA-ES. It moves in the unfolded unit cube.
type strategy struct {
	*method.Start
	n       float64
	weights []float64 // by rank
	// The tutorial's constants.
	mass, cSigma, dSigma, cPath, cOne, cMu float64

	mean, pathSigma, path []float64
	sigma                 float64
	covariance            covariance
	generation, factored  int
}

// The deviation of an integer is kept at this share of its spacing, so that about
// one child in a generation tries another value.
const leastIntegerSpread, mostIntegerSpread = 0.15, 0.25

type offspring struct {
	method.Trial
	y, z []float64 // the step, and the same in the basis and in standard deviations
}

func newStrategy(w *method.Start, x []float64, spread float64, population int) *strategy {
	dim := w.Space.Dim()
	n := float64(dim)
	s := &strategy{
		Start: w, n: n, sigma: spread, mean: w.Space.Unit(x), pathSigma: make([]float64, dim), path: make([]float64, dim),
		covariance: newCovariance(dim),
	}
	for i := range dim {
		s.mean[i] = unfold(s.mean[i])
	}
	for rank := range population {
		s.weights = append(s.weights, math.Log(float64(population+1)/2)-math.Log(float64(rank+1)))
	}
	good, bad := s.weights[:population/2], s.weights[population/2:]
	massOf := func(w []float64) float64 { return floats.Sum(w) * floats.Sum(w) / floats.Dot(w, w) }
	s.mass = massOf(good)
	s.cSigma = (s.mass + 2) / (n + s.mass + 5)
	s.dSigma = 1 + 2*max(0, math.Sqrt((s.mass-1)/(n+1))-1) + s.cSigma
	s.cPath = (4 + s.mass/n) / (n + 4 + 2*s.mass/n)
	speed := s.covariance.speed()
	s.cOne = speed * 2 / ((n+1.3)*(n+1.3) + s.mass)
	s.cMu = min(1-s.cOne, speed*2*(0.25+s.mass-2+1/s.mass)/((n+2)*(n+2)+s.mass))
	negative := min(1+s.cOne/s.cMu, 1+2*massOf(bad)/(s.mass+2), (1-s.cOne-s.cMu)/(n*s.cMu))
	floats.Scale(1/floats.Sum(good), good)
	floats.Scale(-negative/floats.Sum(bad), bad)
	return s
}

// breed evaluates a generation, and sorts it.
func (s *strategy) breed() []offspring {
	const redraws = 100
	dim := len(s.mean)
	// stretch widens the steps of a variable that would otherwise keep its value.
	stretch, centre := make([]float64, dim), s.place(make([]float64, dim), make([]float64, dim))
	for i := range stretch {
		if a := &s.Space.Axes[i]; a.Integer {
			stretch[i] = a.Spacing(centre[a.Index]) * min(mostIntegerSpread, leastIntegerSpread+1/s.n) / math.Sqrt(s.covariance.variance(i))
		}
		stretch[i] = max(stretch[i], s.sigma)
	}
	children, points := make([]offspring, len(s.weights)), make([][]float64, len(s.weights))
	for k := range children {
		child := offspring{y: make([]float64, dim), z: make([]float64, dim)}
		for draw := 0; draw == 0 || draw < redraws && !s.Admits(points[k]); draw++ {
			for i := range child.z {
				child.z[i] = s.Rand.NormFloat64()
			}
			s.covariance.colour(child.y, child.z)
			points[k] = s.place(child.y, stretch)
		}
		children[k] = child
	}
	for k, t := range s.Try(points...) {
		children[k].Trial = t
	}
	slices.SortStableFunc(children, func(a, b offspring) int { return cmp.Compare(a.Objective, b.Objective) })
	// The mean follows the steps as they were taken.
	for k := range len(children) / 2 {
		for i := 0; i < dim && children[0].OK(); i++ {
			s.mean[i] += s.weights[k] * stretch[i] * children[k].y[i]
		}
	}
	return children
}

func (s *strategy) place(y, stretch []float64) []float64 {
	u := make([]float64, len(y))
	for i := range u {
		u[i] = fold(s.mean[i] + stretch[i]*y[i])
	}
	return s.Space.Point(u)
}

// adapt updates the paths, the covariance and the step size, with the tutorial's
// formulas and constants. It reports whether the distribution is still sound.
func (s *strategy) adapt(children []offspring) bool {
	dim := len(s.mean)
	y, z := make([]float64, dim), make([]float64, dim)
	for k := range len(children) / 2 {
		floats.AddScaled(y, s.weights[k], children[k].y)
		floats.AddScaled(z, s.weights[k], children[k].z)
	}
	floats.Scale(1-s.cSigma, s.pathSigma)
	floats.AddScaled(s.pathSigma, math.Sqrt(s.cSigma*(2-s.cSigma)*s.mass), s.covariance.rotated(z))
	s.generation++
	expected := math.Sqrt(s.n) * (1 - 1/(4*s.n) + 1/(21*s.n*s.n))
	length := floats.Norm(s.pathSigma, 2) / expected
	keep := 1 - s.cOne - s.cMu*floats.Sum(s.weights)
	floats.Scale(1-s.cPath, s.path)
	if warm := 1 - math.Exp2(2*float64(s.generation)*math.Log2(1-s.cSigma)); length/math.Sqrt(warm) < 1.4+2/(s.n+1) {
		floats.AddScaled(s.path, math.Sqrt(s.cPath*(2-s.cPath)*s.mass), y)
	} else {
		keep += s.cOne * s.cPath * (2 - s.cPath)
	}
	s.covariance.scale(keep)
	s.covariance.add(s.cOne, s.path)
	for k, weight := range s.weights {
		if weight < 0 {
			weight *= s.n / floats.Dot(children[k].z, children[k].z)
		}
		s.covariance.add(s.cMu*weight, children[k].y)
	}
	s.sigma *= math.Exp2(min(s.cSigma/s.dSigma*(length-1), 1) * math.Log2E)
	// Factoring only now and then keeps the work for each point near the square of the dimension.
	if float64(s.generation-s.factored) >= 1/(2*(s.cOne+s.cMu)*s.n) {
		if s.factored = s.generation; !s.covariance.factor() {
			return false
		}
	}
	// Far wider than the cube, the folded objective looks like noise.
	s.sigma = min(s.sigma, 1/s.covariance.longest())
	return true
}
