package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/table/layout"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A frame is a table whose columns are converted when they are first asked for.
// A column's index is below Width, or beyond it for one chosen by its characters.
type frame struct {
	*layout.Table
	sheet            string
	origin           string   // "labels" or "variables" if the file holds no such table
	units, calendars []string // of each NetCDF variable
	unread           []string // the file's other variables

	cuts     [][2]int
	columns  map[int]*column
	codes    map[int]*codedColumn
	axes     map[string]*axis
	evidence *cell.Evidence // of all cells
	last     *int           // the last column that is in use
}

// cells gives a row's cells, of every column that has an index.
func (f *frame) cells(buffer []string, row int) []string {
	cells := f.Cells(buffer, row)
	for _, cut := range f.cuts {
		cells = append(cells, f.Characters(row, cut[0], cut[1]))
	}
	return cells
}

func (f *frame) cell(row, j int) string { return f.cells(nil, row)[j] }

func (f *frame) label(j int) string {
	if j >= f.Width {
		return fmt.Sprintf("characters %d to %d", f.cuts[j-f.Width][0], f.cuts[j-f.Width][1])
	}
	switch f.origin {
	case "labels":
		return "the label " + phrase.Quote(f.Name(j))
	case "variables":
		return "the variable " + phrase.Quote(f.Name(j))
	}
	return f.Label(j)
}

func (f *frame) lastColumn() int {
	if f.last == nil {
		f.last = new(f.LastColumn())
	}
	return *f.last
}

func (f *frame) isName(name string) bool { return f.Named(name) != nil }

// choiceOf gives the plainest way to choose a column.
func (f *frame) choiceOf(j int) string {
	name := f.Name(j)
	switch unique := slices.Equal(f.Named(name), []int{j}); {
	case unique && parseChoice(name).name == name:
		return name
	case unique && parseChoice("'"+name+"'").name == name:
		return "'" + name + "'"
	case f.isName(strconv.Itoa(j + 1)):
		return fmt.Sprint("column", j+1)
	}
	return strconv.Itoa(j + 1)
}

// resolve gives the index of the column that an attribute chooses.
func (f *frame) resolve(attribute string, c choice) (int, error) {
	if c.chars != [2]int{} {
		if c.chars[0] < 1 || c.chars[1] < c.chars[0] {
			return 0, f.Errorf(0, "%s=%q must give the first and the last character, counted from 1", attribute, c.text)
		}
		if !slices.Contains(f.cuts, c.chars) {
			f.cuts = append(f.cuts, c.chars)
		}
		return f.Width + slices.Index(f.cuts, c.chars), nil
	}
	found := f.Named(cmp.Or(c.name, c.text))
	inTable := 0 < c.number && c.number <= f.Width
	switch {
	case inTable && !c.sure && len(found) == 1 && found[0] != c.number-1 && f.Name(found[0]) == strconv.Itoa(c.number):
		return 0, f.Errorf(f.HeaderLine(), `%s=%q may be a number or the name of column %d; write "'%d'" for the name, or "column%[4]d" for the number`,
			attribute, c.text, found[0]+1, c.number)
	case inTable && (!c.sure || found == nil):
		return c.number - 1, nil
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, f.Errorf(f.HeaderLine(), "%s: %q names columns %d and %d; give the number instead, as column%[3]d", attribute, c.text, found[0]+1, found[1]+1)
	case c.number > 0:
		return 0, f.Errorf(f.Line(0), "%s=%q, but the table has %s (separator: %s); if it is a name, write \"'%[2]s'\"", attribute, c.text, phrase.Count(f.lastColumn()+1, "column"), f.Separated())
	case f.Names == nil:
		return 0, f.Errorf(f.Line(0), "%s=%q, but no header with a name for each of the %d columns stands above this first row, and no line states it as a label; give the column's number",
			attribute, c.text, f.Width)
	}
	names := slices.DeleteFunc(slices.Clone(f.Names), func(name string) bool { return name == "" })
	return 0, f.Errorf(f.HeaderLine(), "%s=%q is not in the header; the names are %.400s", attribute, c.text, fmt.Sprintf("%q", names))
}

