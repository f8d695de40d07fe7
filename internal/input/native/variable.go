package native

import (
	"fmt"
	"maps"
	"math"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

const mostVariables = 10_000

// A Variable is what only this format says of a parameter.
type Variable struct {
	Line       int
	Precision  int
	Expression string // "" for one that is searched

	uses []int // the variables in Expression
}

func (l *loader) readVariables(list []*fields) {
	in := l.in
	switch {
	case len(list) == 0:
		l.root.fail("", `there is no variable; add one, such as <variable name="k" minimum="0" maximum="1"/>`)
	case len(list) > mostVariables:
		l.root.fail("", "there are more than %d variables", mostVariables)
		return
	}
	lines, holds := map[string]int{}, maps.Clone(l.holds)
	for _, f := range list {
		holds[schema.Derived] = f.given["expression"] != nil
		f.check(holds)
		v := Variable{Line: f.line, Precision: f.integer("precision"), Expression: f.text("expression")}
		p := study.Parameter{Name: f.text("name"), Format: readFormat(f)}
		if first := lines[p.Name]; first > 0 && p.Name != "" {
			f.warn("name", "the variable on line %d has the same name; rename one, to tell them apart in the results", first)
		}
		lines[p.Name] = f.line
		in.Variables, in.Parameters = append(in.Variables, v), append(in.Parameters, p)
		if v.Expression != "" {
			checkDerived(f)
		} else {
			in.Settings.Variables = append(in.Settings.Variables, readRange(f, &p))
		}
	}
	in.scope = scopeOf(in.names())
	if l.readDerived(list); len(list) > 0 && len(in.Derived) == len(list) {
		l.root.fail("", "every variable has an expression, so there is nothing to search; give one a minimum and a maximum instead")
	}
}

func (in *Input) names() (names []string) {
	for _, p := range in.Parameters {
		names = append(names, p.Name)
	}
	return names
}

func readFormat(f *fields) number.Format {
	format, ok := number.ParseFormat(f.text("format"))
	switch {
	case ok:
		return format
	case f.has("format"):
		f.fail("format", "format=%.80q is not a C format for one number; write such as %%.15e, %%10.4f, %%g or %%d", f.text("format"))
	case f.has("expression") && !f.has("precision"):
		return derivedFormat
	}
	return number.Decimals(f.integer("precision"))
}

func readRange(f *fields, p *study.Parameter) method.Variable {
	round := p.Format.Round
	v := method.Variable{
		Name: p.Name, Min: f.number("minimum"), Max: f.number("maximum"), Initial: f.optional("initial"),
		AbsoluteMin: f.optional("absolute_minimum"), AbsoluteMax: f.optional("absolute_maximum"),
		Log: f.text("scale") == "log", Round: round, Integer: round(0.75) == 1 && round(1234.25) == 1234,
		Sweeps: f.integer("nsweeps"), Bits: f.integer("nbits"), Step: f.number("step"),
	}
	if checkRange(f, &v) {
		checkWriting(f, p, &v)
	}
	return v
}

// checkRange reports whether the range is given and sound.
func checkRange(f *fields, v *method.Variable) bool {
	if f.has("minimum") && v.AbsoluteMin != nil && v.Min < *v.AbsoluteMin {
		f.fail("minimum", "the minimum %g is below the absolute_minimum %g; the range must lie inside the absolute limits", v.Min, *v.AbsoluteMin)
	}
	if f.has("maximum") && v.AbsoluteMax != nil && v.Max > *v.AbsoluteMax {
		f.fail("maximum", "the maximum %g is above the absolute_maximum %g; the range must lie inside the absolute limits", v.Max, *v.AbsoluteMax)
	}
	switch {
	case !f.has("minimum") || !f.has("maximum"):
	case v.Min > v.Max:
		f.fail("minimum", "the range is empty: the minimum %g is above the maximum %g; swap them", v.Min, v.Max)
	case math.IsInf(v.Max-v.Min, 0):
		f.fail("maximum", "the range is too wide to compute with; narrow it")
	case v.Log && v.Min <= 0:
		f.fail("scale", `scale="log" needs a minimum above 0`)
	case v.Initial != nil && (*v.Initial < v.Min || *v.Initial > v.Max):
		f.fail("initial", "the initial value %g is outside the range from %g to %g", *v.Initial, v.Min, v.Max)
	default:
		return true
	}
	return false
}

// checkWriting looks at what is left of the range once it is written as text.
func checkWriting(f *fields, p *study.Parameter, s *method.Variable) {
	setting, attribute := fmt.Sprintf(`precision="%d"`, f.integer("precision")), "precision"
	if p.Format.String() != "" {
		setting, attribute = fmt.Sprintf("format=%q", p.Format), "format"
	}
	for _, x := range []float64{s.Min, s.Max} {
		if _, err := p.Append(nil, x); err != nil {
			f.fail("format", "%v", err)
			return
		}
	}
	const advice = `; raise the precision, or use format="%%.6e"`
	low, high := p.Format.Round(s.Min), p.Format.Round(s.Max)
	distinct := map[float64]bool{}
	for i := range 9 {
		distinct[p.Format.Round(s.Min+float64(i)*(s.Max-s.Min)/8)] = true
	}
	switch {
	case s.Min == s.Max && (low != 0 || s.Min == 0):
	case low == high:
		f.warn(attribute, "%s writes the whole range from %g to %g as %g"+advice, setting, s.Min, s.Max, low)
	case s.Log && low <= 0:
		f.warn(attribute, "%s writes the minimum %g as 0"+advice, setting, s.Min)
	case len(distinct) <= 3 && !s.Integer && (low != s.Min || high != s.Max):
		f.warn(attribute, "%s leaves only %d values in the range from %g to %g"+advice, setting, len(distinct), s.Min, s.Max)
	}
}
