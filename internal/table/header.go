package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A header holds the names of a table's columns.
type header struct {
	names      []string // nil if the table has none
	headerLine int
	headerText string
	// others are further lines above the table with a cell for each column,
	// such as units. Their cells serve as names too.
	others [][]string
}

// readHeader looks for names in the last few lines above the rows.
func (t *table) readHeader(above, body []line) {
	const reach = 4
	tried := 0
	for _, l := range slices.Backward(above) {
		if l.role == blank {
			continue
		}
		if tried++; tried > reach {
			return
		}
		names := t.splitNames(l, body)
		switch {
		case names == nil:
		case t.names == nil:
			t.header = header{names, l.number, l.text, nil}
		case len(t.others) == 0 && looksLikeUnits(t.names) && l.number == t.headerLine-1 && len(names) > 1:
			t.header = header{names, l.number, l.text, [][]string{t.names}}
		default:
			t.others = append(t.others, names)
		}
		t.width = max(t.width, len(t.names))
	}
}

var unitPattern = lazy.Pattern(`^([\[(].*[\])]|.*[/%°µ²³].*|-|\pL{0,3}\d?)$`)

func looksLikeUnits(cells []string) bool {
	return !slices.ContainsFunc(cells[min(1, len(cells)-1):], func(c string) bool { return !unitPattern().MatchString(c) })
}

// splitNames gives a name for each column, or nil if the line is no header.
func (t *table) splitNames(l line, body []line) []string {
	s, text := t.shape.separator, l.text
	if l.role == comment {
		text = strings.TrimLeft(strings.TrimSpace(text), "#!%/ ")
	}
	first := s.split(nil, body[0].text)
	if s != bySpace && strings.Contains(text, string(s)) {
		names := s.split(nil, text)
		named := len(slices.DeleteFunc(slices.Clone(names), func(n string) bool { return n == "" }))
		if 2*named <= len(trimEmpty(first)) && (len(names) != len(first) || names[0] != "") || l.role == comment && len(trimEmpty(names)) > len(t.columns) {
			return nil // a title, padded by a spreadsheet
		}
		if len(names) >= len(t.columns) {
			return names
		}
		return t.align(names, first, body)
	}
	if s == byComma && len(trimEmpty(first)) > 1 {
		return nil
	}
	words := strings.Fields(text)
	if strings.ContainsAny(text, `"'`) {
		words = splitWords(nil, text)
	}
	if len(words) > 0 && strings.HasSuffix(words[0], ":") {
		words = words[1:]
	}
	tabbed := byTab.split(nil, strings.TrimSpace(text))
	for _, names := range [][]string{attachUnits(words), words, tabbed, wideGap().Split(strings.TrimSpace(text), -1)} {
		if len(names) == len(trimEmpty(first)) && countValues(names) < len(names) {
			return names
		}
	}
	return t.align(attachUnits(words), first, body)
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
	open := 0
	for _, word := range words {
		if n := len(names); n > 0 && (open > 0 || strings.IndexAny(word, "([") == 0 && strings.IndexAny(names[n-1], "([") != 0) {
			names[n-1] += " " + word
		} else {
			names = append(names, word)
		}
		open += strings.Count(word, "(") + strings.Count(word, "[") - strings.Count(word, ")") - strings.Count(word, "]")
	}
	return names
}

// align places names that are fewer than the columns, where the reason is plain.
func (t *table) align(names, first []string, body []line) []string {
	if len(names) == 0 || countValues(names) == len(names) {
		return nil
	}
	if len(names) >= len(trimEmpty(first)) && t.shape.separator != bySpace && len(names) <= len(first) {
		return names // the rows end in a separator
	}
	if len(names) != len(first)-1 {
		return nil
	}
	for j := 1; j < len(first); j++ {
		_, isDate := parseStamp(first[j-1])
		if _, isTime := parseClock(first[j]); isDate && isTime {
			return slices.Insert(slices.Clone(names), j, "")
		}
	}
	// R and pandas number the rows in a column that has no name.
	if len(body) > 1 && len(names) > 1 && t.shape.separator != byComma {
		second := t.shape.separator.split(nil, body[1].text)
		if len(second) > 0 && (first[0] == "0" && second[0] == "1" || first[0] == "1" && second[0] == "2") {
			return slices.Insert(slices.Clone(names), 0, "")
		}
	}
	return nil
}

