package template

import (
	"bytes"
	"math"
	"slices"
	"strconv"
)

const (
	// fullLength is how far a number is filled out with zeros, as in PEST, so
	// that text which touches the field, such as a sign, touches the number too.
	fullLength = 23
	// Between these powers of ten a number is written without an exponent, if it fits.
	leastPlain, mostPlain = -4, 15
)

// A Style holds the control file's choices on how numbers are written.
type Style struct {
	NoPoint    bool // the point may be dropped to gain a digit
	NoExponent bool
	ZeroPadded bool
}

// Append adds the text of at most width characters that keeps the most digits
// of x. It reports false if not one fits.
func (s Style) Append(dst []byte, x float64, width int) ([]byte, bool) {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return dst, false
	}
	start := len(dst)
	if x < 0 {
		dst, width = append(dst, '-'), width-1
	}
	var buffer [32]byte
	digits, exponent := decimal(buffer[:0], math.Abs(x), -1)
	for count := min(len(digits), width); count > 0; count-- {
		if count < len(digits) {
			digits, exponent = decimal(buffer[:0], math.Abs(x), count)
		}
		if text, ok := s.appendDigits(dst, digits, exponent, width); ok {
			if exponent == 308 { // rounding may have passed the largest float64
				_, err := strconv.ParseFloat(string(text[start:]), 64)
				ok = err == nil
			}
			return text, ok
		}
	}
	return dst[:start], false
}

// decimal gives x to count digits, or to as many as it takes for -1, without
// trailing zeros. The exponent is that of the first digit.
func decimal(dst []byte, x float64, count int) (digits []byte, exponent int) {
	text := strconv.AppendFloat(dst, x, 'e', max(count-1, -1), 64)
	e := bytes.IndexByte(text, 'e')
	exponent, _ = strconv.Atoi(string(text[e+1:]))
	if digits = text[:e]; e > 1 {
		digits = slices.Delete(digits, 1, 2) // the point
	}
	for len(digits) > 1 && digits[len(digits)-1] == '0' {
		digits = digits[:len(digits)-1]
	}
	return digits, exponent
}

// appendDigits tries the ways to write all the digits, the usual ones first.
func (s Style) appendDigits(dst, digits []byte, exponent, width int) ([]byte, bool) {
	// A way is given by the number of digits before the point.
	plain := exponent + 1
	ways := []int{plain, 1, 0, len(digits)}
	if s.NoExponent {
		ways = ways[:1]
	} else if exponent < leastPlain || exponent > mostPlain {
		ways[0], ways[1] = 1, plain
	}
	for _, before := range ways {
		if text, ok := s.appendWay(dst, digits, before, plain-before, width); ok {
			return text, true
		}
	}
	return dst, false
}

func (s Style) appendWay(dst, digits []byte, before, exponent, width int) ([]byte, bool) {
	var buffer [8]byte
	suffix := buffer[:0]
	if exponent != 0 {
		suffix = strconv.AppendInt(append(suffix, 'E'), int64(exponent), 10)
	}
	length := max(before, len(digits), len(digits)-before) + len(suffix)
	point := length < width
	if length > width || !point && (!s.NoPoint || before < len(digits)) {
		return dst, false
	}
	start := len(dst)
	if before <= 0 && length+1 < width {
		dst = append(dst, '0')
	}
	whole := min(max(before, 0), len(digits))
	dst = appendZeros(append(dst, digits[:whole]...), before-whole)
	if point {
		dst = append(appendZeros(append(dst, '.'), -before), digits[whole:]...)
		dst = appendZeros(dst, min(width, fullLength)-len(suffix)-(len(dst)-start))
	}
	return append(dst, suffix...), true
}

func appendZeros(dst []byte, count int) []byte {
	for range count {
		dst = append(dst, '0')
	}
	return dst
}

// pad adds text, right-justified in width characters.
func (s Style) pad(dst, text []byte, width int) []byte {
	missing := width - len(text)
	if !s.ZeroPadded {
		for range missing {
			dst = append(dst, ' ')
		}
		return append(dst, text...)
	}
	if text[0] == '-' {
		dst, text = append(dst, '-'), text[1:]
	}
	return append(appendZeros(dst, missing), text...)
}
