package document

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

var (
	// People write what XML forbids: "--" in a comment, a comment inside a tag, and
	// a declaration of any version and in any place. So no parser sees these.
	commentOrDeclaration = lazy.Pattern(`(?is)<!--.*?-->|<\?xml\s.*?\?>`)
	attributeText        = lazy.Pattern(`[^\s=<"']+\s*=\s*("[^"]*"|'[^']*')`)
)

// A scan is what etree does not keep, from one pass of encoding/xml.
type scan struct {
	// source is the text for etree, in which <!--N--> stands for comments[N].
	source   []byte
	comments []string
	tags     []tagLayout // in the order of the file
}

// A tagLayout says where a start tag and each of its attributes stand.
type tagLayout struct {
	line       int
	attributes []attributeLayout
}

type attributeLayout struct {
	line   int
	indent string // the white space before it
}

// scanXML also checks the syntax and the limits, since it knows the lines.
func scanXML(text string) (*scan, error) {
	plain, comments := []byte(text), commentOrDeclaration().FindAllStringIndex(text, -1)
	for _, at := range comments {
		blank(plain[at[0]:at[1]])
	}
	s, lines, decoder := &scan{}, indexLines(text), xml.NewDecoder(bytes.NewReader(plain))
	var count attributeCount
	var open []*Element
	var root string
	for {
		start := int(decoder.InputOffset())
		token, err := decoder.Token()
		end := int(decoder.InputOffset())
		switch {
		case errors.Is(err, io.EOF) && root == "":
			return nil, &SyntaxError{1, "the XML has no root element; it needs <optimize>"}
		case errors.Is(err, io.EOF):
			return s, nil
		case err != nil:
			return nil, xmlError(err, text, lines.at(end), open)
		}
		switch t := token.(type) {
		case xml.StartElement:
			e := &Element{Name: t.Name.Local, Line: lines.at(start)}
			kind := strings.ToLower(e.Name)
			switch {
			case len(open) >= maxDepth:
				return nil, &SyntaxError{e.Line, fmt.Sprintf("elements are nested more than %d deep", maxDepth)}
			case root == "":
				root, kind = e.Name, schema.Root
			case len(open) == 0:
				return nil, &SyntaxError{e.Line, fmt.Sprintf("<%s> stands after the end of <%s>; move it inside, and see that the root's tag does not end in />", e.Name, root)}
			}
			for i, a := range t.Attr {
				if err := count.add(kind, a.Name.Local, i+1, e.Line); err != nil {
					return nil, err
				}
			}
			open = append(open, e)
			s.tags = append(s.tags, layoutOf(plain[start:end], len(t.Attr), start, lines))
		case xml.EndElement:
			open = open[:len(open)-1]
		}
		// A comment keeps its place in text, and moves to the front of anything else.
		_, isText := token.(xml.CharData)
		for ; len(comments) > 0 && comments[0][0] < end; comments = comments[1:] {
			if isText {
				s.source, start = append(s.source, plain[start:comments[0][0]]...), comments[0][1]
			}
			s.source = fmt.Appendf(s.source, "<!--%d-->", len(s.comments))
			s.comments = append(s.comments, text[comments[0][0]:comments[0][1]])
		}
		s.source = append(s.source, plain[start:end]...)
	}
}

func layoutOf(tag []byte, attributes, offset int, lines lineIndex) tagLayout {
	layout := tagLayout{lines.at(offset), make([]attributeLayout, attributes)}
	found := attributeText().FindAllIndex(tag, attributes)
	for i := range layout.attributes {
		start := len(tag) - 1
		if i < len(found) {
			start = found[i][0]
		}
		before := tag[:start]
		layout.attributes[i] = attributeLayout{lines.at(offset + start), string(before[len(bytes.TrimRight(before, whiteSpace)):])}
	}
	return layout
}

func xmlError(err error, text string, line int, open []*Element) error {
	message := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		message, line = syntax.Msg, syntax.Line
	}
	all := strings.Split(text, "\n")
	switch here := all[min(max(line, 1), len(all))-1]; {
	case strings.ContainsAny(here, "“”‘’„"):
		message += `; replace the curly quotes with plain ones (")`
	case strings.Contains(message, "unescaped <"):
		message += "; write &lt; for <, or close the quotes of the attribute before"
	case strings.Contains(message, "entity"):
		message += "; write &amp; for &"
	case strings.Contains(message, "unquoted"):
		message += "; put the value in quotes"
	case strings.Contains(message, "closed by") && len(open) > 1:
		message += fmt.Sprintf("; end the tag on line %d with />", open[len(open)-1].Line)
	case strings.Contains(message, "EOF") && len(open) > 0:
		message = fmt.Sprintf("the file ends too soon; close <%s> with </%[1]s>", open[len(open)-1].Name)
	}
	return &SyntaxError{line, "bad XML: " + message}
}