// A column is one column of a frame, as numbers.
type column struct {
	index    int
	values   []float64 // NaN where the cell is missing or unreadable
	mark     cell.Mark // 0 until it is settled
	evidence cell.Evidence
	warning  string
}

// numbers reads a column as numbers.
func (f *frame) numbers(j int) (*column, error) {
	if f.columns[j] == nil {
		f.convert(f.columnsToConvert(j), cell.Point)
	}
	c := f.columns[j]
	if c.mark != 0 {
		return c, nil
	}
	mark, err := f.decimalMark(c)
	if err != nil {
		return nil, err
	}
	if c.mark = mark; mark == cell.Comma {
		f.convert([]*column{c}, mark)
	}
	return c, nil
}

// columnsToConvert adds the columns for one pass over the rows. Where several have
// been asked for, as by an experiment for each of forty wells, the rest will be too.
func (f *frame) columnsToConvert(j int) []*column {
	const fewColumns = 4
	if f.columns == nil {
		f.columns = map[int]*column{}
	}
	var added []*column
	add := func(j int) {
		f.columns[j] = &column{index: j, values: make([]float64, f.Len())}
		added = append(added, f.columns[j])
	}
	// Eightfold growth bounds both the passes and the columns that are never used.
	most := 1
	if len(f.columns) >= fewColumns {
		most = 8 * len(f.columns)
	}
	add(j)
	for k := 1; k < f.Width && len(added) < most; k++ {
		if other := (j + k) % f.Width; f.columns[other] == nil && f.HoldsValues(other) {
			add(other)
		}
	}
	return added
}

func (f *frame) convert(columns []*column, mark cell.Mark) {
	var cells []string
	for row := range f.Len() {
		cells = f.cells(cells, row)
		for _, c := range columns {
			text := cells[c.index]
			if c.mark == 0 && !slices.Contains(f.Marks(), text) {
				c.evidence.Add(text)
			}
			var ok bool
			if c.values[row], ok = mark.Parse(text); !ok {
				c.values[row] = math.NaN()
			}
		}
	}
}

// decimalMark finds a column's decimal mark, from its own cells if they tell, else
// from the rest of the table.
func (f *frame) decimalMark(c *column) (cell.Mark, error) {
	own := &c.evidence
	doubtful := cmp.Or(own.MaybeComma, own.MaybePoint)
	switch {
	case f.Generated && own.Comma+own.MaybeComma == "":
		return cell.Point, nil
	case f.Decimal != "" && !f.IsOutput():
		return map[string]cell.Mark{"point": cell.Point, "comma": cell.Comma}[f.Decimal], nil
	case own.Point != "" && own.Comma != "":
		return 0, f.Errorf(max(f.lineOf(c, own.Point), f.lineOf(c, own.Comma)), "%s holds both %s and %s; write all decimals with one mark",
			f.label(c.index), phrase.Quote(own.Point), phrase.Quote(own.Comma))
	case own.Proof() != 0:
		return own.Proof(), nil
	case doubtful == "", f.IsOutput() && own.MaybeComma == "":
		return cell.Point, nil
	}
	likely := func(mark cell.Mark) (cell.Mark, error) {
		if !f.IsOutput() { // a program prints no thousands marks
			c.warning = fmt.Sprintf("%s: %s is read with a decimal %s; if the %[3]s marks thousands, set decimal=%q",
				f.Where(f.lineOf(c, doubtful)), phrase.Quote(doubtful), mark, mark.Other())
		}
		return mark, nil
	}
	switch all, separator := f.allEvidence(), f.Separated(); {
	case all.Proof() != 0 && !f.Generated:
		return all.Proof(), nil
	case own.MaybeComma != "" && own.MaybePoint != "", own.Hundreds && !own.OtherWholeSize && (separator != "comma" || own.MaybeComma != ""):
		// 987 beside 1.234 smells of a thousands mark.
	case own.MaybeComma == "" && separator != "semicolon":
		return cell.Point, nil
	case own.MaybeComma == "":
		return likely(cell.Point)
	case f.IsOutput() || separator == "semicolon" && all.MaybePoint == "":
		return likely(cell.Comma)
	}
	return 0, f.Errorf(f.lineOf(c, doubtful), `the mark in %s may set off decimals or thousands; set decimal="point" or decimal="comma"`, phrase.Quote(doubtful))
}

