package problem

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
)

func (l *loader) readExperiments(list []*fields) {
	p := l.problem
	if len(list) == 0 {
		l.root.fail("", `there is no experiment; add one, such as <experiment name="data.csv" template1="model.template"/>`)
	}
	holds := maps.Clone(l.holds)
	for i, f := range list {
		metric := cmp.Or(f.text("metric"), l.root.text("metric"))
		holds[schema.Metric] = f.given["metric"] != nil || l.root.given["metric"] != nil
		f.check(holds)
		e := Experiment{
			Name: f.text("name"), Line: f.line, Weight: f.number("weight"), Inputs: readInputs(f), Metric: metric,
			MeasuredColumn: f.text("measured_column"), SimulatedColumn: f.text("simulated_column"),
			MeasuredX: f.text("measured_x"), SimulatedX: f.text("simulated_x"), SigmaColumn: f.text("sigma_column"), Skip: f.integer("skip"),
			Separator: f.text("separator"), Decimal: f.text("decimal"), DateOrder: f.text("date_order"), Missing: f.text("missing"),
		}
		switch {
		case p.Stream && (e.MeasuredX != "" || e.SimulatedX != ""):
			f.fail("measured_x", `with protocol="stream" the answer has one value for each measured row; remove measured_x and simulated_x`)
		case p.Stream:
		case len(e.Inputs) == 0:
			f.fail("template1", `there is no template; add template1="FILE", the simulator's input with @value1@ where the first value goes`)
		case i > 0 && len(p.Experiments[0].Inputs) > 0 && len(e.Inputs) != len(p.Experiments[0].Inputs):
			f.fail("template1", "its number of templates is %d, and the first experiment's is %d; give all the same number",
				len(e.Inputs), len(p.Experiments[0].Inputs))
		}
		p.Experiments = append(p.Experiments, e)
	}
	if len(list) == 0 {
		return
	}
	if p.Evaluator != "" && !slices.ContainsFunc(p.Experiments, func(e Experiment) bool { return e.Metric == "" }) {
		l.root.fail("evaluator", "both an evaluator and a metric would score the output; remove one")
	}
	if !slices.ContainsFunc(p.Experiments, func(e Experiment) bool { return e.Weight != 0 }) {
		list[0].warn("weight", "every weight is 0, and so is every objective")
	}
}

func readInputs(f *fields) []Input {
	var inputs []Input
	for _, name := range f.order {
		given := f.given[name]
		if given.number > schema.MostInputs {
			f.fail(name, "%s: templates are numbered from 1 to at most %d", name, schema.MostInputs)
		} else if given.number > 0 && given.row.Name != "target" {
			inputs = append(inputs, make([]Input, max(0, given.number-len(inputs)))...)
			if in := &inputs[given.number-1]; in.Path != "" {
				f.fail(name, "both template%d and input%[1]d are given; keep one", given.number)
			} else {
				in.Path, in.Verbatim = given.Text, given.row.Name == "input"
			}
		}
	}
	if gap := slices.IndexFunc(inputs, func(in Input) bool { return in.Path == "" }); gap >= 0 {
		f.fail(fmt.Sprint("template", gap+1), "template%d is missing; number the templates from 1, without a gap", gap+1)
	}
	for _, name := range f.order {
		switch given := f.given[name]; {
		case given.row.Name != "target" || !f.has(name):
		case given.number > len(inputs):
			f.fail(name, "%s has no template%d to name; remove it", name, given.number)
		case !filepath.IsLocal(given.Text) || filepath.Clean(given.Text) == ".":
			f.fail(name, "%s=%q must be a file's name inside the private folder", name, given.Text)
		case slices.ContainsFunc(inputs, func(in Input) bool { return in.Target == filepath.Clean(given.Text) }):
			f.fail(name, "two inputs have the target %q; give each its own", given.Text)
		default:
			inputs[given.number-1].Target = filepath.Clean(given.Text)
		}
	}
	return inputs
}

func (l *loader) readFiles(list []*fields) {
	for _, f := range list {
		f.check(l.holds)
		l.problem.Files = append(l.problem.Files, File{Name: f.text("name"), Line: f.line, Copy: f.boolean("copy")})
	}
}
