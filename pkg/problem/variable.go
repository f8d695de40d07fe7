package problem

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/pkg/search"
)

const mostVariables = 10_000

func (l *loader) readVariables(list []*fields) {
	p := l.problem
	switch {
	case len(list) == 0:
		l.root.fail("", `there is no variable; add one, such as <variable name="k" minimum="0" maximum="1"/>`)
	case len(list) > mostVariables:
		l.root.fail("", "there are more than %d variables", mostVariables)
		return
	}
	lines := map[string]int{}
	for _, f := range list {
		f.check(l.holds)
		v := Variable{Name: f.text("name"), Line: f.line, Precision: f.integer("precision"), Format: f.text("format")}
		if v.Format != "" && !cFormat().MatchString(v.Format) {
			f.fail("format", "format=%.80q is not a C format for one number; write such as %%.15e, %%10.4f, %%g or %%d", v.Format)
			v.Format = ""
		}
		if first := lines[v.Name]; first > 0 && v.Name != "" {
			f.warn("name", "the variable on line %d has the same name; rename one, to tell them apart in the results", first)
		}
		lines[v.Name] = f.line
		s := search.Variable{
			Name: v.Name, Min: f.number("minimum"), Max: f.number("maximum"), Initial: f.optional("initial"),
			AbsoluteMin: f.optional("absolute_minimum"), AbsoluteMax: f.optional("absolute_maximum"),
			Log: f.text("scale") == "log", Round: v.round, Integer: v.round(0.75) == 1 && v.round(1234.25) == 1234,
			Sweeps: f.integer("nsweeps"), Bits: f.integer("nbits"), Step: f.number("step"),
		}
		if checkRange(f, &s) {
			checkWriting(f, &v, &s)
		}
		p.Variables, p.Search.Variables = append(p.Variables, v), append(p.Search.Variables, s)
	}
}

// checkRange reports whether the range is given and sound.
func checkRange(f *fields, v *search.Variable) bool {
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
func checkWriting(f *fields, v *Variable, s *search.Variable) {
	setting, attribute := fmt.Sprintf(`precision="%d"`, v.Precision), "precision"
	if v.Format != "" {
		setting, attribute = fmt.Sprintf("format=%q", v.Format), "format"
	}
	for _, x := range []float64{s.Min, s.Max} {
		if _, err := v.Append(nil, x); err != nil {
			f.fail("format", "%v", err)
			return
		}
	}
	const advice = `; raise the precision, or use format="%%.6e"`
	low, high := v.round(s.Min), v.round(s.Max)
	distinct := map[float64]bool{}
	for i := range 9 {
		distinct[v.round(s.Min+float64(i)*(s.Max-s.Min)/8)] = true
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

// The parts are the flags, the width, the precision and the conversion.
var cFormat = lazy.Pattern(`^%([-+ #0]*)([1-9]\d?)?(\.\d{0,2})?[lL]?([eEfFgGdi])$`)

// Append adds x as the simulator gets it. It fails for a value that is wider
// than its format states, since that would shift the columns of a fixed layout.
func (v *Variable) Append(dst []byte, x float64) ([]byte, error) {
	if v.Format == "" {
		return strconv.AppendFloat(dst, x, 'f', v.Precision, 64), nil
	}
	parts := cFormat().FindStringSubmatch(v.Format)
	if parts == nil {
		return dst, fmt.Errorf("%q is not a C format for one number", v.Format)
	}
	flags, width, precision, verb := parts[1], parts[2], parts[3], parts[4]
	switch {
	case verb == "d" || verb == "i":
		x, precision, verb = math.RoundToEven(x)+0, ".0", "f"
	case precision == "":
		precision = ".6" // Go's %g would write as many digits as it takes
	}
	start := len(dst)
	dst = fmt.Appendf(dst, "%"+flags+width+precision+verb, x)
	if limit, _ := strconv.Atoi(width); limit > 0 && len(dst)-start > limit {
		return dst, fmt.Errorf("the value %s of %q is wider than the %d characters of format=%q; widen the format, or narrow the range",
			dst[start:], v.Name, limit, v.Format)
	}
	return dst, nil
}

// round gives x as the simulator reads it.
func (v *Variable) round(x float64) float64 {
	var buffer [64]byte
	text, _ := v.Append(buffer[:0], x) // a wide value is still that value
	rounded, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	if err != nil {
		return x
	}
	return rounded
}
