// Package report writes what a search leaves behind, shows its progress, and
// reads those files again.
package result

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/mpcotool/mpcotool/pkg/problem"
)

// Paths are the files of one search.
type Paths struct {
	Result, Variables string
	Summary           string // written at the end
	Status            string // the summary of a search that has not written its results
	Fit               string // the best point's simulated series
	Journal, Lock     string
	Failed            string // a folder
	Page              string
}

// PathsOf names the files of a problem.
func PathsOf(p *problem.Problem) Paths {
	result := p.Resolve(p.ResultFile)
	stem := result
	if info, err := os.Stat(result); err == nil && !info.Mode().IsRegular() && !info.IsDir() || filepath.Dir(result) == "/dev" {
		stem = p.Resolve(filepath.Base(p.Path) + ".result") // nothing can stand beside /dev/null
	}
	return Paths{
		Result: result, Variables: p.Resolve(p.VariablesFile), Summary: stem + ".json", Status: stem + ".status", Fit: stem + ".fit.json",
		Journal: stem + ".journal", Lock: stem + ".lock", Failed: stem + ".failed", Page: stem + ".html",
	}
}

// Written lists the files that a search may overwrite, the result file first.
func (p Paths) Written() []string {
	return []string{p.Result, p.Variables, p.Summary, p.Status, p.Fit, p.Journal, p.Lock}
}

// Optimal names the file that gets an input of an experiment at the best point.
func Optimal(experiment, input int) string { return fmt.Sprintf("optimal-%d-%d", input, experiment) }

// Exists reports whether there is anything at path.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Short gives a path as the user would type it from the working directory.
func Short(path string) string {
	if here, err := os.Getwd(); err == nil {
		if relative, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(relative) {
			return relative
		}
	}
	return path
}
