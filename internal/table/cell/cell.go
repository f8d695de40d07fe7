// Package cell reads what one cell of a table holds: a number, a date, a time of
// day, or a mark that there is no value.
package cell

import (
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

// A Kind is what a cell holds, as far as finding a table needs to know.
type Kind byte

// The kinds of cell.
const (
	Text    Kind = iota
	Value        // a number, date or time
	Absent       // empty, or a spelling of "missing"
	Invalid      // where a program failed to print a number
)

// KindOf classifies a cell.
func KindOf(cell string) Kind {
	if number.Is(cell) {
		return Value
	}
	if IsMissing(cell) {
		return Absent
	}
	if strings.ContainsAny(cell, "0123456789") {
		if _, ok := ParseStamp(cell); ok || IsNumber(cell) {
			return Value
		}
		if _, ok := ParseClock(cell); ok {
			return Value
		}
	}
	if isInvalid(cell) {
		return Invalid
	}
	return Text
}

var missingSpellings = []string{"na", "n/a", "#n/a", "#nv", "<na>", "n.a.", "n.d.", "nan", "-nan", "+nan",
	"null", "none", "missing", "-", "--", "–", "—", "?", "."}

// IsMissing reports whether a cell is empty or has a common spelling of "missing".
func IsMissing(cell string) bool {
	if cell == "" || len(cell) > len("missing") || isDigit(cell[0]) {
		return cell == ""
	}
	for _, spelling := range missingSpellings {
		if len(cell) == len(spelling) && strings.EqualFold(cell, spelling) {
			return true
		}
	}
	return false
}

var invalidPattern = lazy.Pattern(`^(?i)(\*{2,}|[+-]?(inf|infinity|nan\(\w*\)|1\.#[a-z]+\d*)|#[a-z/0]+[!?])$`)

func isInvalid(cell string) bool {
	return strings.IndexByte("*+-iInN1#", cell[0]) >= 0 && invalidPattern().MatchString(cell)
}
