// Package report writes what a search leaves behind, shows its progress, and
// reads those files again.
package result

import (
	"os"
	"path/filepath"
)

// Paths are the files of one search.
type Paths struct {
	Result, Variables string
	Summary           string // written at the end
	Status            string // the summary of a search that has not written its results
	Fit               string // the best point's simulated series
	Journal, Lock     string
	// Searches with different result files may still share the variables file, or the
	// optimal inputs. VariablesLock is "" for a device.
	VariablesLock, OptimalLock string
	Failed                     string // a folder
	Page                       string
	Best, Tried                string // the folders of "best" and "check --try"
	PointsCSV, FitCSV          string
	Stem                       string // starts the name of each, but for Variables and perhaps Result
}

// PathsOf names the files of a search from the paths of its input, result and variables files.
func PathsOf(input, result, variables string) Paths {
	stem, variablesLock := result, filepath.Join(filepath.Dir(variables), "."+filepath.Base(variables)+".lock")
	if isDevice(result) {
		stem = input + ".result" // nothing can stand beside /dev/null
	}
	if isDevice(variables) {
		variablesLock = ""
	}
	return Paths{
		Result: result, Variables: variables, Summary: stem + ".json", Status: stem + ".status", Fit: stem + ".fit.json",
		Journal: stem + ".journal", Lock: stem + ".lock", Failed: stem + ".failed", Page: stem + ".html",
		Best: stem + ".best", Tried: stem + ".try", PointsCSV: stem + ".points.csv", FitCSV: stem + ".fit.csv", Stem: stem,
		VariablesLock: variablesLock, OptimalLock: filepath.Join(filepath.Dir(input), ".optimal.lock"),
	}
}

func isDevice(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir() || filepath.Dir(path) == "/dev"
}

// Written lists the files that a search may overwrite, the result file first.
func (p Paths) Written() []string {
	return []string{p.Result, p.Variables, p.Summary, p.Status, p.Fit, p.Journal, p.Lock, p.SampleCSV(), p.BandCSV(), p.FrontCSV()}
}

// All lists what any command may write.
func (p Paths) All() []string {
	return append(p.Written(), p.Failed, p.Page, p.Best, p.Tried, p.PointsCSV, p.FitCSV, p.OptimalLock)
}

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
