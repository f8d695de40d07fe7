package instruction

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// Read takes the observations from a model's output.
func (f *File) Read(file study.File) (study.Reading, error) {
	path, err := file.Path()
	if err != nil {
		return study.Reading{}, err
	}
	// A listing can take gigabytes, so it is never held whole.
	opened, err := os.Open(path)
	if err != nil {
		return study.Reading{}, fmt.Errorf("cannot read %s: %w", f.Output, phrase.Cause(err))
	}
	defer opened.Close()
	reading, err := f.Scan(opened)
	if file.Explain() {
		reading.Description = fmt.Sprintf("%s read from %s by %s", phrase.Count(len(reading.Series), "observation"), f.Output, f.Name)
	}
	return reading, err
}

// Scan is [File.Read] for the contents of an output.
func (f *File) Scan(contents io.Reader) (study.Reading, error) {
	r := reader{File: f, output: newOutput(contents)}
	for _, c := range []byte(f.Blanks + " ") {
		r.blank[c] = true
	}
	for i, line := range f.Lines {
		if failed, err := r.follow(line); err != nil {
			return study.Reading{}, r.explain(err, line[failed:], f.Lines[i+1:])
		}
	}
	return r.Reading, nil
}

type reader struct {
	*File
	*output
	study.Reading
	blank [256]bool
}

// follow carries out one line of instructions. With an error it gives the item that failed.
func (r *reader) follow(items []Item) (int, error) {
	hasRead := false
	for i := 0; i < len(items); i++ {
		var err error
		switch item := &items[i]; {
		case item.Kind == Advance:
			err = r.advance(item.First)
		case item.Kind == Marker && i == 0:
			err = r.search(item.Text)
		case item.Kind == Marker && r.find(item.Text):
		case item.Kind == Marker && hasRead:
			err = fmt.Errorf("the marker %q is not in the line after column %d", item.Text, r.cursor)
		case item.Kind == Marker:
			r.noteRetry(items[:i+1])
			i = -1
		case item.Kind == Whitespace:
			err = r.passBlanks()
		case item.Kind == Tab:
			err = r.tab(item.First)
		default:
			hasRead, err = true, r.observe(items[i:])
		}
		if err != nil {
			return i, err
		}
	}
	return 0, nil
}

