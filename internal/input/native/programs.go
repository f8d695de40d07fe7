package native

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mattn/go-shellwords"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
)

func (r *preparation) programs() {
	simulator := r.program("simulator", r.Simulator)
	for i := range r.Runs {
		r.Runs[i].Commands[0].Path = simulator.Path
	}
	if r.evaluator = r.program("evaluator", r.Evaluator); r.CleanerName != "" {
		r.Cleaner = new(r.program("cleaner", r.CleanerName))
	}
}

func (r *preparation) program(role, name string) study.Command {
	c := study.Command{Role: role, Advice: exitAdvice}
	if name == "" {
		return c
	}
	dir, expanded := r.Dir, name
	if !result.Exists(r.Resolve(name)) {
		var unset string
		if expanded, unset = expandVariables(name); unset != "" {
			r.add(schema.Root, 0, role, false, "the %s %q needs the environment variable %s; set it, or write the path out", role, name, unset)
			return c
		}
	}
	if inFolder := filepath.Join(r.Folder, expanded); r.Workdir == study.Copied && !isFile(r.Resolve(expanded)) && isFile(inFolder) {
		dir = r.Folder
	}
	var err error
	if c.Path, err = process.FindProgram(dir, expanded); err != nil {
		r.add(schema.Root, 0, role, false, "the %s %q %v", role, expanded, err)
		return c
	}
	_ = r.sources.AddFile("the "+role, c.Path) // a program may be executable and not readable
	// A program of the model's own runs from the copy, since it may write beside itself.
	if real, err := filepath.EvalSymlinks(c.Path); err == nil && r.Workdir == study.Copied {
		folder, _ := filepath.EvalSymlinks(r.Folder)
		if relative, inside := input.Within(folder, real); inside {
			c.Path = relative
		}
	}
	return c
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// MPCOTool started its programs through a shell, and inputs rely on that. The next
// two do as the shell did, for a name that no file has.

// expandVariables also names the first variable that is not set.
func expandVariables(name string) (expanded, unset string) {
	if rest, found := strings.CutPrefix(name, "~/"); found {
		if home, err := os.UserHomeDir(); err == nil {
			name = filepath.Join(home, rest)
		}
	}
	expanded = os.Expand(name, func(variable string) string {
		text, set := os.LookupEnv(variable)
		if !set && unset == "" {
			unset = variable
		}
		return text
	})
	return expanded, unset
}

// shellWords gives the evaluator's arguments for an experiment's name.
func (r *preparation) shellWords(name string) (words []string) {
	parser := shellwords.NewParser()
	split, err := parser.Parse(name)
	if result.Exists(r.Resolve(name)) || err != nil || parser.Position >= 0 || len(split) == 0 {
		return []string{name}
	}
	for _, word := range split {
		if expanded, unset := expandVariables(word); unset == "" {
			word = expanded
		}
		pattern := word
		if !filepath.IsAbs(word) {
			pattern = filepath.Join(study.Literal(r.Dir), word)
		}
		matches, _ := filepath.Glob(pattern) // a bad pattern stays a word
		if matches == nil || !strings.ContainsAny(word, "*?[") {
			words = append(words, word)
			continue
		}
		for _, match := range matches {
			if relative, err := filepath.Rel(r.Dir, match); err == nil && !filepath.IsAbs(word) {
				match = relative
			}
			words = append(words, match)
		}
	}
	return words
}

// scriptEndings mark the arguments that are programs in their own right.
var scriptEndings = []string{".py", ".r", ".jl", ".m", ".sh", ".pl", ".rb", ".js", ".lua", ".tcl", ".awk", ".jar", ".gp"}

// arguments looks at the files that the arguments name.
func (r *preparation) arguments() {
	for _, word := range r.Arguments {
		path := r.Resolve(word)
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() || slices.ContainsFunc(r.Outputs, func(o study.Output) bool { return o.File == word }) {
			continue
		}
		// Any other file that is named might be a log, which changes with each run.
		if process.IsExecutable(info) || slices.Contains(scriptEndings, strings.ToLower(filepath.Ext(word))) || bytes.HasPrefix(process.ReadHead(path), []byte("#!")) {
			_ = r.sources.AddFile("the script "+word, path)
		}
		if r.Workdir != study.Shared && !filepath.IsAbs(word) && !r.provides(word) {
			r.add(schema.Root, 0, "arguments", true, `%q in arguments will not be in the private folder; add <file name=%[1]q/>`, word)
		}
	}
	parts := []any{r.Arguments, r.Output, r.Stream, r.Workdir != study.Shared}
	if len(r.Runs) > 0 {
		parts[0] = r.Runs[0].Commands[0].Arguments
	}
	r.Digests["arguments, output, protocol or workdir"] = study.Checksum(parts)
	if i := slices.IndexFunc(r.Outputs, func(o study.Output) bool { return r.IsContested(&o) }); i >= 0 {
		r.add(schema.Root, 0, "output", true, `every run writes %q in the same folder, so they go one at a time; `+
			`set workdir="private", or name the model's folder with folder="...", to use all slots`, r.Outputs[i].File)
	}
}

// provides reports whether the folder of a run will have a file.
func (r *preparation) provides(name string) bool {
	return slices.ContainsFunc(r.Files, func(f study.Resource) bool { return contains(f.Name, name) }) ||
		len(r.Runs) > 0 && slices.ContainsFunc(r.Runs[0].Inputs, func(in study.Input) bool { return in.Target == name }) ||
		r.Workdir == study.Copied && result.Exists(filepath.Join(r.Folder, name))
}
