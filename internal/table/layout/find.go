package layout

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// mostShapes bounds the search for further tables in what the others leave over,
// and so keeps the time linear in the size of the text.
const mostShapes = 8

// Tables finds the tables, in the order in which they start. Some may be no more
// than a line of prose with a number in it.
func (d *Document) Tables() ([]*Table, error) {
	all := stretch{0, len(d.roles)}
	sh, err := d.mainShape(all)
	if errors.Is(err, ErrNoRows) {
		return nil, d.Errorf(0, "%w%s", err, d.whyNoRows())
	} else if err != nil {
		return nil, err
	}
	return joinSections(sh.search(nil, all, 1)), nil
}

func (d *Document) whyNoRows() string {
	first := slices.Index(d.roles, content)
	switch {
	case first < 0:
		return "; it is empty"
	case d.Separator != "" && !d.Generated:
		return fmt.Sprintf(" with separator=%q; correct that attribute, or leave it out", d.Separator)
	}
	return "; it starts with " + phrase.Quote(d.line(first))
}

// search appends the sections of this shape, and those of other shapes between
// them, in order.
func (sh *shape) search(found []*Table, within stretch, depth int) []*Table {
	searchRest := func(rest stretch) {
		if depth < mostShapes && rest.from < rest.to {
			if other, err := sh.mainShape(rest); err == nil {
				found = other.search(found, rest, depth+1)
			}
		}
	}
	from := within.from
	for _, t := range sh.sections(within) {
		to := int(t.rows[0])
		if t.Names != nil {
			to = min(to, t.headerIndex)
		}
		searchRest(stretch{from, to})
		t.Main = depth == 1
		found, from = append(found, t), int(t.rows[len(t.rows)-1])+1
	}
	searchRest(stretch{from, within.to})
	return found
}

// joinSections makes one table of the sections that have the same names, or that
// have none and the same shape.
func joinSections(sections []*Table) (tables []*Table) {
	type identity struct {
		names, kinds string
		separator    separator
		width        int
	}
	known := map[identity]*Table{}
	titlesFrom := 0
	for _, s := range sections {
		s.Sections[0].above = stretch{titlesFrom, int(s.rows[0])}
		if s.Main || s.Len() > 1 && s.Names != nil && s.IsNumeric() { // a title with a number in it is no table
			titlesFrom = int(s.rows[len(s.rows)-1]) + 1
		}
		id := identity{names: strings.Join(trimEmpty(s.Names), "\n"), separator: s.separator, width: s.Width}
		if s.Names == nil || !s.IsNumeric() {
			id.kinds = s.kinds
		}
		t := known[id]
		if t == nil || s.Names == nil && t.Main != s.Main {
			known[id], tables = s, append(tables, s)
			continue
		}
		s.Sections[0].First = t.Len()
		t.Sections, t.rows = append(t.Sections, s.Sections[0]), append(t.rows, s.rows...)
		t.Main, t.aligned, t.EmptyLines, t.Fault = t.Main || s.Main, t.aligned || s.aligned, t.EmptyLines+s.EmptyLines, cmp.Or(t.Fault, s.Fault)
		for i := range s.broken {
			t.markBroken(i)
		}
	}
	return tables
}

// A cutter divides the rows of one shape into sections.
type cutter struct {
	*shape
	within  stretch
	fitting []bool          // for each line from within.from
	titles  map[string]bool // the wordings above the first row
}

func (c *cutter) fitsAt(i int) bool { return c.fitting[i-c.within.from] }

// nextFit gives the first line from i on that fits, or the end of the stretch.
func (c *cutter) nextFit(i int) int {
	for i < c.within.to && !c.fitsAt(i) {
		i++
	}
	return i
}

// sections gives a table for each run of rows of this shape. There is at least one.
func (sh *shape) sections(within stretch) (found []*Table) {
	c := &cutter{shape: sh, within: within, fitting: make([]bool, within.to-within.from)}
	var cells []string
	for i := within.from; i < within.to; i++ {
		if sh.roles[i] == content {
			cells = sh.separator.split(cells[:0], sh.line(i))
			c.fitting[i-within.from] = sh.fits(cells)
		}
	}
	var before *Table
	for from, first := within.from, c.skipNumericTitle(c.nextFit(within.from)); first < within.to; {
		t := &Table{shape: *sh, Width: len(sh.kinds), Sections: []Section{{}}}
		next := c.fill(t, before, from, first)
		found, before, from, first = append(found, t), t, int(t.rows[len(t.rows)-1])+1, next
	}
	return found
}

