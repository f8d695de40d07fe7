// Package document reads the XML or JSON of an input file into one kind of
// tree, with line numbers, and writes such a tree back. It knows the syntax
// only; package schema knows the attributes.
package document

import (
	"fmt"
	"sort"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// Limits, far above real use.
const (
	MaxSize       = 16 << 20
	maxDepth      = 32
	maxAttributes = 10_000  // of one element
	maxUnknown    = 100_000 // attributes in the whole file
)

// An Element is the root or one of its children.
type Element struct {
	Name       string      `json:"name"`
	Line       int         `json:"line"`
	Attributes []Attribute `json:"attributes"`
	Children   []*Element  `json:"children,omitempty"`
	// Text is what stands between the tags, which an input file has no use for.
	Text string `json:"-"`
	// Origin is its place among the root's children as read, from 1; 0 for one
	// that an editor has added.
	Origin int `json:"origin"`
}

// An Attribute is a name and a value as written. Names may repeat.
type Attribute struct {
	Name  string `json:"name"`
	Value string `json:"value"`
	Line  int    `json:"-"`
	// Compound marks a JSON array or object where a single value belongs. Value is its JSON.
	Compound bool `json:"compound,omitempty"`
}

// An attributeCount refuses a flood of attributes before each draws a message.
type attributeCount struct{ unknown int }

// add takes the nth attribute of an element, from 1, of one of schema's kinds.
func (c *attributeCount) add(element, name string, n, line int) error {
	if row, _ := schema.Find(element, name); row == nil {
		c.unknown++
	}
	switch {
	case n > maxAttributes:
		return &SyntaxError{line, fmt.Sprintf("an element has more than %d attributes; is this really an input file?", maxAttributes)}
	case c.unknown > maxUnknown:
		return &SyntaxError{line, fmt.Sprintf("more than %d attributes are unknown; is this really an input file?", maxUnknown)}
	}
	return nil
}

// A SyntaxError says why a file cannot be read at all.
type SyntaxError struct {
	Line    int
	Message string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// Parse reads XML or JSON, whichever the text is. Its error is a *SyntaxError.
func Parse(raw []byte) (*Element, error) {
	text, err := decode(raw)
	if err != nil {
		return nil, err
	}
	switch start := strings.TrimSpace(text); {
	case start == "":
		return nil, &SyntaxError{1, `the file is empty; it must hold XML or JSON, such as "mpcotool init" writes`}
	case start[0] == '<':
		return parseXML(text)
	case start[0] == '{' || start[0] == '/' || start[0] == '#':
		return parseJSON(text)
	}
	line := 1 + strings.Count(text[:len(text)-len(strings.TrimLeft(text, " \t\n"))], "\n")
	return nil, &SyntaxError{line, "this is neither XML nor JSON; an input file starts with <optimize or {"}
}

// IsXML reports whether Parse would take raw for XML.
func IsXML(raw []byte) bool {
	text, _ := decode(raw)
	return strings.HasPrefix(strings.TrimSpace(text), "<")
}

var declaredEncoding = lazy.Pattern(`(?i)<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)

func decode(raw []byte) (string, error) {
	if len(raw) > MaxSize {
		return "", &SyntaxError{0, fmt.Sprintf("the file is larger than %d MiB; is it really an input file?", MaxSize>>20)}
	}
	text, err := textfile.Decode(raw)
	if match := declaredEncoding().FindSubmatch(raw[:min(len(raw), 1024)]); match != nil {
		name := strings.ToLower(string(match[1]))
		if legacy, unknown := htmlindex.Get(name); unknown == nil && !strings.HasPrefix(name, "utf") {
			text, err = textfile.DecodeAs(raw, legacy)
		}
	}
	if err != nil {
		return "", &SyntaxError{0, err.Error()}
	}
	return text, nil
}

// lineIndex holds the offset of each line end.
type lineIndex []int

func indexLines(text string) (ends lineIndex) {
	for i := range len(text) {
		if text[i] == '\n' {
			ends = append(ends, i)
		}
	}
	return ends
}

func (ends lineIndex) at(offset int) int { return 1 + sort.SearchInts(ends, offset) }

// blank overwrites text with spaces, and keeps its line ends.
func blank(text []byte) {
	for i, c := range text {
		if c != '\n' {
			text[i] = ' '
		}
	}
}
