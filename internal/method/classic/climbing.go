package classic

import (
	"errors"
	"fmt"
	"math"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Climbing is the direct search that follows each iteration. The zero value has none.
type Climbing struct {
	Direction string // "coordinates" or "random"
	Steps     int    // in each iteration
	// FinalSteps follow the last iteration. When it is set, step sizes also start
	// afresh in each iteration.
	FinalSteps *int
	Estimates  int      // points in a step of random climbing
	Relaxation *float64 // weight of the momentum; default 1
}

// The values of Climbing.Direction.
const (
	coordinateClimbing = "coordinates"
	randomClimbing     = "random"
)

// A climber improves a sampling method's best point by a direct search with
// momentum. Its step sizes last from one climb to the next.
type climber struct {
	*method.Run
	options    Climbing
	formulas   Formulas
	rng        *tausworthe
	sizes      []float64
	relaxation float64
}

func newClimber(r *method.Run, o Iteration, rng *tausworthe) *climber {
	c := &climber{Run: r, options: o.Climbing, formulas: o.Formulas, rng: rng, sizes: make([]float64, len(r.Variables)), relaxation: 1}
	if o.Climbing.Relaxation != nil {
		c.relaxation = *o.Climbing.Relaxation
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
func (c *climber) climb(current method.Trial, steps int) (method.Trial, error) {
	momentum := make([]float64, len(c.sizes))
	advancing := false
	for range steps {
		next, err := c.step(current, momentum)
		if err != nil {
			return next, err
		}
		improved := next.Objective < current.Objective
		for i := range momentum {
			if improved {
				moved := distance(&c.Variables[i], current.X[i], next.X[i])
				momentum[i] = float64((1-c.relaxation)*momentum[i]) + float64(c.relaxation*moved)
				continue
			}
			momentum[i] = 0
			// Straight after a success, the momentum may be what overshot.
			if !advancing || c.formulas == ManualFormulas {
				c.sizes[i] /= 2
			}
		}
		current, advancing = next, improved
	}
	return current, nil
}

// step returns the lowest of the points around from, or from if none is lower.
func (c *climber) step(from method.Trial, momentum []float64) (method.Trial, error) {
	lowest := from
	err := c.Stream(c.options.width(c.Settings), func(estimate int64) []float64 {
		x := make([]float64, len(momentum))
		for i := range x {
			v := &c.Variables[i]
			x[i] = limited(v, shifted(v, from.X[i], momentum[i]+c.offset(estimate, i)))
		}
		return x
	}, func(_ int64, t method.Trial) {
		if t.Objective < lowest.Objective {
			lowest = t
		}
	})
	return lowest, err
}

// offset is how far one of a step's points moves variable i.
func (c *climber) offset(estimate int64, i int) float64 {
	switch first := estimate%2 == 0; {
	case c.options.Direction == randomClimbing:
		return float64((1 - 2*c.rng.uniform()) * c.sizes[i])
	case estimate/2 != int64(i):
		return 0
	case first == (c.formulas == ManualFormulas):
		return c.sizes[i]
	}
	return -c.sizes[i]
}

func (o Climbing) width(s *method.Settings) int64 {
	if o.Direction == randomClimbing {
		return int64(o.Estimates)
	}
	return 2 * int64(len(s.Variables))
}

func (o Climbing) finalSteps() int {
	if o.FinalSteps == nil {
		return 0
	}
	return *o.FinalSteps
}

func (o Climbing) plan(s *method.Settings, iterations int64) method.Size {
	steps := method.Plus(method.Times(int64(o.Steps), iterations), int64(o.finalSteps()))
	size := method.Size{Evaluations: method.Times(steps, o.width(s)), Width: o.width(s), Widen: "nestimates"}
	if o.Direction != randomClimbing {
		size.Widen = `nestimates (with climbing="random")`
	}
	return size
}

func (o Climbing) check(s *method.Settings) error {
	switch {
	case o.Steps < 0 || o.finalSteps() < 0:
		return errors.New("nsteps and nfinal_steps must not be negative")
	case o.Steps == 0 && o.finalSteps() == 0:
		return nil
	case o.Direction != coordinateClimbing && o.Direction != randomClimbing:
		return fmt.Errorf("climbing must be %q or %q", coordinateClimbing, randomClimbing)
	case o.Direction == randomClimbing && o.Estimates < 1:
		return errors.New("random climbing needs nestimates of at least 1")
	case o.Relaxation != nil && !(*o.Relaxation >= 0 && *o.Relaxation <= 2):
		return errors.New("the relaxation must be from 0 to 2")
	}
	for _, v := range s.Variables {
		if !(v.Step >= 0) || math.IsInf(v.Step, 0) {
			return fmt.Errorf("variable %q: the step must be a number from 0 up", v.Name)
		}
	}
	return nil
}
