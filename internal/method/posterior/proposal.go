package posterior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/likelihood"
)

// A source is a mixture in some coordinates, or the prior if that is empty.
type source struct {
	mixture
	warp warp
	// inside is the estimated share of its draws that meet the bounds and constraints.
	inside float64
	// share is its part of the draws that do.
	share float64
}

// A proposal is what one round draws from.
type proposal struct {
	*proposer
	sources []source
}

// A proposer builds proposals.
type proposer struct {
	run    *method.Run
	rng    *rand.Rand
	kernel kernel
	// measured keeps the sources of the modes, and under nil that of the prior.
	measured map[*gaussian]source
}

func newProposer(r *method.Run) *proposer {
	return &proposer{r, r.Generator(proposalStream), newKernel(r.Space.Dim()), map[*gaussian]source{}}
}

func (p *proposer) admits(u []float64) bool {
	return !slices.ContainsFunc(u, func(v float64) bool { return !(v > 0 && v < 1) }) &&
		(p.run.Feasible == nil || p.run.Admits(p.run.Space.Point(u)))
}

// pick draws an index in proportion to its weight.
func (p *proposer) pick(weights []float64) int {
	left := p.rng.Float64() * floats.Sum(weights)
	for k, w := range weights {
		if left -= w; left < 0 {
			return k
		}
	}
	return len(weights) - 1
}

func (p *proposer) drawFrom(s *source) []float64 {
	if len(s.parts) > 0 {
		return s.warp.back(p.kernel.draw(s.parts[p.pick(s.weights)], p.rng))
	}
	u := make([]float64, p.run.Space.Dim())
	for i := range u {
		u[i] = p.rng.Float64()
	}
	return u
}

// logDensityOf is that of a source's draws that are inside.
func (p *proposer) logDensityOf(s *source, u []float64) float64 {
	if len(s.parts) == 0 {
		return -math.Log(s.inside)
	}
	z, logSlope := s.warp.forward(u)
	return s.logDensity(p.kernel, z) + logSlope - math.Log(s.inside)
}

// newSource measures how much of a mixture is inside. An error in that only shifts
// the shares of the sources, and never makes a weight wrong.
func (p *proposer) newSource(m mixture, w warp) source {
	const enoughInside, mostTries = 400, 10_000
	s := source{mixture: m, warp: w}
	var inside, tries float64
	for ; inside < enoughInside && tries < mostTries; tries++ {
		if p.admits(p.drawFrom(&s)) {
			inside++
		}
	}
	s.inside = inside / tries
	return s
}

// sourceOf gives the source of a mode's Gaussian, or that of the prior for nil.
func (p *proposer) sourceOf(g *gaussian, share float64) source {
	s, known := p.measured[g]
	if !known {
		var m mixture
		m.add(g, 1)
		s = p.newSource(m, warp{})
		p.measured[g] = s
	}
	s.share = share
	return s
}

// The prior and the modes always keep these shares, so that a part of the posterior
// that one round has missed is not lost for good.
const (
	priorShare = 0.02
	modesShare = 0.06
)

// defences gives the sources of the prior and the modes, with their least shares.
// The modes' are nearer to equal than their masses, which are rough.
func (p *proposer) defences(modes []mode) []source {
	sources := []source{p.sourceOf(nil, priorShare)}
	if len(modes) > 0 {
		masses := make([]float64, len(modes))
		for k, m := range modes {
			masses[k] = m.logMass()
		}
		shares := exponentials(masses, 0.5)
		for k, m := range modes {
			sources = append(sources, p.sourceOf(m.gaussian, modesShare*shares[k]/floats.Sum(shares)))
		}
	}
	return slices.DeleteFunc(sources, func(s source) bool { return s.inside == 0 })
}

// first gives the proposal for which there are no draws to go by.
func (p *proposer) first(modes []mode) *proposal {
	sources := p.defences(modes)
	switch {
	case len(sources) == 0:
		sources = []source{{inside: 1, share: 1}}
	case len(sources[0].parts) == 0:
		sources[0].share /= 4
	}
	return &proposal{p, sources}
}

