package macro

import (
	"cmp"
	"fmt"
	"strings"
)

// cutFormat takes the quoted format off the start of a command's text.
func cutFormat(text string) (format, rest string, err error) {
	format, rest, closed := strings.Cut(text[1:], `"`)
	if !closed {
		return "", "", Comm.Errorf(-4, `the closing " of the format is missing`)
	}
	return format, rest, nil
}

// expand fills in a text that starts with a format, and gives the arguments
// that are left. Words that follow the format without a comma stay as typed.
func (in *Interpreter) expand(text string) (filled string, left []string, err error) {
	format, rest, err := cutFormat(text)
	if err != nil {
		return "", nil, err
	}
	if list, hasArguments := strings.CutPrefix(strings.TrimLeft(rest, blanks), ","); hasArguments {
		if left, err = split(cmp.Or(strings.Trim(list, blanks), ",")); err != nil {
			return "", nil, err
		}
		rest = ""
	}
	filled, left, err = in.fill(format, left)
	return filled + rest, left, err
}

// sentence is the text of echo or system: a format, or else as typed.
func (in *Interpreter) sentence(text string) (string, error) {
	if !strings.HasPrefix(text, `"`) {
		return text, nil
	}
	filled, left, err := in.expand(text)
	return strings.Join(append([]string{filled}, left...), ","), err
}

// FileName takes a name off the start of args: a format with its arguments, a
// quoted name, or a plain one.
func (in *Interpreter) FileName(args []string) (fileName string, left []string, err error) {
	switch first := args[0]; {
	case first[0] == '"':
		format, rest, err := cutFormat(first)
		if err != nil {
			return "", nil, err
		}
		fileName, left, err = in.fill(format, args[1:])
		return strings.TrimRight(fileName, " ") + rest, left, err
	case len(first) > 2 && first[0] == '\'' && strings.HasSuffix(first, "'"):
		return first[1 : len(first)-1], args[1:], nil
	}
	return args[0], args[1:], nil
}

// fill replaces each field of a format, and gives the arguments that are left.
func (in *Interpreter) fill(format string, args []string) (string, []string, error) {
	var text strings.Builder
	for {
		before, rest, found := strings.Cut(format, "%")
		if text.WriteString(before); text.Len() > maxLine {
			return "", nil, Fort.Errorf(-21, "the text would be longer than %d characters", maxLine)
		} else if !found {
			return text.String(), args, nil
		}
		end := strings.IndexAny(rest, "dDfFc")
		switch {
		case end < 0:
			return "", nil, Fort.Errorf(-21, "the field %%%.20s does not end in d, D, f, F or c", rest)
		case len(args) == 0:
			return "", nil, IO.Errorf(-27, "the format has more fields than there are arguments")
		}
		field, err := in.field(rest[:end], rest[end], args[0])
		if err != nil {
			return "", nil, err
		}
		text.WriteString(field)
		format, args = rest[end+1:], args[1:]
	}
}

func (in *Interpreter) field(size string, letter byte, argument string) (string, error) {
	widthText, decimalsText, hasDecimals := strings.Cut(size, ".")
	width, err := in.Integer(cmp.Or(widthText, "0"))
	decimals, errDecimals := in.Integer(cmp.Or(decimalsText, "0"))
	if err != nil || errDecimals != nil || min(width, decimals) < 0 || max(width, decimals) > maxField || hasDecimals && letter|0x20 != 'f' {
		return "", Fort.Errorf(-21, "cannot use the field %%%.20s%c; write such as %%5d, %%8.3f or %%c, up to %d wide", size, letter, maxField)
	}
	if letter == 'c' {
		text, err := in.textOf(argument)
		if err == nil && text == "" {
			return "", Fort.Errorf(-34, "%.40s is empty, and %%c needs text", argument)
		} else if width > 0 {
			text = fmt.Sprintf("%-*.*s", width, width, text)
		}
		return text, err
	}
	x, err := in.Number(argument)
	var text string
	switch {
	case letter|0x20 == 'd':
		text = fit(wholeText(x), width)
	case size == "":
		text = strings.TrimSpace(free(x))
	default:
		text = fit(fixedText(x, decimals), width)
	}
	if digits := strings.TrimLeft(text, " "); letter == 'D' || letter == 'F' {
		unsigned := strings.TrimPrefix(digits, "-")
		text = digits[:len(digits)-len(unsigned)] + strings.Repeat("0", len(text)-len(digits)) + unsigned
	}
	return text, err
}
