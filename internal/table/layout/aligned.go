package layout

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mpcotool/mpcotool/internal/table/cell"
)

// A span is the characters from one position in a line up to another.
type span struct{ from, to int }

func (s span) overlaps(other span) bool { return s.from < other.to && other.from < s.to }

// widestAligned is more columns than any printed report has. Lining them up takes
// time in the square of their number.
const widestAligned = 500

// locate appends where in its line each cell stands. It fails for a line with
// tabs, whose width is anybody's guess.
func locate(spans []span, cells []string, line string) ([]span, bool) {
	if byTab.in(line) || len(cells) > widestAligned {
		return spans, false
	}
	at := 0
	for _, field := range cells {
		i := strings.Index(line, field)
		if i < 0 || field == "" {
			return spans, false
		}
		from := at + utf8.RuneCountInString(line[:i])
		at, line = from+utf8.RuneCountInString(field), line[i+len(field):]
		spans = append(spans, span{from, at})
	}
	return spans, true
}

// An alignedColumn is the characters that a column's cells cover.
type alignedColumn struct {
	span
	left, right, point int // where all its cells start, end or have their point; else -1
	cells              int
	hasValue           bool
}

// An alignment finds the columns of rows that are lined up with spaces.
type alignment struct {
	columns []alignedColumn
	rows    int
	fullest int // the most cells in a row
	padded  bool
	spans   []span
}

// add takes in a row. It reports whether the rows are still lined up.
func (a *alignment) add(cells []string, line string) (ok bool) {
	if a.spans, ok = locate(a.spans[:0], cells, line); !ok {
		return false
	}
	a.rows, a.fullest, a.padded = a.rows+1, max(a.fullest, len(cells)), a.padded || strings.Contains(line, "  ")
	j := 0
	for k, s := range a.spans {
		if j > 0 && a.columns[j-1].overlaps(s) {
			return false
		}
		for j < len(a.columns) && a.columns[j].to <= s.from {
			j++
		}
		point := s.from + strings.IndexByte(cells[k]+".", '.')
		if j == len(a.columns) || !a.columns[j].overlaps(s) {
			a.columns = slices.Insert(a.columns, j, alignedColumn{span: s, left: s.from, right: s.to, point: point})
		}
		c := &a.columns[j]
		c.from, c.to, c.cells = min(c.from, s.from), max(c.to, s.to), c.cells+1
		c.left, c.right, c.point = same(c.left, s.from), same(c.right, s.to), same(c.point, point)
		c.hasValue = c.hasValue || cell.KindOf(cells[k]) == cell.Value
		if j++; max(c.left, c.right, c.point) < 0 || j < len(a.columns) && a.columns[j].from <= c.to || len(a.columns) > widestAligned {
			return false
		}
	}
	return true
}

func same(a, b int) int {
	if a != b {
		return -1
	}
	return a
}

func (a *alignment) extents() []span {
	spans := make([]span, len(a.columns))
	for j, c := range a.columns {
		spans[j] = c.span
	}
	return spans
}

// hasBlanks reports whether some row leaves a field blank, other than a remark.
func (a *alignment) hasBlanks() bool {
	blanks := false
	for _, c := range a.columns {
		if blanks = blanks || c.cells < a.rows; blanks && c.hasValue {
			return a.padded
		}
	}
	return false
}

// mayBeAligned reports whether a line could be a row with blank fields.
func (c *cutter) mayBeAligned(i int) bool {
	if c.roles[i] != content {
		return false
	}
	cells := c.cellsOf(i)
	return c.leads(cells) && (len(cells) > 1 || !c.IsOutput()) && 2*c.countValues(cells) >= len(cells)-strings.Count(c.kinds, "t")
}

// alignBlanks cuts a section by position, if its rows are lined up and some of
// their fields are blank. It gives the lines that the section then takes.
func (c *cutter) alignBlanks(t *Table, body, limits stretch) stretch {
	wider := body
	for wider.from > limits.from && c.mayBeAligned(wider.from-1) {
		wider.from--
	}
	if wider.from < body.from && len(c.cellsOf(wider.from)) == 1 && (wider.from == limits.from || len(c.cellsOf(wider.from-1)) <= 1) {
		wider.from++ // it counts the rows
	}
	for wider.to < limits.to && c.mayBeAligned(wider.to) {
		wider.to++
	}
	isRow := func(i int) bool { return c.fitsAt(i) || c.mayBeAligned(i) }
	// Most tables have no blanks, and a sample shows that sooner than all rows.
	regular := !slices.Contains(c.fitting[wider.from-c.within.from:wider.to-c.within.from], false)
	if regular && c.lineUp(slices.Values(spread(wider, sampleSize, isRow))) == nil {
		return body
	}
	a := c.lineUp(func(yield func(int) bool) {
		for i := wider.from; i < wider.to && (!isRow(i) || yield(i)); i++ {
		}
	})
	if a == nil {
		return body
	}
	full := Table{shape: shape{Document: c.Document, separator: bySpace, kinds: strings.Repeat("v", len(a.columns))}}
	full.readAlignedHeader(stretch{limits.from, wider.from}, a.extents())
	// Without a header, a shorter first line may give the table's size, and rows that
	// are never full may just be typed carelessly.
	if full.Names == nil && (a.fullest < len(a.columns) || c.IsOutput() && wider.from < body.from && len(c.cellsOf(wider.from)) < len(c.kinds)) {
		return body
	}
	if full.Names != nil || len(t.Names) != len(a.columns) {
		t.header = full.header
	}
	t.Width, t.aligned, t.Sections[0].columns = len(a.columns), true, a.extents()
	return wider
}

