package macro

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Numbers as Fortran prints them, since users' programs and scripts read them so.

// fit right-aligns text, or fills a field that is too narrow with stars. A width
// of 0 takes any text.
func fit(text string, width int) string {
	if width > 0 && len(text) > width {
		if text = strings.Replace(text, "0.", ".", 1); len(text) > width || strings.IndexByte(strings.TrimPrefix(text, "-"), '.') != 0 {
			return strings.Repeat("*", width)
		}
	}
	return fmt.Sprintf("%*s", width, text)
}

func special(x float64) (string, bool) {
	switch {
	case math.IsNaN(x):
		return "NaN", true
	case math.IsInf(x, 1):
		return "Infinity", true
	case math.IsInf(x, -1):
		return "-Infinity", true
	}
	return "", false
}

func wholeText(x float64) string { return strconv.FormatFloat(math.Round(x)+0, 'f', 0, 64) }

// fixedText keeps the point even with no decimals.
func fixedText(x float64, decimals int) string {
	if text, ok := special(x); ok {
		return text
	}
	return fmt.Sprintf("%#.*f", decimals, x)
}

// significant rounds to some digits: x is about 0.digits times 10 to the exponent.
func significant(x float64, count int) (digits string, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', count-1, 64), "e")
	if exponent, _ = strconv.Atoi(power); x != 0 {
		exponent++
	}
	return strings.Replace(mantissa, ".", "", 1), exponent
}

// Exponential gives the text of the descriptor Ew.d, whose mantissa is below 1.
func Exponential(x float64, decimals int) string {
	if text, ok := special(x); ok {
		return text
	}
	digits, exponent := significant(x, max(decimals, 1))
	if x < 0 {
		return fmt.Sprintf("-0.%sE%+03d", digits, exponent)
	}
	return fmt.Sprintf("0.%sE%+03d", digits, exponent)
}

// inFixed gives x with that many significant digits, if its size allows fixed point.
func inFixed(x float64, count int) (string, bool) {
	if text, ok := special(x); ok {
		return text, true
	}
	_, exponent := significant(x, count)
	if x == 0 {
		x, exponent = 0, 1
	}
	if exponent < 0 || exponent > count {
		return "", false
	}
	return fixedText(x, count-exponent), true
}

// general is the descriptor Gw.d.
func general(x float64, width, decimals int) string {
	if text, ok := inFixed(x, max(decimals, 1)); ok {
		return fit(text, max(width-4, 1)) + "    "
	}
	return fit(Exponential(x, decimals), width)
}

// free is list-directed output.
func free(x float64) string {
	if text, ok := inFixed(x, 9); ok {
		return fit(text, 13)
	}
	return fit(strconv.FormatFloat(x, 'E', 8, 64), 17)
}

// A descriptor is the format of one column of fput. The zero value is free.
type descriptor struct {
	letter          byte
	width, decimals int
}

// maxField bounds a width or a number of decimals.
const maxField = 1024

func parseDescriptor(text string) (descriptor, error) {
	text = strings.Trim(strings.ToUpper(text), `()'"`)
	if text == "*" {
		return descriptor{}, nil
	}
	if text != "" {
		width, decimals, hasDecimals := strings.Cut(text[1:], ".")
		w, badWidth := strconv.ParseUint(width, 10, 16)
		d, badDecimals := strconv.ParseUint(decimals, 10, 16)
		real, whole := strings.IndexByte("FEG", text[0]) >= 0, text[0] == 'I' || text[0] == 'Z'
		if badWidth == nil && max(w, d) <= maxField && (hasDecimals && badDecimals == nil && (real || whole) || !hasDecimals && whole) {
			return descriptor{text[0], int(w), int(d)}, nil
		}
	}
	return descriptor{}, Comm.Errorf(-6, "%.40q is no format; write such as I5, F9.3, E14.5, G15.8, Z8 or *", text)
}

func (d descriptor) String() string {
	switch d.letter {
	case 0:
		return "*"
	case 'I', 'Z':
		return fmt.Sprintf("%c%d", d.letter, d.width)
	}
	return fmt.Sprintf("%c%d.%d", d.letter, d.width, d.decimals)
}

func (d descriptor) format(x float64) string {
	switch d.letter {
	case 'I':
		return fit(fmt.Sprintf("%.*d", max(d.decimals, 1), Round(x)), d.width)
	case 'Z':
		return fit(fmt.Sprintf("%.*X", max(d.decimals, 1), uint32(Round(x))), d.width)
	case 'F':
		return fit(fixedText(x, d.decimals), d.width)
	case 'E':
		return fit(Exponential(x, d.decimals), d.width)
	case 'G':
		return general(x, d.width, d.decimals)
	}
	return free(x)
}
