package number

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// HeadSize is how much of an output ReadFirst needs.
const HeadSize = 4096

// ReadFirst gives the number at the start of a program's output. Text may
// follow it. The usual output costs no allocation.
func ReadFirst(text []byte) (float64, error) {
	const blanks = " \t\r\n"
	if head := bytes.TrimLeft(text, blanks); len(head) > 0 {
		n := Length(head, Data)
		endsClearly := n < len(head) && strings.IndexByte(blanks, head[n]) >= 0 || n == len(head) && len(text) < HeadSize
		if n > 0 && endsClearly {
			if v, err := strconv.ParseFloat(string(head[:n]), 64); err == nil {
				return v, nil
			}
		}
	}
	return readUnusualFirst(text)
}

func readUnusualFirst(raw []byte) (float64, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return 0, fmt.Errorf("the output is not text: it starts with %s", phrase.Quote(string(raw)))
	}
	text = strings.TrimLeftFunc(text, unicode.IsSpace)
	if text == "" {
		return 0, errors.New("the output is empty; it must start with a number")
	}
	line, _, _ := strings.Cut(text, "\n")
	plain := strings.ReplaceAll(line, "−", "-")
	n := Length(plain, Data)
	if hex := hexNumber().FindString(plain); hex != "" {
		n = len(hex)
	}
	switch {
	case strings.HasPrefix(plain, "**"):
		return 0, fmt.Errorf("the output starts with %s: the number overflowed its Fortran format", phrase.Quote(line))
	case n == 0:
		return 0, fmt.Errorf("the output starts with %s, not with a finite number", phrase.Quote(line))
	case commaInNumber().MatchString(plain):
		return 0, fmt.Errorf("the output starts with %s; write decimals with a point and no thousands mark (set LC_ALL=C)", phrase.Quote(line))
	case brokenEnd().MatchString(plain[n:]) || n == len(text) && len(raw) >= HeadSize:
		return 0, fmt.Errorf("the output starts with %s, which is not a whole, single number", phrase.Quote(line))
	}
	v, ok := convert(plain[:n])
	if !ok {
		return 0, fmt.Errorf("the output starts with %s, which is too large a number", phrase.Quote(line))
	}
	return v, nil
}

var (
	hexNumber     = lazy.Pattern(`^[+-]?0[xX][0-9a-fA-F.]+[pP][+-]?\d+`)
	commaInNumber = lazy.Pattern(`^[+-]?(\d+,\d|[1-9]\d{0,2}\.\d{3},\d+(\s|$))`)
	// What follows the digits of a cut-off exponent, of Windows' 1.#INF, of a
	// date, a time or a fraction.
	brokenEnd = lazy.Pattern(`^([eEdDqQ]([^\pL]|$)|[+-]\s*$|[-+.:/*_'’xX][\d.]|#[A-Z])`)
)
