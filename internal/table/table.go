package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A reading says how to read one table.
type reading struct {
	// file names a measured table. It is "" for a simulator's output, in which
	// chatter between the rows is expected and the attributes are only hints.
	file      string
	separator string
	decimal   string
	dateOrder string
	missing   string
	wanted    []string // the columns that will be asked for; "" is the last
}

func (r reading) isOutput() bool { return r.file == "" }

// errorf makes an error about a line, or about the whole file if line is 0.
func (r reading) errorf(line int, format string, args ...any) error {
	where := r.file
	switch {
	case r.isOutput() && line > 0:
		where = fmt.Sprintf("line %d of the output", line)
	case r.isOutput():
		where = "the output"
	case line > 0:
		where = fmt.Sprintf("%s:%d", r.file, line)
	}
	return fmt.Errorf("%s: "+format, append([]any{where}, args...)...)
}

// A table is the rows of values in a file, with the header above them.
type table struct {
	reading
	shape
	header
	rows        []row
	width       int
	first, last int // the indexes of the first and last row among the lines
	gaps        int // empty lines between the rows
	warnings    []string
}

type row struct {
	line
	broken bool // its cells cannot be assigned to columns
}

var errNoRows = errors.New("no rows of numbers were found")

// findTable finds the table that holds the wanted columns.
func findTable(lines []line, r reading) (*table, error) {
	t, err := mainTable(lines, r)
	if err != nil || t.hasNamedColumns() {
		return t, err
	}
	// A file may hold several tables; the names say which is meant.
	const mostTables = 32
	parts := [][]line{lines[t.last+1:], lines[:t.first]}
	for i := 0; i < len(parts) && i < 2*mostTables; i++ {
		other, err := mainTable(parts[i], r)
		if err != nil {
			continue
		}
		if other.hasNamedColumns() {
			return other, nil
		}
		parts = append(parts, parts[i][other.last+1:], parts[i][:other.first])
	}
	return t, nil
}

func mainTable(lines []line, r reading) (*table, error) {
	if r.separator != "" && !r.isOutput() {
		s := separators[slices.IndexFunc(separators[:], func(s separator) bool { return s.String() == r.separator || s == bySpace })]
		sample := sampleLines(lines)
		sh := commonestShape(s, lines, sample)
		if sh.weight == 0 { // a single column has no separator to find
			if sh = commonestShape(bySpace, lines, sample); sh.columns != "v" {
				return nil, r.errorf(0, "%w with separator=%q; correct that attribute, or leave it out", errNoRows, r.separator)
			}
		}
		return collect(lines, sh, r)
	}
	found, rival := detectShape(lines)
	if found.weight == 0 {
		return nil, r.errorf(0, "%w%s", errNoRows, firstWords(lines))
	}
	if rival.weight > 0 {
		return settleCommas(lines, found, rival, r)
	}
	return collect(lines, found, r)
}

func firstWords(lines []line) string {
	for _, l := range lines {
		if l.role == content {
			return "; it starts with " + phrase.Quote(l.text)
		}
	}
	return "; it is empty"
}

// settleCommas chooses between reading "1,5" as two cells and as one number.
func settleCommas(lines []line, split, whole shape, r reading) (*table, error) {
	two, errTwo := collect(lines, split, r)
	one, errOne := collect(lines, whole, r)
	if errOne != nil {
		return two, errTwo
	}
	hasRow := func(test func(string) bool) bool {
		return slices.ContainsFunc(one.rows, func(r row) bool { return test(r.text) })
	}
	switch {
	case r.decimal == "comma" && !r.isOutput():
		return one, nil
	case errTwo == nil && two.names != nil && strings.Contains(two.headerText, ","):
		return two, nil
	case errTwo == nil && slices.ContainsFunc(r.wanted, func(c string) bool { return columnNumber(c) > one.width }):
		return two, nil
	case one.names != nil && errTwo != nil, hasRow(paddedDecimals().MatchString) && !hasRow(pointAfterComma().MatchString):
		return one, nil
	case one.names != nil && !r.isOutput():
		return one, nil
	case errTwo == nil && (hasRow(pointAfterComma().MatchString) || r.decimal == "point" || r.isOutput() && two.startsWithCounter()):
		return two, nil
	case r.decimal != "" && (errTwo != nil || r.decimal == "comma"):
		return one, nil
	}
	example := lines[split.lines[0]]
	advice := `set separator="comma" or decimal="comma"`
	if r.isOutput() {
		advice = `print a header or decimal points, or set simulated_column="2"`
	}
	return nil, r.errorf(example.number, "the comma in %s may part two columns or mark decimals; %s", phrase.Quote(example.text), advice)
}

