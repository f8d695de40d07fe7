package glm

import (
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

const (
	// mostCorrections bounds the memory and the age of a corrected Jacobian.
	mostCorrections = 40
	// An iteration does without a new Jacobian if the corrected one lowers phi by
	// the share carryGain, and more than spareIterations are left.
	carryGain       = 0.3
	spareIterations = 5
	// mostDrift is the relative change from the last Jacobian's point beyond which
	// a fit that has converged takes another.
	mostDrift = 0.1
	// mostWarnings of one kind are given, since each may hold for every parameter.
	mostWarnings = 10
)

// A point is a trial that has succeeded.
type point struct {
	method.Trial
	equations []float64
	residuals []float64 // measured less modelled, as a vector of the linear model's rows
}

// A fit is one search under way.
type fit struct {
	*Options
	run   *method.Run
	axes  []*method.Axis // by variable; nil for one that cannot move
	start []float64

	jacobian *Jacobian
	model    *linear
	absent   map[int]bool // variables whose derivatives failed
	supplied bool         // the Jacobian was not measured here
	central  bool
	// settled says that the last Jacobian has confirmed the minimum, so that the
	// iterations which the stopping rules still ask for need no other.
	settled bool

	current, best *point
	radius        float64
	units         []float64

	factor  float64         // on the regularisation phi
	balance map[int]float64 // on the weights of its groups

	// Of the iteration under way:
	number          int
	lowest, highest []float64
	target          float64
	smoothest       *point
	notes           []string

	warned map[string][]string // the names, by format
}

// Search runs the fit.
func (o *Options) Search(r *method.Run) error {
	f := newFit(o, r)
	r.Want.Simulated = true
	trials, err := r.Evaluate(f.start)
	if err != nil || !trials[0].OK() {
		return err
	}
	f.current = f.pointOf(trials[0])
	f.best = f.current
	// The lowest objective may belong to a derivative, or to a fit that is too close.
	defer func() { r.Best = f.best.Trial }()
	if err := f.report(); err != nil {
		return err
	}
	reason := "NOPTMAX asks for the Jacobian alone"
	if o.Iterations == 0 {
		f.number = 1
		err = f.differentiate()
	} else {
		reason, err = f.iterate()
	}
	if err != nil || o.Observer.End == nil {
		return err
	}
	return o.Observer.End(reason, f.jacobian)
}

func newFit(o *Options, r *method.Run) *fit {
	n := len(r.Variables)
	f := &fit{
		Options: o, run: r, axes: make([]*method.Axis, n), jacobian: newJacobian(o), absent: map[int]bool{}, warned: map[string][]string{},
		radius: firstRadius * math.Sqrt(float64(n)), factor: 1,
		units: make([]float64, n), lowest: make([]float64, n), highest: make([]float64, n),
	}
	f.model = &linear{Jacobian: f.jacobian}
	f.start, _ = r.Space.Initial()
	for i := range r.Space.Axes {
		f.axes[r.Space.Axes[i].Index] = &r.Space.Axes[i]
	}
	if o.Regularisation != nil {
		f.factor = o.Regularisation.First
	}
	return f
}

func (f *fit) iterate() (reason string, err error) {
	rules := history{Stopping: f.Stopping, lowest: f.watched(f.current)}
	reached := f.acceptable(f.current)
	for reason == "" && f.number < f.Iterations {
		f.number++
		before := f.current
		if err := f.improve(); err != nil {
			return "", err
		}
		if f.prefers(f.current, f.best) {
			f.best = f.current
		}
		if err := f.report(); err != nil {
			return "", err
		}
		phi := f.watched(f.current)
		if acceptable := f.acceptable(f.current); acceptable && !reached {
			rules, reached = history{Stopping: f.Stopping, lowest: math.Inf(1)}, true
		} else if reached && !acceptable {
			phi = math.Inf(1)
		}
		reason = rules.add(phi, f.largestChange(before.X))
	}
	f.reportBounds()
	if f.Regularisation != nil && !f.acceptable(f.best) {
		f.run.Warn("The measurement phi, %.6g, has not come down to PHIMACCEPT, %g.", f.watched(f.best), f.Regularisation.Acceptable)
	}
	if reason == "" {
		return fmt.Sprintf("NOPTMAX is %d", f.Iterations), nil
	}
	f.run.Outcome.Stop = method.Converged
	// The statistics must not rest on a Jacobian that the corrections have carried far.
	if f.current = f.best; !f.settled && f.largestChange(f.jacobian.X) > mostDrift {
		err = f.differentiate()
	}
	return reason, err
}

// reportBounds puts one sentence in place of a long list.
func (f *fit) reportBounds() {
	r, before := f.run, len(f.run.Outcome.Warnings)
	r.Best = f.best.Trial
	r.ReportBounds()
	if bounds := r.Outcome.OnBounds; len(bounds) > mostWarnings {
		r.Outcome.Warnings = r.Outcome.Warnings[:before]
		r.Warn("%d parameters sit on a bound, such as %s. The best fit may lie beyond; widen their ranges if that makes sense.",
			len(bounds), r.Variables[bounds[0].Variable].Name)
	}
}

// improve makes one iteration.
func (f *fit) improve() error {
	before := f.current
	f.setLimits()
	f.setTarget()
	f.smoothest = nil
	carried, err := f.carryOn()
	if err == nil && !carried {
		err = f.startAnew()
	}
	if err != nil {
		return err
	}
	if f.consider(f.current); f.smoothest != nil {
		f.moveTo(f.smoothest)
	}
	if f.gainSince(before) < f.Switch && f.number+1 >= f.SwitchFrom && !f.supplied {
		f.central = true
	}
	return nil
}

func (f *fit) gainSince(before *point) float64 { return 1 - f.total(f.current)/f.total(before) }

// carryOn tries an iteration with the corrected Jacobian, and reports whether that was enough.
func (f *fit) carryOn() (bool, error) {
	worthTrying := f.number > 1 && f.jacobianRounds() > 1 && f.Iterations-f.number >= spareIterations &&
		!f.central && len(f.absent) == 0 && len(f.model.corrections) < mostCorrections
	if !f.settled && !worthTrying {
		return false, nil
	}
	before := f.current
	f.notes = append(f.notes, fmt.Sprintf("The Jacobian of iteration %d is used again, with its corrections.", f.jacobian.Iteration))
	if err := f.descend(false); err != nil {
		return false, err
	}
	gain := f.gainSince(before)
	if f.settled {
		f.settled = !(gain >= f.Stopping.Within)
		return true, nil
	}
	return gain >= carryGain, nil
}

// startAnew takes steps from a Jacobian that is measured at the present point.
func (f *fit) startAnew() (err error) {
	if j := f.jacobian; !slices.Equal(j.X, f.current.X) || j.central != f.central || f.supplied {
		if err := f.differentiate(); err != nil {
			return err
		}
		f.radius = max(f.radius, leastRadius*math.Sqrt(float64(len(f.units))))
	}
	f.model = nil // its memory is free for the next
	if f.model, err = newLinear(f.jacobian, f.run.Err); err != nil {
		return err
	}
	f.balanceGroups()
	if err := f.chooseUnits(); err != nil {
		return err
	}
	before := f.current
	if err := f.descend(true); err != nil {
		return err
	}
	_, left, err := f.subproblem(f.factor).undamped()
	little := f.gainSince(before) < f.Stopping.Within && left < f.Stopping.Within*f.total(f.current)
	// Forward differences can shift the minimum of an ill-conditioned fit. A
	// regularised fit that has met its target is not ill-conditioned.
	accurate := f.jacobian.central || f.acceptable(f.current) ||
		!slices.ContainsFunc(f.Parameters, func(p Parameter) bool { return p.Points == Switching })
	f.settled = little && accurate && !f.supplied && len(f.absent) == 0
	return err
}

func (f *fit) pointOf(t method.Trial) *point {
	p := &point{Trial: t, residuals: make([]float64, f.model.size())}
	if f.Equations.Count > 0 {
		p.equations = f.Equations.Values(t.X)
	}
	for k := range p.residuals {
		row := f.model.rowOf(k)
		if k < f.jacobian.weighted {
			p.residuals[k] = f.Rows[row].Measured - t.Simulated[row]
		} else {
			p.residuals[k] = f.Rows[row].Measured - p.equations[k-f.jacobian.weighted]
		}
	}
	return p
}

func (f *fit) moveTo(p *point) {
	f.current, f.model.equations = p, f.slopes(p.X)
}

// largestChange gives the largest relative one from a point to the present.
func (f *fit) largestChange(before []float64) (largest float64) {
	for i, x := range before {
		if f.current.X[i] != x {
			largest = max(largest, math.Abs(f.current.X[i]-x)/f.size(i, x))
		}
	}
	return largest
}

func (f *fit) report() error {
	it := &Iteration{
		Number: f.number, Runs: f.run.Outcome.Evaluations, X: f.current.X, Best: f.current == f.best, Notes: f.notes,
		Modelled: slices.Concat(f.current.Simulated, f.current.equations), Weights: make([]float64, len(f.Rows)),
	}
	for row := range it.Weights {
		it.Weights[row] = f.weight(row, f.factor)
	}
	if f.notes = nil; f.Regularisation != nil {
		it.Notes = append(it.Notes, fmt.Sprintf("The factor on the regularisation phi is %.6g.", f.factor))
	}
	if f.Observer.Iteration == nil {
		return nil
	}
	return f.Observer.Iteration(it)
}

// warn gives a sentence about a parameter, once.
func (f *fit) warn(format, name string) {
	names := f.warned[format]
	if len(names) > mostWarnings || slices.Contains(names, name) {
		return
	}
	if f.warned[format] = append(names, name); len(names) == mostWarnings {
		name += " (and perhaps of more parameters)"
	}
	f.run.Warn(format, name)
}
