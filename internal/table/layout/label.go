package layout

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A statement is one "label = value" or "label: value" in a log.
type statement struct {
	line  int
	value string
}

// Labelled makes a table with a column for each label, and a row for each time
// that the log states the first. It gives nil if some label is not there. Unless
// a label must be whole, it may be the end of a longer one.
func (d *Document) Labelled(labels []string, whole bool) (*Table, error) {
	columns := make([][]statement, len(labels))
	for j, label := range labels {
		var err error
		if columns[j], err = d.statements(label, whole); err != nil || columns[j] == nil {
			return nil, err
		}
	}
	var text strings.Builder
	var numbers []int32
	for k, first := range columns[0] {
		row := []string{first.value}
		for _, column := range columns[1:] {
			if other, ok := companion(column, columns[0], k); ok {
				row = append(row, other.value)
			}
		}
		if len(row) == len(labels) { // else it comes before the first time step
			text.WriteString(strings.Join(row, "\t") + "\n")
			numbers = append(numbers, int32(d.number(first.line)))
		}
	}
	if numbers == nil {
		return nil, nil
	}
	t := Known(text.String(), labels, d.Options)
	t.Generated, t.numbers = d.Generated, numbers
	return t, nil
}

// companion gives the statement that goes with the k-th of the rows: that of the
// same rank if each row has its own, or else the last one up to the row's line.
func companion(column, rows []statement, k int) (statement, bool) {
	follows := len(column) == len(rows) && column[0].line > rows[0].line && column[k].line >= rows[k].line &&
		(k+1 == len(rows) || column[k].line < rows[k+1].line)
	if follows {
		return column[k], true
	}
	after, _ := slices.BinarySearchFunc(column, rows[k].line+1, func(s statement, line int) int { return s.line - line })
	if after == 0 {
		return statement{}, false
	}
	return column[after-1], true
}

func (d *Document) statements(label string, whole bool) ([]statement, error) {
	words := strings.Fields(strings.TrimRight(label, " =:"))
	if len(words) == 0 {
		return nil, nil
	}
	for i, word := range words {
		words[i] = regexp.QuoteMeta(word)
	}
	// A unit, a closing quote or a row of dots may stand before the sign.
	source := strings.Join(words, `\s+`) + `["']?\s*(?:[(\[][^)\]]*[)\]])?[\s.]*[=:]+\s*`
	for _, flags := range []string{"", "(?i)"} {
		pattern, err := regexp.Compile(flags + source)
		if err != nil {
			return nil, nil //nolint:nilerr // text that is no UTF-8 is in no log
		}
		byPrefix := d.match(pattern)
		if found := byPrefix[""]; found != nil {
			return found, nil
		}
		prefixes := slices.Sorted(maps.Keys(byPrefix))
		switch {
		case whole:
		case len(prefixes) == 1:
			return byPrefix[prefixes[0]], nil
		case len(prefixes) > 1:
			return nil, d.Errorf(d.number(byPrefix[prefixes[1]][0].line), "the label %q ends both %s and %s; give %s the whole label", label,
				phrase.Quote(prefixes[0]+" "+label), phrase.Quote(prefixes[1]+" "+label), d.Attribute("column"))
		}
	}
	return nil, nil
}

// Attribute gives the name of this side's attribute, such as "simulated_column".
func (o *Options) Attribute(ending string) string {
	if o.IsOutput() {
		return "simulated_" + ending
	}
	return "measured_" + ending
}

// match groups the statements whose label and sign match a pattern by the words
// before the label, which may make it another.
func (d *Document) match(pattern *regexp.Regexp) map[string][]statement {
	byPrefix := map[string][]statement{}
	for i := range d.roles {
		line := d.line(i)
		if !strings.ContainsAny(line, "=:") {
			continue
		}
		for _, match := range pattern.FindAllStringIndex(line, -1) {
			before := line[:match[0]]
			if value := d.valueAt(line[match[1]:]); value != "" && len(strings.TrimRightFunc(before, isWordLetter)) == len(before) {
				prefix := lastWords(before)
				byPrefix[prefix] = append(byPrefix[prefix], statement{i, value})
			}
		}
	}
	return byPrefix
}

func isWordLetter(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' }

// lastWords gives the words that end a text, back to a number, a mark or a wide gap.
func lastWords(text string) string {
	words := text[len(strings.TrimRightFunc(text, func(r rune) bool { return unicode.IsLetter(r) || strings.ContainsRune(" -.", r) })):]
	if gap := strings.LastIndex(words, "  "); gap >= 0 {
		words = words[gap:]
	}
	return strings.Trim(words, " -.")
}

// valueAt gives the value that starts a text, without its unit, or "".
func (d *Document) valueAt(text string) string {
	words := strings.FieldsFunc(text[:min(len(text), 80)], func(r rune) bool { return strings.ContainsRune(" \t;|\"')]}", r) })
	if len(words) == 0 {
		return ""
	}
	word := strings.TrimRight(words[0], ",:")
	if len(words) > 1 && isTimeOfDate([]string{word, strings.TrimRight(words[1], ",")}, 1) {
		return word + " " + strings.TrimRight(words[1], ",")
	}
	for _, value := range []string{word, strings.TrimSuffix(word, ".")} {
		if kind := d.Kind(value); kind != cell.Text && strings.Trim(value, "-.") != "" {
			return value
		}
	}
	// A unit or the next label may follow at once, as in "5.3s" and "t=1,y=2".
	n := number.Length(word, number.Data)
	if rest := strings.TrimPrefix(word[n:], ","); n > 0 && rest != "" && !isDigit(rest[0]) && !strings.ContainsAny(rest[:1], ".:-/") {
		return word[:n]
	}
	return ""
}

var anyStatement = lazy.Pattern(`\pL[\pL\d_ ]*(?:[(\[][^)\]]*[)\]])?[ .]*[=:] *[-+]?\.?\d`)

// NumberedLines counts the lines that hold a number, and those that end in one with
// decimals, as a result does. It also gives the first few labels that state one.
func (d *Document) NumberedLines() (count, results int, labels []string) {
	const most = 6
	for i := range d.roles {
		if d.roles[i] != content {
			continue
		}
		words := strings.FieldsFunc(d.line(i), func(r rune) bool { return strings.ContainsRune(" \t=:;,()", r) })
		if slices.ContainsFunc(words, startsLikeNumber) {
			if count++; cell.IsNumber(words[len(words)-1]) && strings.Contains(words[len(words)-1], ".") {
				results++
			}
		}
		if len(labels) < most {
			found := anyStatement().FindString(d.line(i))
			if label := strings.TrimRight(found[:max(strings.IndexAny(found, "=:"), 0)], " ."); label != "" && !slices.Contains(labels, label) {
				labels = append(labels, label)
			}
		}
	}
	return count, results, labels
}
