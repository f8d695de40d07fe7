// Package native reads and checks mpcotool's own input files, in XML or JSON.
package native

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/native/document"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/method/catalog"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/expression"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// Limits, far above real use.
const (
	mostChildren = 100_000
	mostFaults   = 200
)

// An Input is the problem that a file describes, with what only this format has.
// File names stand as written.
type Input struct {
	*input.Problem
	Settings catalog.Settings
	// Calibrator marks a <calibrate> root.
	Calibrator bool

	Simulator, Evaluator, CleanerName, FolderName string
	Arguments                                     []string // split into words; nil if not given

	Variables   []Variable   // in the order of Study.Parameters
	Experiments []Experiment // in the order of Study.Outputs
	Resources   []Resource

	scope     expression.Scope // of the variables
	constants []string         // the names of those of all experiments
	// guessed is the first attribute that depends on an undeclared code page, if any does.
	guessed document.Attribute
}

// A Resource is a <file>.
type Resource struct {
	Name string
	Line int
	Copy bool
}

// An Override takes the place of an attribute of the root, unless its value is "".
type Override struct{ Name, Value string }

// Load reads the input file at path. See [Parse].
func Load(path string, overrides ...Override) (*Input, study.Faults) {
	data, faults := input.Read(path, document.MaxSize+1)
	if faults != nil {
		return nil, faults
	}
	return Parse(path, data, overrides...)
}

// Parse reads an input file's XML or JSON, and finds all its faults at once. It
// opens no other file. With a fatal fault the input is nil or incomplete, and
// must not be run.
func Parse(path string, data []byte, overrides ...Override) (*Input, study.Faults) {
	root, err := document.Parse(data)
	if syntax, ok := errors.AsType[*document.SyntaxError](err); ok {
		return nil, study.Faults{{File: path, Line: syntax.Line, Message: syntax.Message}}
	}
	switch name := strings.ToLower(root.Name); {
	case name != "optimize" && name != "calibrate":
		return nil, study.Faults{{File: path, Line: root.Line, Message: fmt.Sprintf("the root element is <%.80s>; it must be <optimize>", root.Name)}}
	case len(root.Children) > mostChildren:
		return nil, study.Faults{{File: path, Line: root.Line, Message: fmt.Sprintf("there are more than %d experiments, variables, files and constraints", mostChildren)}}
	}
	dir, err := input.FolderOf(path)
	if err != nil {
		return nil, study.Faults{{File: path, Message: err.Error()}}
	}
	for _, o := range overrides {
		if o.Value != "" {
			root.Attributes = slices.DeleteFunc(root.Attributes, func(a document.Attribute) bool { return strings.EqualFold(a.Name, o.Name) })
			root.Attributes = append(root.Attributes, document.Attribute{Name: o.Name, Value: o.Value, Line: root.Line})
		}
	}
	in := &Input{Problem: &input.Problem{Path: path, Line: root.Line, Study: &study.Study{}}, Calibrator: strings.EqualFold(root.Name, "calibrate")}
	in.Dir, in.ReadFiles = dir, in.readFiles
	if textfile.Encoding(data) == textfile.Guessed && !namesCodePage().Match(data[:min(len(data), 1024)]) {
		in.guessed = firstBeyondASCII(root)
	}
	l := &loader{in: in}
	l.load(root)
	slices.SortStableFunc(l.faults, func(a, b study.Fault) int { return cmp.Compare(a.Line, b.Line) })
	if extra := l.faults[min(mostFaults, len(l.faults)):]; len(extra) > 0 {
		l.faults = append(l.faults[:mostFaults], study.Fault{File: path, Message: fmt.Sprintf("and %d more faults", len(extra)), Warning: !extra.Fatal()})
	}
	return in, l.faults
}

var namesCodePage = lazy.Pattern(`(?i)<\?xml[^>]*encoding\s*=\s*["'][^u]`)

func firstBeyondASCII(root *document.Element) document.Attribute {
	for _, e := range append([]*document.Element{root}, root.Children...) {
		for _, a := range e.Attributes {
			if strings.ContainsFunc(a.Value, func(r rune) bool { return r > unicode.MaxASCII }) {
				return a
			}
		}
	}
	return document.Attribute{}
}

// A loader builds an input, and gathers faults on the way.
type loader struct {
	in     *Input
	faults study.Faults
	root   *fields
	holds  map[schema.Condition]bool
}

func (l *loader) load(root *document.Element) {
	l.root = l.read(root, schema.Root, 0)
	l.readRoot()
	methodIsSound := !l.faults.Fatal()
	children := map[string][]*fields{}
	for _, e := range root.Children {
		name := strings.ToLower(e.Name)
		if slices.Contains(schema.Children, name) {
			children[name] = append(children[name], l.read(e, name, len(children[name])))
			continue
		}
		advice := "the root holds <experiment>, <variable>, <file> and <constraint>"
		if near := phrase.Nearest(name, schema.Children); near != "" {
			advice = fmt.Sprintf("did you mean <%s>?", near)
		}
		l.root.add(e.Line, "", false, "unknown element <%.80s>; %s", e.Name, advice)
	}
	l.readVariables(children[schema.Variable])
	l.readExperiments(children[schema.Experiment])
	for _, f := range children[schema.File] {
		f.check(l.holds)
		l.in.Resources = append(l.in.Resources, Resource{Name: f.text("name"), Line: f.line, Copy: f.boolean("copy")})
	}
	l.readConstraints(children[schema.Constraint])
	l.chooseNorm()
	l.readArguments(children[schema.Experiment])
	l.chooseMethod(methodIsSound)
}
