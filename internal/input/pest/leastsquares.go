package pest

import (
	"cmp"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/glm"
)

var (
	increments = map[string]glm.Increment{"relative": glm.Relative, "rel_to_max": glm.RelativeToGroup, "absolute": glm.Absolute}
	points     = map[string]glm.Points{"switch": glm.Switching, "always_2": glm.AlwaysTwo, "always_3": glm.AlwaysThree}
	slopes     = map[string]glm.Slope{"parabolic": glm.Parabolic, "outside_pts": glm.OuterPoints, "best_fit": glm.BestFit}
)

// A fit is the Gauss-Levenberg-Marquardt method with its result files.
type fit struct {
	*project
	glm.Options
	// prior is nil if no statistics are wanted.
	prior     *glm.Prior
	forecasts []int // observations
}

// Search runs the fit.
func (f *fit) Search(r *method.Run) error {
	report := &fitReport{fit: f, run: r}
	f.Observer = glm.Observer{Jacobian: report.jacobian, Iteration: report.iteration, End: report.end}
	return f.Options.Search(r)
}

func (p *project) leastSquares() *fit {
	s := p.Settings
	f := &fit{project: p, Options: glm.Options{
		Iterations: max(p.iterations, 0), Forgive: s.Bool("der_forgive", true),
		Switch: s.Float("phiredswh", 0.1, math.Inf(-1)), SwitchFrom: s.Int("noptswitch", 1, 0),
		Regularisation: p.regularisation(), Stopping: p.stopping(),
		Equations: glm.Equations{
			Count:  len(p.equations()),
			Values: func(x []float64) []float64 { return p.leftSides(p.problem.Values(x)) },
			Slopes: p.slopes,
		},
	}}
	if p.iterations > 0 {
		f.Limits = glm.Limits{Relative: s.Positive("relparmax", 1), Factor: s.Positive("facparmax", 1.1), Original: s.Float("facorig", 0.001, 0)}
		if f.Limits.Factor <= 1 && slices.ContainsFunc(p.Parameters, func(c control.Parameter) bool { return c.FactorLimited && c.Adjustable() }) {
			s.Refuse("facparmax", "but must be above 1 for a parameter to move")
		}
	}
	f.MaxSingular, f.Threshold = p.truncation()
	// PEST truncates only when asked to. Below this, singular values are rounding errors.
	const untruncated = 1e-13
	if p.Classic && !s.Has("svdmode") || s.Int("svdmode", 1, 0) == 0 {
		f.MaxSingular, f.Threshold = 0, untruncated
	}
	f.describeDerivatives()
	f.describeRows()
	p.warnOfInequalities()
	p.readMethodFiles = f.readFiles
	return f
}

func (p *project) truncation() (most int, threshold float64) {
	return p.Settings.Int("maxsing", 0, 0), p.Settings.Float("eigthresh", 1e-6, 0)
}

func (p *project) stopping() glm.Stopping {
	s := p.Settings
	return glm.Stopping{
		Within: s.Float("phiredstp", 0.01, 0), Lowest: s.Int("nphistp", 3, 0), Stalled: s.Int("nphinored", 3, 0),
		Change: s.Float("relparstp", 0.01, 0), Still: s.Int("nrelpar", 3, 0),
	}
}

// regularisation gives nil unless the two parts of phi are weighed against each other.
func (p *project) regularisation() *glm.Regularisation {
	s := p.Settings
	if !p.Regularised() {
		return nil
	}
	if !slices.ContainsFunc(p.Observations, func(o control.Observation) bool { return o.Regularises() && o.Weight > 0 }) {
		p.faults.Warn(s.Place("pestmode"), `no weighted observation or equation is in a group that starts with "regul", so the mode is estimation`)
		return nil
	}
	const leastFactor = 1e-30 // stands for a WFMIN of 0, since the search is on a log scale
	r := &glm.Regularisation{
		Target: s.Positive("phimlim", 1e-10), Acceptable: s.Float("phimaccept", 1.1e-10, 0), Fraction: s.Float("fracphim", 0, math.Inf(-1)),
		First: s.Positive("wfinit", 1), Least: max(s.Float("wfmin", 1e-10, 0), leastFactor), Most: s.Positive("wfmax", 1e10),
		BalanceGroups: s.Int("iregadj", 0, 0) >= 1,
	}
	if r.Fraction >= 1 {
		s.Refuse("fracphim", "but must be below 1")
	}
	if r.Least > r.Most {
		p.faults.Add(s.Place("wfmin"), "WFMIN, %g, is above WFMAX, %g", r.Least, r.Most)
	}
	return r
}

// numbering gives each name a number, in the order in which they are asked for.
func numbering() func(name string) int {
	numbers := map[string]int{}
	return func(name string) int {
		if _, known := numbers[name]; !known {
			numbers[name] = len(numbers)
		}
		return numbers[name]
	}
}

