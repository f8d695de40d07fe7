package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A column is one column of a table, converted.
type column struct {
	table     *table
	index     int
	cells     []string
	values    []float64 // NaN where the cell is missing or unreadable
	mark      mark
	isDate    bool   // the values are seconds since 1970
	dateOrder string // set where the spelling left a choice
}

func (t *table) cells(j int) []string {
	cells := make([]string, len(t.rows))
	var all []string
	for i, r := range t.rows {
		if all = t.shape.separator.split(all[:0], r.text); j < len(all) && !r.broken {
			cells[i] = all[j]
		}
	}
	return cells
}

// column gives the cells that an attribute chooses, not yet converted.
func (t *table) column(attribute, choice string) (*column, error) {
	j, err := t.resolve(attribute, choice)
	if err != nil {
		return nil, err
	}
	return &column{table: t, index: j, cells: t.cells(j)}, nil
}

// numbers reads the column that an attribute chooses as numbers.
func (t *table) numbers(attribute, choice string) (*column, error) {
	c, err := t.column(attribute, choice)
	if err != nil {
		return nil, err
	}
	return c, c.parseNumbers()
}

func (c *column) parseNumbers() (err error) {
	if c.mark, err = c.decimalMark(); err != nil {
		return err
	}
	c.values = make([]float64, len(c.cells))
	for i, cell := range c.cells {
		v, ok := c.mark.parse(cell)
		if !ok {
			v = math.NaN()
		}
		c.values[i] = v
	}
	return nil
}

// decimalMark finds the column's decimal mark, from its own cells if they
// tell, else from the rest of the table.
func (c *column) decimalMark() (mark, error) {
	t := c.table
	if t.decimal != "" && !t.isOutput() {
		return map[string]mark{"point": point, "comma": comma}[t.decimal], nil
	}
	var own markEvidence
	for _, cell := range c.cells {
		if cell != t.missing {
			own.add(cell)
		}
	}
	if own.point != "" && own.comma != "" {
		return 0, t.errorf(max(c.lineOf(own.point), c.lineOf(own.comma)), "%s holds both %s and %s; write all decimals with one mark", t.label(c.index), phrase.Quote(own.point), phrase.Quote(own.comma))
	}
	doubtful := cmp.Or(own.maybeComma, own.maybePoint)
	switch {
	case own.proof() != 0:
		return own.proof(), nil
	case doubtful == "", t.isOutput() && own.maybeComma == "":
		return point, nil
	}
	all := t.allEvidence()
	switch s := t.shape.separator; {
	case all.proof() != 0:
		return all.proof(), nil
	case own.maybeComma != "" && own.maybePoint != "", own.hundreds && !own.otherWholeSize && (s != byComma || own.maybeComma != ""):
		// 987 beside 1.234 smells of a thousands mark.
	case own.maybeComma == "" && s != bySemicolon:
		return point, nil
	case own.maybeComma == "":
		t.warn(c, doubtful, point)
		return point, nil
	case t.isOutput() || s == bySemicolon && all.maybePoint == "":
		t.warn(c, doubtful, comma)
		return comma, nil
	}
	return 0, t.errorf(c.lineOf(doubtful), `the mark in %s may set off decimals or thousands; set decimal="point" or decimal="comma"`, phrase.Quote(doubtful))
}

func (t *table) allEvidence() (e markEvidence) {
	var cells []string
	for _, r := range t.rows {
		cells = t.shape.separator.split(cells[:0], r.text)
		for _, cell := range cells {
			e.add(cell)
		}
	}
	return e
}

func (t *table) warn(c *column, cell string, m mark) {
	t.warnings = append(t.warnings, fmt.Sprintf("%s:%d: %s is read with a decimal %s; if the %[4]s marks thousands, set decimal=%q",
		t.file, c.lineOf(cell), phrase.Quote(cell), m, point+comma-m))
}

func (c *column) lineOf(cell string) int {
	return c.table.rows[max(slices.Index(c.cells, cell), 0)].number
}

// positions reads the column that an attribute chooses as numbers, dates or
// times. A date takes its time of day from the next column, if that holds times.
func (t *table) positions(attribute, choice string) (*column, error) {
	c, err := t.column(attribute, choice)
	if err != nil {
		return nil, err
	}
	first := slices.IndexFunc(c.cells, func(cell string) bool { return kindOf(cell) == value })
	if first < 0 || isNumber(c.cells[first]) {
		return c, c.parseNumbers()
	}
	j := c.index
	if _, ok := parseClock(c.cells[first]); ok {
		if j == 0 || !t.holdsDateAndTime(first, j-1) {
			c.parseClocks()
			return c, nil
		}
		j--
		c.cells = t.cells(j)
	}
	if t.holdsDateAndTime(first, j) {
		for i, clock := range t.cells(j + 1) {
			c.cells[i] = strings.TrimSpace(c.cells[i] + " " + clock)
		}
	}
	return c, c.parseDates()
}

