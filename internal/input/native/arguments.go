package native

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mattn/go-shellwords"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// readArguments gives each run its command, whose program is looked for later.
func (l *loader) readArguments(experiments []*fields) {
	in, f := l.in, l.root
	ownOutputs := len(in.Experiments) > 0 && !slices.ContainsFunc(in.Experiments, func(e Experiment) bool { return e.Output == "" })
	if f.has("arguments") {
		parser := shellwords.NewParser()
		words, err := parser.Parse(f.text("arguments"))
		switch {
		case err != nil:
			f.fail("arguments", "arguments has an open quote, or a bracket outside quotes; put such a word in single quotes")
		case parser.Position >= 0:
			f.fail("arguments", `arguments holds one of ; & | < >, but no shell runs; quote it, or use output="-" to read the standard output`)
		}
		in.Arguments = append([]string{}, words...)
	} else if f.blank["arguments"] && (ownOutputs || in.Workdir == study.Copied) {
		in.Arguments = []string{} // elsewhere, inputs rely on an empty attribute counting as absent
	}
	l.checkPlaceholders(f, "arguments", in.Arguments...)
	l.checkPlaceholders(f, "output", in.Output)
	for i, e := range experiments {
		l.checkPlaceholders(e, "output", in.Experiments[i].Output)
	}
	unnamed := slices.ContainsFunc(in.Outputs, func(o study.Output) bool { return o.File == "" })
	if in.Arguments != nil && unnamed && !in.Stream && !strings.Contains(f.text("arguments"), "{output}") {
		f.fail("arguments", `the simulator is never told where to write; put {output} in arguments, or set output="FILE" or output="-"`)
	}
	for run, outputs := range in.OutputsByRun() {
		command := study.Command{Role: "simulator", Arguments: in.Arguments, Advice: exitAdvice}
		if in.Arguments == nil && !in.Stream {
			command.Arguments = in.defaultArguments(&in.Runs[run], outputs)
		}
		in.Runs[run].Commands = []study.Command{command}
	}
}

const exitAdvice = `check_exit="false" ignores the status`

// defaultArguments are the inputs, then the output. A model in its own folder
// that finds all of them by name gets none.
func (in *Input) defaultArguments(run *study.Run, outputs []int) (words []string) {
	unnamed := slices.ContainsFunc(outputs, func(i int) bool { return in.Outputs[i].File == "" })
	if in.Workdir == study.Copied && !unnamed && !slices.ContainsFunc(run.Inputs, func(i study.Input) bool { return i.Target == "" }) {
		return nil
	}
	for i := range run.Inputs {
		words = append(words, fmt.Sprintf("{input%d}", i+1))
	}
	if unnamed || cmp.Or(in.Output, in.Outputs[outputs[0]].File) != study.StandardOutput {
		words = append(words, "{output}")
	}
	return words
}

// placeholders lists the names between braces in a word.
func placeholders(word string) (names []string) {
	study.Expand(word, func(name string) (string, bool) {
		names = append(names, name)
		return "", false
	})
	return names
}

// checkPlaceholders leaves alone what may be the simulator's own braces.
func (l *loader) checkPlaceholders(f *fields, attribute string, words ...string) {
	in, inputs, runs := l.in, 0, l.in.Runs
	if len(runs) > 0 {
		inputs = len(runs[0].Inputs)
	}
	if f != l.root {
		runs = runs[in.Outputs[f.index].Run:][:1]
	}
	for _, name := range placeholders(strings.Join(words, "\x00")) {
		digits, isInput := strings.CutPrefix(name, "input")
		n, _ := strconv.Atoi(digits)
		switch lacking := slices.IndexFunc(runs, func(r study.Run) bool { return !hasKey(r.Constants, name) }); {
		case slices.Contains(in.constants, name):
			if lacking >= 0 {
				f.fail(attribute, `{%s} in %s has no value for the experiment %q; add %[1]s=VALUE to its constants`, name, attribute, runs[lacking].Name)
			}
		case !isInput && name != "output":
			if near := phrase.Nearest(name, in.constants); len(name) > 1 && near != "" {
				f.warn(attribute, "{%s} in %s is left as it is; did you mean {%s}?", name, attribute, near)
			}
		case in.Stream:
			f.fail(attribute, `{%s} names a file, and there is none with protocol="stream"; remove it`, name)
		case isInput && (n < 1 || n > inputs || digits != strconv.Itoa(n)) && inputs > 0:
			f.fail(attribute, "{%s} in %s names no input; use {input1} to {input%d}", name, attribute, inputs)
		}
	}
}

func hasKey[V any](m map[string]V, key string) bool {
	_, has := m[key]
	return has
}