func (f *frame) allEvidence() *cell.Evidence {
	if f.evidence == nil {
		f.evidence = &cell.Evidence{}
		var cells []string
		for row := range f.Len() {
			cells = f.cells(cells, row)
			for _, text := range cells {
				f.evidence.Add(text)
			}
		}
	}
	return f.evidence
}

// lineOf gives the first line on which a column holds some text.
func (f *frame) lineOf(c *column, text string) int {
	var cells []string
	for row := range f.Len() {
		if cells = f.cells(cells, row); cells[c.index] == text {
			return f.Line(row)
		}
	}
	return 0
}

// A codedColumn is a column as text, with a number for each different cell.
type codedColumn struct {
	codes []int32
	texts []string
}

func (c *codedColumn) text(row int) string { return c.texts[c.codes[row]] }

func (f *frame) coded(j int) *codedColumn {
	if c := f.codes[j]; c != nil {
		return c
	}
	c, known := &codedColumn{codes: make([]int32, f.Len())}, map[string]int32{}
	var cells []string
	for row := range c.codes {
		cells = f.cells(cells, row)
		code, seen := known[cells[j]]
		if !seen {
			code = int32(len(c.texts))
			known[cells[j]], c.texts = code, append(c.texts, cells[j])
		}
		c.codes[row] = code
	}
	if f.codes == nil {
		f.codes = map[int]*codedColumn{}
	}
	f.codes[j] = c
	return c
}

// unreadable explains why a row has no number in a column.
func (f *frame) unreadable(row int, c *column, advice string) error {
	what := "is not a finite number"
	if text := f.cell(row, c.index); cell.IsNumber(text) && !c.mark.Reads(text) {
		what = fmt.Sprintf("is not a number with decimal=%q", c.mark)
	}
	return f.badCell(row, f.cell(row, c.index), f.label(c.index), what+advice, advice)
}

// badCell says what is wrong with a cell, unless there is a plainer cause.
func (f *frame) badCell(row int, text, label, fault, advice string) error {
	switch {
	case f.Broken(row) != nil:
		return f.Broken(row)
	case text == "":
		return f.Errorf(f.Line(row), "%s is empty in %s%s", label, phrase.Quote(f.Text(row)), advice)
	case len(text) > 1 && text[:2] == "**":
		fault = "is a number that overflowed its Fortran format" + advice
	case f.origin == "variables" && text == "NaN":
		return f.Errorf(f.Line(row), "%s holds its mark of a missing value%s", label, advice)
	}
	return f.Errorf(f.Line(row), "%s in %s %s", phrase.Quote(text), label, fault)
}

// A rowSet is some of a frame's rows in order: those listed, or else a range.
type rowSet struct {
	from, to int
	list     []int32
}

func listed(rows []int32) rowSet { return rowSet{0, len(rows), rows} }

func (s rowSet) len() int { return s.to - s.from }

func (s rowSet) at(k int) int {
	if s.list != nil {
		return int(s.list[s.from+k])
	}
	return s.from + k
}

func (s rowSet) slice(from, to int) rowSet { return rowSet{s.from + from, s.from + to, s.list} }

// pick gives the rows' values, which may share their memory with the column.
func (s rowSet) pick(values []float64) []float64 {
	if s.list == nil {
		return slices.Clip(values[s.from:s.to])
	}
	picked := make([]float64, s.len())
	for k := range picked {
		picked[k] = values[s.at(k)]
	}
	return picked
}
