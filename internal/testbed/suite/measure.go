package suite

import (
	"context"
	"errors"
	"slices"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// Settings describe an automatic search of the problem, with no budget.
func (p *Problem) Settings() search.Settings {
	return search.Settings{Variables: slices.Clone(p.Variables), Seed: uint32(p.Instance), Residuals: !p.Scalar}
}

// A Counter is an evaluator that counts what a search would cost on some slots.
// A batch of k points costs ceil(k / Slots) rounds.
type Counter struct {
	Problem *Problem
	Slots   int // default 1
	// UntilTarget ends the search at the first point that is on target.
	UntilTarget bool

	Runs, Rounds int
	// RunsToTarget and RoundsToTarget stay 0 until a point is on target.
	RunsToTarget, RoundsToTarget int
}

var errOnTarget = errors.New("on target")

// Evaluate implements search.Evaluator.
func (c *Counter) Evaluate(b search.Batch) error {
	for drawn := 0; ; drawn++ {
		x := b.Next()
		if x == nil {
			return nil
		}
		if c.Runs++; drawn%max(c.Slots, 1) == 0 {
			c.Rounds++
		}
		result, clean := c.Problem.Run(x)
		if !b.Residuals {
			result.Residuals = nil
		}
		if clean < c.Problem.Target && c.RunsToTarget == 0 {
			c.RunsToTarget, c.RoundsToTarget = c.Runs, c.Rounds
		}
		if !b.Take(x, result) {
			return nil
		}
		if c.UntilTarget && c.RunsToTarget > 0 {
			return errOnTarget
		}
	}
}

// Search runs a search with the counter as its evaluator.
func (c *Counter) Search(s search.Settings) (search.Outcome, error) {
	outcome, err := search.Run(context.Background(), s, c, search.Observer{})
	if errors.Is(err, errOnTarget) {
		err = nil
	}
	return outcome, err
}
