package native

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/native/document"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// fields are the attributes of one element, read against the schema.
type fields struct {
	*loader
	element string
	index   int
	line    int
	label   string // starts each message, such as `variable "Ks": `
	given   map[string]*field
	order   []string
	blank   map[string]bool // given, but empty
}

type field struct {
	document.Attribute
	schema.Value
	row    *schema.Attribute
	number int
	err    error
	unused bool // by this method and these settings
}

func (l *loader) read(e *document.Element, element string, index int) *fields {
	f := &fields{loader: l, element: element, index: index, line: e.Line, given: map[string]*field{}, blank: map[string]bool{}}
	if element != schema.Root {
		f.label = fmt.Sprintf("%s %d: ", element, index+1)
		if i := slices.IndexFunc(e.Attributes, func(a document.Attribute) bool { return strings.EqualFold(a.Name, "name") && a.Value != "" }); i >= 0 {
			f.label = fmt.Sprintf("%s %.80q: ", element, e.Attributes[i].Value)
		}
		for _, child := range e.Children {
			f.add(child.Line, "", false, "<%s> stands inside it; end the %s's tag with />", child.Name, element)
		}
	}
	if e.Text != "" {
		f.warn("", "the text %.40q between the tags is ignored; settings are attributes inside a tag", e.Text)
	}
	seen := map[string]document.Attribute{}
	for _, a := range e.Attributes {
		row, number := schema.Find(element, a.Name)
		name := strings.ToLower(a.Name)
		if row != nil {
			name = row.Spelled(number)
		}
		first, repeated := seen[name]
		switch seen[name] = a; {
		case repeated:
			f.add(a.Line, name, false, "%q is given twice, as %.40q on line %d and as %.40q here; keep one", name, first.Value, first.Line, a.Value)
		case row == nil && len(l.faults) > mostFaults:
			f.add(a.Line, a.Name, true, "unknown attribute") // it is only counted
		case row == nil:
			f.add(a.Line, a.Name, true, "unknown attribute %.80q%s", a.Name, suggestion(element, name))
		case a.Compound:
			f.add(a.Line, name, false, "%q must be a single value, not a list or an object", name)
		case strings.TrimSpace(a.Value) != "":
			given := &field{Attribute: a, row: row, number: number}
			given.Value, given.err = row.Read(a.Value)
			f.given[name], f.order = given, append(f.order, name)
		default:
			f.blank[name] = true
		}
	}
	return f
}

func suggestion(element, name string) string {
	var names []string
	for _, a := range schema.Of(element) {
		number := strings.TrimLeft(name, "abcdefghijklmnopqrstuvwxyz_")
		switch {
		case !a.Numbered:
			names = append(names, a.Name)
		case strings.Trim(number, "0") == "":
			names = append(names, a.Name+"1")
		default:
			names = append(names, a.Name+number)
		}
	}
	for _, other := range append([]string{schema.Root}, schema.Children...) {
		if a, _ := schema.Find(other, name); a != nil && other == schema.Root {
			return "; it belongs on the root"
		} else if a != nil {
			return fmt.Sprintf("; it belongs on each %s", other)
		}
	}
	if near := phrase.Nearest(name, names); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return "; it is ignored"
}

// check reports bad and missing values. A bad value that nothing reads is only a
// warning, as the original never looked at it.
func (f *fields) check(holds map[schema.Condition]bool) {
	method := string(f.in.Settings.Algorithm)
	applies := func(a *schema.Attribute) bool { return method == "" || a.AppliesTo(method) }
	for _, name := range f.order {
		given := f.given[name]
		a := given.row
		given.unused = !applies(a) || a.When != "" && !holds[a.When]
		// The original's files often carry the settings of its other methods.
		old := slices.Contains(schema.Classic, method) && slices.ContainsFunc(schema.Classic, a.AppliesTo)
		switch {
		case given.err != nil:
			f.add(given.Line, name, given.unused, "%s=%.80q %v", given.Name, given.Attribute.Value, given.err)
		case !applies(a) && !old && f.element == schema.Root:
			f.warn(name, "%s has no effect with algorithm=%q", given.Name, method)
		case given.unused && needs[a.When] != "":
			f.add(given.Line, name, !a.Numbered, "%s has no effect %s", given.Name, needs[a.When])
		}
	}
	for _, a := range schema.Of(f.element) {
		required := a.Required && a.AppliesTo(method) && (a.When == "" || holds[a.When]) || slices.Contains(a.RequiredBy, method)
		if required && f.given[a.Name] == nil && (!holds[schema.Derived] || a.Name == "name") {
			f.fail(a.Name, "%q is missing%s", a.Name, missingAdvice(a, method))
		}
	}
}

var needs = map[schema.Condition]string{
	schema.Private: `without workdir="private" or a folder on the root`,
	schema.Metric:  `without a metric, such as metric="rmse"`,
	schema.Files:   `with protocol="stream"`,
	schema.NormP:   `without norm="p"`,
}

func missingAdvice(a *schema.Attribute, method string) string {
	var reason string
	if a.When != "" {
		reason = ", which " + string(a.When) + " needs"
	} else if a.Methods != nil {
		reason = ", which " + method + " needs"
	}
	if a.Kind == schema.Text || a.Kind == schema.Path {
		return reason + "; add it. " + a.Help
	}
	return reason + "; give " + a.Valid()
}

func (f *fields) add(line int, attribute string, warning bool, format string, args ...any) {
	f.faults = append(f.faults, study.Fault{
		File: f.in.Path, Line: line, Element: f.element, Index: f.index, Attribute: attribute,
		Message: f.label + fmt.Sprintf(format, args...), Warning: warning,
	})
}

func (f *fields) lineOf(name string) int {
	if given := f.given[name]; given != nil {
		return given.Line
	}
	return f.line
}

func (f *fields) fail(name, format string, args ...any) {
	f.add(f.lineOf(name), name, false, format, args...)
}
func (f *fields) warn(name, format string, args ...any) {
	f.add(f.lineOf(name), name, true, format, args...)
}

// has reports whether the attribute is given, sound and of use.
func (f *fields) has(name string) bool {
	given := f.given[name]
	return given != nil && given.err == nil && !given.unused
}

// value falls back on the default.
func (f *fields) value(name string) schema.Value {
	if f.has(name) {
		return f.given[name].Value
	}
	if a, _ := schema.Find(f.element, name); a.Default != "" {
		v, _ := a.Read(a.Default) // a test reads every default
		return v
	}
	return schema.Value{}
}

func (f *fields) text(name string) string    { return f.value(name).Text }
func (f *fields) number(name string) float64 { return f.value(name).Number }
func (f *fields) integer(name string) int    { return int(f.number(name)) }
func (f *fields) boolean(name string) bool   { return f.number(name) != 0 }

// optional gives nil unless the user wrote a value.
func (f *fields) optional(name string) *float64 {
	if f.has(name) {
		return new(f.number(name))
	}
	return nil
}
