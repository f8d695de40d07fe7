package native

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/table"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// maxTemplateSize keeps the setup that goes to every rank within bounds.
const maxTemplateSize = 256 << 20

// A preparation reads the files that an input names, and gathers faults on the way.
type preparation struct {
	*Input
	sources   *input.Sources
	faults    study.Faults
	parser    *templateParser
	templates map[string]int // by path
	evaluator study.Command
	tables    table.Loader
}

func (in *Input) readFiles(sources *input.Sources) study.Faults {
	r := &preparation{Input: in, sources: sources, parser: newTemplateParser(in.names(), in.constants), templates: map[string]int{}}
	in.Templates, in.Files, in.Descriptions = nil, nil, make([]string, len(in.Experiments))
	r.programs()
	for run, outputs := range in.OutputsByRun() {
		r.inputs(&in.Runs[run], outputs[0])
	}
	for i := range in.Experiments {
		r.reader(i)
	}
	r.folder()
	r.resources()
	r.arguments()
	r.checkUse()
	r.checkEncoding()
	return r.faults
}

func (r *preparation) add(element string, index int, attribute string, warning bool, format string, args ...any) {
	line := r.Line
	switch element {
	case schema.Experiment:
		line = r.Experiments[index].Line
	case schema.Variable:
		line = r.Variables[index].Line
	case schema.File:
		line = r.Resources[index].Line
	}
	r.faults = append(r.faults, study.Fault{
		File: r.Path, Line: line, Element: element, Index: index, Attribute: attribute, Warning: warning, Message: fmt.Sprintf(format, args...),
	})
}

func (r *preparation) about(experiment int, attribute string, warning bool, format string, args ...any) {
	r.add(schema.Experiment, experiment, attribute, warning, "experiment %q: %s", r.Outputs[experiment].Label, fmt.Sprintf(format, args...))
}

// inputs reads those of a run, which the experiment names.
func (r *preparation) inputs(run *study.Run, experiment int) {
	for i := range run.Inputs {
		in, attribute := &run.Inputs[i], fmt.Sprint("template", i+1)
		var err error
		switch {
		case in.Name == "":
		case in.Source != "":
			attribute, err = fmt.Sprint("input", i+1), r.sources.AddFile("the input "+in.Name, in.Source)
		default:
			if in.Template, err = r.template(in.Name); err == nil {
				r.checkConstants(run, in, experiment)
			}
		}
		if err != nil {
			r.about(experiment, attribute, false, "cannot read %s=%q: %v; names are relative to %s", attribute, in.Name, phrase.Cause(err), r.Dir)
		}
	}
}

