package table

import (
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

// A kind is what a cell holds, as far as finding the table needs to know.
type kind byte

const (
	text    kind = iota
	value        // a number, date or time
	absent       // empty, or a spelling of "missing"
	invalid      // where a program failed to print a number
)

func kindOf(cell string) kind {
	if number.Is(cell) {
		return value
	}
	if isMissing(cell) {
		return absent
	}
	if _, ok := parseStamp(cell); ok || isNumber(cell) {
		return value
	}
	if _, ok := parseClock(cell); ok {
		return value
	}
	if isInvalid(cell) {
		return invalid
	}
	return text
}

// holdsRemarks is false for numbers with units, and for a column with nothing in it.
func holdsRemarks(cells []string) (some bool) {
	for _, cell := range cells {
		if k := kindOf(cell); k == text && strings.IndexFunc(cell, unicode.IsLetter) == 0 {
			some = true
		} else if k != absent {
			return false
		}
	}
	return some
}

func isMissing(cell string) bool {
	if len(cell) > len("missing") || cell != "" && isDigit(cell[0]) {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a", "#nv", "<na>", "n.a.", "n.d.", "nan", "-nan", "+nan",
		"null", "none", "missing", "-", "--", "–", "—", "?", ".":
		return true
	}
	return false
}

var invalidPattern = lazy.Pattern(`^(?i)(\*{2,}|[+-]?(inf|infinity|nan\(\w*\)|1\.#[a-z]+\d*)|#[a-z/0]+[!?])$`)

func isInvalid(cell string) bool { return invalidPattern().MatchString(cell) }

// A separator divides a line into cells.
type separator byte

const (
	bySemicolon separator = ';'
	byTab       separator = '\t'
	byBar       separator = '|'
	byComma     separator = ','
	bySpace     separator = ' ' // any run of blanks
)

// separators lists the less ambiguous ones first.
var separators = [...]separator{bySemicolon, byTab, byBar, byComma, bySpace}

func (s separator) String() string {
	switch s {
	case bySemicolon:
		return "semicolon"
	case byTab:
		return "tab"
	case byBar:
		return "bar"
	case byComma:
		return "comma"
	}
	return "space"
}

// split appends the cells of a line to cells, trimmed and unquoted, up to any
// closing comment.
func (s separator) split(cells []string, line string) []string {
	if s == bySpace {
		return splitWords(cells, line)
	}
	if s == byBar {
		line = strings.Trim(line, "| ")
	}
	for more := true; more; {
		cell, rest, quoted := cutQuoted(strings.TrimLeft(line, " "))
		if quoted {
			_, line, more = strings.Cut(rest, string(s))
		} else {
			cell, line, more = strings.Cut(line, string(s))
			if i := strings.IndexAny(cell, "#!"); i > 0 && cell[i-1] == ' ' && kindOf(strings.TrimSpace(cell[:i])) == value {
				cell, more = cell[:i], false
			}
		}
		cells = append(cells, strings.TrimSpace(cell))
	}
	return cells
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func splitWords(cells []string, line string) []string {
	first := len(cells)
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimLeft(line, " \t") {
		cell, rest, quoted := cutQuoted(line)
		if !quoted {
			if len(cells) > first && !isDigit(line[0]) && isComment(line) {
				break
			}
			end := 0
			for end < len(line) && !isBlank(line[end]) {
				end++
			}
			cell, rest = line[:end], line[end:]
		}
		cells, line = append(cells, strings.TrimSpace(cell)), rest
		cells = cells[:first+len(joinDateWords(cells[first:]))]
	}
	return cells
}

// joinDateWords makes one cell of a closing "5 Jan 2012" or "1:30 PM".
func joinDateWords(cells []string) []string {
	n := len(cells)
	last := cells[n-1]
	if n >= 2 && (strings.EqualFold(last, "am") || strings.EqualFold(last, "pm")) && strings.Contains(cells[n-2], ":") {
		return append(cells[:n-2], cells[n-2]+" "+last)
	}
	if n >= 3 && len(last) == 4 && skipDigits(last, 0) == 4 && monthNumber(cells[n-2])+monthNumber(cells[n-3]) > 0 {
		date := strings.Join(cells[n-3:], " ")
		if st, ok := parseNamedDate(date); ok {
			if _, ok := st.unix(""); ok {
				return append(cells[:n-3], date)
			}
		}
	}
	return cells
}

// cutQuoted takes a quoted cell off the start of s. A doubled quote stands for
// itself. Text right after the closing quote means that it was no quoted cell.
func cutQuoted(s string) (cell, rest string, ok bool) {
	if s == "" || s[0] != '"' && s[0] != '\'' {
		return "", s, false
	}
	q := s[:1]
	for i := 1; i < len(s); i++ {
		if s[i] != s[0] {
			continue
		}
		if i+1 < len(s) && s[i+1] == s[0] {
			i++
			continue
		}
		if after := strings.TrimLeft(s[i+1:], " "); after != "" && len(after) == len(s[i+1:]) && !strings.Contains(";,|\t", after[:1]) {
			break
		}
		return strings.ReplaceAll(s[1:i], q+q, q), s[i+1:], true
	}
	return "", s, false
}

// isComment tells "# note" from a spreadsheet's "#N/A".
func isComment(s string) bool {
	switch s[0] {
	case '#':
		word := s
		if end := strings.IndexAny(s, " \t;,|"); end >= 0 {
			word = s[:end]
		}
		return !isMissing(word) && !isInvalid(word)
	case '!', '%':
		return true
	}
	return strings.HasPrefix(s, "//") || strings.HasPrefix(s, `"#`) && len(s) > 2 && s[2] == ' '
}

// A line is one line of a file, or several that a quoted cell joins.
type line struct {
	number int
	text   string
	role   role
}

type role byte

const (
	content role = iota
	blank        // an empty row or a ruler
	comment
)

func splitLines(file string) []line {
	lines := make([]line, 0, strings.Count(file, "\n")+1)
	for number := 1; file != ""; {
		end := lineEnd(file)
		s := strings.Trim(file[:end], "\f\v\ufeff")
		breaks := strings.Count(s, "\n")
		if breaks > 0 {
			s = strings.ReplaceAll(s, "\n", " ")
		}
		lines = append(lines, line{number, s, roleOf(s)})
		number += 1 + breaks
		file = file[min(end+1, len(file)):]
	}
	return lines
}

// A spreadsheet writes a cell that holds line breaks in quotes.
var brokenCell = lazy.Pattern(`^(?:[^#!%\n][^\n]*[;,\t])?"[^"\n;,\t ](?:[^"\n]|"")*(?:\n(?:[^"\n]|"")*){1,8}"(?:[;,\t\n]|$)`)

func lineEnd(file string) int {
	endFrom := func(start int) int {
		if i := strings.IndexByte(file[start:], '\n'); i >= 0 {
			return start + i
		}
		return len(file)
	}
	end := endFrom(0)
	for strings.Count(file[:end], `"`)%2 == 1 {
		start := strings.LastIndexByte(file[:end], '\n') + 1
		const reach = 4096
		match := brokenCell().FindStringIndex(file[start:min(len(file), start+reach)])
		if match == nil || start+match[1]-1 <= end || end > reach {
			break
		}
		end = endFrom(start + match[1] - 1)
	}
	return end
}

func roleOf(s string) role {
	s = strings.TrimSpace(s)
	switch {
	case s == "":
		return blank
	case isDigit(s[0]):
		return content
	case isComment(s):
		return comment
	case s == `""` || s == "-" || s == "--": // a missing value in a table of one column
		return content
	case !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsSpace(r) && !strings.ContainsRune(`;,|"-=_+:~─═`, r) }):
		return blank
	}
	return content
}
