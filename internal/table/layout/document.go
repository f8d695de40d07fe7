// Package layout finds the tables in a text: their separator, header and rows.
// It keeps only where each line starts, and splits a row when it is asked to.
package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// Options say how to read a text.
type Options struct {
	// File names a file of measurements. It is "" for a simulator's output, in
	// which chatter between the rows is expected and Decimal is only a hint.
	File      string
	Separator string // "space", "tab", "comma" or "semicolon"; "" is "detect"
	Decimal   string // "point" or "comma"; "" is "detect"
	Missing   string // further marks of a missing value, parted by spaces
	// Generated is for text made from a workbook or the like, whose numbers all
	// have a decimal point. Unit is then the word for a line in messages.
	Generated bool
	Unit      string

	// Widest is the highest column number that will be asked for, and NumericName
	// a number that will be asked for as a name. They settle some doubts.
	Widest      int
	NumericName string
}

// IsOutput reports whether the text is a simulator's.
func (o *Options) IsOutput() bool { return o.File == "" }

// Where names a line, or the whole file if line is 0.
func (o *Options) Where(line int) string {
	switch {
	case o.IsOutput() && line > 0:
		return fmt.Sprintf("%s %d of the output", o.LineWord(), line)
	case o.IsOutput():
		return "the output"
	case line > 0:
		return fmt.Sprintf("%s:%d", o.File, line)
	}
	return o.File
}

// LineWord is what messages call a line.
func (o *Options) LineWord() string {
	if o.Unit != "" {
		return o.Unit
	}
	return "line"
}

// Errorf makes an error about a line, or about the whole file if line is 0.
func (o *Options) Errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s: %w", o.Where(line), fmt.Errorf(format, args...))
}

// A Document is a text that has been divided into lines. A line is one of the
// file's, or several that a quoted cell joins.
type Document struct {
	Options
	// CommaDoubt says that [Options.Widest] could change what was found.
	CommaDoubt bool

	text    string
	starts  []uint32 // of each line, and the end of the last
	roles   []role
	numbers []int32 // of the lines in the file; nil if they count from 1
	marks   []string
	awkward []string // the marks that would not stay one cell without quotes
}

type role byte

const (
	content role = iota
	blank        // an empty row or a ruler
	comment
)

// New divides a text of less than 4 GiB into lines.
func New(text string, o Options) *Document {
	count := strings.Count(text, "\n") + 1
	d := &Document{Options: o, text: text, starts: make([]uint32, 1, count+1), roles: make([]role, 0, count)}
	d.readMarks()
	for start, number := 0, 1; start < len(text); number++ {
		end, breaks := lineEnd(text[start:])
		if breaks > 0 && d.numbers == nil {
			d.numbers = make([]int32, len(d.roles), count)
			for i := range d.numbers {
				d.numbers[i] = int32(i + 1)
			}
		}
		if d.numbers != nil {
			d.numbers = append(d.numbers, int32(number))
		}
		start, number = min(start+end+1, len(text)), number+breaks
		d.starts = append(d.starts, uint32(start))
		d.roles = append(d.roles, roleOf(d.line(len(d.roles))))
	}
	return d
}

// readMarks takes words that stand together in the file, such as "no data", as
// one mark.
func (d *Document) readMarks() {
	whole := strings.TrimSpace(d.Missing)
	d.marks = splitMarks(whole)
	isValue := func(word string) bool { return cell.KindOf(word) == cell.Value }
	if len(d.marks) > 1 && !slices.ContainsFunc(d.marks, isValue) && strings.Contains(d.text, whole) {
		d.marks = append(d.marks, whole)
	}
	for _, mark := range d.marks {
		if mark != "" && (strings.Contains(mark, " ") || isComment(mark)) {
			d.awkward = append(d.awkward, mark)
		}
	}
}

// splitMarks parts a list at its spaces, except within quotes.
func splitMarks(list string) (marks []string) {
	for list != "" {
		mark, rest, quoted := cutQuoted(list)
		if !quoted {
			mark, rest, _ = strings.Cut(list, " ")
		}
		marks, list = append(marks, mark), strings.TrimSpace(rest)
	}
	return marks
}

