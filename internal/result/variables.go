package result

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A VariablesFile gets a line for each evaluation. An earlier search's file
// stays in place until Publish.
type VariablesFile struct {
	draft  *textfile.Draft
	writer *bufio.Writer
}

// NewVariablesFile starts the file. Close must follow.
func NewVariablesFile(path string) (*VariablesFile, error) {
	draft, err := textfile.NewDraft(path)
	if err != nil {
		return nil, err
	}
	return &VariablesFile{draft, bufio.NewWriterSize(draft, 64<<10)}, nil
}

// Add writes a line; NaN is a failure. An error waits for the next Publish.
func (f *VariablesFile) Add(point study.Point, objective float64) {
	line := append(f.writer.AvailableBuffer(), point...)
	for i, c := range line {
		if c == '\n' {
			line[i] = ' '
		}
	}
	if math.IsNaN(objective) {
		line = append(line, "nan"...)
	} else {
		line = strconv.AppendFloat(line, objective, 'e', 14, 64)
	}
	_, _ = f.writer.Write(append(line, '\n'))
}

// Publish makes the lines so far visible.
func (f *VariablesFile) Publish() error {
	if err := f.writer.Flush(); err != nil {
		return err
	}
	return f.draft.Publish()
}

// Close keeps the file only if it has been published.
func (f *VariablesFile) Close() error { return cmp.Or(f.draft.Sync(), f.draft.Close()) }

// ReadVariables visits each whole line of a variables file with the given number
// of variables. values parses the rest of the line, for the few lines that are
// worth the time, into a slice that is reused.
func ReadVariables(path string, variables int, visit func(objective float64, values func() []float64)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	reader := bufio.NewReaderSize(file, 1<<20+400*variables)
	var line []byte
	var row []float64
	values := func() []float64 {
		row = row[:0]
		for word := range bytes.FieldsSeq(line) {
			x, bad := strconv.ParseFloat(string(word), 64)
			row, err = append(row, x), cmp.Or(err, bad)
		}
		if len(row) != variables+1 {
			row, err = make([]float64, variables), strconv.ErrSyntax
		}
		return row[:variables]
	}
	for number := 1; ; number++ {
		if line, err = reader.ReadSlice('\n'); errors.Is(err, io.EOF) {
			return nil // a running search may be half-way through a line
		}
		objective, bad := strconv.ParseFloat(string(bytes.TrimSpace(line[bytes.LastIndexByte(line, ' ')+1:])), 64)
		if err = cmp.Or(err, bad); err == nil {
			visit(objective, values)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: this is not a line of %d values and an objective; the file may belong to another input", Short(path), number, variables)
		}
	}
}
