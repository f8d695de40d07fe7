package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A view is the rows and columns that a request chooses in one frame.
type view struct {
	*frame
	source       *source
	request      *request
	rows         rowSet
	value, sigma *column // sigma may be nil
	x            *axis   // nil to pair row by row
	place        string  // among the file's tables, such as "table 2 of 3", or ""
	warnings     []string
}

func (v *view) warn(format string, args ...any) {
	v.warnings = append(v.warnings, v.Where(0)+": "+fmt.Sprintf(format, args...))
}

// view carries out a request. With an error, it gives as much as it has found.
func (s *source) view(r *request) (*view, error) {
	v, err := s.chooseRows(r)
	if err == nil {
		err = cmp.Or(v.Fault, v.readColumns())
	}
	switch {
	case err != nil && v != nil && s.dependsOnGuess(r.words()+strings.Join(v.Names, "")) && !strings.Contains(err.Error(), textfile.GuessedAdvice):
		err = fmt.Errorf("%w (%s)", err, textfile.GuessedAdvice)
	case err == nil && s.dependsOnGuess(r.words()+v.Name(v.value.index)):
		v.warn("a name has letters beyond ASCII, and %s", textfile.GuessedAdvice)
	}
	return v, err
}

func (r *request) xColumns(f *frame) (columns []int, err error) {
	for _, c := range r.xChoices(f.isName) {
		j, err := f.resolve(r.Attribute("x"), c)
		if err != nil {
			return nil, err
		}
		columns = append(columns, j)
	}
	if r.x != "" && columns == nil {
		return nil, r.Errorf(0, "%s=%q names no column", r.Attribute("x"), r.x)
	}
	return columns, nil
}

func (v *view) readColumns() error {
	r := v.request
	xColumns, xErr := r.xColumns(v.frame)
	j, err := v.valueColumn(xColumns)
	if err = cmp.Or(err, xErr); err != nil {
		return err
	}
	if v.value, err = v.readNumbers(j); err != nil {
		return err
	}
	if v.Guessed && parseChoice(r.value).name == "" {
		v.warn("line %d is taken for a header of numbers; if it is a row, put a header above it", v.HeaderLine())
	}
	if r.sigma != "" {
		if j, err = v.resolve("sigma_column", parseChoice(r.sigma)); err != nil {
			return err
		} else if j == v.value.index {
			return v.Errorf(0, "%s is both the measurement and its sigma; set measured_column", v.label(j))
		} else if v.sigma, err = v.readNumbers(j); err != nil {
			return err
		}
	}
	if xColumns == nil {
		return nil
	}
	if slices.Contains(xColumns, v.value.index) {
		return v.Errorf(0, "%s is both the value and its x; set %s (the separator was read as %s)", v.label(v.value.index), r.Attribute("column"), v.Separated())
	}
	if v.x, err = v.axis(xColumns, r, r.format); err == nil && v.x.number != nil && v.x.number.warning != "" {
		v.warnings = append(v.warnings, v.x.number.warning)
	}
	return err
}

func (v *view) readNumbers(j int) (*column, error) {
	c, err := v.numbers(j)
	if err == nil && c.warning != "" {
		v.warnings = append(v.warnings, c.warning)
	}
	return c, err
}

// valueColumn gives the column that is asked for, or the default.
func (v *view) valueColumn(xColumns []int) (int, error) {
	r := v.request
	if r.value != "" {
		return v.resolve(r.Attribute("column"), parseChoice(r.value))
	}
	if j, found := v.measuredColumn(r); found && !slices.Contains(xColumns, j) {
		return j, nil
	}
	last := v.lastColumn()
	j := last
	for !v.IsOutput() && j > 0 && v.holdsRemarks(j) {
		j--
	}
	if j < last {
		v.warn("the last column holds words, so %s is scored; set measured_column to confirm or change that", v.label(j))
	}
	if kind := v.secondaryKind(j, xColumns); kind != "" {
		v.warn("%s is scored by default, but it looks like %s; set %s to confirm or change that", v.label(j), kind, r.Attribute("column"))
	}
	return j, nil
}

// measuredColumn finds the column of an output that has the measured column's name.
func (f *frame) measuredColumn(r *request) (int, bool) {
	bare, _, _ := strings.Cut(strings.ReplaceAll(r.measuredName, "[", "("), "(") // without its unit
	for _, name := range []string{r.measuredName, bare} {
		if found := f.Named(name); len(found) == 1 && f.HoldsValues(found[0]) {
			return found[0], true
		}
	}
	return 0, false
}

// holdsRemarks is false for numbers with units, and for a column with nothing in it.
func (v *view) holdsRemarks(j int) (some bool) {
	var cells []string
	for row := range v.Len() {
		cells = v.cells(cells, row)
		if kind := v.Kind(cells[j]); kind == cell.Text && strings.IndexFunc(cells[j], unicode.IsLetter) == 0 {
			some = true
		} else if kind != cell.Absent {
			return false
		}
	}
	return some
}

// secondaryKind says whether a column seems only to qualify the one before it.
func (v *view) secondaryKind(j int, xColumns []int) string {
	const deviation, code = "a standard deviation", "a quality code"
	switch name := v.Name(j); {
	case j == 0 || slices.Contains(xColumns, j-1) || j == 1 && !suggests(name, deviationWords+" "+qualityWords):
		return ""
	case suggests(name, deviationWords), strings.HasPrefix(name, "±"), strings.HasPrefix(name, "+/-"):
		return deviation
	case suggests(name, qualityWords):
		return code
	case name != "" || v.IsOutput() || v.rows.len() < 4:
		return ""
	}
	values, errValues := v.numbers(j)
	before, errBefore := v.numbers(j - 1)
	if errValues != nil || errBefore != nil {
		return ""
	}
	const smallShare, highestCode = 0.25, 9
	small, codes, fractions := true, true, false
	for k := range v.rows.len() {
		a, b := before.values[v.rows.at(k)], values.values[v.rows.at(k)]
		small = small && b > 0 && b < smallShare*max(a, -a)
		codes, fractions = codes && 0 <= b && b <= highestCode && b == float64(int(b)), fractions || a != float64(int(a))
	}
	switch {
	case codes && fractions:
		return code
	case small:
		return deviation
	}
	return ""
}

