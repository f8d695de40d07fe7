package glm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method/dense"
)

// A linear model is a Jacobian with Broyden's corrections, which are kept apart so
// that the result files get the Jacobian as it was measured. Its vectors of rows
// hold the weighted outputs and then the equations.
type linear struct {
	*Jacobian
	corrections []correction
	equations   []Entry // at the present point
	// normal is the outputs' share of the normal matrix, where they are so many
	// that it pays, and their weights are constant. Otherwise it is nil.
	normal [][]float64
}

// A correction adds outputs times the transpose of variables.
type correction struct{ outputs, variables []float64 }

// rowOf gives the index in Options.Rows of an entry of a vector of rows.
func (l *linear) rowOf(k int) int {
	if k < l.weighted {
		return l.order[k]
	}
	return len(l.order) + k - l.weighted
}

func (l *linear) size() int { return l.weighted + l.options.Equations.Count }

// newLinear gives up with the first error of interrupted.
func newLinear(j *Jacobian, interrupted func() error) (*linear, error) {
	l := &linear{Jacobian: j, equations: j.slopes}
	weights := make([]float64, j.weighted)
	for k := range weights {
		row := j.options.Rows[j.order[k]]
		if weights[k] = square(row.Weight); row.Regularises && j.options.Regularisation != nil {
			return l, nil
		}
	}
	if j.weighted >= len(j.columns) {
		l.normal = j.normalMatrix(weights, interrupted)
	}
	return l, interrupted()
}

// normalMatrix gives JᵀQJ for the weighted outputs, where Q has the diagonal q.
func (j *Jacobian) normalMatrix(q []float64, interrupted func() error) [][]float64 {
	return dense.Form(interrupted, j.heads, func(product, column []float64) { floats.MulTo(product, q, column) })
}

// times gives the change of the rows for a step.
func (l *linear) times(step []float64) []float64 {
	rows := make([]float64, l.size())
	outputs := dense.AddCombination(rows[:l.weighted], step, l.heads)
	for _, c := range l.corrections {
		floats.AddScaled(outputs, floats.Dot(c.variables, step), c.outputs)
	}
	l.equationsTimes(rows[l.weighted:], step)
	return rows
}

func (l *linear) equationsTimes(dst, step []float64) {
	for _, e := range l.equations {
		dst[e.Equation] += float64(e.Value * step[e.Variable])
	}
}

// transposeTimes multiplies a vector of rows by the transposed model.
func (l *linear) transposeTimes(rows []float64) []float64 {
	outputs := rows[:l.weighted]
	product := dense.Dots(l.heads, outputs)
	for _, c := range l.corrections {
		floats.AddScaled(product, floats.Dot(c.outputs, outputs), c.variables)
	}
	l.addEquations(product, rows[l.weighted:])
	return product
}

func (l *linear) addEquations(dst, equations []float64) {
	for _, e := range l.equations {
		dst[e.Variable] += float64(e.Value * equations[e.Equation])
	}
}

// normalTimes multiplies a step by the normal matrix for the squared weights q.
func (l *linear) normalTimes(q, step []float64) []float64 {
	if l.normal == nil {
		rows := l.times(step)
		floats.Mul(rows, q)
		return l.transposeTimes(rows)
	}
	product, equations := dense.Dots(l.normal, step), make([]float64, l.size()-l.weighted)
	l.equationsTimes(equations, step)
	floats.Mul(equations, q[l.weighted:])
	l.addEquations(product, equations)
	return product
}

// diagonal gives that of the normal matrix, without the corrections.
func (l *linear) diagonal(q []float64) []float64 {
	sums := make([]float64, len(l.columns))
	for i, column := range l.heads {
		for k, value := range column {
			sums[i] += float64(q[k] * square(value))
		}
	}
	for _, e := range l.equations {
		sums[e.Variable] += float64(q[l.weighted+e.Equation] * square(e.Value))
	}
	return sums
}

// correct makes the least change, in the units given, by which the model
// explains a step. unexplained is a vector of rows.
func (l *linear) correct(q, step, units, unexplained []float64) {
	c := correction{outputs: slices.Clone(unexplained[:l.weighted]), variables: make([]float64, len(step))}
	for i, unit := range units {
		if unit > 0 {
			c.variables[i] = step[i] / square(unit)
		}
	}
	length := floats.Dot(c.variables, step)
	if length == 0 {
		return
	}
	floats.Scale(1/length, c.variables)
	if l.normal != nil {
		weighted := make([]float64, l.size())
		floats.MulTo(weighted[:l.weighted], q[:l.weighted], c.outputs)
		// It gains a vᵀ + v aᵀ + (uᵀQu) v vᵀ, where the correction is u vᵀ and a = JᵀQu.
		a := l.transposeTimes(weighted)
		floats.AddScaled(a, floats.Dot(weighted[:l.weighted], c.outputs)/2, c.variables)
		for i, row := range l.normal {
			floats.AddScaled(row, a[i], c.variables)
			floats.AddScaled(row, c.variables[i], a)
		}
	}
	l.corrections = append(l.corrections, c)
}
