package cmaes

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Options implement method.Method.
type Options struct {
	Population int
	Starts     int // searches that advance together; default 1
}

// Check implements method.Method.
func (o Options) Check(s *method.Settings) error {
	if o.Population != 0 && o.Population < 4 || o.Population > mostValues/len(s.Variables) {
		return errors.New("cma-es needs a population from 4 up to what fits in memory; change npopulation, or leave it out")
	}
	return nil
}

const (
	FirstSpread = 0.25
	LastSpread  = 1e-11
	Doublings   = 9
	mostValues  = 100_000_000
)

func Population(dim int) int { return 4 + int(3*math.Log(float64(dim))) }

func (o Options) Plan(s *method.Settings) method.Size {
	return method.Size{Width: method.Times(int64(cmp.Or(o.Population, Population(len(s.Variables)))), int64(max(o.Starts, 1))), Widen: "npopulation"}
}

func (o Options) Search(r *method.Run) error {
	defer r.ReportBounds()
	log := method.NewRestartLog(r, 3*max(o.Starts, 1))
	defer log.Report()
	return r.Together(o.Starts, func(w *method.Start) {
		population := cmp.Or(o.Population, Population(w.Space.Dim()))
		for restart := 0; !w.Halted && !log.Enough(); restart++ {
			x, given := w.Space.Initial()
			if first := restart == 0 && w.Number == 0; !first || !w.Admits(x) {
				x = w.Space.Random(w.Rand)
			} else if given {
				w.Try(x)
			}
			if x == nil {
				return
			}
			if end := Evolve(w, x, FirstSpread, LastSpread, population); !w.Halted {
				log.Enter(end.Trial, 0)
			}
			if restart < Doublings && 2*population <= mostValues/len(x) {
				population *= 2
			}
		}
	})
}

// A strategy is one run of CMA-ES. It moves in the unfolded unit cube.
type strategy struct {
	*method.Start
	n       float64
	weights []float64 // by rank
	// The tutorial's constants.
	mass, cSigma, dSigma, cPath, cOne, cMu float64

	mean, pathSigma, path []float64
	sigma                 float64
	covariance            *mat.SymDense
	basis                 *mat.Dense // its eigenvectors
	lengths               []float64  // the roots of its eigenvalues
	generation, factored  int
}

type offspring struct {
	method.Trial
	y, z []float64 // the step, and the same in the basis and in standard deviations
}

// Evolve runs until the spread has fallen to lastSpread, or progress has ended.
func Evolve(w *method.Start, x []float64, spread, lastSpread float64, population int) method.LocalResult {
	s := newStrategy(w, x, spread, population)
	best := method.LocalResult{Trial: method.NoTrial()}
	var bests, medians []float64
	window := 20 + int(30*s.n)/population
	for barren := 0; !w.Halted && barren < 5; {
		brood := s.breed()
		if !brood[0].OK() {
			barren++
			continue
		}
		if barren = 0; brood[0].Objective < best.Objective {
			best.Trial = brood[0].Trial
		}
		bests, medians = append(bests, brood[0].Objective), append(medians, brood[len(brood)/2].Objective)
		if !s.adapt(brood) {
			break
		}
		if s.sigma*slices.Max(s.lengths) < lastSpread {
			best.Rough = lastSpread
			break
		}
		if isLevel(bests, medians, window/3) || isStagnant(bests, 2*window) && isStagnant(medians, 2*window) {
			break
		}
	}
	return best
}

// isLevel reports whether the last generations have all been as good as equal.
func isLevel(bests, medians []float64, count int) bool {
	if len(bests) < count {
		return false
	}
	low, high := slices.Min(bests[len(bests)-count:]), slices.Max(bests[len(bests)-count:])
	return high-low <= 1e-11*math.Abs(low) && (medians[len(medians)-1]-low <= 1e-11*math.Abs(low) || len(bests) > 3*count && bests[len(bests)-3*count] == low)
}

// isStagnant compares the last stretch of generations with the one before.
func isStagnant(history []float64, stretch int) bool {
	median := func(end int) float64 { return slices.Sorted(slices.Values(history[end-stretch : end]))[stretch/2] }
	return len(history) >= 2*stretch && median(len(history)) >= median(len(history)-stretch)
}

