package matrix

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// The codes of a text matrix.
const (
	diagonal    = -1
	square      = 1
	rectangular = 2
)

// ParseText reads a matrix in PEST's text form.
func ParseText(text string) (*Matrix, error) {
	var (
		values  []float64
		names   map[string][]string // by heading
		heading string
		at      int
	)
	for line := range strings.Lines(text) {
		at++
		switch line = strings.TrimSpace(line); {
		case line == "" || line[0] == '#':
		case line[0] == '*':
			if heading = strings.Join(strings.Fields(strings.ToLower(line[1:])), " "); names == nil {
				names = map[string][]string{}
			}
		case names != nil:
			names[heading] = append(names[heading], strings.Fields(source.Name(line))...)
		default:
			for item := range strings.FieldsSeq(line) {
				value, err := number.ParseTyped(strings.TrimSuffix(item, ","))
				if err != nil {
					return nil, fmt.Errorf("line %d: %s %w", at, phrase.Quote(item), err)
				}
				values = append(values, value)
			}
		}
	}
	if len(values) < 3 || values[2] != diagonal && values[2] != square && values[2] != rectangular {
		return nil, errors.New("a text matrix must start with its numbers of rows and columns, and the code 1, 2 or -1")
	}
	m := &Matrix{Rows: names["row names"], Columns: names["column names"]}
	if both := names["row and column names"]; both != nil {
		m.Rows, m.Columns = both, both
	}
	if float64(len(m.Rows)) != values[0] || float64(len(m.Columns)) != values[1] {
		return nil, fmt.Errorf(`it has %g rows and %g columns, but names %d and %d; the names follow "* row and column names", or "* row names" and "* column names"`,
			values[0], values[1], len(m.Rows), len(m.Columns))
	}
	return m, m.fill(values[3:], values[2] == diagonal)
}

func (m *Matrix) fill(values []float64, isDiagonal bool) error {
	want := int64(len(m.Rows)) * int64(len(m.Columns))
	if isDiagonal {
		want = int64(min(len(m.Rows), len(m.Columns)))
	}
	if int64(len(values)) != want {
		return fmt.Errorf("it has %s, where its first line calls for %d", phrase.Count(len(values), "value"), want)
	}
	if !isDiagonal {
		m.dense = values
		return nil
	}
	for i, value := range values {
		m.entries = append(m.entries, entry{int32(i), int32(i), value})
	}
	return nil
}

// ParseCSV reads a table whose first row and column hold the names.
func ParseCSV(text string) (*Matrix, error) {
	var m *Matrix
	for line, cells := range control.Records(text, "") {
		if m == nil {
			m = &Matrix{}
			for _, cell := range cells[1:] {
				m.Columns = append(m.Columns, source.Name(cell))
			}
			for len(m.Columns) > 0 && m.Columns[len(m.Columns)-1] == "" {
				m.Columns = m.Columns[:len(m.Columns)-1]
			}
			continue
		}
		for len(cells) > len(m.Columns)+1 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if len(cells) != len(m.Columns)+1 {
			return nil, fmt.Errorf("line %d has %s, and the header %d", line, phrase.Count(len(cells), "cell"), len(m.Columns)+1)
		}
		m.Rows = append(m.Rows, strings.Clone(source.Name(cells[0])))
		for i, cell := range cells[1:] {
			value, err := number.ParseTyped(cell)
			if err != nil {
				return nil, fmt.Errorf("line %d, column %q: %s %w", line, m.Columns[i], phrase.Quote(cell), err)
			}
			m.dense = append(m.dense, value)
		}
	}
	if m == nil || len(m.dense) == 0 {
		return nil, errors.New("the table needs a header of names, and rows that each have a name and values, with commas between them")
	}
	return m, nil
}

// WriteSymmetric writes a matrix whose columns are its rows, in PEST's text form.
func WriteSymmetric(w io.Writer, s Source) error {
	const perLine = 8 // as PEST writes them
	buffered := bufio.NewWriter(w)
	fmt.Fprintln(buffered, len(s.Rows), len(s.Rows), square)
	values := make([]float64, len(s.Rows))
	for i := range s.Rows {
		clear(values)
		s.Column(i, values)
		for j, value := range values {
			text := strconv.AppendFloat(append(buffered.AvailableBuffer(), ' '), value+0, 'g', -1, 64) // no -0
			if (j+1)%perLine == 0 || j == len(values)-1 {
				text = append(text, '\n')
			}
			_, _ = buffered.Write(text) // Flush gives the error
		}
	}
	fmt.Fprintf(buffered, "* row and column names\n%s\n", strings.Join(s.Rows, "\n"))
	return buffered.Flush()
}