// filter gives the rows that meet the request's condition.
func (r *request) filter(f *frame) (rowSet, error) {
	if r.condition == nil {
		return rowSet{to: f.Len()}, nil
	}
	test, err := r.condition.Bind(conditionColumns{f, r})
	if err != nil {
		return rowSet{}, err
	}
	var rows []int32
	for row := range f.Len() {
		if err := f.Broken(row); err != nil { // it may be a row that is wanted
			return rowSet{}, err
		} else if test(row) {
			rows = append(rows, int32(row))
		}
	}
	return listed(rows), nil
}

// noRowMeets shows what the condition's first columns hold.
func (r *request) noRowMeets(f *frame) error {
	var holdings []string
	for _, c := range r.conditionChoices()[:min(len(r.condition.Names), 3)] {
		if j, err := f.resolve("", c); err == nil {
			holdings = append(holdings, fmt.Sprintf("; %s holds %s", f.label(j), examples(f.coded(j).texts)))
		}
	}
	return r.Errorf(0, "no row meets %s=%s%s", r.Attribute("where"), phrase.Quote(r.where), strings.Join(holdings, ""))
}

// examples quotes the first few of some texts.
func examples(texts []string) string {
	const most = 5
	var quoted []string
	for _, text := range texts[:min(len(texts), most)] {
		quoted = append(quoted, phrase.Quote(text))
	}
	if len(texts) > most {
		return strings.Join(quoted, ", ") + " and " + strconv.Itoa(len(texts)-most) + " more"
	}
	return strings.Join(quoted, ", ")
}

// conditionColumns implements where.Columns.
type conditionColumns struct {
	*frame
	request *request
}

func (c conditionColumns) index(name string) (int, error) {
	j, err := c.resolve(c.Attribute("where"), choiceInCondition(name))
	if err != nil && !strings.ContainsAny(c.request.where, `"'`) {
		err = fmt.Errorf("%w; text that is no name goes in quotes", err)
	}
	return j, err
}

func (c conditionColumns) Numbers(name string) (func(int) float64, error) {
	j, err := c.index(name)
	if err != nil {
		return nil, err
	}
	if first, found := c.firstValue(j); found && !cell.IsNumber(first[j]) {
		return nil, c.Errorf(0, "%s compares %s with a number, but it holds %s; put a date or time in quotes, as in '2020-01-31'",
			c.Attribute("where"), c.label(j), phrase.Quote(first[j]))
	}
	column, err := c.numbers(j)
	return func(row int) float64 { return column.values[row] }, err
}

func (c conditionColumns) Texts(name string) (func(int) string, error) {
	j, err := c.index(name)
	if err != nil {
		return nil, err
	}
	return c.coded(j).text, nil
}

func (c conditionColumns) Times(name string) (func(int) float64, error) {
	j, err := c.index(name)
	if err != nil {
		return nil, err
	}
	r, format := *c.request, cell.Format{}
	if columns, _ := r.xColumns(c.frame); slices.Equal(columns, []int{j}) {
		format = r.format
	}
	r.wantsDates = true
	a, err := c.axis([]int{j}, &r, format)
	if err == nil && !a.IsDate && a.Unit != 1 {
		err = c.Errorf(0, "%s compares %s with a date or time, but it holds %s", r.Attribute("where"), c.label(j), phrase.Quote(c.cell(0, j)))
	}
	return func(row int) float64 { return a.local[row] }, err
}

// describe says in two lines where the view lies in its file.
func (v *view) describe(values string) string {
	facts := []string{v.source.format}
	switch {
	case v.sheet != "":
		facts = append(facts, "sheet "+phrase.Quote(v.sheet))
	case v.origin == "":
		facts = append(facts, v.Separated()+"-separated", "decimal "+v.value.mark.String())
	}
	if v.place != "" {
		facts = append(facts, v.place)
	}
	if line := v.HeaderLine(); line > 0 {
		facts = append(facts, fmt.Sprintf("header on %s %d", v.LineWord(), line))
	} else if v.origin == "" {
		facts = append(facts, "no header")
	}
	if v.origin != "variables" {
		facts = append(facts, "data on "+v.lines())
	}
	if v.request.condition != nil {
		facts = append(facts, fmt.Sprintf("%d of %d where %s", v.rows.len(), v.Len(), v.request.where))
	}
	uses := values + " in " + v.label(v.value.index)
	if v.sigma != nil {
		uses += ", sigma in " + v.label(v.sigma.index)
	}
	if v.request.x == "" {
		uses += ", paired row by row"
	} else if uses += ", aligned by " + v.axisLabel(v.x); v.x.IsDate {
		uses += strings.TrimRight(" as dates "+v.x.order, " ")
	}
	return strings.Join(facts, ", ") + "\n" + uses
}

func (v *view) lines() string {
	first, last := v.Line(v.rows.at(0)), v.Line(v.rows.at(v.rows.len()-1))
	if first == last {
		return fmt.Sprint(v.LineWord(), " ", first)
	}
	return fmt.Sprintf("%ss %d to %d", v.LineWord(), first, last)
}
