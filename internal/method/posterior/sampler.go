package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/likelihood"
)

// The streams of random numbers.
const (
	wideStream = iota
	proposalStream
	reservoirStream
	resampleStream
	firstStartStream
)

// A draw is an evaluated position of a round.
type draw struct {
	u    []float64
	cost float64
	// logWeight is that of the posterior over the round's own proposal.
	logWeight float64
	// logDensities has that of each recent round's proposal, by the round's number.
	logDensities map[int]float64
}

// A round is the draws from one proposal.
type round struct {
	*proposal
	logFactor float64
	draws     []draw
}

func (r *round) logWeights() []float64 {
	logs := make([]float64, len(r.draws))
	for i, d := range r.draws {
		logs[i] = d.logWeight
	}
	return logs
}

// A sampler makes the rounds.
type sampler struct {
	*finder
	proposer *proposer
	// wanted is the number of effective draws at which to stop, or 0 to spend the budget.
	wanted    float64
	rounds    []*round
	drawn     int64
	reservoir *reservoir
	// heavy counts the draws that outweighed their round, away from all modes.
	heavy int
}

func newSampler(t target, draws int64) *sampler {
	if draws == 0 && t.Budget == 0 {
		draws = DefaultDraws
	}
	return &sampler{
		finder:   &finder{target: t, best: site{cost: math.Inf(1)}},
		proposer: newProposer(t.Run), wanted: float64(draws), reservoir: &reservoir{rng: t.Generator(reservoirStream)},
	}
}

// roundSize is the number of draws that follow so many. A round has enough to fit a
// covariance, and they grow, so that fitting takes ever less of the time. The width
// gives way where a budget would leave too few rounds to adapt in.
func roundSize(s *method.Settings, dim int, drawn int64) int64 {
	const leastRounds = 6
	size := max(int64(80+15*dim), drawn/6)
	if s.Budget > 0 {
		return min(s.WholeRounds(size), max(size, s.Budget/leastRounds))
	}
	return s.WholeRounds(size)
}

// A search without a budget gives up after runsPerDraw for each effective draw that
// it wants, or if after its first trialRounds it has taken hopelessRuns for each that it has.
const (
	runsPerDraw  = 50
	trialRounds  = 20
	hopelessRuns = 300
)

// sample makes rounds until there are enough effective draws, or no more runs.
func (s *sampler) sample() error {
	// A later round must have had the chance to find what the modes missed.
	const leastRounds = 3
	for s.best.ok() {
		size := roundSize(s.Settings, s.Space.Dim(), s.drawn)
		if s.wanted > 0 && len(s.rounds) >= leastRounds {
			pool, drawn := s.pool(), float64(s.drawn)
			if pool.effective >= s.wanted && pool.cut <= mostCut {
				s.Outcome.Stop = method.Converged
				return nil
			}
			hopeless := len(s.rounds) >= trialRounds && drawn > hopelessRuns*pool.effective
			if s.Budget == 0 && (hopeless || drawn >= runsPerDraw*max(s.wanted, DefaultDraws)) {
				return nil
			}
		}
		if s.Remaining() == 0 {
			s.Outcome.Stop = method.SpentBudget
			return nil
		}
		if more, err := s.drawRound(s.nextProposal(), min(size, s.Remaining())); !more {
			return err
		}
		if err := s.followSurprise(); err != nil {
			return err
		}
	}
	return nil
}

// drawRound runs one round, and reports whether to go on.
func (s *sampler) drawRound(q *proposal, size int64) (bool, error) {
	positions, logFactor := q.draw(size)
	if len(positions) == 0 {
		return false, nil
	}
	number, r := len(s.rounds), &round{proposal: q, logFactor: logFactor}
	s.rounds = append(s.rounds, r)
	err := s.Stream(int64(len(positions)), func(i int64) []float64 { return s.Space.Point(positions[i]) }, func(i int64, t method.Trial) {
		at := s.site(positions[i], t)
		density := q.logDensity(at.u) + logFactor
		d := draw{at.u, at.cost, -at.cost - density, map[int]float64{number: density}}
		r.draws = append(r.draws, d)
		s.drawn++
		s.notice(at)
		if at.ok() && s.Want.Simulated {
			s.reservoir.offer(number, d.logWeight, t.Simulated)
		}
	})
	return err == nil, err
}