// lineUp gives the alignment of rows that have blank fields, or else nil.
func (c *cutter) lineUp(lines func(func(int) bool)) *alignment {
	a := &alignment{}
	var cells []string
	for i := range lines {
		cells = c.separator.split(cells[:0], c.line(i))
		for j := len(c.kinds); j < len(cells); j++ {
			if c.Kind(cells[j]) == cell.Text && (j+1 == len(cells) || c.Kind(cells[j+1]) == cell.Text) {
				cells = cells[:j] // a remark
			}
		}
		if !a.add(cells, c.line(i)) {
			return nil
		}
	}
	if !a.hasBlanks() {
		return nil
	}
	return a
}

// readAlignedHeader looks for names above columns of which no row need have all.
func (t *Table) readAlignedHeader(above stretch, columns []span) {
	const reach = 3
	for i := above.to - 1; i >= max(above.from, above.to-reach); i-- {
		if t.roles[i] == blank {
			continue
		}
		names, _ := namesOver(t.headerText(i), columns)
		if words := attachUnits(strings.Fields(t.headerText(i))); names == nil && len(words) == len(columns) {
			names = words
		}
		if names == nil || t.countValues(names) == len(names) || t.Names != nil && !looksLikeUnits(t.Names) {
			return
		}
		t.Names, t.headerIndex, t.others = names, i, append(t.others, names)
		t.texts = append(t.texts, strings.TrimSpace(t.line(i)))
	}
}

// placeCells puts each cell of a row under its column.
func placeCells(cells []string, line string, columns []span) []string {
	spans, _ := locate(nil, cells, line)
	placed := make([]string, len(columns))
	for k, s := range spans {
		if j := slices.IndexFunc(columns, s.overlaps); j >= 0 {
			placed[j] = cells[k]
		}
	}
	return placed
}

// namesByPosition gives each column the words that stand above it. It is sure of
// them if they are flush with the columns, no word is left over, and only a column that
// needs no name has none. They then outrank names that merely number as many as the columns.
func (t *Table) namesByPosition(text string, rows []int) (names []string, sure bool) {
	if t.separator != bySpace || !strings.Contains(strings.TrimSpace(text), "  ") {
		return nil, false
	}
	var a alignment
	for _, i := range rows {
		if !a.add(t.cellsOf(i), t.line(i)) {
			return nil, false
		}
	}
	names, sure = namesOver(text, a.extents())
	if len(names) != len(t.kinds) || t.countValues(names) > 0 {
		return nil, false
	}
	first, named := t.cellsOf(rows[0]), false
	sure = sure && len(strings.Fields(strings.Join(names, " "))) >= len(strings.Fields(text))
	for j, name := range names {
		sure = sure && (name != "" || !named || isTimeOfDate(first, j))
		named = named || name != ""
	}
	return names, sure
}

// namesOver assigns the words of a header to columns, or gives nil. Unless most
// names are flush with their columns, each word and column must have its match.
func namesOver(text string, columns []span) (names []string, flush bool) {
	words, ok := locate(nil, strings.Fields(text), text)
	if !ok {
		return nil, false
	}
	if words, ok = cutRunTogether(words, columns); !ok {
		return nil, false
	}
	owners := ownersOf(words, columns)
	covered := make([]span, len(columns))
	for k, j := range owners {
		if j >= 0 && covered[j].to == 0 {
			covered[j] = words[k]
		} else if j >= 0 {
			covered[j].to = words[k].to
		}
	}
	letters := []rune(text)
	names = make([]string, len(columns))
	named, flushNames := 0, 0
	for j, s := range covered {
		if names[j] = string(letters[s.from:s.to]); strings.Contains(names[j], "  ") {
			return nil, false // two names above one column
		} else if names[j] == "" {
			continue
		}
		if named++; s.to == columns[j].to || s.from == columns[j].from {
			flushNames++
		}
	}
	flush = flushNames >= 2 && 3*flushNames >= 2*named
	if !flush && (slices.Contains(names[1:], "") || slices.Contains(owners, -1) || named < 2) {
		return nil, false
	}
	return names, flush
}

// cutRunTogether parts names that fill their fields, and so touch, at the right
// edge of each column. It fails if the last of them does not end at such an edge.
func cutRunTogether(words, columns []span) (cut []span, ok bool) {
	for _, w := range words {
		j := slices.IndexFunc(columns, w.overlaps)
		touches := false
		for ; j >= 0 && j+1 < len(columns) && columns[j+1].overlaps(w); j++ {
			cut, w.from, touches = append(cut, span{w.from, columns[j].to}), columns[j].to, true
		}
		if touches && w.to != columns[j].to {
			return nil, false
		}
		cut = append(cut, w)
	}
	return cut, true
}

// ownersOf gives the column of each word, or -1. A word above no column belongs
// with a word that is one space away, and rather with the next.
func ownersOf(words, columns []span) []int {
	owners := make([]int, len(words))
	for k, w := range words {
		if owners[k] = slices.IndexFunc(columns, w.overlaps); owners[k] < 0 {
			owners[k] = slices.IndexFunc(columns, span{w.from - 1, w.to + 1}.overlaps) // it is off by one
		}
	}
	for k := len(words) - 2; k >= 0; k-- {
		if next := owners[k+1]; owners[k] < 0 && next >= 0 && words[k+1].from == words[k].to+1 {
			// Where names start at their columns, the word ends the name before it.
			if k == 0 || words[k+1].from != columns[next].from || words[k].from != words[k-1].to+1 {
				owners[k] = next
			}
		}
	}
	for k := 1; k < len(words); k++ {
		if owners[k] < 0 && words[k].from == words[k-1].to+1 {
			owners[k] = owners[k-1]
		}
	}
	return owners
}
