package layout

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A header holds the names of a table's columns.
type header struct {
	Names []string // nil if the table has none
	// Guessed says that the names are numbers which could have been a row.
	Guessed bool

	headerIndex int
	// others are further lines above the table with a cell for each column,
	// such as units. Their cells serve as names too.
	others [][]string
	texts  []string // the lines of all of these
}

func (h *header) hasName(name string) bool { return name != "" && slices.Contains(h.Names, name) }

// isHeaderText reports whether a line repeats one of the header's.
func (h *header) isHeaderText(line string) bool {
	return slices.Contains(h.texts, strings.TrimSpace(line))
}

// readHeader looks for names in the last few lines above some rows.
func (t *Table) readHeader(above stretch, rows []int) {
	const reach = 4
	t.header = header{}
	for i, tried := above.to-1, 0; i >= above.from && tried < reach; i-- {
		if t.roles[i] == blank {
			continue
		}
		tried++
		names := t.splitNames(i, rows)
		switch {
		case names == nil:
			continue
		case t.Names == nil:
			t.Names, t.headerIndex = names, i
		case len(t.others) == 0 && looksLikeUnits(t.Names) && i == t.headerIndex-1 && len(names) > 1 && (names[0] != "" || t.Names[0] == ""):
			t.Names, t.headerIndex, t.others = names, i, [][]string{t.Names}
		default:
			t.others = append(t.others, names)
		}
		if i >= t.headerIndex || i == t.headerIndex-1 && wideGap().MatchString(strings.TrimSpace(t.line(i))) { // else a title
			t.texts = append(t.texts, strings.TrimSpace(t.line(i)))
		}
	}
}

// The last form is a field's width and type, as the USGS prints them.
var unitPattern = lazy.Pattern(`^([\[(].*[\])]|.*[/%°µ²³].*|-|\pL{0,3}\d?|\d+[sdn])$`)

// looksLikeUnits also takes short words for units, unless they start as a header does.
func looksLikeUnits(cells []string) bool {
	return !slices.Contains([]string{"t", "x", "time", "step"}, strings.ToLower(cells[0])) && !slices.ContainsFunc(cells[min(1, len(cells)-1):], func(c string) bool { return !unitPattern().MatchString(c) })
}

// headerText gives a line with spaces for the mark that makes it a comment.
func (d *Document) headerText(i int) string {
	text := d.line(i)
	if d.roles[i] != comment {
		return text
	}
	words := strings.TrimLeft(strings.TrimLeft(text, " \t"), "#!%/ ")
	return strings.Repeat(" ", len(text)-len(words)) + words
}

// splitNames gives a name for each column, or nil if line i is no header.
func (t *Table) splitNames(i int, rows []int) []string {
	s, text, first := t.separator, t.headerText(i), t.cellsOf(rows[0])
	switch {
	case s != bySpace && s.in(text):
		names := s.split(nil, text)
		named := len(slices.DeleteFunc(slices.Clone(names), func(n string) bool { return n == "" }))
		if 2*named <= len(trimEmpty(first)) && (len(names) != len(first) || names[0] != "") || t.roles[i] == comment && len(trimEmpty(names)) > len(t.kinds) {
			return nil // a title, padded by a spreadsheet
		}
		if len(names) >= len(t.kinds) {
			return names
		}
		return t.placeFewerNames(names, text, rows)
	case s == byComma && len(trimEmpty(first)) > 1, strings.Contains(text, " = "):
		return nil
	}
	counted := t.namesByCount(text, rows)
	if placed, sure := t.namesByPosition(text, rows); placed != nil && (counted == nil || sure) {
		return placed
	}
	return counted
}

