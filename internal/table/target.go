package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// MaxTableSize is the largest table, measured or simulated, in bytes.
const MaxTableSize = 256 << 20

// A Target is an experiment's measurements, ready to score simulations against.
// It can be sent with gob, and its methods are safe for concurrent use.
type Target struct {
	// X is the measured_x. When pairing row by row it is the first column if that
	// holds dates or rising numbers, else the row's number.
	metric.Observations
	Rows []int // the place of each scored row in the table, from 0

	TableRows  int // scored or not
	Skipped    int // rows of warm-up
	Missing    int // rows left out for want of a measurement
	EmptyLines int // between the rows of a single column

	// How to read the simulator's table. SimulatedX is "" to pair row by row.
	SimulatedColumn, SimulatedX string
	Decimal, DateOrder          string // hints where it is ambiguous

	Layout   string   // how the file was read
	Warnings []string // readings that are likely but not certain, with file and line
}

// LoadTarget reads the measurements of an experiment that has a metric.
func LoadTarget(dir string, e *Selection) (*Target, error) {
	path := e.Name
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	raw, err := readLimited(path)
	if err != nil {
		return nil, fmt.Errorf("%s: cannot read the measurements: %w", e.Name, phrase.Cause(err))
	}
	return parseTarget(raw, e)
}

func readLimited(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("it is not a file")
	}
	if info.Size() > MaxTableSize {
		return nil, fmt.Errorf("it is larger than %d MiB", MaxTableSize>>20)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, MaxTableSize))
}

func parseTarget(raw []byte, e *Selection) (*Target, error) {
	r := reading{
		file: e.Name, separator: e.Separator, decimal: e.Decimal, dateOrder: e.DateOrder, missing: strings.TrimSpace(e.Missing),
		wanted: []string{e.MeasuredColumn, e.MeasuredX, e.SigmaColumn},
	}
	if (e.MeasuredX == "") != (e.SimulatedX == "") {
		return nil, r.errorf(0, "measured_x and simulated_x go together; set both, or neither to pair row by row")
	}
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) {
		return nil, r.errorf(0, "this is a spreadsheet or an archive; save the table as CSV")
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, r.errorf(0, "%w", err)
	}
	lines := splitLines(text)
	markMissing(lines, r.missing)
	tab, err := findTable(lines, r)
	if err != nil {
		return nil, err
	}
	if err := tab.checkAlone(lines); err != nil {
		return nil, err
	}
	m := measurements{table: tab, experiment: e}
	if err := m.readColumns(); err != nil {
		return nil, err
	}
	t, err := m.target()
	if err != nil {
		return nil, err
	}
	t.Layout = m.layout(encodingName(raw))
	if err := t.Check(); err != nil {
		return nil, r.errorf(0, "%w", err)
	}
	return t, nil
}

// markMissing rewrites a word that the user has declared to mean "missing", so
// that the rows that hold it keep the shape of the others.
func markMissing(lines []line, word string) {
	if word == "" || kindOf(word) != text {
		return
	}
	bounds := func(s string, i int) bool { return i < 0 || i >= len(s) || strings.IndexByte(" \t;,|\"", s[i]) >= 0 }
	for n := range lines {
		s := lines[n].text
		for from := 0; ; {
			i := strings.Index(s[from:], word)
			if i < 0 {
				break
			}
			if i += from; bounds(s, i-1) && bounds(s, i+len(word)) && (lines[n].role != comment || i == 0) {
				s, from = s[:i]+"NA"+s[i+len(word):], i+len("NA")
				lines[n].text, lines[n].role = s, content
			} else {
				from = i + 1
			}
		}
	}
}

// measurements are the columns of a measured table that an experiment uses.
type measurements struct {
	*table
	experiment       *Selection
	values, x, sigma *column
}

