package pest

import (
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/input/pest/template"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

// describeParameters makes variables of the adjustable parameters, and
// derivations of the others.
func (p *project) describeParameters() {
	s := p.problem
	// A supplied ensemble may vary the fixed parameters, and a single run may have no others.
	anyAdjustable := slices.ContainsFunc(p.Parameters, func(c control.Parameter) bool { return c.Adjustable() })
	searchFixed := !anyAdjustable || p.smooths() && !p.runsOnce() && p.Settings.Has("ies_par_en")
	if !anyAdjustable && !p.runsOnce() && !p.smooths() {
		p.faults.Add(p.whole(), "no parameter is adjustable; free one, or set NOPTMAX to 0 for a single run")
	}
	p.fields, p.variableOf = make([]template.Parameter, len(p.Parameters)), make([]int, len(p.Parameters))
	for i := range p.Parameters {
		c, field := &p.Parameters[i], &p.fields[i]
		s.Parameters = append(s.Parameters, study.Parameter{Name: c.Name, Format: number.Rounded(field.Round)})
		switch p.variableOf[i] = -1; {
		case c.Parent >= 0:
			s.Derived = append(s.Derived, study.Derivation{Parameter: i, Value: func(values []float64) float64 { return c.Ratio * values[c.Parent] }})
		case !c.Adjustable() && !searchFixed:
			s.Derived = append(s.Derived, study.Derivation{Parameter: i, Value: func([]float64) float64 { return c.Value }})
		default:
			p.variableOf[i], p.searched = len(p.searched), append(p.searched, i)
			s.Search.Variables = append(s.Search.Variables, p.variable(c, field))
		}
	}
	if len(p.equations()) > 0 && (!p.smooths() || p.runsOnce()) {
		s.Prior = p.priorResiduals
	}
}

func (p *project) variable(c *control.Parameter, field *template.Parameter) method.Variable {
	v := method.Variable{Name: c.Name, Min: c.Lower, Max: c.Upper, Initial: &c.Value, Log: c.Transform == control.Log, Round: field.Round}
	if !c.Adjustable() {
		v.Min, v.Max = c.Value, c.Value
	}
	if c.Value < v.Min || c.Value > v.Max {
		report := p.faults.Add
		if p.runsOnce() {
			report = p.faults.Warn
		}
		report(c.Place, "%q starts at %g, outside its bounds %g and %g", c.Name, c.Value, c.Lower, c.Upper)
		v.Min, v.Max = min(v.Min, c.Value), max(v.Max, c.Value)
	}
	return v
}

// start gives the control file's value of each variable, as the model reads it.
func (p *project) start() []float64 {
	x := make([]float64, len(p.searched))
	for k, i := range p.searched {
		x[k] = p.fields[i].Round(p.Parameters[i].Value)
	}
	return x
}

func (p *project) outputs() []control.Observation   { return p.Observations[:p.Outputs] }
func (p *project) equations() []control.Observation { return p.Observations[p.Outputs:] }

// leftSides gives those of the prior equations, from the values of all parameters.
func (p *project) leftSides(values []float64) []float64 {
	sides := make([]float64, len(p.equations()))
	for i := range sides {
		sides[i] = p.equations()[i].Evaluate(values)
	}
	return sides
}

func (p *project) priorResiduals(values []float64) (residuals []float64) {
	for i, side := range p.leftSides(values) {
		if e := &p.equations()[i]; e.Weight > 0 {
			residuals = append(residuals, e.Weight*(side-e.Value))
		}
	}
	return residuals
}

// describeRun sets out the one run that a point takes, and its outputs.
func (p *project) describeRun() {
	s := p.problem
	s.Norm = metric.Norm{Name: metric.Sum}
	s.Runs = []study.Run{{Name: filepath.Base(p.Path)}}
	for i, pair := range p.Templates {
		s.Runs[0].Inputs = append(s.Runs[0].Inputs, study.Input{Name: pair.File, Template: i, Target: pair.Model})
	}
	readers := map[string]int{}
	for _, pair := range p.Instructions {
		readers[pair.Model]++
	}
	for _, pair := range p.Instructions {
		label := pair.Model
		if readers[label] > 1 {
			label = pair.File
		}
		s.Outputs = append(s.Outputs, study.Output{
			Name: label, Label: label, File: pair.Model, Weight: 1, Observed: &metric.Observations{Source: pair.File, Metric: "sse"},
		})
	}
	tries := 3
	if p.smooths() {
		tries = 1
	}
	s.Retries, s.CheckExit = max(p.Settings.Int("max_run_fail", tries, 0)-1, 0), true
	// Files say "never" with 1e30.
	if limit := p.Settings.Positive("overdue_giveup_minutes", math.Inf(1)) * float64(time.Minute); limit < math.MaxInt64 {
		s.RunTimeout = time.Duration(limit)
	}
	const never = 1e6
	if factor := p.Settings.Positive("overdue_giveup_fac", never); factor < never {
		s.OverdueFactor = factor
	}
	p.describeCommands()
}
