package layout

import (
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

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
	if strings.IndexByte(line, '(') >= 0 || strings.IndexByte(line, '[') >= 0 || strings.IndexByte(line, '{') >= 0 {
		line = s.unbracket(line)
	}
	if s == bySpace {
		return splitWords(cells, line)
	}
	if s == byBar {
		line = strings.Trim(line, "| ")
	}
	mayComment := strings.IndexByte(line, '#') >= 0 || strings.IndexByte(line, '!') >= 0
	for more := true; more; {
		field, rest, quoted := cutQuoted(strings.TrimLeft(line, " "))
		if quoted {
			_, line, more = s.cut(rest)
		} else if field, line, more = s.cut(line); mayComment {
			if i := strings.IndexAny(field, "#!"); i > 0 && field[i-1] == ' ' && cell.KindOf(strings.TrimSpace(field[:i])) == cell.Value {
				field, more = field[:i], false
			}
		}
		cells = append(cells, strings.TrimSpace(field))
	}
	return cells
}

func (s separator) cut(line string) (before, after string, found bool) {
	if i := strings.IndexByte(line, byte(s)); i >= 0 {
		return line[:i], line[i+1:], true
	}
	return line, "", false
}

func (s separator) in(line string) bool { return strings.IndexByte(line, byte(s)) >= 0 }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func splitWords(cells []string, line string) []string {
	first := len(cells)
	for line = strings.TrimSpace(line); line != ""; {
		word, rest, quoted := cutQuoted(line)
		if !quoted {
			if len(cells) > first && !isDigit(line[0]) && isComment(line) {
				break
			}
			end := 0
			for end < len(line) && !isBlank(line[end]) {
				end++
			}
			word, rest = line[:end], line[end:]
		}
		cells, line = append(cells, strings.TrimSpace(word)), rest
		cells = cells[:first+len(joinDateWords(cells[first:]))]
		for line != "" && isBlank(line[0]) {
			line = line[1:]
		}
	}
	return cells
}

// joinDateWords makes one cell of a closing "5 Jan 2012" or "1:30 PM".
func joinDateWords(cells []string) []string {
	n := len(cells)
	last := cells[n-1]
	if n >= 2 && len(last) == 2 && (strings.EqualFold(last, "am") || strings.EqualFold(last, "pm")) && strings.Contains(cells[n-2], ":") {
		return append(cells[:n-2], cells[n-2]+" "+last)
	}
	if n >= 3 && cell.IsNamedDate(cells[n-3:]) {
		return append(cells[:n-3], strings.Join(cells[n-3:], " "))
	}
	return cells
}

// numberList matches brackets with nothing in them but numbers and more brackets.
var numberList = lazy.Pattern(`(?i)[(\[{](?:[-+.,\d \t(\[{]|[\d.][ed]|nan|inf|[)\]}][, ]*[(\[{])+[)\]}](?: *[)\]}])*`)

// unbracket blanks the brackets around numbers, as in "0.1 (1 0 0)" or "[1, 2]".
// They stay where they are part of a name, as in "T(1)" or "Flow (2)", or of a
// number: 1.23(4) states an uncertainty, and a spreadsheet's (1.5) is negative.
func (s separator) unbracket(line string) string {
	var plain []byte
	for _, match := range numberList().FindAllStringIndex(line, -1) {
		from, to := match[0], match[1]
		numbers := strings.FieldsFunc(line[from:to], func(r rune) bool { return strings.ContainsRune("()[]{}, \t", r) })
		attached := from > 0 && !strings.ContainsAny(line[from-1:from], " \t,;|")
		lone := len(numbers) == 1 && (s != bySpace && line[from] == '(' || !startsLikeNumber(line))
		if len(numbers) == 0 || lone || attached && (len(numbers) == 1 || !isDigit(line[from-1])) {
			continue
		}
		if plain == nil {
			plain = []byte(line)
		}
		for i := from; i < to; i++ {
			if strings.IndexByte("()[]{}", line[i]) >= 0 || line[i] == ',' && s == bySpace {
				plain[i] = ' '
			}
		}
		if s == byComma || s == bySemicolon { // each number becomes a cell
			copy(plain[from:to], strings.Repeat(" ", to-from))
			copy(plain[from:to], strings.Join(numbers, string(rune(s))))
		}
	}
	if plain == nil {
		return line
	}
	return string(plain)
}

func startsLikeNumber(s string) bool {
	for _, r := range s {
		if !strings.ContainsRune(" \t\"+-−.([{", r) {
			return '0' <= r && r <= '9'
		}
	}
	return false
}

// cutQuoted takes a quoted cell off the start of s. A doubled quote stands for
// itself. Text right after the closing quote means that it was no quoted cell.
func cutQuoted(s string) (field, rest string, ok bool) {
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