func (m *measurements) readColumns() (err error) {
	e := m.experiment
	if m.values, err = m.numbers("measured_column", cmp.Or(e.MeasuredColumn, m.beforeRemarks())); err != nil {
		return err
	}
	if e.SigmaColumn != "" {
		if m.sigma, err = m.numbers("sigma_column", e.SigmaColumn); err != nil {
			return err
		}
		if m.sigma.index == m.values.index {
			return m.errorf(0, "%s is both the measurement and its sigma; set measured_column", m.label(m.sigma.index))
		}
	}
	if e.MeasuredX == "" {
		m.x = m.drawingAxis()
		return nil
	}
	if m.x, err = m.positions("measured_x", e.MeasuredX); err != nil {
		return err
	}
	if m.x.index == m.values.index {
		return m.errorf(0, "%s is both the measurement and its x; set measured_column (the separator was read as %s)", m.label(m.x.index), m.shape.separator)
	}
	if !m.x.isDate {
		m.x.readCompactDates()
	}
	return nil
}

// beforeRemarks gives the number of the column that takes the last one's place as
// the default, where that holds only words; otherwise "".
func (m *measurements) beforeRemarks() string {
	last := m.lastColumn()
	j := last
	for m.experiment.MeasuredColumn == "" && j > 0 && holdsRemarks(m.cells(j)) {
		j--
	}
	if j == last {
		return ""
	}
	m.warnings = append(m.warnings, fmt.Sprintf("%s: the last column holds words, so %s is scored; set measured_column to confirm or change that", m.file, m.label(j)))
	return strconv.Itoa(j + 1)
}

// drawingAxis gives the first column if it rises from row to row, or nil.
func (m *measurements) drawingAxis() *column {
	if m.values.index == 0 || m.sigma != nil && m.sigma.index == 0 {
		return nil
	}
	kept := m.warnings
	c, err := m.positions("", "1")
	m.warnings = kept
	if err != nil || slices.ContainsFunc(c.values, math.IsNaN) || !slices.IsSorted(c.values) || c.values[0] == c.values[len(c.values)-1] {
		return nil
	}
	if !c.isDate {
		c.readCompactDates()
	}
	return c
}

func (m *measurements) target() (*Target, error) {
	e := m.experiment
	t := &Target{
		Observations: metric.Observations{Source: e.Name, Metric: e.Metric, Label: m.name(m.values.index), XLabel: "row"},
		TableRows:    len(m.rows), Skipped: e.Skip, Warnings: m.warnings,
		SimulatedColumn: e.SimulatedColumn, SimulatedX: e.SimulatedX, Decimal: e.Decimal, DateOrder: e.DateOrder,
	}
	if m.width == 1 {
		t.EmptyLines = m.gaps
	}
	if m.x != nil {
		t.XIsDate, t.XLabel, t.DateOrder = m.x.isDate, m.name(m.x.index), cmp.Or(e.DateOrder, m.x.dateOrder)
	}
	if e.Skip >= len(m.rows) {
		return nil, m.errorf(0, `skip="%d" leaves none of its %s to score`, e.Skip, phrase.Count(len(m.rows), "row"))
	}
	for i := max(e.Skip, 0); i < len(m.rows); i++ {
		if m.values.isMissing(i) {
			t.Missing++
		} else if err := m.addRow(t, i); err != nil {
			return nil, err
		}
	}
	if len(t.Rows) == 0 {
		return nil, m.errorf(0, "%s has no measurement to score; choose another with measured_column", m.label(m.values.index))
	}
	if e.MeasuredColumn == "" && m.width > 1 && m.x == nil && risesEvenly(t.Measured) {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s: the last column, %s, is scored, but it rises evenly as a time does; if it is one, set measured_column",
			m.file, m.label(m.values.index)))
	}
	return t, m.checkSentinels(t)
}

func risesEvenly(values []float64) bool {
	for i := 2; i < len(values); i++ {
		if step := values[1] - values[0]; !(math.Abs(values[i]-values[i-1]-step) < 1e-9*step) {
			return false
		}
	}
	return len(values) >= 5
}

