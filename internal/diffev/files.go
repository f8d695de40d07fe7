package diffev

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// The layouts in this file and in logs.go are the original's, to the blank.

const headerFile = "GENERATION"

type sizes struct{ members, children, dimension int }

// A header is the contents of GENERATION.
type header struct {
	generation int
	sizes
	trials, results, log, summary string // base names
}

func (h *header) counts() string {
	return fmt.Sprintf("# generation members children parameters\n%8d  %8d  %8d  %8d\n", h.generation, h.members, h.children, h.dimension)
}

func save(path string, text []byte) error {
	if err := textfile.Swap(path, text); err != nil {
		return macro.IO.Errorf(-2, "%v; its folder must exist, and have room", err)
	}
	return nil
}

func (r *refinement) writeHeader() error {
	h := &r.header
	return save(headerFile, fmt.Appendf(nil, "%s# trial file\n%s\n# result file\n%s\n# log file\n%s\n# summary file\n%s\n",
		h.counts(), h.trials, h.results, h.log, h.summary))
}

// rewriteHeader is for names that the macro may have changed. Result files under a
// new name are those of an earlier refinement.
func (r *refinement) rewriteHeader() error {
	if err := r.lockFolder(); err != nil {
		return err
	}
	if h, err := loadHeader(headerFile); err == nil && h.results != r.header.results {
		for j := range r.header.children {
			r.outdate(j)
		}
	}
	return r.writeHeader()
}

// readLines reads a small file, whatever system wrote it.
func readLines(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, 64<<20))
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(raw)
	return strings.Split(text, "\n"), err
}

func loadHeader(path string) (h header, err error) {
	lines, err := readLines(path)
	if err != nil {
		return h, macro.Appl.Errorf(-19, "cannot read %s: %v; start the refinement with init", path, err)
	}
	if len(lines) >= 10 {
		_, err = fmt.Sscan(lines[1], &h.generation, &h.members, &h.children, &h.dimension)
		h.trials, h.results, h.log, h.summary = strings.TrimSpace(lines[3]), strings.TrimSpace(lines[5]), strings.TrimSpace(lines[7]), strings.TrimSpace(lines[9])
	}
	if err != nil || h.generation < 0 || h.summary == "" || h.dimension < 1 || h.dimension > mostParameters {
		return h, macro.Appl.Errorf(-19, "%s is damaged: it needs ten lines, with four numbers on the second", path)
	}
	return h, nil
}

// readHeader takes the generation and the file names from GENERATION.
func (r *refinement) readHeader() error {
	h, err := loadHeader(headerFile)
	if err == nil {
		err = r.lockFolder()
	}
	switch now := r.header; {
	case err != nil:
		return err
	case h.members != now.members || h.children != now.children || r.loaded && (len(r.members) != h.members || len(r.trials) != h.children):
		return macro.Appl.Errorf(-16, "GENERATION has %d members and %d children, but pop_n[1] is %d and pop_c[1] is %d; set them to match, or init again",
			h.members, h.children, now.members, now.children)
	case h.dimension != now.dimension:
		return macro.Appl.Errorf(-17, "GENERATION has %d parameters, but pop_dimx[1] is %d; set it to match, or init again", h.dimension, now.dimension)
	}
	r.header = h
	r.in.NoteRead(headerFile)
	return r.checkSizes()
}

// childFile cuts the base at a dot in its last element, as the original does.
func childFile(base string, child int) string {
	dir, name := filepath.Split(base)
	if dot := strings.IndexByte(name, '.'); dot > 0 {
		name = name[:dot]
	}
	return numbered(dir+name, child+1)
}

func numbered(base string, n int) string { return fmt.Sprintf("%s.%04d", base, n) }

func (r *refinement) noTrials() bool { return r.noTrialFiles || r.silentInit }

// writeTrial gives child j new values, so its old result no longer counts.
func (r *refinement) writeTrial(j int) error {
	if r.outdate(j); r.noTrials() {
		return nil
	}
	text := fmt.Appendf(nil, "%s# current member \n%5d\n# parameter list\n", r.header.counts(), j+1)
	for i, x := range r.trials[j] {
		text = fmt.Appendf(text, "  %18s  %4d  !  %-8s\n", macro.Exponential(x, 10), i+1, r.parameters[i].name)
	}
	return save(childFile(r.header.trials, j), text)
}

func (r *refinement) readTrials() (trials [][]float64, err error) {
	trials = make([][]float64, r.header.children)
	for j := 0; j < len(trials) && err == nil; j++ {
		trials[j], err = r.readTrial(j)
	}
	return trials, err
}

// readTrial gives 0 for the parameters that were added after the file was written.
func (r *refinement) readTrial(j int) ([]float64, error) {
	const skipped = 5
	path, x := childFile(r.header.trials, j), make([]float64, r.header.dimension)
	lines, err := readLines(path)
	if err != nil {
		return nil, macro.Appl.Errorf(-12, `cannot read the trial file %s: %v; "write children" breeds new ones`, path, err)
	}
	written := len(x)
	if len(lines) > 1 && len(strings.Fields(lines[1])) == 4 {
		written, _ = strconv.Atoi(strings.Fields(lines[1])[3])
	}
	for i := range min(len(x), max(written, 1)) {
		var word string
		if skipped+i < len(lines) {
			word = append(strings.Fields(lines[skipped+i]), "")[0]
		}
		if x[i], err = macro.ParseNumber(word); err != nil {
			return nil, macro.Appl.Errorf(-12, `%s:%d: there is no value for parameter %d; "write children" breeds new trials`, path, skipped+i+1, i+1)
		}
	}
	return x, nil
}
