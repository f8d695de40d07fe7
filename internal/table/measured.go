package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// measurements are a view of a measured table on its way to being a Target.
type measurements struct {
	*view
	target *Target
	scored rowSet
	// from and to bound the scored x, as the clock shows it.
	from, to float64
	sawNA    bool
}

// target makes a Target for a selection that has passed its check.
func (s *source) target(selection *Selection) (*Target, error) {
	r := selection.measured()
	_, _ = r.compile()
	v, err := s.view(r)
	if err != nil {
		return nil, err
	}
	t := &Target{
		Observations: metric.Observations{Source: selection.Name, Metric: selection.Metric, Label: v.Name(v.value.index), XLabel: "row"},
		Selection:    *selection, TableRows: v.rows.len(), Ends: v.ends(), Skipped: selection.Skip, DateOrder: selection.DateOrder,
		Marks: numericMarks(v.Marks()), TrustAll: slices.Contains(v.Marks(), noOtherMarks),
	}
	m := &measurements{view: v, target: t}
	for _, step := range []func() error{m.readX, m.readPeriod, m.chooseScored, m.checkGapMarks, m.checkSeries} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	m.warnOfColumns()
	if t.Layout, t.Warnings = v.describe("measurements"), v.warnings; v.Width == 1 {
		t.EmptyLines = v.EmptyLines
	}
	if err := t.Check(); err != nil {
		return nil, r.Errorf(0, "%w", err)
	}
	return t, nil
}

func (m *measurements) readX() error {
	t := m.target
	if m.x == nil {
		m.x = m.drawingAxis()
	}
	if m.x == nil {
		return nil
	}
	if p := t.Selection.period(); p != "" && !m.x.IsDate {
		x := *m.x // which other experiments may share
		x.toDates(p.numberAsDate)
		if m.x, x.local = &x, x.values; !x.IsDate && (p != daily || x.Unit == 0) {
			return m.Errorf(m.Line(m.rows.at(0)), `aggregate needs dates, but %s holds %s; say how to read it in measured_time, such as "days since 2015-12-31"`,
				m.axisLabel(m.x), phrase.Quote(m.cell(m.rows.at(0), x.columns[0])))
		}
	}
	t.Scale, t.XIsDate, t.XLabel, t.DateOrder = m.x.Scale, m.x.IsDate, m.Name(m.x.columns[0]), cmp.Or(t.DateOrder, m.x.order)
	return nil
}

// drawingAxis gives the first column if it rises from row to row, or nil.
func (m *measurements) drawingAxis() *axis {
	if m.value.index == 0 || m.sigma != nil && m.sigma.index == 0 {
		return nil
	}
	a, err := m.axis([]int{0}, m.request, m.request.format)
	if err != nil {
		return nil
	}
	if x := m.rows.pick(a.values); slices.ContainsFunc(x, math.IsNaN) || !slices.IsSorted(x) || x[0] == x[len(x)-1] {
		return nil
	}
	return a
}

func (m *measurements) readPeriod() (err error) {
	s := &m.target.Selection
	m.from, m.to = math.Inf(-1), math.Inf(1)
	if s.From+s.To != "" && m.x == nil {
		return m.Errorf(0, "from and to choose by x, and no first column rises as an x does; set measured_x and simulated_x")
	}
	if s.From != "" {
		if m.from, _, err = m.bound("from", s.From); err != nil {
			return err
		}
	}
	if s.To != "" {
		_, m.to, err = m.bound("to", s.To)
	}
	return err
}

