package matrix

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
)

const (
	// The widths of names in the layout that PEST itself reads.
	shortColumn, shortRow = 12, 20
)

var errCutShort = errors.New("the file is shorter than its header says: it is cut short, or no binary matrix of PEST")

// A decoder reads little-endian values, and gives zeros once the file has ended.
type decoder struct {
	r    *bufio.Reader
	left int64
	err  error
}

func (d *decoder) bytes(count int) []byte {
	data, err := d.r.Peek(count)
	if err != nil {
		d.err = errCutShort
		return make([]byte, count)
	}
	_, _ = d.r.Discard(count) // they are buffered
	d.left -= int64(count)
	return data
}

func (d *decoder) int() int64 { return int64(int32(binary.LittleEndian.Uint32(d.bytes(4)))) }

func (d *decoder) float() float64 {
	value := math.Float64frombits(binary.LittleEndian.Uint64(d.bytes(8)))
	if math.IsNaN(value) || math.IsInf(value, 0) {
		d.err = fmt.Errorf("it holds the value %v", value)
	}
	return value
}

func (d *decoder) name(width int64) string {
	if width < 0 || width > int64(d.r.Size()) {
		d.err = fmt.Errorf("it has a name of %d bytes, so it is no binary matrix of PEST", width)
		return ""
	}
	return source.Name(strings.TrimRight(string(d.bytes(int(width))), "\x00"))
}

func (d *decoder) names(count, width int64) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = d.name(width)
	}
	return names
}

// ReadBinary reads any of the three binary layouts from a file of the given size.
// It never takes more memory than the size warrants.
func ReadBinary(r io.Reader, size int64) (*Matrix, error) {
	d := &decoder{r: bufio.NewReader(r), left: size}
	columns, rows, count := d.int(), d.int(), d.int()
	if columns == 0 {
		return d.dense(-rows)
	}
	short := columns < 0
	entrySize, columnWidth, rowWidth := int64(16), int64(source.MaxName), int64(source.MaxName)
	if short {
		columns, rows, entrySize, columnWidth, rowWidth = -columns, -rows, 12, shortColumn, shortRow
	}
	if rows <= 0 || count < 0 || count*entrySize+columns*columnWidth+rows*rowWidth > d.left {
		return nil, errCutShort
	}
	m := &Matrix{entries: make([]entry, count)}
	for i := range m.entries {
		var row, column int64
		if short {
			position := d.int() - 1
			row, column = position%rows, position/rows
		} else {
			row, column = d.int(), d.int()
		}
		if row < 0 || row >= rows || column < 0 || column >= columns {
			return nil, fmt.Errorf("its entry %d lies outside its %d rows and %d columns", i+1, rows, columns)
		}
		m.entries[i] = entry{int32(row), int32(column), d.float()}
	}
	m.Columns = d.names(columns, columnWidth)
	m.Rows = d.names(rows, rowWidth)
	return m, d.err
}

func (d *decoder) dense(columns int64) (*Matrix, error) {
	if columns <= 0 || 4*columns > d.left {
		return nil, errCutShort
	}
	widths := make([]int64, columns)
	for i := range widths {
		widths[i] = d.int()
	}
	m := &Matrix{}
	for _, width := range widths {
		m.Columns = append(m.Columns, d.name(width))
	}
	for d.left > 0 && d.err == nil {
		m.Rows = append(m.Rows, d.name(d.int()))
		for range columns {
			m.dense = append(m.dense, d.float())
		}
	}
	return m, d.err
}

// A Source is a matrix to write.
type Source struct {
	Rows, Columns []string
	// Column fills in one column, which is zero before.
	Column func(index int, values []float64)
}

// WriteBinary writes the layout that PEST reads if the names fit into it, and
// otherwise that of PEST++.
func WriteBinary(w io.Writer, s Source) error {
	longest := func(names []string) (most int) {
		for _, name := range names {
			most = max(most, len(name))
		}
		return most
	}
	rows, columns := len(s.Rows), len(s.Columns)
	short := longest(s.Columns) <= shortColumn && longest(s.Rows) <= shortRow && int64(rows)*int64(columns) <= math.MaxInt32
	count := int64(0)
	s.each(func(int, int, float64) { count++ })
	if count > math.MaxInt32 {
		return fmt.Errorf("a binary matrix can hold %d values, and this one has %d", math.MaxInt32, count)
	}
	buffered := bufio.NewWriter(w) // which keeps the first error for Flush
	put := func(values ...int) {
		for _, value := range values {
			_, _ = buffered.Write(binary.LittleEndian.AppendUint32(buffered.AvailableBuffer(), uint32(value)))
		}
	}
	columnWidth, rowWidth := source.MaxName, source.MaxName
	if short {
		columnWidth, rowWidth = shortColumn, shortRow
		put(-columns, -rows, int(count))
	} else {
		put(columns, rows, int(count))
	}
	s.each(func(row, column int, value float64) {
		if short {
			put(1 + row + column*rows)
		} else {
			put(row, column)
		}
		_, _ = buffered.Write(binary.LittleEndian.AppendUint64(buffered.AvailableBuffer(), math.Float64bits(value)))
	})
	for i, name := range slices.Concat(s.Columns, s.Rows) {
		width := rowWidth
		if i < columns {
			width = columnWidth
		}
		_, _ = buffered.WriteString((name + strings.Repeat(" ", width))[:width])
	}
	return buffered.Flush()
}

func (s Source) each(use func(row, column int, value float64)) {
	values := make([]float64, len(s.Rows))
	for column := range s.Columns {
		clear(values)
		s.Column(column, values)
		for row, value := range values {
			if value != 0 {
				use(row, column, value)
			}
		}
	}
}
