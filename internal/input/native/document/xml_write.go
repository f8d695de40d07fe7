package document

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

var (
	xmlName         = lazy.Pattern(`^[\pL_][\pL\pN_.-]*$`)
	numberedComment = lazy.Pattern(`<!--\d+-->`)
	valueWithQuotes = lazy.Pattern(`="[^"'<]*&quot;[^"'<]*"`)
)

// WriteXML gives the XML of an edited tree. If the tree was read from the XML in
// base, its comments, line breaks and indentation stay.
func WriteXML(root *Element, base []byte) ([]byte, error) {
	for _, e := range append([]*Element{root}, root.Children...) {
		if e == nil || !xmlName().MatchString(e.Name) {
			return nil, errors.New("an element has no name that XML allows")
		}
		for _, a := range e.Attributes {
			if a.Compound || !xmlName().MatchString(a.Name) {
				return nil, fmt.Errorf("XML cannot hold the attribute %.40q; remove it first", a.Name)
			}
		}
	}
	if !IsXML(base) {
		base = fmt.Appendf(nil, "<?xml version=\"1.0\"?>\n<%s>\n</%[1]s>\n", root.Name)
	}
	text, _ := decode(base) // it is XML
	f, err := readXML(text)
	if err != nil {
		return nil, err
	}
	f.setAttributes(f.Root(), root.Attributes)
	f.setChildren(root.Children)
	text = f.text()
	// The text is UTF-8 now, whatever it was.
	if at := declaredEncoding().FindStringSubmatchIndex(text); at != nil && !strings.EqualFold(text[at[2]:at[3]], "UTF-8") {
		text = text[:at[2]] + "UTF-8" + text[at[3]:]
	}
	if bytes.Contains(base, []byte("\r\n")) {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	return []byte(text), nil
}

// etree writes one space before each attribute. So a name carries the user's own
// white space, behind this mark, which XML cannot hold and which takes that space away.
const indentMark = "\x00"

func (f *xmlFile) text() string {
	f.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
	text, _ := f.WriteToString() // to memory
	text = strings.ReplaceAll(text, " "+indentMark, "")
	// A condition such as site == "A" reads better in single quotes.
	text = valueWithQuotes().ReplaceAllStringFunc(text, strings.NewReplacer(`"`, "'", "&quot;", `"`).Replace)
	return numberedComment().ReplaceAllStringFunc(text, func(comment string) string {
		if n, err := strconv.Atoi(strings.Trim(comment, "<!->")); err == nil && n < len(f.comments) {
			return f.comments[n]
		}
		return comment
	})
}

// setAttributes leaves those that stay in their places, and appends the new ones.
func (f *xmlFile) setAttributes(e *etree.Element, wanted []Attribute) {
	wanted = slices.Clone(wanted)
	var list []etree.Attr
	for i, a := range e.Attr {
		if !isNamespaced(a) {
			// Of repeated attributes, the one that is left may be the second.
			k := slices.IndexFunc(wanted, func(b Attribute) bool { return b.Name == a.Key })
			if k < 0 {
				continue
			}
			a.Value = wanted[k].Value
			wanted = slices.Delete(wanted, k, k+1)
		}
		if indent := f.layouts[e].attributes[i].indent; indent != "" {
			a.Space, a.Key = "", indentMark+indent+a.FullKey()
		}
		list = append(list, a)
	}
	for _, a := range wanted {
		list = append(list, etree.Attr{Key: a.Name, Value: a.Value})
	}
	e.Attr = list
}

// setChildren puts each new child after the last of its kind.
func (f *xmlFile) setChildren(wanted []*Element) {
	root := f.Root()
	old := root.ChildElements()
	lineStart, last, kept := "\n  ", map[string]*etree.Element{}, map[*etree.Element]bool{}
	for i, e := range old {
		last[strings.ToLower(e.Tag)] = e
		if space := spaceAt(root, e.Index()-1); i == 0 && strings.Contains(space, "\n") {
			lineStart = space[strings.LastIndexByte(space, '\n'):]
		}
	}
	if len(root.Child) == 0 && len(wanted) > 0 {
		root.CreateText("\n")
	}
	for _, e := range wanted {
		if i := e.Origin - 1; i >= 0 && i < len(old) && !kept[old[i]] && old[i].Tag == e.Name {
			kept[old[i]] = true
			f.setAttributes(old[i], e.Attributes)
			continue
		}
		added, kind := etree.NewElement(e.Name), strings.ToLower(e.Name)
		f.setAttributes(added, e.Attributes)
		at := placeAfter(root, last[kind])
		root.InsertChildAt(at, etree.NewText(lineStart))
		root.InsertChildAt(at+1, added)
		last[kind] = added
	}
	for _, e := range slices.Backward(old) {
		if at := e.Index(); !kept[e] {
			root.RemoveChildAt(at)
			if spaceAt(root, at-1) != "" {
				root.RemoveChildAt(at - 1)
			}
		}
	}
}

// placeAfter gives the index for a child that is to follow sibling, or, with nil,
// to be the last. A comment on the rest of the line belongs to what it follows.
func placeAfter(parent, sibling *etree.Element) int {
	if sibling == nil {
		end := len(parent.Child)
		if spaceAt(parent, end-1) != "" {
			end--
		}
		return end
	}
	next := sibling.Index() + 1
	if space := spaceAt(parent, next); space != "" && !strings.Contains(space, "\n") {
		next++
	}
	if next < len(parent.Child) {
		if _, isComment := parent.Child[next].(*etree.Comment); isComment {
			return next + 1
		}
	}
	return sibling.Index() + 1
}

// spaceAt gives the child with an index if it is white space, and otherwise "".
func spaceAt(parent *etree.Element, index int) string {
	if index < 0 || index >= len(parent.Child) {
		return ""
	}
	if text, ok := parent.Child[index].(*etree.CharData); ok && strings.Trim(text.Data, whiteSpace) == "" {
		return text.Data
	}
	return ""
}
