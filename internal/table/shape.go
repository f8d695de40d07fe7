package table

import (
	"slices"
	"strings"
)

// A shape is the pattern of cells that the rows of a table share. Finding the
// commonest one tells the table from the banners and footers around it.
type shape struct {
	separator separator
	columns   string  // 'v' for a column of values, 't' for one of text
	lines     []int   // the sampled lines that have this shape
	weight    float64 // their number, with wordy lines counting for little
}

// sampleLines picks evenly spread lines that may be rows.
func sampleLines(lines []line) []int {
	const most = 96
	var picked []int
	for i, l := range lines {
		if l.role == content && strings.ContainsAny(l.text, "0123456789") {
			picked = append(picked, i)
		}
	}
	// A long log must not crowd out a short table.
	tidy := slices.DeleteFunc(slices.Clone(picked), func(i int) bool { return !startsLikeNumber(lines[i].text) })
	return slices.Compact(slices.Sorted(slices.Values(append(spread(picked, most/2), spread(tidy, most)...))))
}

func spread(all []int, most int) []int {
	if len(all) <= most {
		return all
	}
	some := make([]int, most)
	for i := range some {
		some[i] = all[i*(len(all)-1)/(most-1)]
	}
	return some
}

func startsLikeNumber(s string) bool {
	s = strings.TrimLeft(s, " \t\"+-−.")
	return s != "" && isDigit(s[0])
}

// commonestShape gives the weightiest shape of the sampled lines under s.
func commonestShape(s separator, lines []line, sample []int) shape {
	best := &shape{separator: s}
	shapes := map[string]*shape{}
	var cells []string
	var columns []byte
	for _, i := range sample {
		if s != bySpace && !strings.Contains(lines[i].text, string(s)) {
			continue
		}
		cells, columns = s.split(cells[:0], lines[i].text), columns[:0]
		var values, words float64
		for _, cell := range cells {
			k := kindOf(cell)
			if k == text {
				columns, words = append(columns, 't'), words+1
				continue
			}
			if columns = append(columns, 'v'); k != absent {
				values++
			}
		}
		if values == 0 || s != bySpace && (len(cells) == 1 || slices.ContainsFunc(cells, holdsSeveralValues) && s != bySemicolon) {
			continue
		}
		sh := shapes[string(columns)]
		if sh == nil {
			sh = &shape{separator: s, columns: string(columns)}
			shapes[sh.columns] = sh
		}
		share := values / (values + words)
		sh.lines, sh.weight = append(sh.lines, i), sh.weight+float64(share*share)
		if sh.weight >= best.weight { // on a tie the later: titles come first
			best = sh
		}
	}
	return *best
}

// holdsSeveralValues recognises a cell that the wrong separator left whole.
func holdsSeveralValues(cell string) bool {
	if !strings.ContainsAny(cell, " \t") || kindOf(cell) != text {
		return false
	}
	words := splitWords(nil, cell)
	return len(words) > 1 && !slices.ContainsFunc(words, func(w string) bool { return kindOf(w) == text })
}

// detectShape finds the separator and shape of the main table. Where commas may
// equally be part of the numbers, rival is that other reading.
func detectShape(lines []line) (found, rival shape) {
	sample := sampleLines(lines)
	var shapes [len(separators)]shape
	for i, s := range separators {
		if shapes[i] = commonestShape(s, lines, sample); shapes[i].weight > found.weight {
			found = shapes[i]
		}
	}
	spaced := shapes[len(shapes)-1]
	for _, sh := range shapes {
		// Columns lined up with runs of tabs are regular only as words.
		if sh.separator == byTab && len(spaced.lines) > len(sh.lines) && !strings.Contains(spaced.columns, "t") {
			continue
		}
		if sh.weight > 0 && sh.covers(found, lines) {
			found = sh
			break
		}
	}
	commas := shapes[slices.Index(separators[:], byComma)]
	switch {
	case found.separator == byComma && spaced.weight > 0 && spaced.fitsAll(lines, found.lines):
		rival = spaced
	case found.separator == bySpace && commas.weight > 0 && found.fitsAll(lines, commas.lines):
		rival = found // most rows have no comma, so those that do have it in a number
		return rival, shape{}
	}
	return found, rival
}

// covers reports whether sh explains most of the lines that other does.
func (sh shape) covers(other shape, lines []line) bool {
	shared := 0
	var cells []string
	for _, i := range other.lines {
		if cells = sh.separator.split(cells[:0], lines[i].text); len(cells) > 1 && sh.leads(cells) || sh.fits(cells) {
			shared++
		}
	}
	return 2*shared > len(other.lines)
}

// fitsAll reports whether the lines are rows of sh with each comma in a number.
func (sh shape) fitsAll(lines []line, which []int) bool {
	for _, i := range which {
		cells := sh.separator.split(nil, lines[i].text)
		if !sh.fits(cells) || slices.ContainsFunc(cells, func(c string) bool { return strings.Contains(c, ",") && !isNumber(c) }) {
			return false
		}
	}
	return true
}

// fits reports whether cells are a sound row of this shape.
func (sh shape) fits(cells []string) bool {
	if len(cells) != len(sh.columns) {
		return false
	}
	for j, cell := range cells {
		if sh.columns[j] == 'v' && kindOf(cell) == text {
			return false
		}
	}
	return true
}

// leads reports whether cells start as a row does, whatever follows.
func (sh shape) leads(cells []string) bool {
	j := strings.IndexByte(sh.columns, 'v')
	if j >= len(cells) {
		return false
	}
	k := kindOf(cells[j])
	return k == value || k == invalid
}
