package glm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// firstRadius is the root mean square of the first step, in units.
	firstRadius = 0.5
	// leastRadius is the same for a new Jacobian. Without it, the rounding of a
	// model's outputs fails short steps, which makes the next ones shorter still.
	leastRadius = 0.1
	// A step that gains this share of what was predicted is poor, and one that
	// gains that share is good. The radius follows, by these factors.
	poor, good     = 0.25, 0.75
	shrink, expand = 0.4, 2.5
	// exact is how near the prediction a step must come for the model to be taken as linear.
	exact = 0.01
	// mostMisses is how often a new Jacobian's step is shortened before the
	// iteration gives up: to a thousandth, or less.
	mostMisses = 8
	// mostRounds bounds the steps of one descent.
	mostRounds = 16
	// wild is the factor on phi beyond which a trial says nothing of the slopes here.
	wild = 4
)

// lengths are the multiples of the radius that a round tries, as far as it is wide.
var lengths = []float64{1, 1.0 / 3, 3, 1.0 / 10, 10, 0.6}

// A candidate is a point to try.
type candidate struct {
	x, step []float64
	gain    float64 // as predicted
}

// descend takes steps with the linear model for as long as they pay. isNew says
// that its Jacobian was measured at the present point.
func (f *fit) descend(isNew bool) error {
	// The dearer a Jacobian, the more it is worth to go on without one.
	patience := min(1+f.jacobianRounds()/4, 4)
	misses, steps, trusted := 0, 0, f.radius
	for range min(mostRounds, mostMisses+f.jacobianRounds()) {
		if err := f.chooseFactor(); err != nil {
			return err
		}
		s, phi := f.subproblem(f.factor), f.total(f.current)
		candidates, err := s.candidates()
		if err != nil {
			return err
		}
		// A step from a corrected Jacobian must promise enough to matter to the stopping rule.
		least := f.Stopping.Within * phi / 10
		if isNew && steps == 0 || f.offTarget() {
			least /= 1000
		}
		if len(candidates) == 0 || candidates[0].gain <= least {
			break
		}
		ratio, err := s.try(candidates)
		if err != nil {
			return err
		}
		if ratio > 0 {
			steps++
		}
		if ratio > 0 || isNew && steps == 0 {
			trusted = f.radius
		}
		if ratio >= poor {
			misses = 0
		} else if misses++; misses >= mostMisses || misses > patience && (steps > 0 || !isNew) {
			break
		}
		if steps > 2*f.jacobianRounds() {
			break
		}
	}
	// The misses of a corrected Jacobian say nothing against the next new one.
	f.radius = trusted
	f.notes = append(f.notes, fmt.Sprintf("Steps that lowered phi: %d.", steps))
	return nil
}

// jacobianRounds is the time that forward differences take, in runs.
func (f *fit) jacobianRounds() int {
	return (f.run.Space.Dim() + f.run.RoundSize() - 1) / f.run.RoundSize()
}

// candidates gives the distinct points of a round, the one for the radius itself first.
func (s *subproblem) candidates() (candidates []candidate, err error) {
	radius := s.radius
	for _, length := range lengths[:min(s.run.RoundSize(), len(lengths))] {
		step, err := s.step(length * radius)
		if err != nil {
			return nil, err
		}
		if len(candidates) == 0 {
			radius = min(radius, floats.Norm(step, 2))
		}
		x, taken := s.point(step)
		c := candidate{x, taken, s.gain(taken, 0)}
		if c.gain > 0 && !slices.ContainsFunc(candidates, func(other candidate) bool { return slices.Equal(other.x, x) }) {
			candidates = append(candidates, c)
		}
		if len(candidates) == 0 {
			break
		}
	}
	return candidates, nil
}

// try runs the candidates, learns from the best, and moves there if it is better.
// It gives that one's gain as a share of the predicted.
func (s *subproblem) try(candidates []candidate) (ratio float64, err error) {
	points := make([][]float64, len(candidates))
	shortest := math.Inf(1)
	for i, c := range candidates {
		points[i], shortest = c.x, min(shortest, floats.Norm(c.step, 2))
	}
	trials, err := s.run.Evaluate(points...)
	if err != nil {
		return 0, err
	}
	var best *point
	var chosen candidate
	for i, t := range trials {
		if !t.OK() {
			continue
		}
		p := s.pointOf(t)
		s.consider(p)
		if best == nil || s.total(p) < s.total(best) {
			best, chosen = p, candidates[i]
		}
	}
	phi := s.total(s.current)
	if best == nil || !(s.total(best) < wild*phi) {
		s.radius = shrink * shrink * shortest
		return math.Inf(-1), nil
	}
	step := s.transformed(chosen.step)
	unexplained := floats.SubTo(make([]float64, len(s.q)), s.current.residuals, best.residuals)
	floats.Sub(unexplained, s.model.times(step))
	s.model.correct(s.q, step, s.units, unexplained)

	ratio = (phi - s.total(best)) / chosen.gain
	switch length := floats.Norm(chosen.step, 2); {
	case ratio <= 0:
		s.radius = shrink * shortest
	case ratio < poor:
		s.radius = shrink * length
	case s.weightedSquares(unexplained) < square(exact)*chosen.gain:
		s.radius = max(s.radius, length/exact)
	case ratio > good:
		s.radius = max(s.radius, expand*length)
	}
	if ratio > 0 {
		s.moveTo(best)
	}
	return ratio, nil
}

func (s *subproblem) weightedSquares(rows []float64) (sum float64) {
	for k, value := range rows {
		sum += float64(s.q[k] * square(value))
	}
	return sum
}