// bound gives the first and last x that a number, time, day, month or year covers.
func (m *measurements) bound(attribute, text string) (first, last float64, err error) {
	text = strings.TrimSpace(text)
	number, isNumber := cell.Point.Parse(text)
	if !m.x.IsDate {
		if clock, ok := cell.ParseClock(text); ok && m.x.Unit != 0 {
			return clock.Seconds / m.x.Unit, clock.Seconds / m.x.Unit, nil
		} else if !isNumber {
			return 0, 0, m.Errorf(0, "%s=%q must be a number, as %s holds; if that counts days from a date, say so in measured_time", attribute, text, m.axisLabel(m.x))
		}
		return number, number, nil
	}
	whole := func(p period, start float64) (float64, float64, error) {
		return start, math.Nextafter(p.next(start), start), nil
	}
	st, isDate := cell.ParseStamp(text)
	if midnight, exists := st.Midnight(m.target.DateOrder); isDate && exists {
		switch {
		case st.NoDay:
			return whole(monthly, midnight)
		case !st.HasClock:
			return whole(daily, midnight)
		case st.Zoned && m.x.Zoned:
			at := m.localTime(midnight + st.Seconds - st.Offset)
			return at, at, nil
		}
		return midnight + st.Seconds, midnight + st.Seconds, nil
	}
	if midnight, ok := cell.CompactDate(number); ok {
		return whole(daily, midnight)
	} else if at, ok := cell.CompactTime(number); ok {
		return at, at, nil
	}
	// Where the file counts time from a date, a number that could be a year is in doubt.
	counts := m.request.format.HasOrigin
	if start, isYear := yearly.numberAsDate(number); isYear && !counts {
		return whole(yearly, start)
	} else if at := m.request.format.Counted(number); counts && isNumber && !isYear && !math.IsNaN(at) {
		return at, at, nil
	}
	return 0, 0, m.Errorf(0, "%s=%q must be a date such as 2020-01-31 or 2020-01-31 12:00, as %s holds dates", attribute, text, m.axisLabel(m.x))
}

// localTime gives what the file's clock showed at a time in UTC, by the nearest row.
func (m *measurements) localTime(utc float64) float64 {
	local, nearest := utc, math.Inf(1)
	for row, x := range m.x.values {
		if distance := math.Abs(x - utc); distance < nearest {
			local, nearest = utc+(m.x.local[row]-x), distance
		}
	}
	return local
}

// chooseScored leaves out the warm-up, the rows outside the period, and the gaps.
func (m *measurements) chooseScored() error {
	t := m.target
	if t.Skipped >= t.TableRows {
		return m.Errorf(0, `skip="%d" leaves none of its %s to score`, t.Skipped, phrase.Count(t.TableRows, "row"))
	}
	places := make([]int32, 0, t.TableRows)
	for k := max(t.Skipped, 0); k < t.TableRows; k++ {
		switch row := m.rows.at(k); {
		case m.x != nil && (m.x.local[row] < m.from || m.x.local[row] > m.to):
			t.Outside++
		case m.isMissing(row):
			t.Missing++
		default:
			if err := m.checkRow(row); err != nil {
				return err
			}
			places = append(places, int32(k))
		}
	}
	if len(places) == 0 {
		return m.nothingScored()
	}
	scored := listed(places)
	if first := int(places[0]); int(places[len(places)-1])-first+1 == len(places) { // which needs no copies
		scored = rowSet{from: first, to: first + len(places)}
	}
	if m.scored = scored.within(m.rows); len(places) < t.TableRows {
		t.Rows = places
	}
	m.fill()
	return nil
}

func (m *measurements) nothingScored() error {
	if t := m.target; t.Outside > 0 && t.Missing == 0 {
		x := keep(m.rows.pick(m.x.local), func(x float64) bool { return !math.IsNaN(x) })
		return m.Errorf(0, "from and to leave no row to score; x runs from %s to %s", t.Scale.format(slices.Min(x)), t.Scale.format(slices.Max(x)))
	}
	return m.Errorf(0, "%s has no measurement to score; choose another with measured_column", m.label(m.value.index))
}

func (m *measurements) fill() {
	t := m.target
	if t.Measured = m.scored.pick(m.value.values); m.sigma != nil {
		t.Sigma = m.scored.pick(m.sigma.values)
	}
	if m.x == nil {
		t.X = make([]float64, m.scored.len())
		for k := range t.X {
			t.X[k] = float64(t.row(k) + 1)
		}
	} else if t.X = m.scored.pick(m.x.values); m.x.Zoned {
		t.LocalX = m.scored.pick(m.x.local)
	}
}

// isMissing reports whether a row is marked as having no measurement.
func (m *measurements) isMissing(row int) bool {
	if v := m.value.values[row]; !math.IsNaN(v) {
		return isDeclared(v, m.target.Marks)
	}
	text := m.cell(row, m.value.index)
	m.sawNA = m.sawNA || text == "NA"
	return cell.IsMissing(text) || slices.Contains(m.Marks(), text)
}

