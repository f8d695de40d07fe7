package problem

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/native/document"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// Limits, far above real use.
const (
	mostChildren = 100_000
	mostFaults   = 200
)

// Load reads the input file at path. See [Parse].
func Load(path string) (*Problem, Faults) {
	file, err := os.Open(path)
	var data []byte
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(file, document.MaxSize+1))
		_ = file.Close()
	}
	if err != nil {
		return nil, Faults{{File: path, Message: fmt.Sprintf("cannot read the input file: %v", phrase.Cause(err))}}
	}
	return Parse(path, data)
}

// Parse reads an input file's XML or JSON, and finds all its faults at once. It
// opens no other file. With a fatal fault the problem is nil or incomplete, and
// must not be run.
func Parse(path string, data []byte) (*Problem, Faults) {
	root, err := document.Parse(data)
	if syntax, ok := errors.AsType[*document.SyntaxError](err); ok {
		return nil, Faults{{File: path, Line: syntax.Line, Message: syntax.Message}}
	}
	switch name := strings.ToLower(root.Name); {
	case name != "optimize" && name != "calibrate":
		return nil, Faults{{File: path, Line: root.Line, Message: fmt.Sprintf("the root element is <%.80s>; it must be <optimize>", root.Name)}}
	case len(root.Children) > mostChildren:
		return nil, Faults{{File: path, Line: root.Line, Message: fmt.Sprintf("there are more than %d experiments, variables, files and constraints", mostChildren)}}
	}
	dir, err := folderOf(path)
	if err != nil {
		return nil, Faults{{File: path, Message: err.Error()}}
	}
	l := &loader{problem: &Problem{Path: path, Dir: dir, Line: root.Line, Calibrator: strings.EqualFold(root.Name, "calibrate")}}
	l.load(root)
	slices.SortStableFunc(l.faults, func(a, b Fault) int { return cmp.Compare(a.Line, b.Line) })
	if extra := l.faults[min(mostFaults, len(l.faults)):]; len(extra) > 0 {
		l.faults = append(l.faults[:mostFaults], Fault{File: path, Message: fmt.Sprintf("and %d more faults", len(extra)), Warning: !extra.Fatal()})
	}
	return l.problem, l.faults
}

// folderOf resolves links first, since ".." after one is not lexical.
func folderOf(path string) (string, error) {
	dir, _ := filepath.Split(path)
	if !filepath.IsAbs(dir) {
		working, err := os.Getwd()
		if err != nil {
			return "", err
		}
		dir = working + "/" + dir
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		return resolved, nil
	}
	return filepath.Clean(dir), nil
}

// A loader builds a problem, and gathers faults on the way.
type loader struct {
	problem *Problem
	faults  Faults
	root    *fields
	holds   map[schema.Condition]bool
}

func (l *loader) load(root *document.Element) {
	l.root = l.read(root, schema.Root, 0)
	l.readRoot()
	methodIsSound := !l.faults.Fatal()
	children := map[string][]*fields{}
	for _, e := range root.Children {
		name := strings.ToLower(e.Name)
		if !slices.Contains(schema.Children, name) {
			advice := "the root holds <experiment>, <variable>, <file> and <constraint>"
			if near := phrase.Nearest(name, schema.Children); near != "" {
				advice = fmt.Sprintf("did you mean <%s>?", near)
			}
			l.root.add(e.Line, "", false, "unknown element <%.80s>; %s", e.Name, advice)
			continue
		}
		children[name] = append(children[name], l.read(e, name, len(children[name])))
	}
	l.readExperiments(children[schema.Experiment])
	l.readFiles(children[schema.File])
	l.readVariables(children[schema.Variable])
	l.readConstraints(children[schema.Constraint])
	l.chooseNorm()
	l.readArguments()
	if methodIsSound {
		l.checkMethod()
	}
}

// Resolve gives the path of a file that the input names.
func (p *Problem) Resolve(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.Dir, name)
}