// namesByCount finds a way to split a line into as many names as there are columns.
func (t *Table) namesByCount(text string, rows []int) []string {
	first := trimEmpty(t.cellsOf(rows[0]))
	words := strings.Fields(text)
	if strings.ContainsAny(text, `"'`) {
		words = splitWords(nil, text)
	}
	if len(words) > 0 && strings.HasSuffix(words[0], ":") {
		words = words[1:]
	}
	phrases := wideGap().Split(strings.TrimSpace(text), -1)
	if t.startsRightOfLabel(text, rows[0]) && len(phrases) == len(first)-1 && len(phrases) > 1 {
		return slices.Insert(phrases, 0, "")
	}
	for _, names := range [][]string{attachUnits(words), words, byTab.split(nil, strings.TrimSpace(text)), phrases} {
		if len(names) == len(first) && t.countValues(names) < len(names) {
			return names
		}
	}
	return t.placeFewerNames(attachUnits(words), text, rows)
}

// startsRightOfLabel reports whether a row starts with text that nothing in the
// header stands above.
func (t *Table) startsRightOfLabel(header string, row int) bool {
	label := t.cellsOf(row)[0]
	indent := len(header) - len(strings.TrimLeft(header, " "))
	return t.kinds[0] == 't' && indent >= strings.Index(t.line(row), label)+len(label)
}

var wideGap = lazy.Pattern(`\s{2,}|\t`)

func trimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// attachUnits joins "flow" and "[m3 s-1]" into one name.
func attachUnits(words []string) []string {
	var names []string
	start, open := 0, 0
	for i, word := range words {
		continues := open > 0 || strings.IndexAny(word, "([") == 0 && strings.IndexAny(words[start], "([") != 0
		if i > 0 && !continues {
			names, start = append(names, strings.Join(words[start:i], " ")), i
		}
		open += strings.Count(word, "(") + strings.Count(word, "[") - strings.Count(word, ")") - strings.Count(word, "]")
	}
	if len(words) > 0 {
		names = append(names, strings.Join(words[start:], " "))
	}
	return names
}

// placeFewerNames places names that are fewer than the columns, where the reason
// is plain.
func (t *Table) placeFewerNames(names []string, text string, rows []int) []string {
	first := t.cellsOf(rows[0])
	if len(names) == 0 || t.countValues(names) == len(names) {
		return nil
	}
	if len(names) >= len(trimEmpty(first)) && t.separator != bySpace && len(names) <= len(first) {
		return names // the rows end in a separator
	}
	if len(names) != len(first)-1 {
		return nil
	}
	for j := 1; j < len(first); j++ {
		if isTimeOfDate(first, j) {
			return slices.Insert(slices.Clone(names), j, "")
		}
	}
	// R and pandas label the rows in a column that has no name.
	counts := false
	if len(rows) > 1 && t.separator != byComma {
		second := t.cellsOf(rows[1])
		counts = first[0] == "0" && second[0] == "1" || first[0] == "1" && second[0] == "2"
	}
	quoted := strings.Count(text, `"`) == 2*len(names) && strings.HasPrefix(t.line(rows[0]), `"`) && t.Kind(first[len(first)-1]) == cell.Value
	if len(names) > 1 && (counts || quoted && t.kinds[0] == 't') {
		return slices.Insert(slices.Clone(names), 0, "")
	}
	return nil
}

// isTimeOfDate reports whether cell j is a time of day that follows a date.
func isTimeOfDate(cells []string, j int) bool {
	if j == 0 || j >= len(cells) {
		return false
	}
	_, isDate := cell.ParseStamp(cells[j-1])
	_, isTime := cell.ParseClock(cells[j])
	return isDate && isTime
}

// isHeaderOf reports whether line i has a word for each column of a row, which a
// spreadsheet may have padded with empty ones.
func (sh *shape) isHeaderOf(i, row int) bool {
	if sh.roles[i] != content {
		return false
	}
	names := trimEmpty(sh.cellsOf(i))
	if len(names) == 1 && sh.separator == byTab && !sh.Generated {
		names = strings.Fields(sh.line(i))
	}
	fewest := len(sh.kinds)
	if sh.separator != bySpace {
		fewest = min(fewest-1, sh.filled(row))
	}
	named := len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" }))
	return sh.countValues(names) == 0 && named > 1 && fewest <= len(names) && len(names) <= len(sh.kinds)
}