func (m *measurements) addRow(t *Target, i int) error {
	if math.IsNaN(m.values.values[i]) {
		advice := fmt.Sprintf("; mend it, or set missing=%s if it stands for a missing value", phrase.Quote(m.values.cells[i]))
		if !slices.ContainsFunc(m.values.cells, isNumber) {
			advice = "; choose the column of measurements with measured_column"
		}
		return m.values.unreadable(i, advice)
	}
	x := float64(i + 1)
	if m.x != nil {
		if x = m.x.values[i]; math.IsNaN(x) {
			return m.x.unreadable(i, "; measured_x needs a number or a date in each scored row")
		}
	}
	if m.sigma != nil {
		sigma := m.sigma.values[i]
		if math.IsNaN(sigma) {
			return m.sigma.unreadable(i, "; sigma_column needs a value for each measurement")
		}
		if sigma <= 0 {
			return m.errorf(m.rows[i].number, "the sigma %s in %s must be above 0", phrase.Quote(m.sigma.cells[i]), m.label(m.sigma.index))
		}
		t.Sigma = append(t.Sigma, sigma)
	}
	t.Measured, t.X, t.Rows = append(t.Measured, m.values.values[i]), append(t.X, x), append(t.Rows, i)
	return nil
}

// checkSentinels refuses a value such as -9999 that lies far below all others:
// loggers write it for a gap, and one of them would ruin the fit.
func (m *measurements) checkSentinels(t *Target) error {
	lowest := slices.Min(t.Measured)
	sentinels := []float64{-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768}
	if m.missing != "" || !slices.Contains(sentinels, lowest) ||
		slices.ContainsFunc(t.Measured, func(v float64) bool { return v != lowest && v < lowest/10 }) {
		return nil
	}
	i := t.Rows[slices.Index(t.Measured, lowest)]
	return m.errorf(m.rows[i].number, `%s in %s looks like the mark of a missing value; set missing="%g" if it is, or missing="NA" if it was measured`,
		phrase.Quote(m.values.cells[i]), m.label(m.values.index), lowest)
}

func encodingName(raw []byte) string {
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(raw, []byte("\x00\x00")):
		return "UTF-32"
	case bytes.IndexByte(raw, 0) >= 0:
		return "UTF-16"
	case utf8.Valid(raw):
		return "UTF-8"
	}
	return "Windows-1252"
}

func (m *measurements) layout(encoding string) string {
	header := "no header"
	if m.names != nil {
		header = fmt.Sprintf("header on line %d", m.headerLine)
	}
	uses := "measurements in " + m.label(m.values.index)
	if m.sigma != nil {
		uses += ", sigma in " + m.label(m.sigma.index)
	}
	if m.experiment.MeasuredX == "" {
		uses += ", paired row by row"
	} else {
		uses += ", aligned by " + m.label(m.x.index)
		if m.x.isDate {
			uses += strings.TrimRight(" as dates "+m.x.dateOrder, " ")
		}
	}
	return fmt.Sprintf("%s, %s-separated, decimal %s, %s, rows on lines %d to %d\n%s",
		encoding, m.shape.separator, m.values.mark, header, m.rows[0].number, m.rows[len(m.rows)-1].number, uses)
}

// Describe says in a few lines how the data file was read.
func (t *Target) Describe() string {
	lines := append(strings.Split(t.Layout, "\n"), fmt.Sprintf("%s: %d skipped, %d missing, %d scored by %s, from %g to %g",
		phrase.Count(t.TableRows, "row"), t.Skipped, t.Missing, len(t.Rows), t.Metric, slices.Min(t.Measured), slices.Max(t.Measured)))
	for _, w := range t.Warnings {
		lines = append(lines, "warning: "+w)
	}
	return t.Source + ": " + strings.Join(lines, "\n  ")
}
