package simulate

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/table"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/pkg/problem"
)

// maxTemplateSize keeps the setup that goes to every rank within bounds.
const maxTemplateSize = 256 << 20

// A preparation builds a model, and gathers faults on the way.
type preparation struct {
	*Model
	problem   *problem.Problem
	faults    problem.Faults
	names     []string
	templates map[string]int // by path
	// reads names each of the user's files, by its path.
	reads map[string]string
}

// Prepare checks the programs, templates and data that a problem names. It
// also takes a problem that has faults, so that the user hears of all at once.
// outputs are the paths that the search will write, the result file's first.
func Prepare(p *problem.Problem, outputs ...string) (*Model, problem.Faults) {
	m := &Model{
		Dir: p.Dir, Arguments: p.Arguments, Output: p.Output, Stream: p.Stream, Private: p.Private, Scratch: p.Scratch,
		Timeout: p.Timeout, Retries: p.Retries, Cores: p.Cores, CheckExit: p.CheckExit,
		Tag: checksum(outputs[:min(len(outputs), 1)])[:5], Digests: map[string]string{},
	}
	r := &preparation{Model: m, problem: p, templates: map[string]int{}, reads: map[string]string{}}
	r.reads[p.Resolve(filepath.Base(p.Path))] = "the input file"
	for _, v := range p.Variables {
		r.names = append(r.names, v.Name)
	}
	m.Simulator, m.Evaluator, m.Cleaner = r.program("simulator", p.Simulator), r.program("evaluator", p.Evaluator), r.program("cleaner", p.Cleaner)
	for i := range p.Experiments {
		m.Experiments = append(m.Experiments, r.experiment(i))
	}
	r.files()
	r.arguments()
	r.checkUse()
	r.checkOutputs(outputs)
	m.salt = []byte(checksum(m.Digests))
	return m, r.faults
}

func (r *preparation) add(element string, index int, attribute string, warning bool, format string, args ...any) {
	line := r.problem.Line
	switch element {
	case schema.Experiment:
		line = r.problem.Experiments[index].Line
	case schema.Variable:
		line = r.problem.Variables[index].Line
	case schema.File:
		line = r.problem.Files[index].Line
	}
	r.faults = append(r.faults, problem.Fault{
		File: r.problem.Path, Line: line, Element: element, Index: index, Attribute: attribute, Warning: warning, Message: fmt.Sprintf(format, args...),
	})
}

func (r *preparation) program(role, name string) Program {
	if name == "" {
		return Program{}
	}
	path, err := process.FindProgram(r.Dir, name)
	if err != nil {
		r.add(schema.Root, 0, role, false, "the %s %q %v", role, name, err)
	} else {
		_ = r.digestFile("the "+role, path) // a program may be executable and not readable
	}
	return Program{role, name, path}
}

