package document

import (
	"strings"

	"github.com/beevik/etree"
)

const whiteSpace = " \t\n"

// An xmlFile is the tree of an XML text, with what it takes to place its parts.
type xmlFile struct {
	*etree.Document
	comments []string
	layouts  map[*etree.Element]tagLayout
}

func readXML(text string) (*xmlFile, error) {
	s, err := scanXML(text)
	if err != nil {
		return nil, err
	}
	f := &xmlFile{etree.NewDocument(), s.comments, make(map[*etree.Element]tagLayout, len(s.tags))}
	f.ReadSettings = etree.ReadSettings{PreserveDuplicateAttrs: true, PreserveCData: true}
	if err := f.ReadFromBytes(s.source); err != nil {
		return nil, &SyntaxError{0, "bad XML: " + err.Error()}
	}
	var place func(*etree.Element)
	place = func(e *etree.Element) {
		f.layouts[e] = s.tags[len(f.layouts)]
		for child := range e.ChildElementsSeq() {
			place(child)
		}
	}
	place(f.Root())
	return f, nil
}

func parseXML(text string) (*Element, error) {
	f, err := readXML(text)
	if err != nil {
		return nil, err
	}
	return f.element(f.Root()), nil
}

func (f *xmlFile) element(from *etree.Element) *Element {
	layout := f.layouts[from]
	e := &Element{Name: from.Tag, Line: layout.line}
	for i, a := range from.Attr {
		if !isNamespaced(a) {
			e.Attributes = append(e.Attributes, Attribute{Name: a.Key, Value: a.Value, Line: layout.attributes[i].line})
		}
	}
	for _, token := range from.Child {
		switch t := token.(type) {
		case *etree.Element:
			child := f.element(t)
			e.Children = append(e.Children, child)
			child.Origin = len(e.Children)
		case *etree.CharData:
			if e.Text == "" {
				e.Text = strings.TrimSpace(t.Data)
			}
		}
	}
	return e
}

// isNamespaced tells the attributes that belong to other programs.
func isNamespaced(a etree.Attr) bool { return a.Space != "" || a.Key == "xmlns" }
