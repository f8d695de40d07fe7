package layout

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Table is the rows that stand under one header. Where a file repeats the
// header, all that follows belongs to the same Table, as further sections.
type Table struct {
	shape
	header
	Width      int
	Sections   []Section
	Main       bool  // its rows have the commonest shape in the file
	EmptyLines int   // between the rows
	Fault      error // about a line among the rows that is none

	rows    []int32        // the index of each among the lines
	broken  map[int32]bool // the lines whose cells cannot be assigned to columns
	aligned bool           // some section is cut by position
}

// A Section is a run of rows with a header or title of its own.
type Section struct {
	First int // its first row

	above   stretch // the lines between the rows before it and its own
	columns []span  // where its cells stand, if some are blank
}

// Known makes a table of lines whose cells are parted by tabs.
func Known(text string, names []string, o Options) *Table {
	o.Generated = true
	d := New(text, o)
	t := &Table{
		shape:  shape{Document: d, separator: byTab, kinds: strings.Repeat("v", len(names))},
		header: header{Names: names, headerIndex: -1},
		Width:  len(names), Sections: []Section{{}}, Main: true, rows: make([]int32, len(d.roles)),
	}
	for i := range t.rows {
		t.rows[i] = int32(i)
	}
	return t
}

// Len counts the rows.
func (t *Table) Len() int { return len(t.rows) }

// Line gives the number of a row's line in the file.
func (t *Table) Line(row int) int { return t.number(int(t.rows[row])) }

// Text gives a row as it is written.
func (t *Table) Text(row int) string { return t.line(int(t.rows[row])) }

// Separated names the separator.
func (t *Table) Separated() string { return t.separator.String() }

// Cells gives a row's cells in the space of buffer: one for each column.
func (t *Table) Cells(buffer []string, row int) []string {
	cells := buffer[:0]
	if !t.broken[t.rows[row]] {
		cells = t.separator.split(cells, t.Text(row))
	}
	if t.aligned {
		if columns := t.Sections[t.SectionOf(row)].columns; columns != nil && len(cells) < len(columns) {
			cells = placeCells(cells, t.Text(row), columns)
		}
	}
	for len(cells) < t.Width {
		cells = append(cells, "")
	}
	return cells[:t.Width]
}

// Cell gives one cell.
func (t *Table) Cell(row, column int) string { return t.Cells(nil, row)[column] }

// SectionOf gives the index of the section that holds a row.
func (t *Table) SectionOf(row int) int {
	k, found := slices.BinarySearchFunc(t.Sections, row, func(s Section, row int) int { return cmp.Compare(s.First, row) })
	if !found {
		k--
	}
	return k
}

// Above lists the lines of text between a section and the table before it.
func (t *Table) Above(section int) (lines []string) {
	above := t.Sections[section].above
	for i := above.from; i < above.to; i++ {
		if t.roles[i] != blank {
			lines = append(lines, t.line(i))
		}
	}
	return lines
}

// Title gives the last line above a section that is not part of its header, or "".
func (t *Table) Title(section int) string {
	above := t.Sections[section].above
	for i := above.to - 1; i >= above.from; i-- {
		if t.roles[i] != blank && !t.isHeaderText(t.line(i)) {
			return strings.Trim(strings.Join(strings.Fields(t.line(i)), " "), " ,;#")
		}
	}
	return ""
}

// IsPage reports whether a section starts only because a new page does.
func (t *Table) IsPage(section int) bool {
	above := t.Sections[section].above
	const longestPageTop = 20 // lines
	if section == 0 || above.to-above.from > longestPageTop {
		return false
	}
	top := t.text[t.starts[above.from]:t.starts[above.to]]
	return strings.Contains(top, "\f") || strings.Contains(strings.ToLower(top), "page")
}

// Broken explains why a row's cells cannot be assigned to columns, or gives nil.
func (t *Table) Broken(row int) error {
	if t.broken[t.rows[row]] {
		return t.brokenLine(int(t.rows[row]))
	}
	return nil
}

func (t *Table) brokenLine(i int) error {
	advice := "mend it, or put # before it"
	switch {
	case t.IsOutput():
		advice = "the line is cut off, or its numbers overflow or run together"
	case t.separator == bySpace:
		advice = "write NA for a missing value, and no spaces within a value"
	case t.separator == byComma:
		advice = "a number with a comma in it needs quotes"
	}
	return t.Errorf(t.number(i), "%s has %s where the other rows have %d; %s", phrase.Quote(t.line(i)), phrase.Count(len(t.cellsOf(i)), "column"), t.Width, advice)
}

// HoldsValues reports whether most rows have a number, date or time in a column.
func (t *Table) HoldsValues(column int) bool {
	return t.aligned || column < len(t.kinds) && t.kinds[column] == 'v'
}

// IsNumeric reports whether most columns hold values, as in no line of prose.
func (t *Table) IsNumeric() bool { return 2*strings.Count(t.kinds, "v") > len(t.kinds) }

// IsBare reports whether all columns hold values.
func (t *Table) IsBare() bool { return !strings.Contains(t.kinds, "t") }

// LastColumn passes over the empty columns that trailing separators make.
func (t *Table) LastColumn() int {
	used := len(trimEmpty(t.Names))
	var cells []string
	for row := 0; row < len(t.rows) && (used < len(t.kinds) || t.aligned && used < t.Width); row++ {
		cells = t.Cells(cells, row)
		used = max(used, len(trimEmpty(cells)))
	}
	return max(used, 1) - 1
}

// Name gives a column's name, or "".
func (t *Table) Name(column int) string {
	if column < len(t.Names) && utf8.ValidString(t.Names[column]) {
		return strings.Clone(t.Names[column]) // which does not hold the whole file in memory
	}
	return ""
}

// Label describes a column for people.
func (t *Table) Label(column int) string {
	if name := t.Name(column); name != "" {
		return fmt.Sprintf("column %d (%s)", column+1, phrase.Quote(name))
	}
	return fmt.Sprintf("column %d", column+1)
}

// HeaderLine gives the number of the header's line, or 0.
func (t *Table) HeaderLine() int {
	if t.Names == nil || t.headerIndex < 0 {
		return 0
	}
	return t.number(t.headerIndex)
}

// Named lists the columns that best match a name: exactly, else in any letter
// case and spacing, else without their units.
func (t *Table) Named(name string) []int {
	squeezed := squeeze(name)
	matches := []func(string) bool{
		func(s string) bool { return s == name },
		func(s string) bool { return squeeze(s) == squeezed },
		func(s string) bool {
			i := strings.IndexAny(s, "[(")
			return i > 0 && squeeze(s[:i]) == squeezed
		},
	}
	for _, match := range matches {
		for _, names := range append([][]string{t.Names}, t.others...) {
			var found []int
			for j, s := range names[:min(len(names), t.Width)] {
				if s != "" && match(s) {
					found = append(found, j)
				}
			}
			if found != nil {
				return found
			}
		}
	}
	return nil
}

// squeeze also drops the mark with which some programs start a header.
func squeeze(s string) string {
	return strings.ToLower(strings.TrimLeft(strings.Join(strings.Fields(s), ""), "@#"))
}