func (r *preparation) experiment(index int) Experiment {
	source := &r.problem.Experiments[index]
	e := Experiment{Name: source.Name}
	fail := func(attribute, format string, args ...any) {
		r.add(schema.Experiment, index, attribute, false, "experiment %q: %s", source.Name, fmt.Sprintf(format, args...))
	}
	for i, in := range source.Inputs {
		input, attribute, path := Input{Target: in.Target}, fmt.Sprint("template", i+1), r.problem.Resolve(in.Path)
		var err error
		switch {
		case in.Path == "":
			continue
		case in.Verbatim:
			input.Source, attribute, err = path, fmt.Sprint("input", i+1), r.digestFile("the input "+in.Path, path)
		default:
			if input.Template, err = r.template(in.Path); err == nil {
				e.Uses = append(e.Uses, r.Templates[input.Template].Gaps...)
			}
		}
		if err != nil {
			fail(attribute, "cannot read %s=%q: %v; names are relative to %s", attribute, in.Path, phrase.Cause(err), r.Dir)
		}
		e.Inputs = append(e.Inputs, input)
	}
	for i := 0; r.Stream && i < len(r.names); i++ {
		e.Uses = append(e.Uses, i)
	}
	slices.Sort(e.Uses)
	e.Uses = slices.Compact(e.Uses)

	dataName := source.Name
	switch data := r.problem.Resolve(source.Name); {
	case source.Name == "":
	case source.Metric != "":
		var err error
		if e.Target, err = table.LoadTarget(r.Dir, &table.Selection{
			Name: source.Name, Metric: source.Metric, MeasuredColumn: source.MeasuredColumn, SimulatedColumn: source.SimulatedColumn,
			MeasuredX: source.MeasuredX, SimulatedX: source.SimulatedX, SigmaColumn: source.SigmaColumn, Skip: source.Skip,
			Separator: source.Separator, Decimal: source.Decimal, DateOrder: source.DateOrder, Missing: source.Missing,
		}); err != nil {
			fail("name", "%v", err)
			break
		}
		for _, warning := range e.Target.Warnings {
			r.add(schema.Experiment, index, "name", true, "%s", warning)
		}
		_ = r.digestFile("the data "+source.Name, data) // it has just been read
	case r.Evaluator.Name == "":
		dataName = "" // only a label
	case r.digestFile("the data "+source.Name, data) != nil:
		r.add(schema.Experiment, index, "name", true, "experiment %q: there is no such file, though the evaluator gets its name", source.Name)
	}
	r.Digests[fmt.Sprintf("the metric, columns or file names of experiment %d", index+1)] = experimentChecksum(source, dataName)
	return e
}

func (r *preparation) template(name string) (int, error) {
	path := r.problem.Resolve(name)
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
	doubts, shown := 0, filepath.Join(filepath.Dir(r.problem.Path), name)
	if filepath.IsAbs(name) {
		shown = name
	}
	doubt := func(line int, message string) {
		if doubts++; doubts <= 10 && len(r.names) > 0 {
			r.faults = append(r.faults, problem.Fault{File: shown, Line: line, Message: message, Warning: true})
		}
	}
	if bytes.Contains(text, []byte("@\x00v\x00a\x00")) {
		doubt(0, "it is UTF-16, in which labels are not found; save it as UTF-8")
	}
	t := parseTemplate(text, r.names, doubt)
	r.templates[path], r.Templates = len(r.Templates), append(r.Templates, t)
	r.reads[path], r.Digests["the template "+name] = "the template "+name, checksum([]any{t.Parts, t.Gaps})
	return len(r.Templates) - 1, nil
}

func (r *preparation) files() {
	for i, f := range r.problem.Files {
		if f.Name == "" {
			continue
		}
		file := File{Source: r.problem.Resolve(f.Name), Name: filepath.Clean(f.Name), Copy: f.Copy}
		if !filepath.IsLocal(file.Name) {
			file.Name = filepath.Base(file.Name)
		}
		taken := slices.ContainsFunc(r.Files, func(other File) bool { return overlap(other.Name, file.Name) })
		for _, e := range r.Experiments {
			taken = taken || slices.ContainsFunc(e.Inputs, func(in Input) bool { return !f.Copy && overlap(in.Target, file.Name) })
		}
		switch {
		case contains(file.Source, r.Dir):
			r.add(schema.File, i, "name", false, "file %q holds the results too; name the files or subfolders that the programs read", f.Name)
		case r.Private && (taken || !f.Copy && overlap(filepath.Clean(r.Output), file.Name)):
			r.add(schema.File, i, "name", false, `file %q overlaps another file, a target or the output in the private folder; remove it, or set copy="true"`, f.Name)
		default:
			if err := r.digestFile("the file "+f.Name, file.Source); err != nil {
				r.add(schema.File, i, "name", false, "cannot read the file %q: %v; names are relative to %s", f.Name, phrase.Cause(err), r.Dir)
			}
		}
		r.Files = append(r.Files, file)
	}
}

func contains(folder, path string) bool {
	return path == folder || strings.HasPrefix(path, strings.TrimSuffix(folder, "/")+"/")
}

