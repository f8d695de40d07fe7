package macro

import (
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/number"
)

type tokenKind int

const (
	tokenEnd tokenKind = iota
	tokenNumber
	tokenName
	tokenText   // with its quotes
	tokenSymbol // an operator, a bracket, a comma or a colon
)

type token struct {
	kind tokenKind
	text string
}

var dotted = []string{".lt.", ".le.", ".gt.", ".ge.", ".eq.", ".ne.", ".not.", ".and.", ".eqv.", ".xor.", ".or."}

func dottedAt(text string) string {
	for _, operator := range dotted {
		if strings.HasPrefix(text, operator) {
			return operator
		}
	}
	return ""
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isNameByte(c byte) bool { return c == '_' || isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' }

// lex cuts an expression into tokens. Blanks outside quotes count for nothing,
// even inside a name or a number.
func lex(source string) (tokens []token, err error) {
	source, err = dropBlanks(source)
	for source != "" && err == nil {
		kind, n := tokenSymbol, 1
		switch c := source[0]; {
		case c == '\'' || c == '"':
			kind, n = tokenText, 2+strings.IndexByte(source[1:], c)
		case dottedAt(source) != "":
			n = len(dottedAt(source))
		case isDigit(c) || c == '.' && len(source) > 1 && isDigit(source[1]):
			kind, n = tokenNumber, numberLength(source)
		case isNameByte(c):
			for kind = tokenName; n < len(source) && isNameByte(source[n]); {
				n++
			}
		case strings.HasPrefix(source, "**"):
			n = 2
		case strings.IndexByte("<>=", c) >= 0:
			return nil, Fort.Errorf(-18, "write comparisons as .lt. .le. .gt. .ge. .eq. or .ne., not with %c", c)
		case strings.IndexByte("+-*/()[],:", c) < 0:
			return nil, Fort.Errorf(-1, "cannot read %.20q as part of an expression", source)
		}
		tokens, source = append(tokens, token{kind, source[:n]}), source[n:]
	}
	return append(tokens, token{kind: tokenEnd}), err
}

func dropBlanks(source string) (string, error) {
	var kept strings.Builder
	for {
		start := strings.IndexAny(source, `'"`)
		if start < 0 {
			return kept.String() + squeeze(source), nil
		}
		length := strings.IndexByte(source[start+1:], source[start])
		if length < 0 {
			return "", Fort.Errorf(-30, "the quote in %.40s is not closed", source[start:])
		}
		kept.WriteString(squeeze(source[:start]) + source[start:start+length+2])
		source = source[start+length+2:]
	}
}

// numberLength leaves the point of "1.eq.2" to the operator.
func numberLength(source string) int {
	if point := len(source) - len(strings.TrimLeft(source, "0123456789")); dottedAt(source[point:]) != "" {
		return point
	}
	return number.Length(source, number.Expression)
}

// ParseNumber reads a number in C's or Fortran's notation, NaN and Infinity too.
func ParseNumber(text string) (float64, error) {
	if x, ok := number.Parse(text, number.FortranInput); ok {
		return x, nil
	}
	if strings.EqualFold(strings.TrimLeft(text, "+-"), "nan") {
		text = "nan"
	}
	return strconv.ParseFloat(text, 64)
}