// isHeaderLine reports whether a line has a word for each column.
func (t *table) isHeaderLine(s string) bool {
	cells := trimEmpty(t.shape.separator.split(nil, s))
	if len(cells) == 1 && t.shape.separator == byTab {
		cells = strings.Fields(s)
	}
	return countValues(cells) == 0 && len(cells) > 1 && (len(cells) == len(t.columns) || len(cells) == len(t.columns)-1 && t.shape.separator != bySpace)
}

func (t *table) hasHeaderAbove(above []line) bool {
	return slices.ContainsFunc(above, func(l line) bool { return l.role == content && t.isHeaderLine(l.text) })
}

// checkHeader catches decimal commas in a file that commas also separate: its
// rows are all whole numbers, and outnumber the names above them.
func (t *table) checkHeader(lines []line) error {
	if t.names != nil || t.shape.separator != byComma || t.first == 0 || t.reading.separator != "" {
		return nil
	}
	above := lines[t.first-1]
	names := byComma.split(nil, above.text)
	if above.role != content || len(names) < 2 || len(names) >= t.width || slices.Contains(names, "") {
		return nil
	}
	for _, r := range t.rows {
		if slices.ContainsFunc(byComma.split(nil, r.text), func(c string) bool { return strings.Contains(c, ".") && isNumber(c) }) {
			return nil
		}
	}
	return t.errorf(t.rows[0].number, `%s has %d columns under %d names; decimal commas need quotes or another separator (if line %d is no header, set separator="comma")`,
		phrase.Quote(t.rows[0].text), t.width, len(names), above.number)
}

// columnNumber gives the column that a choice such as "3" numbers, or 0.
func columnNumber(choice string) int {
	n, _ := strconv.Atoi(strings.TrimSpace(choice))
	return max(n, 0)
}

func isName(choice string) bool { return choice != "" && columnNumber(choice) == 0 }

func (t *table) hasNamedColumns() bool {
	return !slices.ContainsFunc(t.wanted, func(c string) bool { return isName(c) && t.named(c) == nil })
}

// named lists the columns that best match a name: exactly, else in any letter
// case and spacing, else without their units.
func (t *table) named(name string) []int {
	squeeze := func(s string) string { return strings.ToLower(strings.Join(strings.Fields(s), "")) }
	matches := []func(string) bool{
		func(cell string) bool { return cell == name },
		func(cell string) bool { return squeeze(cell) == squeeze(name) },
		func(cell string) bool {
			i := strings.IndexAny(cell, "[(")
			return i > 0 && squeeze(cell[:i]) == squeeze(name)
		},
	}
	for _, match := range matches {
		for _, names := range append([][]string{t.names}, t.others...) {
			var found []int
			for j, cell := range names {
				if match(cell) {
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

// resolve gives the index of the column that an attribute chooses.
func (t *table) resolve(attribute, choice string) (int, error) {
	if choice == "" {
		return t.lastColumn(), nil
	}
	n := columnNumber(choice)
	if n > 0 && n <= t.width {
		return n - 1, nil
	}
	switch found := t.named(choice); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, t.errorf(t.headerLine, "%s=%q names columns %d and %d; give the number instead", attribute, choice, found[0]+1, found[1]+1)
	case n > 0:
		return 0, t.errorf(t.rows[0].number, "%s=%q, but the table has %s (separator: %s)", attribute, choice, phrase.Count(t.lastColumn()+1, "column"), t.shape.separator)
	case t.names == nil:
		return 0, t.errorf(t.rows[0].number, "%s=%q, but no header with a name for each of the %d columns stands above this first row; give the column's number", attribute, choice, t.width)
	}
	return 0, t.errorf(t.headerLine, "%s=%q is not in the header; the names are %.400s", attribute, choice, fmt.Sprintf("%q", trimEmpty(t.names)))
}

// lastColumn passes over the empty columns that trailing separators make.
func (t *table) lastColumn() int {
	used := len(trimEmpty(t.names))
	var cells []string
	for _, r := range t.rows {
		if used >= len(t.columns) {
			break
		}
		cells = t.shape.separator.split(cells[:0], r.text)
		used = max(used, min(len(trimEmpty(cells)), t.width))
	}
	return max(used, 1) - 1
}

// name gives a column's name, or "".
func (t *table) name(j int) string {
	if j < len(t.names) && utf8.ValidString(t.names[j]) {
		return t.names[j]
	}
	return ""
}

// label describes a column for people.
func (t *table) label(j int) string {
	if name := t.name(j); name != "" {
		return fmt.Sprintf("column %d (%s)", j+1, phrase.Quote(name))
	}
	return fmt.Sprintf("column %d", j+1)
}
