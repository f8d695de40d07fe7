package pest

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// resultEndings follow the control file's stem. They are patterns, and take in
// the files of the engine and those that PEST and PEST++ leave.
var resultEndings = strings.Fields(`par rei res rec iobj ipar isen sen jcb jco par.usum.csv pred.usum.csv post.cov
	phi.*.csv obs+noise.csv obs+noise.jcb base.par base.rei mean.par mean.rei
	[0-9]*.par.csv [0-9]*.obs.csv [0-9]*.par.jcb [0-9]*.obs.jcb [0-9]*.base.par [0-9]*.base.rei result result.* variables`)

// resultPatterns match the result files of a control file, also while they are being replaced.
func resultPatterns(stem string) []string {
	patterns := []string{"." + study.Literal(stem) + ".*.part", "." + study.Literal(stem) + ".*.lock"}
	for _, ending := range resultEndings {
		patterns = append(patterns, study.Literal(stem)+"."+ending)
	}
	return patterns
}

// results writes the files that all methods share. A resumed search writes them
// all again as it replays the journal, so none is ever appended to.
type results struct {
	*project
	progress, warn func(string)
	record         bytes.Buffer // the .rec file
}

// Start begins the record.
func (r *results) Start(note, warn func(string)) error {
	r.progress, r.warn = note, warn
	fmt.Fprintf(&r.record, "The record of %s, by mpcotool\n\n", r.stem)
	fmt.Fprintf(&r.record, "Parameters: %d\nObservations: %d\nPrior equations: %d\n", len(r.Parameters), r.Outputs, len(r.equations()))
	for _, line := range r.problem.Notes {
		fmt.Fprintln(&r.record, line)
	}
	return nil
}

// Finish ends the record. For a method that is not PEST's, it writes the best point.
func (r *results) Finish(s *result.Summary, best *input.Best) error {
	if best == nil {
		return nil
	}
	// The lowest point of a survey of sensitivities must not replace a calibration's.
	if !r.fits() && !r.smooths() && len(s.Sensitivity) == 0 {
		values := r.problem.Values(best.X)
		if modelled := slices.Concat(best.Series...); len(modelled) == r.Outputs {
			modelled = append(modelled, r.leftSides(values)...)
			if err := r.writePoint([]string{""}, values, modelled, r.startingWeights()); err != nil {
				return err
			}
		}
	}
	return r.log(append([]string{"The search has ended: " + s.StopReason + "."}, s.Warnings...)...)
}

// log adds a paragraph to the record.
func (r *results) log(lines ...string) error {
	fmt.Fprintf(&r.record, "\n%s\n", strings.Join(lines, "\n"))
	return textfile.Swap(r.resultPath("rec"), r.record.Bytes())
}

func (p *project) resultPath(ending string) string { return p.problem.Resolve(p.stem + "." + ending) }

// write replaces a result file. Writing to w needs no check, since its first error is kept.
func (p *project) write(ending string, fill func(w io.Writer) error) error {
	draft, err := textfile.NewDraft(p.resultPath(ending))
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(draft, 64<<10)
	if err = cmp.Or(fill(w), w.Flush()); err == nil {
		err = draft.Publish()
	}
	return cmp.Or(err, draft.Close())
}

// startingWeights gives the weight of each row, with WFINIT in regularisation mode.
func (p *project) startingWeights() []float64 {
	weights := make([]float64, len(p.Observations))
	for i := range p.Observations {
		o := &p.Observations[i]
		if weights[p.rowOf[i]] = o.Weight; o.Regularises() && p.Regularised() && p.runsOnce() {
			weights[p.rowOf[i]] *= math.Sqrt(p.Settings.Positive("wfinit", 1))
		}
	}
	return weights
}