func overlap(a, b string) bool { return a != "" && b != "" && (contains(a, b) || contains(b, a)) }

// scriptEndings mark the arguments that are programs in their own right.
var scriptEndings = []string{".py", ".r", ".jl", ".m", ".sh", ".pl", ".rb", ".js", ".lua", ".tcl", ".awk", ".jar", ".gp"}

func (r *preparation) arguments() {
	for _, word := range r.Arguments {
		path := r.problem.Resolve(word)
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() || word == r.Output {
			continue
		}
		// Any other file that is named might be a log, which changes with each run.
		if info.Mode()&0o111 != 0 || slices.Contains(scriptEndings, strings.ToLower(filepath.Ext(word))) || bytes.HasPrefix(process.ReadHead(path), []byte("#!")) {
			_ = r.digestFile("the script "+word, path)
		}
		provided := slices.ContainsFunc(r.Files, func(f File) bool { return contains(f.Name, filepath.Clean(word)) }) ||
			len(r.Experiments) > 0 && slices.ContainsFunc(r.Experiments[0].Inputs, func(in Input) bool { return in.Target == word })
		if r.Private && !filepath.IsAbs(word) && !provided {
			r.add(schema.Root, 0, "arguments", true, `%q in arguments will not be in the private folder; add <file name=%[1]q/>`, word)
		}
	}
	if r.Arguments == nil && !r.Stream && len(r.Experiments) > 0 {
		for i := range r.Experiments[0].Inputs {
			r.Arguments = append(r.Arguments, fmt.Sprintf("{input%d}", i+1))
		}
		if r.Output != "-" {
			r.Arguments = append(r.Arguments, "{output}")
		}
	}
	r.Digests["arguments, output, protocol or workdir"] = checksum([]any{r.Arguments, r.Output, r.Stream, r.Private})
	if r.Exclusive() {
		r.add(schema.Root, 0, "output", true, `every run writes %q in the same folder, so they go one at a time; set workdir="private" to use all slots`, r.Output)
	}
}

func (r *preparation) checkUse() {
	if r.faults.Fatal() || len(r.Templates) == 0 {
		return
	}
	for i, name := range r.names {
		if name != "" && !slices.ContainsFunc(r.Experiments, func(e Experiment) bool { _, used := slices.BinarySearch(e.Uses, i); return used }) {
			r.add(schema.Variable, i, "name", true, "variable %q is in no template, so it cannot change the result; put @value%d@ in one", name, i+1)
		}
	}
}

// checkOutputs keeps the search from overwriting what it reads.
func (r *preparation) checkOutputs(outputs []string) {
	if r.Exclusive() {
		outputs = append(slices.Clip(outputs), r.problem.Resolve(r.Output))
	}
	for i, output := range outputs {
		written, err := os.Stat(output)
		if err == nil && !written.Mode().IsRegular() && !written.IsDir() {
			continue // such as /dev/null
		}
		folder, missing := os.Stat(filepath.Dir(output))
		switch {
		case slices.Contains(outputs[:i], output):
			r.add(schema.Root, 0, "result_file", false, "two outputs would both go to %s; rename one", output)
		case err == nil && written.IsDir():
			r.add(schema.Root, 0, "result_file", false, "the output %s is a folder; choose another name", output)
		case (missing != nil || !folder.IsDir()) && !slices.ContainsFunc(outputs[:i], func(o string) bool { return filepath.Dir(o) == filepath.Dir(output) }):
			r.add(schema.Root, 0, "result_file", false, "there is no folder %s for the output %s; make it first", filepath.Dir(output), filepath.Base(output))
		}
		for path, what := range r.reads {
			if read, missing := os.Stat(path); err == nil && missing == nil && os.SameFile(read, written) {
				r.add(schema.Root, 0, "result_file", false, "the output %s would overwrite %s; choose another name", filepath.Base(output), what)
			}
		}
	}
}