// fitted gives the proposal for a cloud that stands for the posterior. Half of it
// fits warps and mixtures, and the other half chooses among all sources.
func (p *proposer) fitted(c cloud, modes []mode) *proposal {
	const (
		leastShare = 0.03 // below which a mixture is not worth evaluating
		finalSteps = 3
	)
	halves := c.halves()
	sources := p.defences(modes)
	defences := len(sources)
	for _, s := range p.promising(scalings(p.run.Space, c), halves) {
		if s = p.newSource(s.grown(p.kernel, halves[0].warped(s.warp), halves[1].warped(s.warp)), s.warp); s.inside > 0 {
			sources = append(sources, s)
		}
	}
	if len(sources) == 0 {
		return p.first(modes)
	}
	q := &proposal{proposer: p}
	for k, share := range p.shares(sources, halves[1]) {
		s := sources[k]
		if k >= defences {
			if share < leastShare {
				continue
			}
			s = p.newSource(s.refined(c.warped(s.warp), finalSteps), s.warp)
		}
		if s.share = max(s.share, share); s.inside > 0 {
			q.sources = append(q.sources, s)
		}
	}
	if len(q.sources) == 0 {
		return p.first(modes)
	}
	return q
}

// promising gives the single Gaussians that fit best in a warp without bends, and in
// one with them. The former's mixture can follow any shape, and the latter's reaches
// along a ridge beyond the draws so far.
func (p *proposer) promising(warps []warp, halves [2]cloud) []source {
	var best [2]source
	highest := [2]float64{math.Inf(-1), math.Inf(-1)}
	consider := func(kind int, w warp) {
		var m mixture
		if m.add(newGaussian(halves[0].warped(w).moments()), 1); len(m.parts) == 0 {
			return
		}
		s, score := p.newSource(m, w), 0.0
		for i, u := range halves[1].points {
			score += halves[1].weights[i] * p.logDensityOf(&s, u)
		}
		if s.inside > 0 && score > highest[kind] {
			best[kind], highest[kind] = s, score
		}
	}
	for _, w := range warps {
		consider(0, w)
		if w = w.straightened(halves[0]); len(w.bends) > 0 {
			consider(1, w)
		}
	}
	return slices.DeleteFunc(best[:], func(s source) bool { return len(s.parts) == 0 })
}

// shares gives the mix of the sources under which a cloud is most likely.
func (p *proposer) shares(sources []source, c cloud) []float64 {
	const steps = 30 // of expectation-maximisation
	densities, logs := make([][]float64, len(c.points)), make([]float64, len(sources))
	for i, u := range c.points {
		for k := range sources {
			logs[k] = p.logDensityOf(&sources[k], u)
		}
		densities[i] = exponentials(logs, 1)
	}
	shares := slices.Repeat([]float64{1}, len(sources))
	for range steps {
		claims := make([]float64, len(sources))
		for i, density := range densities {
			if total := floats.Dot(shares, density); total > 0 {
				floats.AddScaled(claims, c.weights[i]/total, density)
			}
		}
		floats.Mul(shares, claims)
		floats.Scale(1/floats.Sum(shares), shares)
	}
	return shares
}

// draw gives up to count positions that are inside, and the logarithm of the factor
// that normalises logDensity, as far as their share of the tries tells.
func (q *proposal) draw(count int64) (positions [][]float64, logFactor float64) {
	weights := make([]float64, len(q.sources))
	for k, s := range q.sources {
		weights[k] = s.share / s.inside
	}
	tries := 0
	for misses := 0; int64(len(positions)) < count && misses < method.FeasibleDraws; tries++ {
		if u := q.drawFrom(&q.sources[q.pick(weights)]); q.admits(u) {
			positions, misses = append(positions, u), 0
		} else {
			misses++
		}
	}
	return positions, math.Log(float64(tries) / float64(len(positions)) / floats.Sum(weights))
}

func (q *proposal) logDensity(u []float64) float64 {
	logs := make([]float64, len(q.sources))
	for k := range q.sources {
		logs[k] = math.Log(q.sources[k].share) + q.logDensityOf(&q.sources[k], u)
	}
	return likelihood.LogSumExp(logs)
}
