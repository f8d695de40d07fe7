package table

import (
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/number"
)

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
func isSign(c byte) bool  { return c == '+' || c == '-' }

func skipDigits(s string, i int) int {
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return i
}

// A mark is the character before the decimals.
type mark byte

const (
	point mark = '.'
	comma mark = ','
)

func (m mark) String() string {
	if m == comma {
		return "comma"
	}
	return "point"
}

// normalize rewrites a number that has the given decimal mark, and perhaps
// thousands marks, in plain form. It reports whether s is such a number.
func (m mark) normalize(s string) (string, bool) {
	if m == point && number.Is(s) {
		return s, true
	}
	sign := ""
	if rest, ok := strings.CutPrefix(s, "−"); ok {
		sign, s = "-", rest
	} else if s != "" && isSign(s[0]) {
		sign, s = s[:1], s[1:]
	}
	if s == "" || !isDigit(s[0]) && s[0] != byte(m) {
		return "", false
	}
	whole, rest := m.ungroup(s)
	if rest == "," { // the comma after a cell, as in "1, 2"
		return "", false
	} else if strings.HasPrefix(rest, string(m)) {
		rest = "." + rest[1:]
	} else if strings.HasPrefix(rest, ".") {
		return "", false
	}
	plain := sign + whole + strings.Replace(rest, "−", "-", 1)
	return plain, number.Is(plain)
}

// ungroup splits off the whole part of an unsigned number, without its
// thousands marks.
func (m mark) ungroup(s string) (whole, rest string) {
	n := skipDigits(s, 0)
	whole, rest = s[:n], s[n:]
	if n == 0 || n > 3 || s[0] == '0' {
		return whole, rest
	}
	for _, group := range [...]string{string(point + comma - m), " ", "\u00a0", "\u202f", "\u2009", "'", "’"} {
		digits, tail := whole, rest
		for strings.HasPrefix(tail, group) && skipDigits(tail, len(group)) == len(group)+3 {
			digits, tail = digits+tail[len(group):len(group)+3], tail[len(group)+3:]
		}
		if len(digits) > n && !strings.ContainsAny(tail, "eEdD") {
			return digits, tail
		}
	}
	return whole, rest
}

func (m mark) reads(s string) bool {
	_, ok := m.normalize(s)
	return ok
}

func (m mark) parse(s string) (float64, bool) {
	plain, ok := m.normalize(s)
	if !ok {
		return 0, false
	}
	return number.Parse(plain, number.Data)
}

func isNumber(s string) bool { return point.reads(s) || comma.reads(s) }

// markEvidence collects what some cells show about their decimal mark. Each
// field holds the first cell of its kind.
type markEvidence struct {
	point, comma             string // cells that can be read one way only
	maybePoint, maybeComma   string // such as 1.234 and 1,234
	hundreds, otherWholeSize bool   // whole numbers of three digits, and of another size
}

func (e *markEvidence) add(cell string) {
	if !strings.ContainsAny(cell, ".,") {
		if number.Is(cell) {
			three := len(strings.TrimLeft(cell, "+-")) == 3
			e.hundreds, e.otherWholeSize = e.hundreds || three, e.otherWholeSize || !three
		}
		return
	}
	hasComma := strings.Contains(cell, ",")
	if e.point != "" && !hasComma && number.Is(cell) {
		return
	}
	var first *string
	switch asPoint, asComma := point.reads(cell), comma.reads(cell); {
	case asPoint && asComma && hasComma:
		first = &e.maybeComma
	case asPoint && asComma:
		first = &e.maybePoint
	case asPoint:
		first = &e.point
	case asComma:
		first = &e.comma
	default:
		return
	}
	if *first == "" {
		*first = cell
	}
}

// proof gives the mark that the cells prove, or 0.
func (e *markEvidence) proof() mark {
	switch {
	case e.point != "" && e.comma == "":
		return point
	case e.comma != "" && e.point == "":
		return comma
	}
	return 0
}
