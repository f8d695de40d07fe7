package gui

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/native"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/study"
)

var errOutside = errors.New("is outside the editor's folder")

// holds reports whether a path, which need not exist, stays in the folder when
// its links are followed.
func (s *Server) holds(path string) bool {
	rest := ""
	for range 4096 {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			relative, err := filepath.Rel(s.dir, filepath.Join(resolved, rest))
			return err == nil && filepath.IsLocal(relative)
		}
		dir, name := filepath.Split(strings.TrimRight(filepath.FromSlash(path), string(filepath.Separator)))
		switch target, err := os.Readlink(path); {
		case dir == "":
			return false
		case err != nil:
			path, rest = dir, filepath.Join(name, rest)
		case filepath.IsAbs(target): // a link to nowhere yet
			path = target
		default:
			path = dir + target
		}
	}
	return false
}

// locate gives the full path of an input that the page names.
func (s *Server) locate(name string) (string, error) {
	path := filepath.Join(s.dir, name)
	if !filepath.IsLocal(name) || !s.holds(path) {
		return "", fmt.Errorf("%.200q %w", name, errOutside)
	}
	return path, nil
}

// strays lists the files outside the folder that running the problem would read
// or write. Programs are exempt: they are only started.
func (s *Server) strays(p *native.Input) (faults study.Faults) {
	check := func(element string, index int, attribute, name string) bool {
		outside := name != "" && name != os.DevNull && !s.holds(p.Resolve(name))
		if outside {
			faults = append(faults, study.Fault{File: p.Path, Element: element, Index: index, Attribute: attribute, Message: fmt.Sprintf(
				"%q %v; start the editor on a folder that holds it, or use the command line", name, errOutside)})
		}
		return outside
	}
	commonStrays := false
	for e, experiment := range p.Experiments {
		if experiment.Metric != "" || p.Evaluator != "" {
			check(schema.Experiment, e, "name", experiment.Name)
		}
		for i, in := range p.Runs[p.Outputs[e].Run].Inputs {
			attribute := map[bool]string{false: "template", true: "input"}[in.Source != ""]
			check(schema.Experiment, e, fmt.Sprint(attribute, i+1), in.Name)
		}
		// A constant may be part of the name.
		output := study.Expand(p.Outputs[e].File, func(name string) (text string, known bool) {
			text, known = p.Runs[p.Outputs[e].Run].Constants[name]
			return text, known
		})
		if p.Workdir != study.Shared && output != "" && !filepath.IsLocal(output) && !filepath.IsAbs(output) {
			output = filepath.Join(simulate.ScratchRoot(&p.Execution), "run", output)
		}
		if experiment.Output != "" {
			check(schema.Experiment, e, "output", output)
		} else if !commonStrays {
			commonStrays = check(schema.Root, 0, "output", output)
		}
	}
	for _, o := range p.Optimal {
		check(schema.Root, 0, "", o.Name)
	}
	for i, f := range p.Resources {
		check(schema.File, i, "name", f.Name)
	}
	check(schema.Root, 0, "folder", p.FolderName)
	check(schema.Root, 0, "scratch", p.Scratch)
	if !check(schema.Root, 0, "variables_file", p.VariablesFile) && !check(schema.Root, 0, "result_file", p.ResultFile) {
		paths := p.Paths()
		for _, path := range paths.All()[2:] {
			check(schema.Root, 0, "result_file", path)
		}
	}
	return faults
}

// listFiles gives the files near the top of the folder, for the page to suggest.
func (s *Server) listFiles() (files []string) {
	const mostFiles, mostDepth = 3000, 3
	for folders := []string{"."}; len(folders) > 0 && len(files)+len(folders) < mostFiles; folders = folders[1:] {
		entries, _ := fs.ReadDir(s.root.FS(), folders[0])
		for _, entry := range entries[:min(len(entries), mostFiles)] {
			switch path := strings.TrimPrefix(folders[0]+"/"+entry.Name(), "./"); {
			case entry.Name()[0] == '.':
			case entry.IsDir() && slices.Contains([]string{".failed", ".try", ".best"}, filepath.Ext(path)): // of runs
			case !entry.IsDir():
				files = append(files, path)
			case strings.Count(path, "/") < mostDepth-1:
				folders = append(folders, path)
			}
		}
	}
	return files
}
