package diffev

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/journal"
)

// A History is a refinement as its logs tell it.
type History struct {
	Names []string
	// Logs holds the blocks for R, and then those of each parameter.
	Logs [][]Block
	// Generation is the pending one, and FinishedJobs those of run_mpi in it.
	Generation, Children, FinishedJobs int
	Running                            bool
}

// IsFolder reports whether a refinement has run in dir.
func IsFolder(dir string) bool { return exists(filepath.Join(dir, headerFile)) }

// ReadHistory reads the logs that the GENERATION in dir names. It also takes those
// of DIFFEV 6, which end in the parameters' names.
func ReadHistory(dir string) (*History, error) {
	h, err := loadHeader(filepath.Join(dir, headerFile))
	if err != nil {
		return nil, err
	}
	if !filepath.IsAbs(h.log) {
		h.log = filepath.Join(dir, h.log)
	}
	history := &History{Generation: h.generation, Children: h.children, Running: journal.Locked(filepath.Join(dir, lockFile))}
	for _, e := range readJobs(dir, h.generation) {
		if e.Key != "" {
			history.FinishedJobs++
		}
	}
	names := readNames(dir, h)
	named := !exists(numbered(h.log, 0)) && exists(h.log+"."+names[0])
	for n, name := range names {
		path := numbered(h.log, n)
		if named {
			path = h.log + "." + name
		}
		blocks, err := readBlocks(path)
		if err != nil && n > 1 && !exists(path) {
			continue // added since the last compare
		} else if err != nil {
			return nil, err
		}
		history.Logs = append(history.Logs, slices.DeleteFunc(blocks, func(b Block) bool { return b.Generation >= h.generation || b.Costs == nil }))
		if n > 0 {
			history.Names = append(history.Names, name)
		}
	}
	return history, nil
}

// readNames gives the name of R, and then that of each parameter.
func readNames(dir string, h header) []string {
	names := []string{"Rvalue"}
	for n := range h.dimension {
		names = append(names, fmt.Sprintf("PARA%04d", n+1))
	}
	// DIFFEV 6 ends GENERATION with a table of names and numbers.
	lines, _ := readLines(filepath.Join(dir, headerFile))
	table := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "# Parameter") })
	for i := table + 1; table >= 0 && i < len(lines); i++ {
		var name string
		var n int
		if _, err := fmt.Sscan(lines[i], &name, &n); err == nil && n >= 1 && n <= h.dimension {
			names[n] = name
		}
	}
	lines, _ = readLines(h.log + ".name") // it starts with Member and Rvalue
	for n := 1; n <= h.dimension && n+1 < len(lines); n++ {
		if words := strings.Fields(lines[n+1]); len(words) > 0 {
			names[n] = words[0]
		}
	}
	return names
}