func newStrategy(w *method.Start, x []float64, spread float64, population int) *strategy {
	dim := w.Space.Dim()
	n := float64(dim)
	s := &strategy{
		Start: w, n: n, sigma: spread, mean: w.Space.Unit(x), pathSigma: make([]float64, dim), path: make([]float64, dim),
		covariance: mat.NewSymDense(dim, nil), basis: mat.NewDense(dim, dim, nil), lengths: slices.Repeat([]float64{1}, dim),
	}
	for i := range dim {
		s.mean[i] = unfold(s.mean[i])
		s.covariance.SetSym(i, i, 1)
		s.basis.Set(i, i, 1)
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
	s.cOne = 2 / ((n+1.3)*(n+1.3) + s.mass)
	s.cMu = min(1-s.cOne, 2*(0.25+s.mass-2+1/s.mass)/((n+2)*(n+2)+s.mass))
	negative := min(1+s.cOne/s.cMu, 1+2*massOf(bad)/(s.mass+2), (1-s.cOne-s.cMu)/(n*s.cMu))
	floats.Scale(1/floats.Sum(good), good)
	floats.Scale(-negative/floats.Sum(bad), bad)
	return s
}

// foldMargin is the width over which fold turns round at each bound.
const foldMargin = 0.03

// fold maps the whole line smoothly onto the unit interval, to and fro.
func fold(t float64) float64 {
	const period = 2 * (1 + 2*foldMargin)
	t = math.Abs(math.Remainder(t+foldMargin, period)) - foldMargin
	switch {
	case t < foldMargin:
		return (t + foldMargin) * (t + foldMargin) / (4 * foldMargin)
	case t > 1-foldMargin:
		return 1 - (1+foldMargin-t)*(1+foldMargin-t)/(4*foldMargin)
	}
	return t
}

func unfold(u float64) float64 {
	switch {
	case u < foldMargin:
		return math.Sqrt(4*foldMargin*max(u, 0)) - foldMargin
	case u > 1-foldMargin:
		return 1 + foldMargin - math.Sqrt(4*foldMargin*max(1-u, 0))
	}
	return u
}

// breed evaluates a generation, and sorts it.
func (s *strategy) breed() []offspring {
	const redraws = 100
	dim := len(s.mean)
	// stretch widens the steps of a variable that would otherwise keep its value.
	stretch, centre := make([]float64, dim), s.place(make([]float64, dim), make([]float64, dim))
	for i := range stretch {
		if a := &s.Space.Axes[i]; a.Integer {
			stretch[i] = a.Spacing(centre[a.Index]) * min(0.25, 0.15+1/s.n) / math.Sqrt(s.covariance.At(i, i))
		}
		stretch[i] = max(stretch[i], s.sigma)
	}
	brood, points := make([]offspring, len(s.weights)), make([][]float64, len(s.weights))
	scaled := mat.NewVecDense(dim, nil)
	for k := range brood {
		child := offspring{y: make([]float64, dim), z: make([]float64, dim)}
		for draw := 0; draw == 0 || draw < redraws && !s.Admits(points[k]); draw++ {
			for i := range child.z {
				child.z[i] = s.Rand.NormFloat64()
				scaled.SetVec(i, child.z[i]*s.lengths[i])
			}
			mat.NewVecDense(dim, child.y).MulVec(s.basis, scaled)
			points[k] = s.place(child.y, stretch)
		}
		brood[k] = child
	}
	for k, t := range s.Try(points...) {
		brood[k].Trial = t
	}
	slices.SortStableFunc(brood, func(a, b offspring) int { return cmp.Compare(a.Objective, b.Objective) })
	// The mean follows the steps as they were taken.
	for k := range len(brood) / 2 {
		for i := 0; i < dim && brood[0].OK(); i++ {
			s.mean[i] += s.weights[k] * stretch[i] * brood[k].y[i]
		}
	}
	return brood
}

func (s *strategy) place(y, stretch []float64) []float64 {
	u := make([]float64, len(y))
	for i := range u {
		u[i] = fold(s.mean[i] + stretch[i]*y[i])
	}
	return s.Space.Point(u)
}

// adapt updates the paths, the covariance and the step size. It reports whether
// the distribution is still sound.
func (s *strategy) adapt(brood []offspring) bool {
	dim := len(s.mean)
	y, z := make([]float64, dim), make([]float64, dim)
	for k := range len(brood) / 2 {
		floats.AddScaled(y, s.weights[k], brood[k].y)
		floats.AddScaled(z, s.weights[k], brood[k].z)
	}
	var whitened mat.VecDense
	whitened.MulVec(s.basis, mat.NewVecDense(dim, z))
	floats.Scale(1-s.cSigma, s.pathSigma)
	floats.AddScaled(s.pathSigma, math.Sqrt(s.cSigma*(2-s.cSigma)*s.mass), whitened.RawVector().Data)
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
	s.covariance.ScaleSym(keep, s.covariance)
	s.covariance.SymRankOne(s.covariance, s.cOne, mat.NewVecDense(dim, s.path))
	for k, weight := range s.weights {
		if weight < 0 {
			weight *= s.n / floats.Dot(brood[k].z, brood[k].z)
		}
		s.covariance.SymRankOne(s.covariance, s.cMu*weight, mat.NewVecDense(dim, brood[k].y))
	}
	s.sigma *= math.Exp2(min(s.cSigma/s.dSigma*(length-1), 1) * math.Log2E)
	if float64(s.generation-s.factored) >= 1/((s.cOne+s.cMu)*s.n*10) && !s.factor() {
		return false
	}
	// Far wider than the cube, the folded objective looks like noise.
	s.sigma = min(s.sigma, 1/slices.Max(s.lengths))
	return true
}

func (s *strategy) factor() bool {
	var eigen mat.EigenSym
	if s.factored = s.generation; !eigen.Factorize(s.covariance, true) {
		return false
	}
	eigen.VectorsTo(s.basis)
	values := eigen.Values(nil)
	for i, value := range values {
		s.lengths[i] = math.Sqrt(value)
	}
	return values[0] > 1e-15*values[len(values)-1]
}
