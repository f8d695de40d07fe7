package search

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The covariance matrix adaptation evolution strategy, with negative weights, as
// in Hansen's "The CMA evolution strategy: a tutorial" (2016), restarted with a
// doubled population (Auger and Hansen, 2005). Choose it for rugged, noisy or
// ill-conditioned objectives.
//
// Beyond the tutorial, the search space is folded into the bounds, and the spread
// of a coarse variable never falls so low that it could not change.
func init() {
	methods[CMAES] = method{search: searchCMA, plan: planCMA, check: func(s *Settings) error {
		if s.Population != 0 && s.Population < 4 || s.Population > evolutionMostValues/len(s.Variables) {
			return errors.New("cma-es needs a population from 4 up to what fits in memory; change npopulation, or leave it out")
		}
		return nil
	}}
}

const (
	cmaFirstSpread = 0.25
	cmaLastSpread  = 1e-11
	cmaDoublings   = 9
)

func cmaPopulation(dim int) int { return 4 + int(3*math.Log(float64(dim))) }

func planCMA(s *Settings) Size {
	return Size{Width: countTimes(int64(cmp.Or(s.Population, cmaPopulation(len(s.Variables)))), int64(s.Starts)), Widen: "npopulation"}
}

func searchCMA(r *run) error {
	defer r.assess()
	book := &ledger{run: r}
	return r.together(func(w *walker) {
		population := cmp.Or(r.Population, cmaPopulation(w.space.dim()))
		for restart := 0; !book.closed(w); restart++ {
			x, given := w.space.initial()
			if first := restart == 0 && w.number == 0; !first || !w.feasible(x) {
				x = w.space.random(w.rng)
			} else if given {
				w.try(x)
			}
			if x == nil {
				return
			}
			book.enter(w.evolveFrom(x, cmaFirstSpread, cmaLastSpread, population), true)
			if restart < cmaDoublings && 2*population <= evolutionMostValues/len(x) {
				population *= 2
			}
		}
	})
}

// A strategy is one run of CMA-ES. It moves in the unfolded unit cube.
type strategy struct {
	*walker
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
	trial
	y, z []float64 // the step, and the same in the basis and in standard deviations
}

// evolveFrom runs until the spread has fallen to lastSpread, or progress has ended.
func (w *walker) evolveFrom(x []float64, spread, lastSpread float64, population int) landing {
	s := newStrategy(w, x, spread, population)
	best := landing{trial: trial{objective: math.Inf(1)}}
	var bests, medians []float64
	window := 20 + int(30*s.n)/population
	for barren := 0; !w.halted && barren < 5; {
		brood := s.breed()
		if !brood[0].ok() {
			barren++
			continue
		}
		if barren = 0; brood[0].objective < best.objective {
			best.trial = brood[0].trial
		}
		bests, medians = append(bests, brood[0].objective), append(medians, brood[len(brood)/2].objective)
		if !s.adapt(brood) {
			break
		}
		if s.sigma*slices.Max(s.lengths) < lastSpread {
			best.rough = lastSpread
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

func newStrategy(w *walker, x []float64, spread float64, population int) *strategy {
	dim := w.space.dim()
	n := float64(dim)
	s := &strategy{
		walker: w, n: n, sigma: spread, mean: w.space.unit(x), pathSigma: make([]float64, dim), path: make([]float64, dim),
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
		if a := &s.space.axes[i]; a.Integer {
			stretch[i] = a.spacing(centre[a.index]) * min(0.25, 0.15+1/s.n) / math.Sqrt(s.covariance.At(i, i))
		}
		stretch[i] = max(stretch[i], s.sigma)
	}
	brood, points := make([]offspring, len(s.weights)), make([][]float64, len(s.weights))
	scaled := mat.NewVecDense(dim, nil)
	for k := range brood {
		child := offspring{y: make([]float64, dim), z: make([]float64, dim)}
		for draw := 0; draw == 0 || draw < redraws && !s.feasible(points[k]); draw++ {
			for i := range child.z {
				child.z[i] = s.rng.NormFloat64()
				scaled.SetVec(i, child.z[i]*s.lengths[i])
			}
			mat.NewVecDense(dim, child.y).MulVec(s.basis, scaled)
			points[k] = s.place(child.y, stretch)
		}
		brood[k] = child
	}
	for k, t := range s.try(points...) {
		brood[k].trial = t
	}
	slices.SortStableFunc(brood, func(a, b offspring) int { return cmp.Compare(a.objective, b.objective) })
	// The mean follows the steps as they were taken.
	for k := range len(brood) / 2 {
		for i := 0; i < dim && brood[0].ok(); i++ {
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
	return s.space.point(u)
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