// filled counts a row's cells up to the last that is not empty.
func (sh *shape) filled(row int) int { return len(trimEmpty(sh.cellsOf(row))) }

// hasHeaderIn looks for a header of the row that follows a stretch.
func (sh *shape) hasHeaderIn(within stretch) bool {
	for i := within.from; i < within.to; i++ {
		if sh.isHeaderOf(i, within.to) {
			return true
		}
	}
	return false
}

// promoteNumericHeader takes the first row for the header, if it holds the name
// that is asked for, or numbers the columns.
func (t *Table) promoteNumericHeader() {
	if t.Len() < 2 {
		return
	}
	first := t.Cells(nil, 0)
	asked := t.NumericName != "" && t.Named(t.NumericName) == nil && slices.Contains(first, t.NumericName)
	if asked || t.Names == nil && t.numbersColumns(first) {
		t.header = header{Names: first, Guessed: !asked, headerIndex: int(t.rows[0]), texts: []string{strings.TrimSpace(t.Text(0))}}
		t.rows = t.rows[1:]
	}
}

// numbersColumns recognises a row of rising whole numbers above rows of decimals
// that it does not belong with: it counts the columns, or the series do not go on from it.
func (t *Table) numbersColumns(first []string) bool {
	const fewestRows, mostRows = 3, 50
	if len(first) < 3 || t.Len() <= fewestRows {
		return false
	}
	below := make([][]string, min(t.Len()-1, mostRows))
	for i := range below {
		below[i] = t.Cells(nil, i+1)
	}
	counts, jumps, zeros, previous := true, 0, false, 0
	for j := 1; j < len(first); j++ {
		label, err := strconv.Atoi(first[j])
		if err != nil || label < 0 || j > 1 && label <= previous {
			return false
		}
		counts, previous = counts && (j == 1 && label <= 2 || j > 1 && label == previous+1), label
		values := make([]float64, len(below))
		for i, row := range below {
			if !strings.Contains(row[j], ".") {
				return false
			}
			values[i], _ = cell.Point.Parse(row[j])
			zeros = zeros || strings.HasSuffix(row[j], "0") || strings.HasSuffix(row[0], ".0")
		}
		if label != 0 && isJump(float64(label), values) { // a series may well start at 0, far from all that follows
			jumps++
		}
	}
	// A program that prints 1 as "1" would not print the next value as "1.0" or "0.50".
	return counts && (zeros || t.Kind(first[0]) != cell.Value) || 2*jumps > len(first)-1
}

// isJump reports whether the step from a value to a series is far longer than any within it.
func isJump(from float64, series []float64) bool {
	const far = 5
	longest := 0.0
	for i := 1; i < len(series); i++ {
		longest = max(longest, math.Abs(series[i]-series[i-1]))
	}
	return math.Abs(from-series[0]) > far*longest
}

// checkHeader catches decimal commas in a file that commas also separate: its
// rows are all whole numbers, and outnumber the names above them.
func (t *Table) checkHeader() error {
	above := int(t.rows[0]) - 1
	if t.Names != nil || t.separator != byComma || above < 0 || t.Separator != "" {
		return nil
	}
	names := t.cellsOf(above)
	if t.roles[above] != content || len(names) < 2 || len(names) >= t.Width || slices.Contains(names, "") {
		return nil
	}
	var cells []string
	for row := range t.rows {
		if cells = t.Cells(cells, row); slices.ContainsFunc(cells, func(c string) bool { return strings.Contains(c, ".") && cell.IsNumber(c) }) {
			return nil
		}
	}
	return t.Errorf(t.Line(0), `%s has %d columns under %d names; decimal commas need quotes or another separator (if line %d is no header, set separator="comma")`,
		phrase.Quote(t.Text(0)), t.Width, len(names), t.number(above))
}
