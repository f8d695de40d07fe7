package cell

import (
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/number"
)

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
func isSign(c byte) bool  { return c == '+' || c == '-' }

func isDigits(s string) bool { return s != "" && skipDigits(s, 0) == len(s) }

func skipDigits(s string, i int) int {
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return i
}

// A Mark is the character before the decimals.
type Mark byte

// The decimal marks.
const (
	Point Mark = '.'
	Comma Mark = ','
)

func (m Mark) String() string {
	if m == Comma {
		return "comma"
	}
	return "point"
}

// Other gives the mark that then sets off thousands.
func (m Mark) Other() Mark { return Point + Comma - m }

// normalize rewrites a number that has the given decimal mark, and perhaps
// thousands marks, in plain form. It reports whether s is such a number.
func (m Mark) normalize(s string) (string, bool) {
	if m == Point && number.Is(s) {
		return s, true
	}
	sign := ""
	if rest, ok := strings.CutPrefix(s, "−"); ok {
		sign, s = "-", rest
	} else if s != "" && isSign(s[0]) {
		sign, s = s[:1], s[1:]
	}
	if s == "" || !isDigit(s[0]) && s[0] != byte(m) || strings.ContainsAny(s, ":/") || strings.Count(s, "-") > 1 {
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
func (m Mark) ungroup(s string) (whole, rest string) {
	n := skipDigits(s, 0)
	whole, rest = s[:n], s[n:]
	if n == 0 || n > 3 || s[0] == '0' {
		return whole, rest
	}
	for _, group := range [...]string{string(m.Other()), " ", "\u00a0", "\u202f", "\u2009", "'", "’"} {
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

// Reads reports whether s is a number with this mark.
func (m Mark) Reads(s string) bool {
	if whole, rest, found := strings.Cut(s, string(rune(m))); found && isDigits(whole) && isDigits(rest) {
		return true // the common case, without making a copy
	}
	_, ok := m.normalize(s)
	return ok
}

// Parse reads a finite number with this mark.
func (m Mark) Parse(s string) (float64, bool) {
	plain, ok := m.normalize(s)
	if !ok {
		return 0, false
	}
	return number.Parse(plain, number.Data)
}

// IsNumber reports whether s is a number with either mark.
func IsNumber(s string) bool { return Point.Reads(s) || Comma.Reads(s) }

// Evidence collects what some cells show about their decimal mark. Each string
// is the first cell of its kind.
type Evidence struct {
	Point, Comma             string // cells that can be read one way only
	MaybePoint, MaybeComma   string // such as 1.234 and 1,234
	Hundreds, OtherWholeSize bool   // whole numbers of three digits, and of another size
}

// Add takes a cell into account.
func (e *Evidence) Add(cell string) {
	hasComma := strings.IndexByte(cell, ',') >= 0
	switch {
	case !hasComma && e.Point != "": // no such cell can add anything
		return
	case !hasComma && strings.IndexByte(cell, '.') < 0:
		if number.Is(cell) {
			three := len(strings.TrimLeft(cell, "+-")) == 3
			e.Hundreds, e.OtherWholeSize = e.Hundreds || three, e.OtherWholeSize || !three
		}
		return
	}
	var first *string
	switch asPoint, asComma := Point.Reads(cell), Comma.Reads(cell); {
	case asPoint && asComma && hasComma:
		first = &e.MaybeComma
	case asPoint && asComma:
		first = &e.MaybePoint
	case asPoint:
		first = &e.Point
	case asComma:
		first = &e.Comma
	default:
		return
	}
	if *first == "" {
		*first = cell
	}
}

// Proof gives the mark that the cells prove, or 0.
func (e *Evidence) Proof() Mark {
	switch {
	case e.Point != "" && e.Comma == "":
		return Point
	case e.Comma != "" && e.Point == "":
		return Comma
	}
	return 0
}