// followSurprise descends from a draw that the modes do not explain: one that is far
// better than all of them, or that outweighs the rest of its round.
func (s *sampler) followSurprise() error {
	const (
		farBetter  = 2   // in the log-likelihood
		heavyShare = 0.2 // of the round's weight
		// Heavy draws that keep coming lie on a ridge, and descents leave a wide search idle.
		mostHeavy = 4
	)
	last := s.rounds[len(s.rounds)-1]
	weights := exponentials(last.logWeights(), 1)
	heaviest := last.draws[floats.MaxIdx(weights)]
	from := site{u: heaviest.u, cost: heaviest.cost}
	if !slices.ContainsFunc(s.modes, func(m mode) bool { return m.cost < s.best.cost+farBetter }) {
		from = s.best
	} else if !from.ok() || heavyShare*floats.Sum(weights) > 1 || s.known(from) {
		return nil
	} else if s.heavy++; s.heavy > mostHeavy {
		return nil
	}
	if s.Remaining() < int64(4*usualIterations*s.stencil()) {
		return nil
	}
	if err := s.refit(from.u); err != nil {
		return err
	}
	changed, err := s.decideErrors()
	if changed {
		s.rounds, s.reservoir = nil, &reservoir{rng: s.reservoir.rng}
	}
	return err
}

const (
	// A proposal is fitted to the last recentRounds rounds, or to fewer that have
	// recentDraws between them.
	recentRounds = 8
	recentDraws  = 6000
)

// nextProposal fits a proposal to the recent draws. Each is weighted as if drawn
// from all recent proposals together, which keeps a lucky one from outweighing the rest.
func (s *sampler) nextProposal() *proposal {
	if s.efficient() {
		return s.rounds[len(s.rounds)-1].proposal
	}
	first, count := len(s.rounds), 0
	for first > 0 && len(s.rounds)-first < recentRounds && count < recentDraws {
		first--
		count += len(s.rounds[first].draws)
	}
	var points [][]float64
	var logWeights []float64
	terms := make([]float64, len(s.rounds)-first)
	stride := max(count/recentDraws, 1)
	for _, r := range s.rounds[first:] {
		for i, d := range r.draws {
			if i%stride != 0 || math.IsInf(d.cost, 1) {
				continue
			}
			for k, other := range s.rounds[first:] {
				density, known := d.logDensities[first+k]
				if !known {
					density = other.logDensity(d.u) + other.logFactor
					d.logDensities[first+k] = density
				}
				terms[k] = density + math.Log(float64(len(other.draws)))
			}
			points, logWeights = append(points, d.u), append(logWeights, -d.cost-likelihood.LogSumExp(terms))
		}
	}
	// Each half of the cloud must be enough for a covariance.
	least := float64(6*s.Space.Dim() + 20)
	if float64(len(points)) < least {
		return s.proposer.first(s.weighty())
	}
	return s.proposer.fitted(tempered(points, logWeights, least), s.weighty())
}

// efficient reports whether the last proposal leaves too little to gain by another.
func (s *sampler) efficient() bool {
	const enough = 0.7 // effective draws for each run
	if len(s.rounds) == 0 {
		return false
	}
	var logWeights []float64
	for _, r := range s.rounds {
		if r.proposal == s.rounds[len(s.rounds)-1].proposal {
			logWeights = append(logWeights, r.logWeights()...)
		}
	}
	return effective(exponentials(logWeights, 1)) > enough*float64(len(logWeights))
}

// tempered gives the cloud whose weights are raised to the highest power, up to 1,
// that leaves enough effective points. Those of no weight are left out.
func tempered(points [][]float64, logWeights []float64, enough float64) (c cloud) {
	const (
		leastExponent = -60.0 // of the power, to base 2
		bisections    = 12
		negligible    = 1e-3 // of the weight of an effective point
	)
	weights := exponentials(logWeights, 1)
	if effective(weights) < enough {
		low, high := leastExponent, 0.0
		for range bisections {
			if middle := (low + high) / 2; effective(exponentials(logWeights, math.Exp2(middle))) < enough {
				high = middle
			} else {
				low = middle
			}
		}
		weights = exponentials(logWeights, math.Exp2(low))
	}
	floor := negligible * floats.Sum(weights) / effective(weights)
	for i, w := range weights {
		if w > floor {
			c.points, c.weights = append(c.points, points[i]), append(c.weights, w)
		}
	}
	return c
}