// fill gives a section its header and rows. It starts near the line first, and
// no line before from is its own. The result is where the next section starts.
func (c *cutter) fill(t, before *Table, from, first int) (next int) {
	top := c.reach(first, -1, from-1)
	if c.titles == nil {
		c.titles = c.wordings(stretch{from, top})
	}
	t.readHeader(stretch{from, top}, c.firstRows(first))
	if before != nil && !c.isNewHeader(before, t, stretch{from, top}) {
		t.header = before.header
	}
	t.Width = max(t.Width, len(t.Names))

	last, next := c.endOfSection(t, first)
	body := stretch{top, c.reach(last, +1, next) + 1}
	if c.separator == bySpace {
		body = c.alignBlanks(t, body, stretch{from, next})
	}
	c.collect(t, body)
	t.promoteNumericHeader()
	t.Fault = cmp.Or(t.Fault, t.checkHeader())
	return next
}

// firstRows gives a few rows that follow each other from the line first.
func (c *cutter) firstRows(first int) (lines []int) {
	const enough = 12
	for i := first; i < min(first+enough, c.within.to) && (c.fitsAt(i) || c.roles[i] != content); i++ {
		if c.fitsAt(i) {
			lines = append(lines, i)
		}
	}
	return lines
}

// endOfSection gives the last line that fits in the section that starts at first,
// and the first that does in the next.
func (c *cutter) endOfSection(t *Table, first int) (last, next int) {
	for last = first; ; last = next {
		next = c.nextFit(last + 1)
		if next == c.within.to || next > last+1 && c.parts(t, first, stretch{last + 1, next}) {
			return last, next
		}
	}
}

// parts reports whether the lines between two rows end a section: they hold a
// header, or the first column starts again after them.
func (c *cutter) parts(t *Table, first int, gap stretch) bool {
	damaged := false
	for i := gap.from; i < gap.to; i++ {
		if c.roles[i] == blank {
			continue
		}
		if t.isHeaderText(c.line(i)) || c.headsOtherRows(i, gap.to) {
			return true
		}
		if c.isHeaderOf(i, gap.to) && c.mayHead(t, i, gap) {
			return true
		}
		damaged = damaged || c.roles[i] == content && c.leads(c.cellsOf(i))
	}
	return !damaged && c.startsAgain(first, gap.from-1, gap.to)
}

// mayHead tells a header from a simulator's remark with as many words, which comes
// straight after a row and repeats no name.
func (c *cutter) mayHead(t *Table, line int, gap stretch) bool {
	if t.Names == nil {
		return c.filled(gap.from-1) != c.filled(gap.to)
	}
	return line > gap.from || !c.IsOutput() || slices.ContainsFunc(c.cellsOf(line), t.hasName)
}

// isNewHeader reports whether the header found above a further section is one.
// If it is not, the section goes on under the names before it.
func (c *cutter) isNewHeader(before, t *Table, gap stretch) bool {
	if t.Names == nil {
		return false
	}
	return slices.ContainsFunc(t.Names, before.hasName) ||
		c.isHeaderOf(t.headerIndex, gap.to) && (before.Names == nil || c.mayHead(before, t.headerIndex, gap))
}

// headsOtherRows reports whether line i is the header of rows of another shape.
func (c *cutter) headsOtherRows(i, end int) bool {
	const mostRulers = 3
	next := i + 1
	end = min(end, next+mostRulers+1)
	for next < end && c.roles[next] != content {
		next++
	}
	if next == end {
		return false
	}
	names, row := trimEmpty(c.separator.split(nil, c.headerText(i))), trimEmpty(c.cellsOf(next))
	return len(names) > 1 && len(names) == len(row) && c.countValues(names) == 0 && 2*c.countValues(row) > len(row)
}

// startsAgain reports whether the first values, having risen from the line first
// to the line last, are back at their start on the line next.
func (c *cutter) startsAgain(first, last, next int) bool {
	lead := func(i int) float64 {
		field := c.cellsOf(i)[strings.IndexByte(c.kinds, 'v')]
		if v, ok := cell.Point.Parse(field); ok {
			return v
		}
		if st, ok := cell.ParseStamp(field); ok {
			for _, order := range cell.Orders() {
				if midnight, ok := st.Midnight(order); ok {
					return midnight + st.Seconds
				}
			}
		}
		return math.NaN()
	}
	start, end := lead(first), lead(last)
	return len(c.kinds) > 1 && end > start && lead(next) < (start+end)/2
}

// skipNumericTitle passes over a lone line above the header, such as
// "Year;2012" or a date, that happens to have the shape of a row.
func (c *cutter) skipNumericTitle(first int) int {
	const mostTitles = 8
	last := c.within.to - 1
	for !c.fitsAt(last) {
		last--
	}
	titles, above, next := 0, stretch{c.within.from, first}, first
	for i := first; i < last && titles <= mostTitles && 2*titles < last-i; i++ {
		if c.fitsAt(i) {
			titles, next = titles+1, c.nextFit(i+1)
		} else if c.isHeaderOf(i, next) && (c.kinds[0] == 't' || titles == 1 && len(c.kinds) > 1) {
			if !c.wordings(above)[wording(c.line(i))] && !c.hasHeaderIn(above) {
				return next
			}
			break
		}
	}
	return first
}
