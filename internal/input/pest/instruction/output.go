package instruction

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"sort"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	// maxLine bounds a line of a model's output. The file may have any size.
	maxLine = 256 << 20
	tabStop = 8
)

// An output is a model's file, read forward a line at a time.
type output struct {
	scanner *bufio.Scanner
	number  int    // of the current line, from 1
	line    []byte // with tabs expanded
	cursor  int    // the last column used
	// For a line with tabs, flat has one blank for each, and ends has the column
	// of line at which each of its bytes ends.
	flat, expanded []byte
	ends           []int
}

func newOutput(r io.Reader) *output {
	buffered := bufio.NewReader(r)
	r = buffered
	if head, _ := buffered.Peek(1); len(head) == 1 && head[0] >= 0xef { // perhaps a byte-order mark
		r = transform.NewReader(r, unicode.BOMOverride(transform.Nop))
	}
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 16<<10), maxLine)
	return &output{scanner: scanner}
}

// next moves to the next line. It gives io.EOF if there is none.
func (o *output) next() error {
	if !o.scanner.Scan() {
		o.line = nil
		if err := o.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
			return fmt.Errorf("the next line is longer than the limit of %d MB", maxLine>>20)
		} else if err != nil {
			return err
		}
		return io.EOF
	}
	o.number, o.line, o.cursor, o.flat = o.number+1, o.scanner.Bytes(), 0, o.flat[:0]
	if bytes.IndexByte(o.line, '\t') >= 0 {
		o.expandTabs()
	}
	return nil
}

func (o *output) expandTabs() {
	o.expanded, o.ends = o.expanded[:0], o.ends[:0]
	for _, c := range o.line {
		if c == '\t' {
			c = ' '
			for len(o.expanded)%tabStop != tabStop-1 {
				o.expanded = append(o.expanded, c)
			}
		}
		o.flat, o.expanded = append(o.flat, c), append(o.expanded, c)
		o.ends = append(o.ends, len(o.expanded))
	}
	o.line = o.expanded
}

// find puts the cursor on the end of the next marker in the line, if there is
// one. A tab matches one blank, or as many as it is wide.
func (o *output) find(marker string) bool {
	if i := bytes.Index(o.line[o.cursor:], []byte(marker)); i >= 0 {
		o.cursor += i + len(marker)
		return true
	}
	if len(o.flat) == 0 {
		return false
	}
	from := sort.SearchInts(o.ends, o.cursor+1)
	i := bytes.Index(o.flat[from:], []byte(marker))
	if i >= 0 {
		o.cursor = o.ends[from+i+len(marker)-1]
	}
	return i >= 0
}