var (
	paddedDecimals  = lazy.Pattern(`\d,0\d|-0,\d`)
	pointAfterComma = lazy.Pattern(`,\d+\.`)
)

// startsWithCounter reports whether the first column counts the rows.
func (t *table) startsWithCounter() bool {
	start := 0
	for i, r := range t.rows {
		cell := t.shape.separator.split(nil, r.text)[0]
		if i == 0 && cell == "1" {
			start = 1
		}
		if cell != fmt.Sprint(start+i) {
			return false
		}
	}
	return len(t.rows) > 1
}

// collect gathers the rows of a shape, and accounts for each line among them.
func collect(lines []line, sh shape, r reading) (*table, error) {
	t := &table{reading: r, shape: sh, first: -1}
	fits := make([]bool, len(lines))
	var cells []string
	for i, l := range lines {
		if l.role != content {
			continue
		}
		cells = sh.separator.split(cells[:0], l.text)
		if fits[i] = sh.fits(cells); fits[i] {
			if t.last = i; t.first < 0 {
				t.first = i
			}
		}
	}
	t.skipNumericTitle(lines, fits)
	t.first, t.last = t.reach(lines, t.first, -1), t.reach(lines, t.last, +1)
	t.width = len(sh.columns)
	t.readHeader(lines[:t.first], lines[t.first:t.last+1])
	t.rows = make([]row, 0, t.last-t.first+1)
	var preamble map[string]bool
	for i := t.first; i <= t.last; i++ {
		switch l := lines[i]; {
		case fits[i]:
			t.rows = append(t.rows, row{line: l})
		case l.role == blank:
			t.gaps++
		case l.role == content:
			if preamble == nil {
				preamble = wordings(lines[:t.first])
			}
			if preamble[wording(l.text)] { // the top of a new page
				continue
			}
			if t.startsAnother(lines, fits, i) {
				if !slices.ContainsFunc(t.wanted, isName) {
					return nil, t.errorf(l.number, "another table starts with %s; choose the column by its header name", phrase.Quote(l.text))
				}
				t.last = i - 1
			} else if err := t.addOddLine(l); err != nil {
				return nil, err
			}
		}
	}
	return t, t.checkHeader(lines)
}

// skipNumericTitle passes over a lone line above the header, such as
// "Year;2012" or a date, that happens to have the shape of a row.
func (t *table) skipNumericTitle(lines []line, fits []bool) {
	const mostTitles = 8
	titles := 0
	for i := t.first; i < t.last && titles <= mostTitles && 2*titles < t.last-i; i++ {
		if fits[i] {
			titles++
		} else if lines[i].role == content && t.isHeaderLine(lines[i].text) && (t.columns[0] == 't' || titles == 1 && len(t.columns) > 1) {
			if !wordings(lines[:t.first])[wording(lines[i].text)] && !t.hasHeaderAbove(lines[:t.first]) {
				t.first = i + slices.Index(fits[i:], true)
			}
			return
		}
	}
}

// reach extends an end of the table over rows that are incomplete or damaged,
// which must not pass for titles and footers.
func (t *table) reach(lines []line, end, step int) int {
	s := t.shape.separator
	for i := end + step; i >= 0 && i < len(lines); i += step {
		if lines[i].role != content {
			if s == bySpace {
				break
			}
			continue
		}
		cells := s.split(nil, lines[i].text)
		isRow := t.leads(cells) && (len(cells) > 1 || step > 0 && i == end+step)
		if s == bySpace && isRow {
			isRow = len(cells) <= len(t.columns) || countValues(cells) >= strings.Count(t.columns, "v") && len(t.columns) > 1 || countValues(cells) == len(cells)
		}
		if t.isOutput() { // a lost row shows as a wrong length or range
			isRow = isRow && s != bySpace && len(cells) == len(t.columns)
		} else if step > 0 && i == end+step && len(cells) == len(t.columns) && startsLikeNumber(lines[i].text) {
			isRow = true
		}
		if !isRow {
			break
		}
		end = i
	}
	return end
}

