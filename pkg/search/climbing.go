package search

import (
	"errors"
	"fmt"
	"math"
)

// The values of Settings.Climbing.
const (
	coordinateClimbing = "coordinates"
	randomClimbing     = "random"
)

// A climber improves a sampling method's best point by a direct search with
// momentum. Its step sizes last from one climb to the next.
type climber struct {
	*run
	rng        *tausworthe
	sizes      []float64
	relaxation float64
}

func newClimber(r *run, rng *tausworthe) *climber {
	c := &climber{run: r, rng: rng, sizes: make([]float64, len(r.Variables)), relaxation: 1}
	if r.Relaxation != nil {
		c.relaxation = *r.Relaxation
	}
	c.resetSteps()
	return c
}

func (c *climber) resetSteps() {
	for i, v := range c.Variables {
		c.sizes[i] = v.Step
	}
}

// climb returns the point reached, also when it is stopped.
func (c *climber) climb(current trial, steps int) (trial, error) {
	momentum := make([]float64, len(c.sizes))
	advancing := false
	for range steps {
		next, err := c.step(current, momentum)
		if err != nil {
			return next, err
		}
		improved := next.objective < current.objective
		for i := range momentum {
			if improved {
				moved := c.Variables[i].distance(current.x[i], next.x[i])
				momentum[i] = float64((1-c.relaxation)*momentum[i]) + float64(c.relaxation*moved)
				continue
			}
			momentum[i] = 0
			// Straight after a success, the momentum may be what overshot.
			if !advancing || c.Formulas == manualFormulas {
				c.sizes[i] /= 2
			}
		}
		current, advancing = next, improved
	}
	return current, nil
}

// step returns the lowest of the points around from, or from if none is lower.
func (c *climber) step(from trial, momentum []float64) (trial, error) {
	lowest := from
	err := c.stream(climbingWidth(c.Settings), func(estimate int64) []float64 {
		x := make([]float64, len(momentum))
		for i := range x {
			v := &c.Variables[i]
			x[i] = v.limited(v.shifted(from.x[i], momentum[i]+c.offset(estimate, i)))
		}
		return x
	}, func(_ int64, t trial) {
		if t.objective < lowest.objective {
			lowest = t
		}
	})
	return lowest, err
}

// offset is how far one of a step's points moves variable i.
func (c *climber) offset(estimate int64, i int) float64 {
	switch first := estimate%2 == 0; {
	case c.Climbing == randomClimbing:
		return float64((1 - 2*c.rng.uniform()) * c.sizes[i])
	case estimate/2 != int64(i):
		return 0
	case first == (c.Formulas == manualFormulas):
		return c.sizes[i]
	}
	return -c.sizes[i]
}

func climbingWidth(s *Settings) int64 {
	if s.Climbing == randomClimbing {
		return int64(s.Estimates)
	}
	return 2 * int64(len(s.Variables))
}

func finalSteps(s *Settings) int {
	if s.FinalSteps == nil {
		return 0
	}
	return *s.FinalSteps
}

func planClimbing(s *Settings, iterations int64) Size {
	steps := countPlus(countTimes(int64(s.Steps), iterations), int64(finalSteps(s)))
	size := Size{Evaluations: countTimes(steps, climbingWidth(s)), Width: climbingWidth(s), Widen: "nestimates"}
	if s.Climbing != randomClimbing {
		size.Widen = `nestimates (with climbing="random")`
	}
	return size
}

func checkClimbing(s *Settings) error {
	switch {
	case s.Steps < 0 || finalSteps(s) < 0:
		return errors.New("nsteps and nfinal_steps must not be negative")
	case s.Steps == 0 && finalSteps(s) == 0:
		return nil
	case s.Climbing != coordinateClimbing && s.Climbing != randomClimbing:
		return fmt.Errorf("climbing must be %q or %q", coordinateClimbing, randomClimbing)
	case s.Climbing == randomClimbing && s.Estimates < 1:
		return errors.New("random climbing needs nestimates of at least 1")
	case s.Relaxation != nil && !(*s.Relaxation >= 0 && *s.Relaxation <= 2):
		return errors.New("the relaxation must be from 0 to 2")
	}
	for _, v := range s.Variables {
		if !(v.Step >= 0) || math.IsInf(v.Step, 0) {
			return fmt.Errorf("variable %q: the step must be a number from 0 up", v.Name)
		}
	}
	return nil
}
