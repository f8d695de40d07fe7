package native

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/table"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// An Experiment is one output, and names the run that makes it.
type Experiment struct {
	table.Selection
	Line   int
	Output string // its own

	inputs  []study.Input // those that it names itself
	runName string
}

func (l *loader) readExperiments(list []*fields) {
	in := l.in
	if len(list) == 0 {
		l.root.fail("", `there is no experiment; add one, such as <experiment name="data.csv" template1="model.template"/>`)
		return
	}
	holds := maps.Clone(l.holds)
	runs := &runFinder{loader: l, named: map[string]int{}, alike: map[string]int{}}
	for _, f := range list {
		holds[schema.Metric] = f.given["metric"] != nil || l.root.given["metric"] != nil
		f.check(holds)
		e := Experiment{Selection: l.readSelection(f), Line: f.line, Output: l.readOutput(f), inputs: l.readInputs(f), runName: f.text("run")}
		o := study.Output{Name: e.Name, File: cmp.Or(e.Output, in.Output), Weight: f.number("weight"), Objective: f.text("objective")}
		o.Run = runs.find(f, slices.Clone(e.inputs))
		in.Experiments, in.Outputs = append(in.Experiments, e), append(in.Outputs, o)
	}
	if in.Evaluator != "" && !slices.ContainsFunc(in.Experiments, func(e Experiment) bool { return e.Metric == "" }) {
		l.root.fail("evaluator", "both an evaluator and a metric would score the output; remove one")
	}
	steered := slices.ContainsFunc(in.Outputs, func(o study.Output) bool { return o.Weight != 0 })
	if !steered {
		list[0].warn("weight", "every weight is 0, and so is every objective")
	}
	l.label(list)
	for i := range in.Outputs {
		o := &in.Outputs[i]
		o.Validation = steered && o.Weight == 0
		run := &in.Runs[o.Run]
		run.Name = cmp.Or(run.Name, o.Label)
		for k, given := range in.Experiments[i].inputs {
			if given.Source == "" {
				in.Optimal = append(in.Optimal, input.Optimal{Name: fmt.Sprintf("optimal-%d-%d", k, i), Run: o.Run, Input: k})
			}
		}
	}
}

// label gives each output the user's label, or else its file's name with as much
// more as tells it from the others.
func (l *loader) label(list []*fields) {
	in, lines := l.in, map[string]int{}
	for i, f := range list {
		label := f.text("label")
		if first := lines[label]; first > 0 && label != "" {
			f.fail("label", "the experiment on line %d has the same label; give each its own", first)
		}
		in.Outputs[i].Label, lines[label] = cmp.Or(label, in.Outputs[i].Name), f.line
	}
	extendRepeated := func(more func(i int) string) {
		count := map[string]int{}
		for _, o := range in.Outputs {
			count[o.Label]++
		}
		for i, f := range list {
			if o := &in.Outputs[i]; count[o.Label] > 1 && !f.has("label") && more(i) != "" {
				o.Label += " (" + more(i) + ")"
			}
		}
	}
	extendRepeated(func(i int) string {
		column := cmp.Or(in.Experiments[i].MeasuredColumn, in.Experiments[i].SimulatedColumn)
		if number.Is(column) {
			return "column " + column
		}
		return column
	})
	extendRepeated(func(i int) string { return fmt.Sprint("experiment ", i+1) })
}

// A runFinder gives each experiment its run.
type runFinder struct {
	*loader
	named map[string]int // by the run attribute
	alike map[string]int // by the checksum of the inputs and constants
}

func (r *runFinder) find(f *fields, inputs []study.Input) int {
	in, name := r.in, f.text("run")
	run := study.Run{Inputs: inputs, Constants: r.readConstants(f)}
	if index, known := r.named[name]; known && name != "" {
		first := &in.Runs[index]
		if run.Inputs != nil && !slices.Equal(run.Inputs, first.Inputs) {
			f.fail("template1", "an earlier experiment names the inputs of run=%q; remove the templates here, or give this one another run", name)
		} else if run.Constants != nil && !maps.Equal(run.Constants, first.Constants) {
			f.fail("constants", "an earlier experiment sets the constants of run=%q; remove them here, or give this one another run", name)
		}
		return index
	}
	switch {
	case in.Stream:
	case len(run.Inputs) == 0 && name != "" && len(r.named) > 0:
		advice := "name its inputs here, with template1=\"FILE\""
		if near := phrase.Nearest(name, slices.Sorted(maps.Keys(r.named))); near != "" {
			advice = fmt.Sprintf("did you mean run=%q? If not, %s", near, advice)
		}
		f.fail("template1", "this is the first experiment with run=%q, and has no template; %s", name, advice)
	case len(run.Inputs) == 0:
		f.fail("template1", `there is no template; add template1="FILE", the simulator's input with @value1@ where the first value goes`)
	case len(in.Runs) > 0 && len(in.Runs[0].Inputs) > 0 && len(run.Inputs) != len(in.Runs[0].Inputs):
		f.fail("template1", "its number of templates is %d, and the first experiment's is %d; give all the same number", len(run.Inputs), len(in.Runs[0].Inputs))
	}
	likeness := study.Checksum([]any{cleaned(run.Inputs), run.Constants})
	index, known := r.alike[likeness]
	if !known || in.Stream || !in.Cache {
		index, in.Runs = len(in.Runs), append(in.Runs, run)
	}
	if r.alike[likeness] = index; name != "" {
		r.named[name] = index
	}
	return index
}

// cleaned makes two spellings of one path the same.
func cleaned(inputs []study.Input) []study.Input {
	inputs = slices.Clone(inputs)
	for i := range inputs {
		inputs[i].Name = filepath.Clean(inputs[i].Name)
	}
	return inputs
}

func (l *loader) readInputs(f *fields) []study.Input {
	var inputs []study.Input
	for _, name := range f.order {
		given := f.given[name]
		if given.number > schema.MostInputs {
			f.fail(name, "%s: templates are numbered from 1 to at most %d", name, schema.MostInputs)
		} else if given.number > 0 && given.row.Name != "target" {
			inputs = append(inputs, make([]study.Input, max(0, given.number-len(inputs)))...)
			if in := &inputs[given.number-1]; in.Name != "" {
				f.fail(name, "both template%d and input%[1]d are given; keep one", given.number)
			} else {
				in.Name = given.Text
				if given.row.Name == "input" {
					in.Source = l.in.Resolve(in.Name)
				}
			}
		}
	}
	if gap := slices.IndexFunc(inputs, func(in study.Input) bool { return in.Name == "" }); gap >= 0 {
		f.fail(fmt.Sprint("template", gap+1), "template%d is missing; number the templates from 1, without a gap", gap+1)
	}
	for _, name := range f.order {
		switch given := f.given[name]; {
		case given.row.Name != "target" || !f.has(name):
		case given.number > len(inputs):
			f.fail(name, "%s has no template%d to name; remove it", name, given.number)
		case !isInside(given.Text):
			f.fail(name, "%s=%q must be a file's name inside the folder of the run", name, given.Text)
		case slices.ContainsFunc(inputs, func(in study.Input) bool { return in.Target == filepath.Clean(given.Text) }):
			f.fail(name, "two inputs have the target %q; give each its own", given.Text)
		default:
			inputs[given.number-1].Target = filepath.Clean(given.Text)
		}
	}
	return inputs
}
