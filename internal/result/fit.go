package result

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/mpcotool/mpcotool/internal/study"
)

// A Fit is the contents of <result>.fit.json.
type Fit struct {
	Objective   Number `json:"objective"`
	Experiments []Pair `json:"experiments"`
}

// A Pair is one experiment's scored rows, as measured and as simulated.
type Pair struct {
	Name string `json:"name"`
	// Experiment is the experiment's label, and Label the header of its column.
	Experiment string    `json:"experiment,omitempty"`
	Label      string    `json:"label,omitempty"`
	Validation bool      `json:"validation,omitempty"`
	XLabel     string    `json:"x_label,omitempty"`
	XIsDate    bool      `json:"x_is_unix_time,omitempty"`
	X          []float64 `json:"x,omitempty"`
	Measured   []float64 `json:"measured,omitempty"`
	Simulated  []float64 `json:"simulated,omitempty"`
	// Unweighted lists the rows, from 0, that are reported but have no weight.
	Unweighted []int `json:"unweighted_rows,omitempty"`
}

// FitOf pairs the series of a point, which are by output, with the measurements.
func FitOf(s *study.Study, objective float64, series [][]float64) *Fit {
	fit := &Fit{Objective: Number(objective)}
	for i, simulated := range series {
		if output := &s.Outputs[i]; simulated != nil {
			o := output.Observed
			fit.Experiments = append(fit.Experiments, Pair{
				Name: output.Name, Experiment: output.Label, Label: o.Label, Validation: output.Validation,
				XLabel: o.XLabel, XIsDate: o.XIsDate, X: o.X, Measured: o.Measured, Simulated: simulated, Unweighted: unweighted(o.Sigma),
			})
		}
	}
	return fit
}

func unweighted(sigma []float64) (rows []int) {
	for row, s := range sigma {
		if math.IsInf(s, 1) {
			rows = append(rows, row)
		}
	}
	return rows
}

// Write replaces a file with the fit's JSON, which it never holds in memory: the
// series may have millions of values.
func (f *Fit) Write(path string) error {
	return writeDraft(path, func(w *bufio.Writer) error {
		objective, _ := f.Objective.MarshalJSON()
		fmt.Fprintf(w, `{"objective":%s,"experiments":[`, objective)
		for k, p := range f.Experiments {
			series := Named[[]float64]{{"x", p.X}, {"measured", p.Measured}, {"simulated", p.Simulated}}
			p.X, p.Measured, p.Simulated = nil, nil, nil
			head, _ := json.Marshal(p) // plain fields cannot fail
			if k > 0 {
				fmt.Fprint(w, ",")
			}
			fmt.Fprintf(w, "%s", bytes.TrimSuffix(head, []byte("}")))
			for _, s := range series {
				fmt.Fprintf(w, ",%q:[", s.Name)
				for i, x := range s.Value {
					_, _ = w.Write(appendElement(w.AvailableBuffer(), x, i == 0)) // Flush reports it
				}
				fmt.Fprint(w, "]")
			}
			fmt.Fprint(w, "}")
		}
		fmt.Fprintln(w, "]}")
		return nil
	})
}

func appendElement(dst []byte, x float64, first bool) []byte {
	if !first {
		dst = append(dst, ',')
	}
	switch size := math.Abs(x); {
	case !Number(x).Known():
		return append(dst, "null"...)
	case size >= 1 && size < 1e15: // such as a date, without an exponent
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'g', -1, 64)
}

// Title names the experiment. Release 1.0 wrote only its file's name.
func (p *Pair) Title() string { return cmp.Or(p.Experiment, p.Name) }

// xCells gives the writer of a row's x. Dates are those of ISO 8601, in UTC.
func (f *Fit) xCells() func(p *Pair, row int) string {
	layout := time.DateOnly // one for the whole column, as pandas and R need
	for _, p := range f.Experiments {
		if p.XIsDate && slices.ContainsFunc(p.X, func(x float64) bool { return math.Mod(x, secondsADay) != 0 }) {
			layout = "2006-01-02T15:04:05.999999"
		}
	}
	return func(p *Pair, row int) string {
		switch {
		case row >= len(p.X):
			return strconv.Itoa(row + 1)
		case p.XIsDate:
			return time.UnixMicro(int64(math.Round(p.X[row] * 1e6))).UTC().Format(layout)
		}
		return NumberCell(p.X[row])
	}
}

// WriteCSV writes a row for each measurement.
func (f *Fit) WriteCSV(path string) error {
	xCell := f.xCells()
	return WriteCSV(path, []string{"label", "x", "measured", "simulated"}, func(add func([]string)) error {
		for _, p := range f.Experiments {
			if len(p.Simulated) != len(p.Measured) {
				return fmt.Errorf("the series of %s is damaged; run the search again with --resume to rewrite it", p.Title())
			}
			for i, measured := range p.Measured {
				add([]string{TextCell(p.Title()), xCell(&p, i), NumberCell(measured), NumberCell(p.Simulated[i])})
			}
		}
		return nil
	})
}

const secondsADay = 86400