func (m *measurements) checkRow(row int) error {
	switch {
	case math.IsNaN(m.value.values[row]):
		advice := fmt.Sprintf("; mend it, or set missing=%s if it stands for a missing value", m.withMark(m.cell(row, m.value.index)))
		if _, found := m.firstValue(m.value.index); !found || m.value.evidence == (cell.Evidence{}) {
			advice = "; choose the column of measurements with measured_column"
		}
		return m.unreadable(row, m.value, advice)
	case m.x != nil && math.IsNaN(m.x.values[row]):
		return m.unreadableX(row, m.x, "; measured_x needs a number or a date in each scored row")
	case m.sigma == nil:
		return nil
	case math.IsNaN(m.sigma.values[row]):
		return m.unreadable(row, m.sigma, "; sigma_column needs a value for each measurement")
	case m.sigma.values[row] <= 0:
		return m.Errorf(m.Line(row), "the sigma %s in %s must be above 0", phrase.Quote(m.cell(row, m.sigma.index)), m.label(m.sigma.index))
	}
	return nil
}

// withMark gives the missing attribute with one more mark, in quotes.
func (m *measurements) withMark(mark string) string {
	if strings.Contains(mark, " ") {
		mark = "'" + mark + "'"
	}
	return phrase.Quote(m.Missing + " " + mark)
}

func (m *measurements) checkGapMarks() error {
	t := m.target
	gaps := gapFinder{series: [][]float64{t.Measured}}
	k := slices.IndexFunc(t.Measured, gaps.isMark)
	if k < 0 || t.TrustAll {
		return nil
	}
	row := m.scored.at(k)
	text := m.cell(row, m.value.index)
	err := m.Errorf(m.Line(row), "%s in %s looks like the mark of a missing value; set missing=%s if it is, or missing=%s if it was measured",
		phrase.Quote(text), m.label(m.value.index), m.withMark(text), m.withMark(noOtherMarks))
	// Inputs say missing="NA" of a column without an NA to mean the same as "none".
	if strings.TrimSpace(m.Missing) == "NA" && !m.sawNA && t.Measured[k] < 0 {
		m.warnings = append(m.warnings, err.Error())
		return nil
	}
	return err
}

// checkSeries makes sure that measurements aligned by x are one series.
func (m *measurements) checkSeries() error {
	t := m.target
	if m.request.x == "" {
		return nil
	}
	if err := m.checkGroups(m.scored, t.X, !movesOneWay(t.X)); err != nil {
		return err
	}
	if t.Selection.Aggregate == "" && m.x.IsDate {
		t.Doubts = m.doubts()
	}
	return m.checkStacked(m.scored, t.X)
}

// movesOneWay reports whether x only rises, or only falls, and never repeats.
func movesOneWay(x []float64) bool {
	for k := 1; k < len(x); k++ {
		if x[k] == x[k-1] || x[k] > x[k-1] != (x[1] > x[0]) {
			return false
		}
	}
	return true
}

func (m *measurements) warnOfColumns() {
	t := m.target
	if m.request.value == "" && m.Width > 1 && m.x == nil && risesEvenly(t.Measured) {
		m.warn("the last column, %s, is scored, but it rises evenly as a time does; if it is one, set measured_column", m.label(m.value.index))
	}
	if m.sigma != nil && metric.Efficiency(t.Metric) {
		m.warn(`metric=%q ignores sigma_column; remove it, or use a metric such as "rmse"`, t.Metric)
	}
	if m.request.table == "" {
		m.warnOfSubtitle()
	}
}

// warnOfSubtitle remarks on rows that carry on the table under what looks like
// another header, but may be just a title with as many words.
func (m *measurements) warnOfSubtitle() {
	frames := m.source.framesOf(m.view)
	if i := slices.Index(frames, m.frame); m.x != nil && i+1 < len(frames) {
		next := frames[i+1]
		if !next.Main || next.sheet != m.sheet || next.Width != m.Width || slices.ContainsFunc(next.Names, m.isName) || m.x.columns[0] >= m.Width {
			return
		}
		if x, err := next.axis(m.x.columns, m.request, m.request.format); err == nil && x.values[0] > m.x.values[m.Len()-1] {
			m.warn("the table ends before line %d, which is read as another header; if the rows below it belong to the table, put # before it", next.HeaderLine())
		}
	}
}

func risesEvenly(values []float64) bool {
	const fewest = 5
	for i := 2; i < len(values); i++ {
		if step := values[1] - values[0]; !(math.Abs(values[i]-values[i-1]-step) < 1e-9*step) {
			return false
		}
	}
	return len(values) >= fewest
}
