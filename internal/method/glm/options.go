// Package glm is the Gauss-Levenberg-Marquardt method of PEST (Doherty, 2015,
// "Calibration and Uncertainty Analysis for Complex Environmental Models"), with
// its increments, change limits, regularisation and stopping rules.
//
// It departs from PEST in how it finds a step. PEST tries many dampings with each
// Jacobian and takes one. This method damps by a trust region, takes several steps
// within an iteration's limits, and corrects the Jacobian after each by Broyden's
// formula. It computes a new Jacobian when the corrected one no longer serves.
package glm

import (
	"errors"
	"fmt"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/resource"
)

// Options describe a fit. Bounds, log scales, rounding and starting values are
// those of the search's variables. Transformed values are base-10 logarithms on a
// log scale.
type Options struct {
	Parameters []Parameter // one for each variable
	// Rows are the model's outputs, in the order of the simulated series, and then
	// the equations.
	Rows      []Row
	Equations Equations
	// Iterations is the most iterations. With 0, only the Jacobian is computed.
	Iterations int
	Limits     Limits
	// Switch is the fraction by which an iteration must lower phi for forward
	// differences to go on. Three points start no sooner than iteration SwitchFrom.
	Switch     float64
	SwitchFrom int
	// Forgive lets a parameter whose run fails sit out, in place of an error.
	Forgive bool
	// At most MaxSingular singular values of the normal matrix are kept (0 is all),
	// and only those above Threshold times the largest.
	MaxSingular int
	Threshold   float64
	// Regularisation is nil where the two parts of phi are simply added.
	Regularisation *Regularisation
	Stopping       Stopping
	// Jacobian, if given, fills in the first Jacobian's column of a variable, for
	// the outputs, in place of the runs. It reports false if it has none.
	Jacobian func(variable int, column []float64) bool

	Observer Observer
}

// An Increment says how the size of a finite difference is found.
type Increment int

// The kinds of increment.
const (
	Relative        Increment = iota // to the value
	RelativeToGroup                  // to the largest value in the group
	Absolute
)

// Points says when a derivative takes three points in place of two.
type Points int

// The choices of Points.
const (
	Switching Points = iota
	AlwaysTwo
	AlwaysThree
)

// A Slope says how three points give a derivative.
type Slope int

// The choices of Slope.
const (
	Parabolic Slope = iota
	OuterPoints
	BestFit
)

// A Parameter says how a variable is moved.
type Parameter struct {
	Group     int
	Increment Increment
	// Size is the increment or its factor, Least bounds a relative one, and
	// CentralScale multiplies it for three points.
	Size, Least, CentralScale float64
	Points                    Points
	Slope                     Slope
	FactorLimited             bool
}

// A Row is one term of phi.
type Row struct {
	Measured, Weight float64
	Group            int
	Regularises      bool
}

// Equations are the rows that need no run.
type Equations struct {
	Count int
	// Values gives their left sides at a point.
	Values func(x []float64) []float64
	// Slopes gives their derivatives by the transformed variables.
	Slopes func(x []float64) []Entry
}

// An Entry is one derivative of an equation. Those of the same place add up.
type Entry struct {
	Equation, Variable int
	Value              float64
}

// Limits bound the change of a parameter in one iteration.
type Limits struct {
	Relative, Factor float64
	// Original is the share of its starting value that stands in for an
	// untransformed parameter which has become smaller.
	Original float64
}

// Regularisation seeks the least regularisation phi at which the measurement phi
// is Target.
type Regularisation struct {
	Target, Acceptable float64
	// Fraction of the present measurement phi is the least that an iteration aims at.
	Fraction float64
	// The factor on the regularisation phi starts at First, and stays in Least..Most.
	First, Least, Most float64
	// BalanceGroups gives each regularisation group the same influence.
	BalanceGroups bool
}

// Stopping ends the iteration early. A count of 0 turns its rule off.
type Stopping struct {
	// Stop once the Lowest lowest phis lie within the fraction Within,
	Within float64
	Lowest int
	// after Stalled iterations without a new lowest,
	Stalled int
	// or after Still iterations in a row with no relative change above Change.
	Change float64
	Still  int
}

// An Observer follows the fit. Its functions may be nil, and their errors end
// the search. What they get is valid only during the call.
type Observer struct {
	// Jacobian is called for each that is computed.
	Jacobian func(*Jacobian) error
	// Iteration is called for the start and after each iteration.
	Iteration func(*Iteration) error
	// End is called when the fit has ended by its own rules.
	End func(reason string, last *Jacobian) error
}

// An Iteration is the state of the fit.
type Iteration struct {
	Number int   // 0 is the start
	Runs   int64 // evaluations so far
	X      []float64
	// Modelled and Weights have an entry for each row. The weights hold the
	// regularisation's factors.
	Modelled, Weights []float64
	// Best says that no earlier iteration is to be preferred.
	Best bool
	// Notes say in sentences what was done.
	Notes []string
}

// Check refuses options that do not fit the problem, or a problem too large to hold.
func (o *Options) Check(s *method.Settings) error {
	if len(o.Parameters) != len(s.Variables) || len(o.Rows) <= o.Equations.Count {
		return errors.New("the fit needs the settings of each variable, and at least one output")
	}
	const jacobians = 2.5 // with the normal matrix, the corrections and the runs under way
	what := fmt.Sprintf("a fit of %d parameters to %d observations", len(o.Parameters), o.outputs())
	if err := resource.CheckMemory(what, jacobians*8*float64(len(o.Parameters))*float64(o.outputs())); err != nil {
		return fmt.Errorf("%w, or choose the ensemble smoother", err)
	}
	return nil
}

// Plan gives the width of a Jacobian. Only the results tell the number of runs.
func (o *Options) Plan(s *method.Settings) method.Size {
	return method.Size{Width: int64(len(s.Variables))}
}

func (o *Options) outputs() int { return len(o.Rows) - o.Equations.Count }