func (r *preparation) template(name string) (int, error) {
	const mostWarnings = 10
	path := r.Resolve(name)
	if index, known := r.templates[path]; known {
		return index, nil
	}
	if info, err := os.Stat(path); err != nil {
		return 0, err
	} else if !info.Mode().IsRegular() || info.Size() > maxTemplateSize {
		return 0, fmt.Errorf("it is not a file of at most %d MiB (inputN passes a file unchanged)", maxTemplateSize>>20)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	warnings, shown := 0, filepath.Join(filepath.Dir(r.Path), name)
	if filepath.IsAbs(name) {
		shown = name
	}
	warn := func(line int, message string) {
		if warnings++; warnings <= mostWarnings && len(r.Parameters) > 0 {
			r.faults = append(r.faults, study.Fault{File: shown, Line: line, Message: message, Warning: true})
		}
	}
	if bytes.Contains(text, []byte("@\x00v\x00a\x00")) {
		warn(0, "it is UTF-16, in which labels are not found; save it as UTF-8")
	}
	t := r.parser.parse(text, warn)
	r.templates[path], r.Templates = len(r.Templates), append(r.Templates, t)
	r.sources.Add("the template "+name, path, t.checksum())
	return len(r.Templates) - 1, nil
}

// checkConstants sees that a run has each constant that its template uses.
func (r *preparation) checkConstants(run *study.Run, in *study.Input, experiment int) {
	told := map[string]bool{}
	for _, term := range r.Templates[in.Template].(*template).Terms {
		for _, name := range term.constants() {
			text, given := run.Constants[name]
			switch _, err := number.ParseTyped(text); {
			case told[name]:
			case !given:
				r.about(experiment, "constants", false, "line %d of %s needs the constant %q; add %[3]s=VALUE to its constants", term.Line, in.Name, name)
			case err != nil && !term.IsConstant:
				r.about(experiment, "constants", false, "line %d of %s computes with %s, but %q %v", term.Line, in.Name, name, text, err)
			default:
				continue
			}
			told[name] = true
		}
	}
}

// reader gives an experiment's output its reader, and its measurements.
func (r *preparation) reader(index int) {
	e, o := &r.Experiments[index], &r.Outputs[index]
	dataName := e.Name
	o.Reader, o.Observed = nil, nil
	switch {
	case e.Name == "":
	case e.Metric != "":
		target, err := r.tables.Load(r.Dir, &e.Selection)
		if err != nil {
			r.about(index, "name", false, "%v", err)
			break
		}
		for _, warning := range target.Warnings {
			r.add(schema.Experiment, index, "name", true, "%s", warning)
		}
		if o.Reader, o.Observed, r.Descriptions[index] = target, &target.Observations, target.Describe(); r.Stream {
			o.Reader = table.LineReader{Target: target}
		}
		if e.SimulatedColumn == "" && target.Label != "" && !r.Stream {
			r.Upgrade = fmt.Sprintf("release 1.0 wrote this journal, and scored the output's last column. A column named %q now comes first; "+
				"if the output has one that is not its last, give --restart", target.Label)
		}
		_ = r.sources.AddFile("the data "+e.Name, r.Resolve(e.Name)) // it has just been read
	case r.Evaluator == "":
		o.Reader, dataName = simulate.Number{}, "" // the name is only a label
	default:
		data := r.shellWords(e.Name)
		o.Reader = simulate.Evaluator{Program: r.evaluator, Data: data}
		found := false
		for _, name := range data {
			found = r.sources.AddFile("the data "+name, r.Resolve(name)) == nil || found
		}
		if !found {
			r.about(index, "name", true, "there is no such file, though the evaluator gets its name")
		}
	}
	r.Digests[fmt.Sprintf("the metric, columns or file names of experiment %d", index+1)] = r.experimentChecksum(index, dataName)
}

// experimentChecksum goes into journals, so an attribute that release 1.0 lacked
// joins it only where it is set.
func (r *preparation) experimentChecksum(index int, dataName string) string {
	e, run := &r.Experiments[index], &r.Runs[r.Outputs[index].Run]
	parts := append([]any{dataName}, e.Fingerprint()...)
	for _, in := range e.inputs {
		parts = append(parts, in.Name, in.Source != "", in.Target)
	}
	if e.Output != "" || run.Constants != nil || e.runName != "" {
		parts = append(parts, e.Output, run.Constants, r.Outputs[index].Run)
	}
	return study.Checksum(parts)
}

// checkEncoding warns where a name depends on a guess at the input's code page.
func (r *preparation) checkEncoding() {
	if r.guessed.Value != "" {
		r.faults = append(r.faults, study.Fault{
			File: r.Path, Line: r.guessed.Line, Warning: true, Message: fmt.Sprintf("%s=%.80q may be misread: %s", r.guessed.Name, r.guessed.Value, textfile.GuessedAdvice),
		})
	}
}

// checkUse warns of the variables and constants that reach no run.
func (r *preparation) checkUse() {
	if r.faults.Fatal() || len(r.Templates) == 0 || slices.ContainsFunc(r.Runs, func(run study.Run) bool {
		return slices.ContainsFunc(run.Inputs, func(in study.Input) bool { return in.Name == "" })
	}) {
		return
	}
	used := make([]bool, len(r.Parameters))
	for run := range r.Runs {
		for _, i := range r.Uses(run) {
			used[i] = true
		}
	}
	for _, d := range slices.Backward(r.Derived) {
		for _, i := range r.Variables[d.Parameter].uses {
			used[i] = used[i] || used[d.Parameter]
		}
	}
	for i, p := range r.Parameters {
		if p.Name != "" && !used[i] && r.Variables[i].Expression == "" { // a derived one may be there to be reported
			r.add(schema.Variable, i, "name", true, "variable %q is in no template, so it cannot change the result; put @value%d@ in one", p.Name, i+1)
		}
	}
	for run, outputs := range r.OutputsByRun() {
		for _, name := range r.unusedConstants(&r.Runs[run], outputs) {
			r.about(outputs[0], "constants", true, "the constant %q changes nothing; put @value(%[1]s)@ in a template, or {%[1]s} in arguments", name)
		}
	}
}

func (r *preparation) unusedConstants(run *study.Run, outputs []int) []string {
	var used []string
	for _, word := range r.Arguments {
		used = append(used, placeholders(word)...)
	}
	for _, i := range outputs {
		used = append(used, placeholders(r.Outputs[i].File)...)
	}
	for _, in := range run.Inputs {
		if in.Source == "" {
			for _, term := range r.Templates[in.Template].(*template).Terms {
				used = append(used, term.constants()...)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(r.constants), func(name string) bool { return !hasKey(run.Constants, name) || slices.Contains(used, name) })
}
