package table

import (
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/table/layout"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

func init() {
	gob.Register(&Target{})
	gob.Register(LineReader{})
}

// sourceKey is the key of the parsed output in [study.File.Shared].
type sourceKey struct{}

// outputRequest gives what the target asks of each output.
func (t *Target) outputRequest() *request {
	t.prepare.Do(func() { // the selection has passed its check
		r := t.Selection.simulated()
		_, _ = r.compile()
		r.measuredName, r.measuredRows, r.dateOrder = t.Label, t.TableRows, t.DateOrder
		r.wantsDates, r.wantsUnit = t.Scale.IsDate, t.Scale.Unit != 0
		t.request = r
		t.conversion, _ = t.Selection.conversion()
	})
	return t.request
}

// Read implements study.Reader for an output that is a table.
func (t *Target) Read(file study.File) (study.Reading, error) {
	r := t.outputRequest()
	s, known := file.Shared()[sourceKey{}].(*source)
	if !known {
		var err error
		if s, err = openSource(file, &r.Options); err != nil {
			return study.Reading{}, err
		}
		file.Shared()[sourceKey{}] = s
	}
	v, err := t.viewOf(s)
	if v != nil && r.x == "" && r.value == "" && v.rows.len() == 1 && t.TableRows > 1 && v.Width >= t.TableRows {
		return t.readLine(v.Text(v.rows.at(0)), file.Explain())
	} else if err != nil {
		return study.Reading{}, err
	}
	o := newOutput(t, v)
	reading := study.Reading{}
	if reading.Series, err = o.pair(); err != nil {
		return study.Reading{}, err
	}
	if r.value == "" && v.value.index != v.lastColumn() && slices.Equal(reading.Series, t.Measured) {
		v.warn("%s is scored for its name, but only repeats the measurements; set simulated_column", v.label(v.value.index))
	}
	if reading.Warnings = v.warnings; file.Explain() {
		reading.Description = o.describe() + "\n" + t.firstPairs(reading.Series)
	}
	return reading, nil
}

// viewOf chooses the rows and columns of an output. A lone measurement needs more
// than some number in it.
func (t *Target) viewOf(s *source) (*view, error) {
	r := t.outputRequest()
	v, err := s.view(r)
	if t.TableRows > 1 || r.value+r.x+r.where != "" || s.workbook != nil || s.path != "" {
		return v, err
	}
	if err == nil && v.isName(t.Label) && v.isTable() {
		return v, nil
	}
	document := s.parse(r, "").document
	if stated, _ := document.Labelled([]string{t.Label}, true); stated != nil {
		byLabel := *r
		byLabel.value = "'" + t.Label + "'"
		return s.view(&byLabel)
	}
	lines, results, labels := document.NumberedLines()
	switch {
	case err != nil && (labels == nil || !errors.Is(err, layout.ErrNoRows)):
		return v, err
	case err == nil && (r.table != "" || v.Names != nil && v.Width > 1 && v.isTable() || lines == 1 && (v.IsBare() || v.countValues() == 1)):
		return v, nil
	case err == nil && v.IsBare() && labels == nil && results <= 1:
		v.warn("it has several numbers, and the one on a line without words is scored; set simulated_column to confirm or change that")
		return v, nil
	}
	advice := `its column's number, or print it as "label = number" and give the label`
	if labels != nil {
		advice = "its column's number or its label, such as " + examples(labels)
	}
	return nil, r.Errorf(0, "which of its numbers goes with the one measurement cannot be told; set simulated_column to %s", advice)
}

func (v *view) countValues() (count int) {
	for j := range v.Width {
		if v.HoldsValues(j) {
			count++
		}
	}
	return count
}

// firstPairs shows how the series starts beside the measurements.
func (t *Target) firstPairs(series []float64) string {
	const most = 3
	pairs := make([]string, min(len(series), most))
	for k := range pairs {
		pairs[k] = fmt.Sprintf("\n  %s = %s: measured %.7g, simulated %.7g", cmp.Or(t.XLabel, "x"), t.Scale.format(t.clockX()[k]), t.Measured[k], series[k])
	}
	return fmt.Sprintf("the first of %s:", phrase.Count(len(series), "pair")) + strings.Join(pairs, "")
}

// A LineReader reads the series from the line with which a stream answers.
type LineReader struct{ Target *Target }

// Read implements study.Reader.
func (r LineReader) Read(file study.File) (study.Reading, error) {
	line, err := file.Bytes(MaxTableSize + 1)
	if err != nil {
		return study.Reading{}, err
	}
	return r.Target.readLine(string(line), file.Explain())
}

// readLine reads a value for each row of the measured table, or for each scored row.
func (t *Target) readLine(line string, explain bool) (study.Reading, error) {
	text := strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
	words := strings.Fields(strings.ReplaceAll(strings.Trim(text, "[](),;"), ", ", " "))
	if strings.Contains(text, ";") {
		words = strings.Split(strings.TrimSuffix(text, ";"), ";")
	} else if len(words) == 1 && t.TableRows > 1 {
		words = strings.Split(words[0], ",")
	}
	if len(words) != t.TableRows && len(words) != len(t.Measured) {
		return study.Reading{}, fmt.Errorf("the answer %s has %s, and %s has %s", phrase.Quote(text), phrase.Count(len(words), "value"), t.Source, phrase.Count(t.TableRows, "row"))
	}
	place := func(k int) int {
		if len(words) == t.TableRows {
			return t.row(k)
		}
		return k
	}
	printed := make([]float64, len(t.Measured))
	for k := range printed {
		var ok bool
		if printed[k], ok = number.Parse(strings.Trim(words[place(k)], " \t\"'"), number.Data); !ok {
			return study.Reading{}, fmt.Errorf("value %d of the answer, %s, is not a finite number with a decimal point", place(k)+1, phrase.Quote(words[place(k)]))
		}
	}
	reading, values := study.Reading{Series: make([]float64, len(printed))}, t.simulatedValues(printed)
	for k := range printed {
		var fault string
		if reading.Series[k], fault = values.at(k); fault != "" {
			return study.Reading{}, fmt.Errorf("value %d of the answer, %s, %s", place(k)+1, phrase.Quote(words[place(k)]), fault)
		}
	}
	if explain {
		reading.Description = fmt.Sprintf("one line of %s, paired in order\n%s", phrase.Count(len(words), "value"), t.firstPairs(reading.Series))
	}
	return reading, nil
}

// simulatedValues checks and converts the numbers of an output as they are needed.
type simulatedValues struct {
	target  *Target
	printed []float64
	gaps    gapFinder
}

func (t *Target) simulatedValues(printed []float64) *simulatedValues {
	t.outputRequest()
	s := &simulatedValues{t, printed, gapFinder{series: [][]float64{printed}}}
	if t.conversion == nil {
		s.gaps.series = append(s.gaps.series, t.Measured)
	}
	return s
}

// at gives a value, or the end of a sentence that says what is wrong with it.
func (s *simulatedValues) at(k int) (value float64, fault string) {
	t, v := s.target, s.printed[k]
	// A declared mark such as 0 is the measurements' own, and a value in the output.
	if s.gaps.isMark(v) && isDeclared(v, t.Marks) {
		return 0, "marks a missing value, but a measurement needs one here; leave that out with from, to or measured_where"
	} else if s.gaps.isMark(v) && !t.TrustAll {
		return 0, fmt.Sprintf("looks like the mark of a missing value; if it is a result, set missing=%s", phrase.Quote(t.Selection.Missing+" "+noOtherMarks))
	}
	if t.conversion != nil {
		if v = t.conversion.Value([]float64{v}); math.IsNaN(v) || math.IsInf(v, 0) {
			return 0, fmt.Sprintf("gives no finite number in convert=%s", phrase.Quote(t.Selection.Convert))
		}
	}
	return v, ""
}
