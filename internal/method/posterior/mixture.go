package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method/likelihood"
)

// A cloud is weighted points.
type cloud struct {
	points  [][]float64
	weights []float64
}

// effective is Kish's number of equally weighted points that some weights are worth.
func effective(weights []float64) float64 {
	sum, squares := floats.Sum(weights), floats.Dot(weights, weights)
	if squares == 0 {
		return 0
	}
	return sum * sum / squares
}

// exponentials gives exp(power × logs), with the largest scaled to 1.
func exponentials(logs []float64, power float64) []float64 {
	weights, top := make([]float64, len(logs)), floats.Max(logs)
	for i, v := range logs {
		if !math.IsInf(v, -1) {
			weights[i] = likelihood.Exp(power * (v - top))
		}
	}
	return weights
}

// halves deals the points out in turn, heaviest first, so that both are alike.
func (c cloud) halves() (halves [2]cloud) {
	order := make([]int, len(c.weights))
	floats.ArgsortStable(slices.Clone(c.weights), order)
	for k, i := range slices.Backward(order) {
		half := &halves[(len(order)-1-k)%2]
		half.points, half.weights = append(half.points, c.points[i]), append(half.weights, c.weights[i])
	}
	return halves
}

func (c cloud) warped(w warp) cloud {
	points := make([][]float64, len(c.points))
	for i, u := range c.points {
		points[i], _ = w.forward(u)
	}
	return cloud{points, c.weights}
}

// moments gives the weighted mean and covariance.
func (c cloud) moments() (mean []float64, covariance *mat.SymDense) {
	const negligible = 1e-9
	dim, total := len(c.points[0]), floats.Sum(c.weights)
	mean = make([]float64, dim)
	for i, z := range c.points {
		floats.AddScaled(mean, c.weights[i]/total, z)
	}
	sums, deviation := make([]float64, dim*dim), make([]float64, dim)
	for i, z := range c.points {
		if share := c.weights[i] / total; share > negligible {
			floats.SubTo(deviation, z, mean)
			for j, d := range deviation {
				floats.AddScaled(sums[j*dim+j:(j+1)*dim], share*d, deviation[j:])
			}
		}
	}
	return mean, mat.NewSymDense(dim, sums)
}

// A mixture is weighted gaussians. The weights sum to 1.
type mixture struct {
	parts   []*gaussian
	weights []float64
}

func (m *mixture) add(g *gaussian, weight float64) {
	if g != nil {
		m.parts, m.weights = append(m.parts, g), append(m.weights, weight)
	}
}

// normalised completes a mixture that was built by add, or gives another if it is empty.
func (m mixture) normalised(otherwise mixture) mixture {
	if len(m.parts) == 0 {
		return otherwise
	}
	floats.Scale(1/floats.Sum(m.weights), m.weights)
	return m
}

// refined makes steps of expectation-maximisation. Each covariance moves only as far
// as its points are many, so that one with few of them stays wide.
func (m mixture) refined(c cloud, steps int) mixture {
	dim := len(c.points[0])
	inertia := float64(2*dim + 2)
	for range steps {
		var next mixture
		for k, weights := range m.claims(c) {
			count := effective(weights)
			if count == 0 {
				continue
			}
			mean, covariance := cloud{c.points, weights}.moments()
			var kept mat.SymDense
			kept.ScaleSym(inertia/(count+inertia), m.parts[k].covariance)
			covariance.ScaleSym(count/(count+inertia), covariance)
			covariance.AddSym(covariance, &kept)
			next.add(newGaussian(mean, covariance), floats.Sum(weights))
		}
		m = next.normalised(m)
	}
	return m
}

// claims shares the weight of each point out among the parts.
func (m mixture) claims(c cloud) [][]float64 {
	const negligible = -20 // the logarithm of a share
	claims, priors := make([][]float64, len(m.parts)), make([]float64, len(m.parts))
	for k, g := range m.parts {
		claims[k], priors[k] = make([]float64, len(c.points)), math.Log(m.weights[k])-g.logVolume
	}
	logs := make([]float64, len(m.parts))
	for i, z := range c.points {
		for k, g := range m.parts {
			logs[k] = priors[k] - g.distance(z)/2
		}
		total := likelihood.LogSumExp(logs)
		for k, v := range logs {
			if v-total > negligible {
				claims[k][i] = c.weights[i] * likelihood.Exp(v-total)
			}
		}
	}
	return claims
}

// split halves each part that has enough of so many effective points, across its
// longest axis. It reports whether any had.
func (m mixture) split(count float64) (mixture, bool) {
	const apart = 0.8 // standard deviations: the mean of half a Gaussian
	var next mixture
	for k, g := range m.parts {
		var along []float64
		if m.weights[k]*count >= float64(2*len(g.mean)+2) {
			along = g.principal()
		}
		if along == nil {
			next.add(g, m.weights[k])
			continue
		}
		axis := new(mat.VecDense)
		axis.MulVec(g.covariance, mat.NewVecDense(len(along), along))
		for _, side := range []float64{-apart, apart} {
			var covariance mat.SymDense
			covariance.SymRankOne(g.covariance, -apart*apart, axis)
			mean := floats.AddScaledTo(make([]float64, len(g.mean)), g.mean, side, axis.RawVector().Data)
			next.add(newGaussian(mean, &covariance), m.weights[k]/2)
		}
	}
	return next.normalised(m), len(next.parts) > len(m.parts)
}

// logDensity is that of the mixture of kernels.
func (m mixture) logDensity(k kernel, z []float64) float64 {
	logs := make([]float64, len(m.parts))
	for j, g := range m.parts {
		logs[j] = math.Log(m.weights[j]) + k.logDensity(g, z)
	}
	return likelihood.LogSumExp(logs)
}

// score is the mean log-density of a cloud.
func (m mixture) score(k kernel, c cloud) (score float64) {
	for i, z := range c.points {
		score += c.weights[i] * m.logDensity(k, z)
	}
	return score / floats.Sum(c.weights)
}

const (
	// fitSteps of expectation-maximisation follow each split.
	fitSteps  = 8
	mostParts = 32
	// leastScoreGain is the gain in efficiency that more parts must bring.
	leastScoreGain = 0.02
)

// grown splits parts for as long as the mixture gets better on points that it
// was not fitted to.
func (m mixture) grown(k kernel, training, testing cloud) mixture {
	best, highest := m, m.score(k, testing)
	// A gain may take two splits to show, as on a ring.
	for misses := 0; misses < 2 && 2*len(m.parts) <= mostParts; {
		var more bool
		if m, more = m.split(effective(training.weights)); !more {
			break
		}
		m = m.refined(training, fitSteps)
		switch score := m.score(k, testing); {
		case score > highest+leastScoreGain:
			best, highest, misses = m, score, 0
		case score < highest-10*leastScoreGain:
			return best
		default:
			misses++
		}
	}
	return best
}