func (t *table) holdsDateAndTime(row, j int) bool {
	cells := t.shape.separator.split(nil, t.rows[row].text)
	if j+1 >= len(cells) || strings.Contains(cells[j], ":") {
		return false
	}
	_, isDate := parseStamp(cells[j])
	_, isTime := parseClock(cells[j+1])
	return isDate && isTime
}

func (c *column) parseClocks() {
	c.values = make([]float64, len(c.cells))
	for i, cell := range c.cells {
		v, ok := parseClock(cell)
		if !ok {
			v = math.NaN()
		}
		c.values[i] = v
	}
}

func (c *column) parseDates() error {
	stamps := make([]stamp, len(c.cells))
	for i, cell := range c.cells {
		if st, ok := parseStamp(cell); ok {
			stamps[i] = st
		}
	}
	if err := c.chooseDateOrder(stamps); err != nil {
		return err
	}
	c.isDate, c.values = true, make([]float64, len(stamps))
	for i, st := range stamps {
		c.values[i] = math.NaN()
		if st.orders != nil {
			if v, ok := st.unix(c.dateOrder); ok {
				c.values[i] = v
			}
		}
	}
	return nil
}

// chooseDateOrder finds the one order under which every date exists.
func (c *column) chooseDateOrder(stamps []stamp) error {
	t := c.table
	first := slices.IndexFunc(stamps, func(st stamp) bool { return len(st.orders) > 1 })
	if first < 0 {
		return nil
	}
	if t.dateOrder != "" && !t.isOutput() {
		c.dateOrder = t.dateOrder
		return nil
	}
	possible := slices.Clone(anyOrder)
	for i, st := range stamps {
		if len(st.orders) > 1 {
			possible = slices.DeleteFunc(possible, func(order string) bool { _, ok := st.unix(order); return !ok })
		}
		if len(possible) == 0 {
			return t.errorf(t.rows[i].number, "%s is no date, in the order of day and month that the rows above allow", phrase.Quote(c.cells[i]))
		}
	}
	day, _, _ := strings.Cut(c.cells[first], " ")
	switch {
	case slices.Contains(possible, t.dateOrder):
		possible = []string{t.dateOrder}
	case strings.Contains(day, ".") && possible[0] == "dmy": // dots mean the day first wherever they are used
		possible = possible[:1]
	case strings.Contains(day, "/") && len(possible) > 1:
		possible = slices.DeleteFunc(possible, func(order string) bool { return order == "ymd" })
	}
	if len(possible) > 1 {
		return t.errorf(t.rows[first].number, "the order of day and month in %s cannot be told from the dates; set date_order=%q or date_order=%q", phrase.Quote(c.cells[first]), possible[0], possible[1])
	}
	c.dateOrder = possible[0]
	return nil
}

// readCompactDates turns a column of numbers such as 20120131 into dates, if
// all are such.
func (c *column) readCompactDates() {
	dates := slices.Clone(c.values)
	for i, v := range c.values {
		var ok bool
		if dates[i], ok = compactDate(v); math.IsNaN(v) {
			dates[i] = v
		} else if !ok {
			return
		}
	}
	c.values, c.isDate = dates, true
}

// isMissing reports whether row i is marked as having no value.
func (c *column) isMissing(i int) bool {
	marker, cell := c.table.missing, c.cells[i]
	if isMissing(cell) || cell == marker {
		return true
	}
	if marker == "" {
		return false
	}
	v, ok := point.parse(strings.Replace(marker, ",", ".", 1))
	return ok && v == c.values[i]
}

// unreadable explains why row i has no value.
func (c *column) unreadable(i int, advice string) error {
	t, cell := c.table, c.cells[i]
	if t.rows[i].broken {
		return t.brokenRow(t.rows[i].line)
	}
	what := "is not a finite number"
	switch {
	case cell == "":
		return t.errorf(t.rows[i].number, "%s is empty in %s%s", t.label(c.index), phrase.Quote(t.rows[i].text), advice)
	case strings.Contains(cell, "**"):
		what = "is a number that overflowed its Fortran format"
	case c.isDate && c.dateOrder != "":
		what = fmt.Sprintf("is not a date with date_order=%q", c.dateOrder)
	case c.isDate:
		what = "is not a date"
	case isNumber(cell) && !c.mark.reads(cell):
		what = fmt.Sprintf("is not a number with decimal=%q", c.mark)
	}
	return t.errorf(t.rows[i].number, "%s in %s %s%s", phrase.Quote(cell), t.label(c.index), what, advice)
}
