package layout

import (
	"cmp"
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// reach extends an end of a section, short of the line limit, over rows that are
// incomplete or damaged, which must not pass for titles and footers.
func (c *cutter) reach(end, step, limit int) int {
	for i := end + step; i != limit; i += step {
		if c.roles[i] != content {
			if c.separator == bySpace {
				break
			}
			continue
		}
		if !c.isDamagedRow(i, step > 0 && i == end+step, step > 0 && limit < c.within.to) {
			break
		}
		end = i
	}
	return end
}

// isDamagedRow judges a line at the end of a section. It may stand straight under
// a row, and before another section.
func (c *cutter) isDamagedRow(i int, under, inner bool) bool {
	cells, width := c.cellsOf(i), len(c.kinds)
	if c.IsOutput() { // a row that is lost at either end shows as a wrong length or range
		runTogether := inner && under && len(c.line(i)) == len(c.line(i-1)) && strings.Trim(c.line(i), "0123456789 .+-*eEdD") == ""
		return runTogether || c.leads(cells) && c.separator != bySpace && len(cells) == width
	}
	if under && len(cells) == width && startsLikeNumber(c.line(i)) {
		return true
	}
	if !c.leads(cells) || len(cells) == 1 && !under {
		return false
	}
	values := c.countValues(cells)
	return c.separator != bySpace || len(cells) <= width || values >= strings.Count(c.kinds, "v") && width > 1 || values == len(cells)
}

// collect gathers the rows of a section, and accounts for each line among them.
func (c *cutter) collect(t *Table, body stretch) {
	t.rows = make([]int32, 0, body.to-body.from)
	for i := body.from; i < body.to; i++ {
		switch {
		case c.fitsAt(i), t.aligned && c.mayBeAligned(i):
			t.rows = append(t.rows, int32(i))
		case c.roles[i] == blank:
			t.EmptyLines++
		case c.roles[i] == content && !c.titles[wording(c.line(i))]: // else the top of a new page
			t.Fault = cmp.Or(t.Fault, t.addOddLine(i))
		}
	}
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

func (d *Document) wordings(within stretch) map[string]bool {
	const shortest = 3 // longer than an exponent's "e-" or a stray letter
	seen := map[string]bool{}
	for i := within.from; i < within.to; i++ {
		w := wording(d.line(i))
		if !startsLikeNumber(d.line(i)) || strings.ContainsFunc(w, unicode.IsLetter) && len(strings.Trim(w, ".,;+-eE")) > shortest {
			seen[w] = true
		}
	}
	return seen
}

// addOddLine deals with a line among the rows that does not have their shape.
func (t *Table) addOddLine(i int) error {
	const longestOverflow = 40 // stars
	text, cells := t.line(i), t.cellsOf(i)
	leads := t.leads(cells)
	switch {
	case !leads && !startsLikeNumber(text) && !strings.HasPrefix(strings.TrimSpace(text), "**"):
		if t.IsOutput() || t.countValues(cells) == 0 && len(t.kinds) > 1 || t.separator == bySpace && len(cells) > t.Width {
			return nil // chatter, or a subtitle
		}
		if t.Kind(cells[0]) != cell.Absent {
			return t.Errorf(t.number(i), "%s stands among the rows but is not one; mend it, or put # before it", phrase.Quote(text))
		}
	case t.IsOutput() && !strings.ContainsAny(text, "0123456789"):
		if len(strings.Fields(text)) > 1 || len(text) > longestOverflow {
			return nil // a banner of stars
		}
	}
	var broken bool
	switch {
	case len(trimEmpty(cells)) > t.Width: // only a remark may follow the last column
		broken = t.countValues(cells[t.Width:]) > 0 || t.separator == bySpace && !t.fits(cells[:t.Width])
	case t.separator == bySpace: // which cell is left out cannot be told, unless all are
		broken = len(cells) < t.Width && (len(cells) > 1 || !leads)
	}
	if t.rows = append(t.rows, int32(i)); !broken {
		return nil
	}
	if t.markBroken(int32(i)); t.IsOutput() {
		return nil // it fails the run only if it is needed
	}
	return t.brokenLine(i)
}

func (t *Table) markBroken(line int32) {
	if t.broken == nil {
		t.broken = map[int32]bool{}
	}
	t.broken[line] = true
}