// writePoint writes the parameters and residuals of a point under each prefix.
// The plain prefix also gets a .res, which pyemu would prefer if an old one were left.
func (p *project) writePoint(prefixes []string, values, modelled, weights []float64) (err error) {
	residuals := func(w io.Writer) error { return p.writeResiduals(w, modelled, weights) }
	for _, prefix := range prefixes {
		err = cmp.Or(err, p.write(prefix+"par", func(w io.Writer) error { return p.writeParameters(w, values) }), p.write(prefix+"rei", residuals))
		if prefix == "" {
			err = cmp.Or(err, p.write("res", residuals))
		}
	}
	return err
}

func (p *project) writeParameters(w io.Writer, values []float64) error {
	fmt.Fprintln(w, "single point")
	for i := range p.Parameters {
		c := &p.Parameters[i]
		fmt.Fprintf(w, "%-20s %24s %24s %24s\n", c.Name, pointed(values[i]), pointed(c.Scale), pointed(c.Offset))
	}
	return nil
}

// writeResiduals writes the rows that modelled has: the outputs, and perhaps the equations.
func (p *project) writeResiduals(w io.Writer, modelled, weights []float64) error {
	const layout = " %-20s %-12s %-24s %-24s %-24s %s\n"
	fmt.Fprint(w, " MODEL OUTPUTS AND RESIDUALS:-\n\n\n")
	fmt.Fprintf(w, layout, "Name", "Group", "Measured", "Modelled", "Residual", "Weight")
	for i := range modelled {
		o, row := &p.Observations[i], p.rowOf[i]
		fmt.Fprintf(w, layout, o.Name, o.Group, pointed(o.Value), pointed(modelled[row]), pointed(o.Value-modelled[row]), pointed(weights[row]))
	}
	return nil
}

// pointed writes all digits of a number so that pandas does not take a column for integers.
func pointed(x float64) string {
	text := result.NumberCell(x)
	if text == "" {
		return fmt.Sprint(x)
	} else if !strings.ContainsAny(text, ".e") {
		return text + ".0"
	}
	return text
}

// groupSums adds up a term of each of the first count observations, by group.
func (p *project) groupSums(count int, term func(observation, row int) float64) []float64 {
	sums, index := make([]float64, len(p.ObservationGroups)), map[string]int{}
	for g, name := range p.ObservationGroups {
		index[name] = g
	}
	for i := range count {
		sums[index[p.Observations[i].Group]] += term(i, p.rowOf[i])
	}
	return sums
}

func (p *project) parameterNames() []string {
	names := make([]string, len(p.Parameters))
	for i := range names {
		names[i] = p.Parameters[i].Name
	}
	return names
}

func (p *project) observationNames() []string {
	names := make([]string, len(p.Observations))
	for i := range names {
		names[i] = p.Observations[i].Name
	}
	return names
}

// writeRow writes a line of a CSV file: some names, and then numbers, of which NaN leaves its cell empty.
func writeRow(w io.Writer, names []string, numbers ...float64) {
	cells := make([]string, 0, len(names)+len(numbers))
	for _, name := range names {
		cells = append(cells, result.TextCell(name))
	}
	for _, x := range numbers {
		cells = append(cells, result.NumberCell(x))
	}
	_ = csv.NewWriter(w).WriteAll([][]string{cells}) // w keeps its error
}

// A history is a CSV file that gains rows with each iteration.
type history struct{ bytes.Buffer }

// add writes a row, after the header if it is the first. Its first cells are counts.
func (h *history) add(header []string, counts []int64, names []string, numbers ...float64) {
	if h.Len() == 0 {
		writeRow(h, header)
	}
	var first []string
	for _, count := range counts {
		first = append(first, fmt.Sprint(count))
	}
	writeRow(h, append(first, names...), numbers...)
}

func (p *project) save(ending string, h *history) error {
	return textfile.Swap(p.resultPath(ending), h.Bytes())
}

// remove takes away an earlier search's files, which would be taken for this one's.
func (p *project) remove(endings ...string) error {
	for _, ending := range endings {
		if err := os.Remove(p.resultPath(ending)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
