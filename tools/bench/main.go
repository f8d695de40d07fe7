// Command bench measures the figures of docs/performance.md. "make bench" runs
// every section; name some to run only those.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

type section struct {
	name, title string
	measure     func()
}

// sections are added by the files that measure them.
var sections []section

func register(name, title string, measure func()) {
	sections = append(sections, section{name, title, measure})
}

// work holds all that the sections write.
var work string

func main() {
	log.SetFlags(0)
	if len(os.Args) > 1 && os.Args[1] == nistSimulator {
		simulateNIST(os.Args[2:])
		return
	}
	work = must(os.MkdirTemp("", "mpcotool-bench-"))
	defer os.RemoveAll(work)
	for _, s := range sections {
		if len(os.Args) == 1 || slices.Contains(os.Args[1:], s.name) {
			fmt.Printf("\n== %s: %s\n", s.name, s.title)
			s.measure()
		}
	}
}

func check(err error) {
	if err != nil {
		log.Fatalf("bench: %v (its files are in %s)", err, work)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func inProject(path string) string { return filepath.Join(testbed.Root(), path) }
func program(name string) string   { return inProject("bin/" + name) }

// sharedData gives "" for data that is not beside the checkout, and says so.
func sharedData(name string) string {
	path := inProject("../shared/data/" + name)
	if _, err := os.Stat(path); err != nil {
		fmt.Printf("skipped: needs ../shared/data/%s beside the checkout\n", name)
		return ""
	}
	return path
}

// folder makes a folder from pairs of name and text.
func folder(files ...string) string {
	dir := must(os.MkdirTemp(work, ""))
	for i := 0; i < len(files); i += 2 {
		check(os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o666))
	}
	return dir
}

func readText(path string) string { return string(must(os.ReadFile(path))) }

func compile(source string) string {
	binary := filepath.Join(work, strings.TrimSuffix(filepath.Base(source), ".c"))
	run(exec.Command("gcc", "-O2", "-o", binary, inProject(source), "-lm"))
	return binary
}

// run gives the standard output of a command that must succeed.
func run(cmd *exec.Cmd) string {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		check(fmt.Errorf("%s: %w\n%s", cmd, err, &stderr))
	}
	return string(output)
}

// calibrate runs the input.xml of a folder afresh, and gives its summary.
func calibrate(dir string, flags ...string) *result.Summary {
	run(mpcotool(dir, append(flags, "--restart", "--quiet")...))
	return summaryIn(dir)
}

func summaryIn(dir string) *result.Summary {
	s := &result.Summary{}
	check(result.ReadJSON(filepath.Join(dir, "result.json"), s))
	return s
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}