// Marks lists the marks of a missing value that the user has declared.
func (d *Document) Marks() []string { return d.marks }

// Kind is [cell.KindOf] with the declared marks.
func (d *Document) Kind(s string) cell.Kind {
	kind := cell.KindOf(s)
	if kind != cell.Value && slices.Contains(d.marks, s) {
		return cell.Absent
	}
	return kind
}

func (d *Document) countValues(cells []string) int {
	n := 0
	for _, s := range cells {
		if k := d.Kind(s); k == cell.Value || k == cell.Invalid {
			n++
		}
	}
	return n
}

func (d *Document) number(i int) int {
	if d.numbers != nil {
		return int(d.numbers[i])
	}
	return i + 1
}

func (d *Document) line(i int) string {
	s := strings.TrimRight(d.text[d.starts[i]:d.starts[i+1]], "\r\n\f\v")
	if s != "" && (s[0] < ' ' || s[0] > '~') {
		s = strings.TrimLeft(s, "\f\v\ufeff")
	}
	if d.numbers != nil && strings.Contains(s, "\n") {
		s = strings.ReplaceAll(strings.ReplaceAll(s, "\r", ""), "\n", " ")
	}
	for _, mark := range d.awkward {
		s = quoteMark(s, mark)
	}
	return s
}

// quoteMark puts quotes around each cell that is the mark.
func quoteMark(line, mark string) string {
	if !strings.Contains(line, mark) {
		return line
	}
	const bounds = " \t;,|"
	var quoted strings.Builder
	pieces := strings.Split(line, mark)
	for i, before := range pieces[:len(pieces)-1] {
		after := pieces[i+1]
		quoted.WriteString(before)
		if (before == "" || strings.ContainsAny(before[len(before)-1:], bounds)) && (after == "" || strings.ContainsAny(after[:1], bounds)) {
			quoted.WriteString(`"` + mark + `"`)
		} else {
			quoted.WriteString(mark)
		}
	}
	return quoted.String() + pieces[len(pieces)-1]
}

// A spreadsheet writes a cell that holds line breaks in quotes.
var brokenCell = lazy.Pattern(`^(?:[^#!%\n][^\n]*[;,\t])?"[^"\r\n;,\t ](?:[^"\n]|"")*(?:\n(?:[^"\n]|"")*){1,8}"(?:[;,\t\r\n]|$)`)

// lineEnd gives the length of the first line, and the line breaks within it.
func lineEnd(file string) (end, breaks int) {
	endFrom := func(start int) int {
		if i := strings.IndexByte(file[start:], '\n'); i >= 0 {
			return start + i
		}
		return len(file)
	}
	const reach = 4096
	for end = endFrom(0); end <= reach && strings.Count(file[:end], `"`)%2 == 1; {
		start := strings.LastIndexByte(file[:end], '\n') + 1
		match := brokenCell().FindStringIndex(file[start:min(len(file), start+reach)])
		if match == nil || start+match[1]-1 <= end {
			break
		}
		end = endFrom(start + match[1] - 1)
		breaks = strings.Count(file[:end], "\n")
	}
	return end, breaks
}

func roleOf(s string) role {
	s = strings.TrimSpace(s)
	switch {
	case s == "":
		return blank
	case isDigit(s[0]):
		return content
	case isComment(s):
		return comment
	case s == `""` || s == "-" || s == "--": // a missing value in a table of one column
		return content
	case strings.Trim(s, " \t\u00a0;,|\"-=_+:~─═") == "":
		return blank
	}
	return content
}

// isComment tells "# note" from a spreadsheet's "#N/A".
func isComment(s string) bool {
	switch s[0] {
	case '#':
		word := s
		if end := strings.IndexAny(s, " \t;,|"); end >= 0 {
			word = s[:end]
		}
		return cell.KindOf(word) == cell.Text
	case '!', '%':
		return true
	}
	return strings.HasPrefix(s, "//") || strings.HasPrefix(s, `"#`) && len(s) > 2 && s[2] == ' '
}
