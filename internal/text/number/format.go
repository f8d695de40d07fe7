package number

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// A Format says how a number is written. The zero value writes no decimals.
type Format struct {
	decimals int    // where there is no C format
	c, verb  string // the C format as written, and Go's for it
	width    int
	whole    bool
	round    func(float64) float64 // applied first; it may be nil
}

// Decimals gives the format with that many digits after the point.
func Decimals(count int) Format { return Format{decimals: count} }

// Exact writes the fewest digits that read back as the same number.
var Exact = Format{verb: "%v"}

// Rounded is Exact for the numbers that round gives, which must leave those as they are.
func Rounded(round func(float64) float64) Format { return Format{verb: Exact.verb, round: round} }

// The parts are the flags, the width, the precision and the conversion.
var cFormat = lazy.Pattern(`^%([-+ #0]*)([1-9]\d?)?(\.\d{0,2})?[lL]?([eEfFgGdi])$`)

// ParseFormat reads a C format for one number, such as %10.4f.
func ParseFormat(c string) (Format, bool) {
	parts := cFormat().FindStringSubmatch(c)
	if parts == nil {
		return Format{}, false
	}
	f, precision, verb := Format{c: c}, parts[3], parts[4]
	switch {
	case verb == "d" || verb == "i":
		f.whole, precision, verb = true, ".0", "f"
	case precision == "":
		precision = ".6" // Go's %g would write as many digits as it takes
	}
	f.verb = "%" + parts[1] + parts[2] + precision + verb
	f.width, _ = strconv.Atoi(parts[2]) // none is 0
	return f, true
}

// Append adds the text of x. It reports false for a value that is wider than
// the format states, since that would shift the columns of a fixed layout.
func (f Format) Append(dst []byte, x float64) (text []byte, fits bool) {
	if f.verb == "" {
		return strconv.AppendFloat(dst, x, 'f', f.decimals, 64), true
	}
	if f.round != nil {
		x = f.round(x)
	} else if f.whole {
		x = math.RoundToEven(x) + 0
	}
	text = fmt.Appendf(dst, f.verb, x)
	return text, f.width == 0 || len(text)-len(dst) <= f.width
}

// Round gives x as a program reads it back.
func (f Format) Round(x float64) float64 {
	if f.round != nil {
		return f.round(x)
	}
	var buffer [64]byte
	text, _ := f.Append(buffer[:0], x) // a wide value is still that value
	rounded, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	if err != nil {
		return x
	}
	return rounded
}

// Width is the number of characters that the format states, or 0.
func (f Format) Width() int { return f.width }

// String gives the C format, or "" if there is none.
func (f Format) String() string { return f.c }