func (r *reader) advance(lines int) error {
	for range lines {
		if err := r.next(); errors.Is(err, io.EOF) {
			return fmt.Errorf("l%d passes the end of the file", lines)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) search(marker string) error {
	from := r.number + 1
	for {
		if err := r.next(); errors.Is(err, io.EOF) {
			return fmt.Errorf("the marker %q is in no line from %d to the end of the file", marker, from)
		} else if err != nil {
			return err
		}
		if r.find(marker) {
			return nil
		}
	}
}

// noteRetry warns where the two programs differ on the absence of the last item.
func (r *reader) noteRetry(items []Item) {
	if len(r.Warnings) == 0 && slices.ContainsFunc(items, func(item Item) bool { return item.Kind != Marker }) {
		absent := items[len(items)-1]
		r.Warnings = []string{fmt.Sprintf("%s:%d: the marker %q is not in the line that the instructions before it lead to, "+
			"so they are repeated until it is, as in PEST++; PEST would stop here", r.Name, absent.Line, absent.Text)}
	}
}

// skip gives the first index from i on whose byte does not pass the test.
func (r *reader) skip(i int, test func(byte) bool) int {
	for i < len(r.line) && test(r.line[i]) {
		i++
	}
	return i
}

func (r *reader) isBlank(c byte) bool     { return r.blank[c] }
func (r *reader) isSeparator(c byte) bool { return r.blank[c] || c == ',' }
func (r *reader) isText(c byte) bool      { return !r.isSeparator(c) }

func (r *reader) passBlanks() error {
	end := r.skip(r.skip(r.cursor, func(c byte) bool { return !r.blank[c] }), r.isBlank)
	if end == len(r.line) {
		return fmt.Errorf("w reaches the end of the line from column %d", r.cursor)
	}
	r.cursor = end
	return nil
}

func (r *reader) tab(column int) error {
	switch {
	case column < r.cursor:
		return fmt.Errorf("t%d would go back from column %d", column, r.cursor)
	case column > len(r.line):
		return fmt.Errorf("t%d passes the end of the line, which has %s", column, phrase.Count(len(r.line), "column"))
	}
	r.cursor = column
	return nil
}

// observe reads the first of the items.
func (r *reader) observe(items []Item) error {
	item := &items[0]
	var start, end int
	switch item.Kind {
	case Fixed:
		start, end = r.fixed(item)
	case SemiFixed:
		start, end = r.semiFixed(item)
	default:
		start, end = r.free(items)
	}
	switch {
	case start >= end && item.Kind == Free:
		return fmt.Errorf("the line has nothing after column %d", r.cursor)
	case start >= end:
		return fmt.Errorf("columns %d to %d are empty", item.First, item.Last)
	}
	if r.cursor = end; item.Kind == Fixed {
		r.cursor = min(item.Last, len(r.line))
	}
	if item.Text == dummy {
		return nil
	}
	text := string(r.line[start:end])
	value, ok := number.Parse(text, number.Data)
	switch {
	case ok:
		r.Series = append(r.Series, value)
		return nil
	case strings.Contains(text, "**"):
		return fmt.Errorf("columns %d to %d hold %s: the number overflowed its Fortran format", start+1, end, phrase.Quote(text))
	}
	return fmt.Errorf("columns %d to %d hold %s, which is not a finite number", start+1, end, phrase.Quote(text))
}

func (r *reader) isNumber(start, end int) bool {
	return start < end && number.Length(r.line[start:end], number.Data) == end-start
}

func (r *reader) fixed(item *Item) (start, end int) {
	start, end = r.skip(item.First-1, r.isBlank), min(item.Last, len(r.line))
	for end > start && r.blank[r.line[end-1]] {
		end--
	}
	return start, end
}

func (r *reader) semiFixed(item *Item) (start, end int) {
	first := r.skip(item.First-1, r.isSeparator)
	if first >= min(item.Last, len(r.line)) {
		return 0, 0
	}
	start, end = first, r.skip(first, r.isText)
	for start > 0 && r.isText(r.line[start-1]) {
		start--
	}
	// PEST++ does not extend to the left. That is safe where it cuts no number.
	if start < first && !r.isNumber(start, end) && (first == r.cursor || strings.IndexByte("0123456789.+-eEdD*", r.line[first-1]) < 0) {
		start = first
	}
	return start, end
}

func (r *reader) free(items []Item) (start, end int) {
	start = r.skip(r.cursor, r.isSeparator)
	if len(items) < 2 || items[1].Kind != Marker {
		return start, r.skip(start, r.isText)
	}
	// The marker may end the number, as in 21.25%.
	marker := []byte(items[1].Text)
	length := number.Length(r.line[start:], number.Data)
	if after := start + length; length > 0 && (after == len(r.line) || r.isSeparator(r.line[after]) || bytes.HasPrefix(r.line[after:], marker)) {
		return start, after
	}
	end = r.skip(start, r.isText)
	if start == end || items[0].Text == dummy && bytes.Contains(r.line[end:], marker) {
		return start, end
	}
	if i := bytes.Index(r.line[start+1:], marker); i >= 0 {
		end = min(end, start+1+i)
	}
	return start, end
}

// explain names both files, both lines and the observation that was to be read next.
func (r *reader) explain(err error, items []Item, later [][]Item) error {
	what := "follow the instructions"
	if next := (&File{Lines: append([][]Item{items}, later...)}).Observations(); len(next) > 0 {
		what = fmt.Sprintf("read the observation %q", next[0].Text)
	}
	if r.line == nil {
		return fmt.Errorf("%s:%d: cannot %s from %s, which has %s: %w", r.Name, items[0].Line, what, r.Output, phrase.Count(r.number, "line"), err)
	}
	return fmt.Errorf("%s:%d: cannot %s from %s:%d: %w; the line is %s", r.Name, items[0].Line, what, r.Output, r.number, err, r.excerpt())
}

// excerpt quotes the line, or its part around the cursor.
func (r *reader) excerpt() string {
	const reach = 100
	start := max(r.cursor-reach, 0)
	end := min(start+2*reach, len(r.line))
	text := strconv.Quote(string(r.line[start:end]))
	if start > 0 {
		text = "..." + text
	}
	if end < len(r.line) {
		text += "..."
	}
	return text
}
