package document

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

var (
	// Comments may hold "--", which XML forbids and people write.
	ignoredMarkup = lazy.Pattern(`(?is)<!--.*?-->|<\?xml\s.*?\?>`)
	attributeText = lazy.Pattern(`[^\s=<"']+\s*=\s*("[^"]*"|'[^']*')`)
)

func parseXML(text string) (*Element, error) {
	source := []byte(text)
	for _, span := range ignoredMarkup().FindAllIndex(source, -1) {
		blank(source[span[0]:span[1]])
	}
	lines, decoder := indexLines(text), xml.NewDecoder(bytes.NewReader(source))
	var root *Element
	var open []*Element
	for {
		start := int(decoder.InputOffset())
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, &SyntaxError{1, "the XML has no root element; it needs <optimize>"}
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, xmlError(err, text, lines.at(int(decoder.InputOffset())), open)
		}
		switch t := token.(type) {
		case xml.StartElement:
			e := xmlElement(t, source[start:decoder.InputOffset()], start, lines)
			switch {
			case len(open) >= maxDepth:
				return nil, &SyntaxError{e.Line, fmt.Sprintf("elements are nested more than %d deep", maxDepth)}
			case len(open) > 0:
				parent := open[len(open)-1]
				parent.Children = append(parent.Children, e)
				e.Origin = len(parent.Children)
			case root != nil:
				return nil, &SyntaxError{e.Line, fmt.Sprintf("<%s> stands after the end of <%s>; move it inside, and see that the root's tag does not end in />", e.Name, root.Name)}
			default:
				root = e
			}
			open = append(open, e)
		case xml.EndElement:
			open[len(open)-1].whole.end = int(decoder.InputOffset())
			open = open[:len(open)-1]
		case xml.CharData:
			if words := strings.TrimSpace(string(t)); words != "" && len(open) > 0 && open[len(open)-1].Text == "" {
				open[len(open)-1].Text = words
			}
		}
	}
}

func xmlElement(t xml.StartElement, tag []byte, offset int, lines lineIndex) *Element {
	e := &Element{Name: t.Name.Local, Line: lines.at(offset), whole: span{start: offset}, tag: span{offset, offset + len(tag)}}
	spans := attributeText().FindAllIndex(tag, -1)
	for i, a := range t.Attr {
		if a.Name.Space != "" || a.Name.Local == "xmlns" {
			continue
		}
		whole := span{e.tag.end - 1, e.tag.end - 1}
		if i < len(spans) {
			whole = span{offset + spans[i][0], offset + spans[i][1]}
		}
		e.Attributes = append(e.Attributes, Attribute{Name: a.Name.Local, Value: a.Value, Line: lines.at(whole.start), whole: whole})
	}
	return e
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
