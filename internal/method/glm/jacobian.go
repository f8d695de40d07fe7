package glm

import (
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A Jacobian holds the derivatives of all rows by the transformed variables.
type Jacobian struct {
	// Iteration is the one that computed it, at the point X.
	Iteration int
	X         []float64

	options *Options
	// columns hold the outputs in the given order, in which the weighted come first.
	// Most outputs of a real project have no weight, and cost a step nothing so.
	columns  [][]float64
	heads    [][]float64 // their weighted parts
	order    []int
	weighted int
	slopes   []Entry
	central  bool // three points were taken for the groups that switch
}

func newJacobian(o *Options) *Jacobian {
	j := &Jacobian{options: o, columns: make([][]float64, len(o.Parameters))}
	var unweighted []int
	for i, row := range o.Rows[:o.outputs()] {
		if row.Weight > 0 {
			j.order = append(j.order, i)
		} else {
			unweighted = append(unweighted, i)
		}
	}
	j.weighted, j.order = len(j.order), append(j.order, unweighted...)
	for i := range j.columns {
		j.columns[i] = make([]float64, len(j.order))
		j.heads = append(j.heads, j.columns[i][:j.weighted])
	}
	return j
}

// Column writes the derivatives by one variable, for all rows.
func (j *Jacobian) Column(variable int, dst []float64) {
	for k, value := range j.columns[variable] {
		dst[j.order[k]] = value
	}
	equations := dst[len(j.order):]
	clear(equations)
	first, _ := slices.BinarySearchFunc(j.slopes, variable, func(e Entry, v int) int { return e.Variable - v })
	for _, e := range j.slopes[first:] {
		if e.Variable != variable {
			break
		}
		equations[e.Equation] += e.Value
	}
}

// Row writes the derivatives of one output, by all variables.
func (j *Jacobian) Row(output int, dst []float64) {
	k, weighted := slices.BinarySearch(j.order[:j.weighted], output)
	if !weighted {
		k, _ = slices.BinarySearch(j.order[j.weighted:], output)
		k += j.weighted
	}
	for i, column := range j.columns {
		dst[i] = column[k]
	}
}

// Sensitivities gives PEST's composite sensitivity of each variable: the length
// of its weighted column, without regularisation, by the number of weighted outputs.
func (j *Jacobian) Sensitivities() []float64 {
	rows := j.options.Rows
	count := 0
	for _, i := range j.order[:j.weighted] {
		if !rows[i].Regularises {
			count++
		}
	}
	lengths, column := make([]float64, len(j.columns)), make([]float64, len(rows))
	for variable := range lengths {
		j.Column(variable, column)
		var sum float64
		for i, value := range column {
			if !rows[i].Regularises {
				sum += square(rows[i].Weight * value)
			}
		}
		lengths[variable] = math.Sqrt(sum) / float64(max(count, 1))
	}
	return lengths
}

func square(x float64) float64 { return float64(x * x) }

// A probe is one run of a finite difference. The derivative is the sum, over a
// variable's probes, of factor times the change of the outputs.
type probe struct {
	variable      int
	value, factor float64
}

// differentiate computes the Jacobian at the present point.
func (f *fit) differentiate() error {
	j, at := f.jacobian, f.current
	first := j.X == nil
	j.Iteration, j.X, j.central = f.number, at.X, f.central
	j.slopes = f.slopes(at.X)
	var probes []probe
	supplied := make([]float64, len(j.order))
	for variable, increment := range f.increments(at.X) {
		clear(j.columns[variable])
		clear(supplied)
		if first && f.Jacobian != nil && f.Jacobian(variable, supplied) {
			for k, i := range j.order {
				j.columns[variable][k] = supplied[i]
			}
		} else if f.axes[variable] != nil {
			probes = append(probes, f.probes(variable, increment)...)
		}
	}
	f.supplied = first && f.Jacobian != nil
	failed, err := f.runProbes(probes)
	if err != nil {
		return err
	}
	f.notes = append(f.notes, fmt.Sprintf("A new Jacobian took %d runs.", len(probes)))
	if err := f.sitOut(failed); err != nil || f.Observer.Jacobian == nil {
		return err
	}
	return f.Observer.Jacobian(j)
}

func (f *fit) slopes(x []float64) []Entry {
	if f.Equations.Count == 0 {
		return nil
	}
	slopes := f.Equations.Slopes(x)
	slices.SortStableFunc(slopes, func(a, b Entry) int { return a.Variable - b.Variable })
	return slopes
}

// runProbes adds each run to its column as it comes, and gives the variables whose runs failed.
func (f *fit) runProbes(probes []probe) (failed []int, err error) {
	if len(probes) == 0 {
		return nil, nil
	}
	j, at := f.jacobian, f.current
	err = f.run.Stream(int64(len(probes)),
		func(i int64) []float64 {
			x := slices.Clone(at.X)
			x[probes[i].variable] = probes[i].value
			return x
		},
		func(i int64, t method.Trial) {
			p := probes[i]
			if !t.OK() {
				failed = append(failed, p.variable)
				return
			}
			for k, row := range j.order {
				j.columns[p.variable][k] += float64(p.factor * (t.Simulated[row] - at.Simulated[row]))
			}
		})
	return slices.Compact(failed), err
}

func (f *fit) sitOut(failed []int) error {
	clear(f.absent)
	for _, variable := range failed {
		name := f.run.Variables[variable].Name
		if !f.Forgive {
			return fmt.Errorf("the run for the derivatives of %s failed, and der_forgive is false", name)
		}
		clear(f.jacobian.columns[variable])
		f.absent[variable] = true
		f.warn("The run for the derivatives of %s failed, so it sat out an iteration and its derivatives there are given as 0.", name)
	}
	if len(failed) > 0 && len(failed) == f.run.Space.Dim() {
		return fmt.Errorf("in iteration %d, the runs for the derivatives of all parameters failed", f.number)
	}
	return nil
}

// Increments gives each parameter's increment at a point. It may be 0.
func (o *Options) Increments(x []float64) []float64 {
	largest := map[int]float64{}
	for i, p := range o.Parameters {
		if p.Increment == RelativeToGroup {
			largest[p.Group] = max(largest[p.Group], math.Abs(x[i]))
		}
	}
	increments := make([]float64, len(x))
	for i, p := range o.Parameters {
		switch p.Increment {
		case Relative:
			increments[i] = max(p.Size*math.Abs(x[i]), p.Least)
		case RelativeToGroup:
			increments[i] = max(p.Size*largest[p.Group], p.Least)
		case Absolute:
			increments[i] = p.Size
		}
	}
	return increments
}

// increments falls back on the first increment of a parameter that has come to 0,
// where PEST would stop and lose the fit.
func (f *fit) increments(x []float64) []float64 {
	increments, first := f.Increments(x), f.Increments(f.start)
	for i := range increments {
		if increments[i] == 0 && f.axes[i] != nil {
			increments[i] = first[i]
			f.warn("%s came to 0, where its relative increment vanishes, so it kept its first one; set DERINCLB.", f.axes[i].Name)
		}
	}
	return increments
}

func (f *fit) probes(variable int, increment float64) []probe {
	p, a, x := &f.Parameters[variable], f.axes[variable], f.current.X[variable]
	if p.Points == AlwaysThree || p.Points == Switching && f.central {
		h := increment * p.CentralScale
		one, other := -h, h
		if x+h > a.Max {
			one, other = -h, -2*h
		} else if x-h < a.Min {
			one, other = h, 2*h
		}
		// A range that is too narrow for three points gets two.
		if x+other >= a.Min && x+other <= a.Max {
			if u, v := f.displace(a, x, one), f.displace(a, x, other); u != v && u != x && v != x {
				cu, cv := p.Slope.factors(change(a, x, u), change(a, x, v))
				return []probe{{variable, u, cu}, {variable, v, cv}}
			}
		}
	}
	if x+increment > a.Max && (x-increment >= a.Min || x-a.Lowest > a.Highest-x) || x == a.Highest {
		increment = -increment
	}
	if x == a.Lowest {
		increment = math.Abs(increment)
	}
	u := f.displace(a, x, increment)
	return []probe{{variable, u, 1 / change(a, x, u)}}
}

// displace gives x + by as the model reads it, and the next such value if that is x.
func (f *fit) displace(a *method.Axis, x, by float64) float64 {
	if moved := a.Admit(x + by); moved != x {
		return moved
	}
	f.warn("The increment of %s vanishes when the value is rounded to its template field, so the least change that the field shows was used; widen the field, or raise DERINC.", a.Name)
	return a.Neighbour(x, by)
}

// factors gives the weights of the changes at the distances u and v in the slope at 0.
func (s Slope) factors(u, v float64) (float64, float64) {
	switch {
	case s == Parabolic:
		return v / (u * (v - u)), u / (v * (u - v))
	case s == BestFit:
		mean := (u + v) / 3
		spread := square(mean) + square(u-mean) + square(v-mean)
		return (u - mean) / spread, (v - mean) / spread
	case (u < 0) == (v < 0): // the outer points are 0 and v
		return 0, 1 / v
	}
	return 1 / (u - v), 1 / (v - u)
}

// Axes work in base 2, whose functions give the same bits on every processor.
const log10Of2 = math.Ln2 / math.Ln10

// change gives the distance between two values, transformed.
func change(a *method.Axis, from, to float64) float64 {
	if a.Log {
		return math.Log2(to/from) * log10Of2
	}
	return to - from
}

// moved is the inverse of change, before rounding.
func moved(a *method.Axis, from, by float64) float64 {
	if a.Log {
		return from * math.Exp2(by/log10Of2)
	}
	return from + by
}
