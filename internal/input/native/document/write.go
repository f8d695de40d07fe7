package document

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

var xmlName = lazy.Pattern(`^[\pL_][\pL\pN_.-]*$`)

// WriteXML gives the XML of an edited tree. If the tree was read from the XML in
// base, only what has changed is rewritten: comments and layout stay.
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
	old, err := parseXML(text)
	if err != nil {
		return nil, err
	}
	w := &rewriter{text: text}
	w.attributes(old, root)
	w.children(old, root)
	text = w.apply()
	// The text is UTF-8 now, whatever it was.
	if at := declaredEncoding().FindStringSubmatchIndex(text); at != nil && !strings.EqualFold(text[at[2]:at[3]], "UTF-8") {
		text = text[:at[2]] + "UTF-8" + text[at[3]:]
	}
	if bytes.Contains(base, []byte("\r\n")) {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	return []byte(text), nil
}

// A rewriter gathers changes to spans of a text.
type rewriter struct {
	text    string
	changes []change
}

type change struct {
	span
	to string
}

func (w *rewriter) replace(s span, to string) { w.changes = append(w.changes, change{s, to}) }

// remove also takes the white space before.
func (w *rewriter) remove(s span) {
	w.replace(span{len(strings.TrimRight(w.text[:s.start], " \t\n")), s.end}, "")
}

func (w *rewriter) apply() string {
	slices.SortStableFunc(w.changes, func(a, b change) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	var text strings.Builder
	done := 0
	for _, c := range w.changes {
		text.WriteString(w.text[done:max(done, c.start)] + c.to)
		done = max(done, c.end)
	}
	return text.String() + w.text[done:]
}

func attributeXML(a Attribute) string {
	var value strings.Builder
	_ = xml.EscapeText(&value, []byte(a.Value)) // to memory
	return a.Name + `="` + strings.ReplaceAll(value.String(), "&#39;", "'") + `"`
}

// tagEnd is where the attributes of an element's tag end.
func (w *rewriter) tagEnd(e *Element) int {
	return len(strings.TrimRight(w.text[:e.tag.end-1], "/ \t\n"))
}

func (w *rewriter) attributes(old, edited *Element) {
	wanted := slices.Clone(edited.Attributes)
	for _, a := range old.Attributes {
		// Of repeated attributes, the one that is left may be the second.
		i := slices.IndexFunc(wanted, func(b Attribute) bool { return b.Name == a.Name })
		if i < 0 {
			w.remove(a.whole)
			continue
		}
		if wanted[i].Value != a.Value {
			w.replace(a.whole, attributeXML(wanted[i]))
		}
		wanted = slices.Delete(wanted, i, i+1)
	}
	for _, a := range wanted {
		w.replace(span{w.tagEnd(old), w.tagEnd(old)}, " "+attributeXML(a))
	}
}

func (w *rewriter) children(old, edited *Element) {
	indent, kept := "  ", map[*Element]bool{}
	if len(old.Children) > 0 {
		before := w.text[:old.Children[0].whole.start]
		if line := before[strings.LastIndexByte(before, '\n')+1:]; strings.TrimSpace(line) == "" {
			indent = line
		}
	}
	end := old.whole.end
	closed := end == old.tag.end // <optimize/>
	if !closed {
		end = len(strings.TrimRight(w.text[:strings.LastIndex(w.text[:end], "</")], " \t\n"))
	}
	var atEnd string
	for _, e := range edited.Children {
		if e.Origin >= 1 && e.Origin <= len(old.Children) && !kept[old.Children[e.Origin-1]] && old.Children[e.Origin-1].Name == e.Name {
			kept[old.Children[e.Origin-1]] = true
			w.attributes(old.Children[e.Origin-1], e)
			continue
		}
		tag := "\n" + indent + "<" + e.Name
		for _, a := range e.Attributes {
			tag += " " + attributeXML(a)
		}
		after := -1
		for _, sibling := range old.Children {
			if strings.EqualFold(sibling.Name, e.Name) {
				after = w.endOfRemark(sibling.whole.end)
			}
		}
		if after < 0 {
			atEnd += tag + "/>"
		} else {
			w.replace(span{after, after}, tag+"/>")
		}
	}
	for _, e := range old.Children {
		if !kept[e] {
			w.remove(e.whole)
		}
	}
	if closed && atEnd != "" {
		w.replace(span{w.tagEnd(old), end}, ">"+atEnd+"\n</"+old.Name+">")
	} else if atEnd != "" {
		w.replace(span{end, end}, atEnd)
	}
}

// endOfRemark passes over a comment on the rest of the line, which belongs to what it follows.
func (w *rewriter) endOfRemark(at int) int {
	line, _, _ := strings.Cut(w.text[at:], "\n")
	if end := strings.Index(line, "-->"); end >= 0 && strings.HasPrefix(strings.TrimSpace(line), "<!--") {
		return at + end + len("-->")
	}
	return at
}

// WriteJSON gives the JSON of a tree. Every value is a string, as the original wants.
func WriteJSON(root *Element) ([]byte, error) {
	if strings.EqualFold(root.Name, "calibrate") {
		return nil, errors.New("JSON has no form for Calibrator's <calibrate>, whose formulas differ; save it as XML")
	}
	members, lists := jsonMembers(root, schema.Root), map[string][]string{}
	for _, e := range root.Children {
		if e == nil || !slices.Contains(schema.Children, strings.ToLower(e.Name)) {
			return nil, errors.New("JSON cannot hold an unknown element; remove it first")
		}
		name := strings.ToLower(e.Name)
		lists[name] = append(lists[name], "{"+strings.Join(jsonMembers(e, name), ", ")+"}")
	}
	for _, name := range schema.Children {
		if lists[name] != nil {
			members = append(members, fmt.Sprintf("\"%ss\": [\n    %s\n  ]", name, strings.Join(lists[name], ",\n    ")))
		}
	}
	return []byte("{\n  " + strings.Join(members, ",\n  ") + "\n}\n"), nil
}

func jsonMembers(e *Element, element string) (members []string) {
	quote := func(text string) string {
		var quoted strings.Builder
		encoder := json.NewEncoder(&quoted)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(text) // to memory
		return strings.TrimSpace(quoted.String())
	}
	for _, a := range e.Attributes {
		if row, number := schema.Find(element, a.Name); row != nil {
			a.Name = row.Spelled(number)
		}
		if !a.Compound || !json.Valid([]byte(a.Value)) {
			a.Value = quote(a.Value)
		}
		members = append(members, quote(a.Name)+": "+a.Value)
	}
	return members
}
