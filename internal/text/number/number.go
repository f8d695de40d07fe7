// Package number reads and writes numbers as C and Fortran programs do.
package number

import (
	"errors"
	"math/big"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// A Syntax says when a sign that follows the digits starts an exponent, as in
// 1.0-100. In all else, every place that reads a number takes the same forms.
type Syntax int

const (
	// Data takes it after a point and before exactly three digits, which is when
	// Fortran prints no letter. So 2020-01 and 1.5-2 are not numbers.
	Data Syntax = iota
	// Expression never does: there the sign is an operator.
	Expression
	// FortranInput always does, as Fortran's READ.
	FortranInput
)

func isSign(c byte) bool { return c == '+' || c == '-' }

func skipDigits[T string | []byte](s T, i int) int {
	for i < len(s) && '0' <= s[i] && s[i] <= '9' {
		i++
	}
	return i
}

// Length gives the length of the number that starts s, or 0.
func Length[T string | []byte](s T, syntax Syntax) int {
	start := 0
	if len(s) > 0 && isSign(s[0]) {
		start = 1
	}
	end := skipDigits(s, start)
	digits := end - start
	point := end < len(s) && s[end] == '.'
	if point {
		end = skipDigits(s, end+1)
		digits = end - start - 1
	}
	if digits == 0 {
		return 0
	}
	if end+1 >= len(s) {
		return end
	}
	switch s[end] {
	case 'e', 'E', 'd', 'D', 'q', 'Q':
		first := end + 1
		if isSign(s[first]) {
			first++
		}
		if last := skipDigits(s, first); last > first {
			return last
		}
	case '+', '-':
		last := skipDigits(s, end+1)
		if syntax == Data && point && last == end+4 || syntax == FortranInput && last > end+1 {
			return last
		}
	}
	return end
}

// Is reports whether all of s has the form of a number in data.
func Is(s string) bool { return s != "" && Length(s, Data) == len(s) }

// Parse reads a number that fills s. It refuses one that overflows.
func Parse(s string, syntax Syntax) (float64, bool) {
	if s == "" || Length(s, syntax) != len(s) {
		return 0, false
	}
	return convert(s)
}

// convert takes what Length accepts, and C's hexadecimal form.
func convert(s string) (float64, bool) {
	for i := 1; i < len(s); i++ {
		if c := s[i] | 0x20; c == 'e' || c == 'x' {
			break
		} else if c == 'd' || c == 'q' {
			s = s[:i] + "e" + s[i+1:]
			break
		} else if isSign(s[i]) {
			s = s[:i] + "e" + s[i:]
			break
		}
	}
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil
}

var withComma = lazy.Pattern(`^[+-]?[\d.]*(,\d+)+(\.\d*)?([eEdD][+-]?\d+)?$`)

// ParseTyped reads a number that a person has typed or pasted. Its error
// continues a sentence that starts with the text.
func ParseTyped(text string) (float64, error) {
	text = strings.ReplaceAll(text, "−", "-")
	switch x, ok := Parse(text, Data); {
	case ok:
		return x, nil
	case Is(text):
		return 0, errors.New("is too large a number")
	case withComma().MatchString(text):
		return 0, errors.New("has a comma; write decimals with a point, not a decimal comma, and no thousands mark")
	}
	return 0, errors.New("is not a number")
}

// Wrap32 reads a whole number of any size or sign, and keeps its last 32 bits, as
// a C program does with a timestamp for a seed.
func Wrap32(text string) (uint32, bool) {
	const longest = 100
	n, ok := new(big.Int).SetString(text[:min(len(text), longest)], 10)
	if !ok || len(text) > longest {
		return 0, false
	}
	return uint32(n.Mod(n, big.NewInt(1<<32)).Uint64()), true
}