func countValues(cells []string) int {
	n := 0
	for _, cell := range cells {
		if k := kindOf(cell); k == value || k == invalid {
			n++
		}
	}
	return n
}

// wording is a line without its digits and spacing, by which a page's title is
// known again under another page number.
func wording(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, s)
}

func wordings(lines []line) map[string]bool {
	seen := map[string]bool{}
	for _, l := range lines {
		const shortest = 3 // longer than an exponent's "e-" or a stray letter
		if w := wording(l.text); !startsLikeNumber(l.text) || len(strings.FieldsFunc(w, func(r rune) bool { return !unicode.IsLetter(r) })) > 0 && len(strings.Trim(w, ".,;+-eE")) > shortest {
			seen[w] = true
		}
	}
	return seen
}

// startsAnother reports whether line i is the header of a further table.
func (t *table) startsAnother(lines []line, fits []bool, i int) bool {
	if t.names == nil || len(t.columns) == 1 || fits[i-1] && t.isOutput() || !t.isHeaderLine(lines[i].text) {
		return false
	}
	next := i + 1
	for next < t.last && lines[next].role != content {
		next++
	}
	return next < len(fits) && fits[next]
}

// addOddLine deals with a line among the rows that does not have their shape.
func (t *table) addOddLine(l line) error {
	s := t.shape.separator
	cells := s.split(nil, l.text)
	used := len(cells)
	for used > 0 && cells[used-1] == "" {
		used--
	}
	leads := t.leads(cells)
	switch {
	case !leads && !startsLikeNumber(l.text) && !strings.HasPrefix(strings.TrimSpace(l.text), "**"):
		if t.isOutput() || countValues(cells) == 0 && len(t.columns) > 1 || s == bySpace && len(cells) > t.width {
			return nil // chatter, or a subtitle
		}
		if cells[0] != "" && kindOf(cells[0]) != absent {
			return t.errorf(l.number, "%s stands among the rows but is not one; mend it, or put # before it", phrase.Quote(l.text))
		}
	case t.isOutput() && !strings.ContainsAny(l.text, "0123456789"):
		if len(strings.Fields(l.text)) > 1 || len(l.text) > 40 {
			return nil // a banner of stars
		}
	}
	var broken bool
	switch {
	case used > t.width: // only a remark may follow the last column
		broken = countValues(cells[t.width:]) > 0 || s == bySpace && !t.fits(cells[:t.width])
	case s == bySpace: // which cell is left out cannot be told, unless all are
		broken = len(cells) < t.width && (len(cells) > 1 || !leads)
	}
	if broken && !t.isOutput() {
		return t.brokenRow(l)
	}
	t.rows = append(t.rows, row{l, broken})
	return nil
}

func (t *table) brokenRow(l line) error {
	advice := map[separator]string{
		bySpace: "write NA for a missing value, and no spaces within a value",
		byComma: "a number with a comma in it needs quotes",
	}[t.shape.separator]
	if t.isOutput() {
		advice = "the line is cut off, or its numbers overflow or run together"
	}
	return t.errorf(l.number, "%s has %s where the other rows have %d; %s", phrase.Quote(l.text),
		phrase.Count(len(t.shape.separator.split(nil, l.text)), "column"), t.width, cmp.Or(advice, "mend it, or put # before it"))
}

// checkAlone refuses a file with a second table of numbers, unless the columns
// are chosen by name.
func (t *table) checkAlone(lines []line) error {
	if slices.ContainsFunc(t.wanted, isName) {
		return nil
	}
	const fewest = 3
	run := 0
	for _, l := range slices.Concat(lines[:t.first], []line{{}}, lines[t.last+1:]) {
		cells := t.shape.separator.split(nil, l.text)
		if l.role != content || len(cells) < 2 || countValues(cells) < len(cells) {
			run = 0
		} else if run++; run == fewest {
			return t.errorf(l.number-fewest+1, "these rows have other columns than those from line %d; keep one table in the file, or choose the column by its header name", t.rows[0].number)
		}
	}
	return nil
}
