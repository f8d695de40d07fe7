package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
)

// A jsonReader walks tokens, since unmarshalling would lose lines and repeated keys.
type jsonReader struct {
	*json.Decoder
	source []byte
	lines  lineIndex
	count  *attributeCount
}

func parseJSON(text string) (*Element, error) {
	source := plainJSON(text)
	r := jsonReader{json.NewDecoder(bytes.NewReader(source)), source, indexLines(text), &attributeCount{}}
	r.UseNumber()
	var whole json.RawMessage
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(source, &whole)); ok {
		return nil, &SyntaxError{r.lines.at(int(syntax.Offset) - 1), "bad JSON: " + syntax.Error() + jsonAdvice(source, int(syntax.Offset))}
	}
	if token, _ := r.Token(); token != json.Delim('{') {
		return nil, r.errorf("the JSON must be one object, in { }")
	}
	return r.object("optimize", true)
}

func jsonAdvice(source []byte, offset int) string {
	if offset >= 3 && offset <= len(source) && source[offset-2] == ',' && isDigit(source[offset-1]) && isDigit(source[offset-3]) {
		return "; write decimals with a point, not a decimal comma"
	}
	return "; check the commas, quotes and brackets just before"
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// plainJSON blanks the comments and trailing commas that people write.
func plainJSON(text string) []byte {
	source, comma := []byte(text), -1
	through := func(i int, end string) int {
		if n := strings.Index(text[i:], end); n >= 0 {
			return i + n + len(end)
		}
		return len(text)
	}
	for i := 0; i < len(source); i++ {
		switch c := source[i]; {
		case c == '"':
			for i++; i < len(source) && source[i] != '"'; i++ {
				if source[i] == '\\' {
					i++
				}
			}
			comma = -1
		case c == '#' || strings.HasPrefix(text[i:], "//"):
			blank(source[i:through(i, "\n")])
		case strings.HasPrefix(text[i:], "/*"):
			blank(source[i:through(i+2, "*/")])
		case c == ',':
			comma = i
		case (c == '}' || c == ']') && comma >= 0:
			source[comma], comma = ' ', -1
		case c > ' ':
			comma = -1
		}
	}
	return source
}

func (r jsonReader) line() int { return r.lines.at(int(r.InputOffset()) - 1) }

func (r jsonReader) errorf(format string, args ...any) error {
	return &SyntaxError{r.line(), fmt.Sprintf(format, args...)}
}

// object reads on from an opening brace. The syntax has been checked.
func (r jsonReader) object(name string, isRoot bool) (*Element, error) {
	e := &Element{Name: name, Line: r.line()}
	var lists []string
	kind := name
	if isRoot {
		kind = schema.Root
	}
	for r.More() {
		key, _ := r.Token()
		a := Attribute{Name: fmt.Sprint(key), Line: r.line()}
		token, _ := r.Token()
		child := strings.TrimSuffix(strings.ToLower(a.Name), "s")
		var err error
		switch _, a.Compound = token.(json.Delim); {
		case isRoot && token == json.Delim('[') && slices.Contains(schema.Children, child):
			if slices.Contains(lists, child) {
				return nil, r.errorf("the key %q is repeated; join the two lists", a.Name)
			}
			lists = append(lists, child)
			err = r.list(e, child)
		case a.Compound:
			start := r.InputOffset() - 1
			err = r.skip()
			a.Value = string(r.source[start:r.InputOffset()])
			e.Attributes = append(e.Attributes, a)
		case token != nil:
			a.Value = fmt.Sprint(token)
			e.Attributes = append(e.Attributes, a)
		}
		if err == nil {
			err = r.count.add(kind, a.Name, len(e.Attributes), a.Line)
		}
		if err != nil {
			return nil, err
		}
	}
	_, _ = r.Token()
	return e, nil
}

// shorthand names the attribute that a bare string in a list stands for.
var shorthand = map[string]string{schema.File: "name", schema.Constraint: "expression"}

func (r jsonReader) list(parent *Element, name string) error {
	for r.More() {
		token, _ := r.Token()
		if text, ok := token.(string); ok && shorthand[name] != "" {
			attribute := Attribute{Name: shorthand[name], Value: text, Line: r.line()}
			parent.Children = append(parent.Children, &Element{Name: name, Line: r.line(), Attributes: []Attribute{attribute}})
			continue
		}
		if token != json.Delim('{') {
			return r.errorf("each of the %ss must be an object, in { }", name)
		}
		child, err := r.object(name, false)
		if err != nil {
			return err
		}
		parent.Children = append(parent.Children, child)
	}
	_, _ = r.Token()
	return nil
}

func (r jsonReader) skip() error {
	for depth := 1; depth > 0; {
		switch token, err := r.Token(); {
		case errors.Is(err, io.EOF), depth > maxDepth:
			return r.errorf("values are nested more than %d deep", maxDepth)
		case token == json.Delim('[') || token == json.Delim('{'):
			depth++
		case token == json.Delim(']') || token == json.Delim('}'):
			depth--
		}
	}
	return nil
}
