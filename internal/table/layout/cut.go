package layout

import (
	"slices"
	"strings"
)

// Characters gives what a row has from its character first to last, counted from 1.
func (t *Table) Characters(row, first, last int) string { return characters(t.Text(row), first, last) }

func characters(line string, first, last int) string {
	from, to, position := len(line), len(line), 0
	for i := range line {
		if position++; position == first {
			from = i
		}
		if position > last {
			to = i
			break
		}
	}
	return strings.TrimSpace(line[min(from, to):to])
}

// CutTables gives the tables for columns that are chosen by their characters, whose
// numbers may run together. A line is a row if those characters hold values, as they
// do in most rows. If other columns are needed too, the tables that were found stay.
func (d *Document) CutTables(cuts [][2]int, found []*Table, needsColumns bool) ([]*Table, error) {
	if needsColumns && found != nil {
		return found, nil
	}
	t := &Table{shape: shape{Document: d, separator: bySpace, kinds: "v"}, Width: 1, Main: true}
	valuesIn := func(i int) (count int) {
		for _, cut := range cuts {
			count += d.countValues([]string{characters(d.line(i), cut[0], cut[1])})
		}
		return count
	}
	fullest := 1
	for _, i := range d.sampleLines(stretch{0, len(d.roles)}) {
		fullest = max(fullest, valuesIn(i))
	}
	titlesFrom, afterRow := 0, false
	for i, role := range d.roles {
		if role != content {
			continue
		}
		// A line under a row that starts as it does is a row with a gap or a fault.
		values := valuesIn(i)
		isRow := values == fullest || afterRow && (values > 0 || d.startsAlike(i, int(t.rows[len(t.rows)-1])))
		isRow = isRow && !d.isProse(i, cuts)
		if isRow && !afterRow {
			t.Sections = append(t.Sections, Section{First: t.Len(), above: stretch{titlesFrom, i}})
		}
		if afterRow = isRow; isRow {
			t.rows, titlesFrom = append(t.rows, int32(i)), i+1
		}
	}
	if t.rows == nil {
		return nil, d.Errorf(0, "%w in characters %d to %d", ErrNoRows, cuts[0][0], cuts[0][1])
	}
	return []*Table{t}, nil
}

// isProse recognises a title that has a number where the rows have theirs: outside
// the cuts, it has several words and little else.
func (d *Document) isProse(i int, cuts [][2]int) bool {
	letters := []rune(d.line(i))
	for _, cut := range cuts {
		for k := max(cut[0]-1, 0); k < min(cut[1], len(letters)); k++ {
			letters[k] = ' '
		}
	}
	words := strings.Fields(string(letters))
	withDigits := len(slices.DeleteFunc(slices.Clone(words), func(w string) bool { return !strings.ContainsAny(w, "0123456789") }))
	return len(words) >= 3 && 3*withDigits < len(words) && !startsLikeNumber(d.line(i))
}

func (d *Document) startsAlike(i, row int) bool {
	return startsLikeNumber(d.line(i)) && startsLikeNumber(d.line(row)) && len(d.line(i)) <= len(d.line(row))
}
