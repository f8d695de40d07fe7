package native

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/expression"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

func init() { gob.Register(&template{}) }

// A template is text with gaps: Parts[0], the text of Gaps[0], Parts[1], ... A gap
// is the number of a parameter, or -1 - n for Terms[n].
type template struct {
	Parts [][]byte
	Gaps  []int
	Terms []*term
}

// A term is a constant, or an expression of parameters and constants.
type term struct {
	Source     string
	IsConstant bool
	Line       int
	// The names in the expression. Those of parameters come first, with their numbers.
	Names      []string
	Parameters []int

	compile sync.Once
	program *expression.Program
}

func (t *template) Fill(dst []byte, values [][]byte, constants map[string]string) (_ []byte, err error) {
	for i, gap := range t.Gaps {
		if dst = append(dst, t.Parts[i]...); gap >= 0 {
			dst = append(dst, values[gap]...)
		} else if dst, err = t.Terms[-1-gap].append(dst, values, constants); err != nil {
			return dst, err
		}
	}
	return append(dst, t.Parts[len(t.Gaps)]...), nil
}

func (t *template) Uses() []int {
	uses := slices.DeleteFunc(slices.Clone(t.Gaps), func(gap int) bool { return gap < 0 })
	for _, term := range t.Terms {
		uses = append(uses, term.Parameters...)
	}
	return uses
}

// checksum goes into journals, so terms join it only where there are any.
func (t *template) checksum() string {
	parts := []any{t.Parts, t.Gaps}
	for _, term := range t.Terms {
		parts = append(parts, term.Source, term.Parameters)
	}
	return study.Checksum(parts)
}

func (t *term) constants() []string { return t.Names[len(t.Parameters):] }

func (t *term) append(dst []byte, values [][]byte, constants map[string]string) ([]byte, error) {
	if t.IsConstant {
		return append(dst, constants[t.Source]...), nil
	}
	t.compile.Do(func() { t.program, _ = expression.Number(t.Source, scopeOfTerm(t.Names)) }) // it was compiled when it was read
	numbers := make([]float64, 0, len(t.Names))
	for _, i := range t.Parameters {
		x, _ := number.Parse(string(bytes.TrimSpace(values[i])), number.Data) // we wrote it
		numbers = append(numbers, x)
	}
	for _, name := range t.constants() {
		x, _ := number.ParseTyped(constants[name]) // checked with the run
		numbers = append(numbers, x)
	}
	x := t.program.Value(numbers)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return dst, fmt.Errorf("@value(%s)@ has no finite value at this point; narrow the ranges, or add a constraint", t.Source)
	}
	dst, _ = derivedFormat.Append(dst, x) // it has no width
	return dst, nil
}

func scopeOfTerm(names []string) expression.Scope {
	scope := expression.Scope{}
	for i, name := range names {
		scope[name] = i
	}
	return scope
}

// longestLabel bounds the search for a label's end.
const longestLabel = 1000

// labelPattern also takes in near misses, so that they can be pointed out.
var labelPattern = lazy.Pattern(`(?i)^@(value|variable)(?: ?(\d{1,9})|\(([^\n@]+)\))@`)

// A templateParser knows the names that labels may use.
type templateParser struct {
	variables, constants []string
	// scope numbers the constants after the variables.
	scope expression.Scope
}

func newTemplateParser(variables, constants []string) *templateParser {
	p := &templateParser{variables: variables, constants: constants, scope: scopeOf(variables)}
	for i, name := range constants {
		p.scope[name] = len(variables) + i
	}
	return p
}

// parse calls warn for each label that it has to leave as it is.
func (p *templateParser) parse(text []byte, warn func(line int, message string)) *template {
	t := &template{}
	var part []byte
	for line := 1; ; {
		at := bytes.IndexByte(text, '@')
		if at < 0 {
			t.Parts = append(t.Parts, append(part, text...))
			return t
		}
		line += bytes.Count(text[:at], []byte{'\n'})
		part, text = append(part, text[:at]...), text[at:]
		match := labelPattern().FindSubmatch(text[:min(len(text), longestLabel)])
		if match == nil {
			part, text = append(part, '@'), text[1:]
			continue
		}
		switch variable, term, fault := p.resolve(match); {
		case fault != "":
			warn(line, fmt.Sprintf("%s is left as it is: %s", match[0], fault))
			part, text = append(part, '@'), text[1:]
			continue
		case string(match[1]) == "variable":
			part = append(part, p.variables[variable]...)
		case term != nil:
			term.Line, t.Terms = line, append(t.Terms, term)
			t.Parts, t.Gaps, part = append(t.Parts, part), append(t.Gaps, -len(t.Terms)), nil
		default:
			t.Parts, t.Gaps, part = append(t.Parts, part), append(t.Gaps, variable), nil
		}
		text = text[len(match[0]):]
	}
}

// resolve gives the variable or the term that a label stands for, or its fault.
func (p *templateParser) resolve(match [][]byte) (variable int, _ *term, fault string) {
	if match[3] == nil {
		n, _ := strconv.Atoi(string(match[2]))
		switch exact := fmt.Sprintf("@%s%d@", strings.ToLower(string(match[1])), n); {
		case n < 1 || n > len(p.variables):
			return 0, nil, fmt.Sprintf("the variables are numbered from 1 to %d", len(p.variables))
		case exact != string(match[0]):
			return 0, nil, "write " + exact
		}
		return n - 1, nil, ""
	}
	name, _ := textfile.Decode(bytes.TrimSpace(match[3]))
	switch variable = slices.Index(p.variables, name); {
	case string(match[1]) != "value":
		return 0, nil, fmt.Sprintf("write @value(%s)@", name)
	case variable >= 0 && slices.Contains(p.variables[variable+1:], name):
		return 0, nil, "several variables have that name; rename them"
	case variable >= 0:
		return variable, nil, ""
	case slices.Contains(p.constants, name):
		return 0, &term{Source: name, IsConstant: true, Names: []string{name}}, ""
	}
	term, fault := p.compile(name)
	return 0, term, fault
}

func (p *templateParser) compile(source string) (_ *term, fault string) {
	program, err := expression.Number(source, p.scope)
	isName := !strings.ContainsAny(source, "+*/^()")
	switch near := phrase.Nearest(source, slices.Concat(p.variables, p.constants)); {
	case err == nil && program.Uses() == nil && isName: // such as @value(1)@, meant as @value1@
		return nil, "no variable has that name"
	case err == nil:
	case isName && near != "":
		return nil, fmt.Sprintf("no variable has that name; did you mean %q?", near)
	case isName:
		return nil, "no variable has that name"
	default:
		return nil, explainExpression(err, "a name or a formula, such as 2 * k1")
	}
	t := &term{Source: source}
	var constants []string
	for _, name := range expression.Names(source) {
		if place, known := p.scope[name]; known && place < len(p.variables) {
			t.Names, t.Parameters = append(t.Names, name), append(t.Parameters, place)
		} else if known {
			constants = append(constants, name)
		}
	}
	t.Names = append(t.Names, constants...)
	return t, ""
}
