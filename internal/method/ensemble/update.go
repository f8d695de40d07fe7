package ensemble

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A candidate is an update with one damping and one step length.
type candidate struct {
	lambda, length float64
	steps          *mat.Dense
	// members has the updated ones that have been run, by their place in the ensemble.
	members []*member
}

// update makes one iteration, and reports whether it adopted a candidate as a whole.
func (s *smoother) update() (whole bool, err error) {
	if err := s.afford(len(s.members)); err != nil {
		return false, err
	}
	if len(s.axes) == 0 {
		return true, nil
	}
	subset := s.subset()
	candidates, err := s.candidates(len(subset))
	if err != nil {
		return false, err
	}
	best := candidates[0]
	if len(candidates) > 1 {
		var promising bool
		if best, promising, err = s.test(candidates, subset); err != nil {
			return false, err
		}
		if !promising {
			s.adoptSome(best)
			return false, nil
		}
	}
	if err := s.complete(best); err != nil {
		return false, err
	}
	return s.adopt(best), nil
}

// afford ends the search unless the budget allows so many more runs.
func (s *smoother) afford(runs int) error {
	if s.run.Remaining() < int64(runs) {
		s.run.Outcome.Stop = method.SpentBudget
		return method.ErrStopped
	}
	return nil
}

// leastSubset is the smallest subset that a percentage gives.
const leastSubset = 4

// subset picks the places of the members on which the candidates are tested.
func (s *smoother) subset() []int {
	count, size := len(s.members), s.Update.Subset
	if size < 0 {
		size = max(count*-size/100, leastSubset)
	}
	if size == 0 || size >= count {
		return indices(count)
	}
	subset := s.rng.Perm(count)[:size]
	if base := slices.Index(names(s.members), Base); base >= 0 && !slices.Contains(subset, base) {
		subset[0] = base
	}
	slices.Sort(subset)
	return subset
}

// candidates forms the updates, or only the one nearest to the plain update if the
// budget does not allow testing them on so many members.
func (s *smoother) candidates(tested int) (candidates []*candidate, err error) {
	multipliers, lengths := s.Update.Multipliers, s.Update.StepLengths
	if runs := len(s.members) + (len(multipliers)*len(lengths)-1)*tested; int64(runs) > s.run.Remaining() {
		multipliers, lengths = []float64{1}, []float64{1}
	}
	lambdas := make([]float64, len(multipliers))
	for k, multiplier := range multipliers {
		lambdas[k] = s.lambda * multiplier
	}
	steps, err := s.steps(lambdas)
	if err != nil {
		return nil, err
	}
	for k, lambda := range lambdas {
		for _, length := range lengths {
			candidates = append(candidates, &candidate{lambda, length, steps[k], make([]*member, len(s.members))})
		}
	}
	return candidates, nil
}

const (
	// A step that breaks a constraint, or whose run fails, is shortened by this factor.
	shortening = 0.8
	// mostShortenings leaves a millionth of the step.
	mostShortenings = 62
)

// step gives the member at a place after a share of the candidate's update.
func (s *smoother) step(c *candidate, place int, share float64) *member {
	m := s.members[place]
	for range mostShortenings {
		position := mat.Col(nil, place, c.steps)
		for k, from := range m.position {
			position[k] = from - share*c.length*position[k]
		}
		if next := s.moved(m, position); s.run.Admits(next.Values) {
			return next
		}
		share *= shortening
	}
	return s.moved(m, slices.Clone(m.position))
}

// test runs all candidates on the subset. It gives the best, and whether that is
// worth running on the other members.
func (s *smoother) test(candidates []*candidate, subset []int) (best *candidate, promising bool, err error) {
	var batch, before []*member
	for _, c := range candidates {
		for _, place := range subset {
			c.members[place] = s.step(c, place, 1)
			batch = append(batch, c.members[place])
		}
	}
	if err := s.evaluate(batch); err != nil {
		return nil, false, err
	}
	s.score(batch)
	for _, place := range subset {
		before = append(before, s.members[place])
	}
	best, lowest := candidates[0], math.Inf(1)
	for _, c := range candidates {
		// A failed member counts as unchanged, or failures would flatter the mean.
		after, failed := slices.Clone(before), 0
		for k, place := range subset {
			if c.members[place].Outputs == nil {
				failed++
			} else {
				after[k] = c.members[place]
			}
		}
		mean := meanCost(after)
		s.note("Lambda %.6g with step length %g gives a mean phi of %.6g on %d members, of which %d failed.", c.lambda, c.length, mean, len(subset), failed)
		if failed < len(subset) && mean < lowest {
			best, lowest = c, mean
		}
	}
	// The subset may happen to hold the worst members.
	return best, lowest <= s.Update.Accept*max(meanCost(s.members), meanCost(before)), nil
}

// complete runs the candidate's other members, and then any retries.
func (s *smoother) complete(c *candidate) error {
	share := 1.0
	for try := 0; try <= s.retries; try++ {
		var batch []*member
		for place, m := range c.members {
			if (m == nil || try > 0 && m.Outputs == nil) && int64(len(batch)) < s.run.Remaining() {
				c.members[place] = s.step(c, place, share)
				batch = append(batch, c.members[place])
			}
		}
		if err := s.evaluate(batch); err != nil {
			return err
		}
		s.score(batch)
		share *= shortening
	}
	return nil
}

// adopt takes a candidate that has been run on all members, as a whole if it is
// good enough, and reports whether it was.
func (s *smoother) adopt(c *candidate) bool {
	told := len(s.notes)
	left := s.withoutOutliers(s.withoutFailed(c.members))
	if len(left) < leastMembers {
		s.notes = s.notes[:told]
		s.note("The update is rejected, since it would leave fewer than %d members.", leastMembers)
		s.lambda *= s.Update.Increase
		return false
	}
	lastMean, lastDeviation := stat.MeanStdDev(costs(s.members), nil)
	mean, deviation := stat.MeanStdDev(costs(left), nil)
	if mean <= s.Update.Accept*lastMean {
		s.note("The update with lambda %.6g and step length %g is adopted, with a mean phi of %.6g.", c.lambda, c.length, mean)
		if s.members = left; deviation <= s.Update.Accept*lastDeviation {
			s.lambda = c.lambda * s.Update.Decrease
		}
		return true
	}
	before := s.members
	s.members = nil
	for place, m := range c.members {
		if slices.Contains(left, m) {
			s.members = append(s.members, before[place])
		}
	}
	c.members = left
	s.adoptSome(c)
	return false
}

// adoptSome takes those members of a poor candidate whose own phi is acceptable,
// and raises the damping unless that lowers the mean clearly.
func (s *smoother) adoptSome(c *candidate) {
	last, adopted := meanCost(s.members), 0
	for place, m := range c.members {
		if m != nil && m.Outputs != nil && m.cost <= s.Update.Accept*s.members[place].cost {
			s.members[place] = m
			adopted++
		}
	}
	s.note("The update with lambda %.6g and step length %g raises the mean phi; it is adopted for %d members only.", c.lambda, c.length, adopted)
	if meanCost(s.members)*s.Update.Accept >= last {
		s.lambda *= s.Update.Increase
	}
}