func (f *fit) describeDerivatives() {
	group, start := numbering(), make([]float64, len(f.searched))
	for k, i := range f.searched {
		c := &f.File.Parameters[i]
		g := f.GroupOf(c)
		start[k] = c.Value
		f.Parameters = append(f.Parameters, glm.Parameter{
			Group: group(c.Group), Increment: increments[g.IncrementType], Size: g.Increment, Least: g.Least, CentralScale: cmp.Or(g.CentralScale, 1),
			Points: points[g.Points], Slope: slopes[g.Method], FactorLimited: c.FactorLimited,
		})
	}
	for k, increment := range f.Increments(start) {
		c := &f.File.Parameters[f.searched[k]]
		if increment == 0 && c.Adjustable() {
			f.faults.Add(c.Place, "the increment of %q is 0, so it has no derivative; give its group %q a DERINCLB, or an absolute DERINC", c.Name, c.Group)
		}
		if c.FactorLimited && c.Value == 0 && f.iterations > 0 {
			f.faults.Warn(c.Place, "%q starts at 0, which no factor can change, so its first change is not limited; make its PARCHGLIM relative", c.Name)
		}
	}
}

// describeRows goes by the control file's order until the instruction files are read.
func (f *fit) describeRows() {
	group := numbering()
	f.Rows = make([]glm.Row, len(f.Observations))
	for i := range f.Observations {
		o, row := &f.Observations[i], i
		if f.rowOf != nil {
			row = f.rowOf[i]
		}
		f.Rows[row] = glm.Row{Measured: o.Value, Weight: o.Weight, Group: group(o.Group), Regularises: o.Regularises()}
	}
}

// slopes gives the derivatives of the prior equations by the transformed variables.
func (p *project) slopes(x []float64) (entries []glm.Entry) {
	for e := range p.equations() {
		for _, t := range p.equations()[e].Terms {
			i, ratio := t.Parameter, 1.0
			if c := &p.Parameters[i]; c.Parent >= 0 {
				i, ratio = c.Parent, c.Ratio
			}
			k := p.variableOf[i]
			if k < 0 {
				continue
			}
			slope := t.Factor
			switch onLogScale := p.Parameters[i].Transform == control.Log; {
			case t.Log && !onLogScale:
				slope /= x[k] * math.Ln10
			case !t.Log && onLogScale:
				slope *= ratio * x[k] * math.Ln10
			case !t.Log:
				slope *= ratio
			}
			entries = append(entries, glm.Entry{Equation: e, Variable: k, Value: slope})
		}
	}
	return entries
}

func (f *fit) readFiles() {
	f.describeRows()
	f.readJacobian()
	if !f.Settings.Bool("uncertainty", true) {
		return
	}
	var err error
	if f.prior, err = glm.NewPrior(f.readPrior()); err != nil {
		f.faults.Add(f.Settings.Place("parcov"), "%v", err)
	}
	for _, name := range f.Settings.List("forecasts") {
		if i, known := f.ObservationIndex[name]; !known || i >= f.Outputs {
			f.faults.Add(f.Settings.Place("forecasts"), "the forecast %q is no observation%s", name, suggestion(name, f.ObservationIndex))
		} else {
			f.forecasts = append(f.forecasts, i)
		}
	}
	for i, o := range f.outputs() {
		if o.Weight == 0 && !f.Settings.Has("forecasts") {
			f.forecasts = append(f.forecasts, i)
		}
	}
}

func (f *fit) readJacobian() {
	const option = "base_jacobian"
	m := f.readMatrix(option)
	if m == nil {
		return
	}
	rows, found := f.matchOutputs(m.Rows)
	for i, o := range f.outputs() {
		if !found[i] {
			f.faults.Add(f.Settings.Place(option), "%s lacks the observation %q", f.Settings.Text(option), o.Name)
		}
	}
	columns, byColumn := make([][]float64, len(f.searched)), make([][]float64, len(m.Columns))
	for c, name := range m.Columns {
		if k := f.adjusted(name); k >= 0 {
			columns[k] = make([]float64, f.Outputs)
			byColumn[c] = columns[k]
		}
	}
	m.Each(func(row, column int, value float64) {
		if rows[row] >= 0 && byColumn[column] != nil {
			byColumn[column][rows[row]] = value
		}
	})
	if k := slices.IndexFunc(columns, func(column []float64) bool { return column == nil }); k >= 0 {
		f.note("%s lacks some parameters, such as %s; their derivatives are computed", f.Settings.Text(option), f.File.Parameters[f.searched[k]].Name)
	}
	f.Jacobian = func(variable int, column []float64) bool {
		supplied := columns[variable]
		columns[variable] = nil // it is asked for once
		return copy(column, supplied) > 0
	}
}

// matchOutputs gives the row of the simulated series for each name, or -1, and
// which observations are among the names.
func (p *project) matchOutputs(names []string) (rows []int, found []bool) {
	rows, found = make([]int, len(names)), make([]bool, p.Outputs)
	for n, name := range names {
		rows[n] = -1
		if i, known := p.ObservationIndex[name]; known && i < p.Outputs {
			rows[n], found[i] = p.rowOf[i], true
		}
	}
	return rows, found
}

func (p *project) warnOfInequalities() {
	for i := range p.outputs() {
		o := &p.Observations[i]
		if atLeast, atMost := limitsOf(o); o.Weight > 0 && (!math.IsInf(atLeast, 0) || !math.IsInf(atMost, 0)) {
			p.faults.Warn(o.Place, "%q, of the group %q, is an inequality only for the ensemble smoother; %s treats it and any others as ordinary observations",
				o.Name, o.Group, p.problem.Algorithm)
			return
		}
	}
}
