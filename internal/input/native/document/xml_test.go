package document

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

func TestWhatPeopleWriteLoadsWithItsLinesAndKeepsItsComments(t *testing.T) {
	const text = `
<?xml version="1.1" encoding="UTF-8"?>
<!DOCTYPE optimize [ <!-- in the doctype --> ]>
<!---------- rule ---------->
<optimize xmlns="urn:a" xmlns:my="urn:b" my:note="theirs"
    seed="1" <!-- seed="2" -->
    seed="3">
  <experiment measured_where='site == "A"' name="a &amp; b"/><!--0-->
  <my:variable
    name="x"><![CDATA[ a < b ]]></my:variable>
</optimize>
<!-- the end -->`
	want := &Element{Name: "optimize", Line: 5, Attributes: []Attribute{{Name: "seed", Value: "1", Line: 6}, {Name: "seed", Value: "3", Line: 7}},
		Children: []*Element{
			{Name: "experiment", Line: 8, Origin: 1, Attributes: []Attribute{{Name: "measured_where", Value: `site == "A"`, Line: 8}, {Name: "name", Value: "a & b", Line: 8}}},
			{Name: "variable", Line: 9, Origin: 2, Text: "a < b", Attributes: []Attribute{{Name: "name", Value: "x", Line: 10}}},
		}}
	root, err := Parse([]byte(text))
	if err != nil || !reflect.DeepEqual(root, want) {
		t.Fatalf("got %v and %+v", err, root)
	}
	saved, err := WriteXML(root, []byte(text))
	for _, part := range append(commentOrDeclaration().FindAllString(text, -1), `my:note="theirs"`, `'site == "A"'`, "<![CDATA[ a < b ]]>") {
		if strings.Count(string(saved), part) != 1 {
			t.Errorf("%s is lost: got %v and\n%s", part, err, saved)
		}
	}
	if again, err := Parse(saved); err != nil || !reflect.DeepEqual(contents(again), contents(root)) {
		t.Errorf("got %v from\n%s", err, saved)
	}
}

func TestAFloodOfAttributesIsRefused(t *testing.T) {
	repeat := func(format string, count int) string {
		var text strings.Builder
		for i := range count {
			fmt.Fprintf(&text, format, i)
		}
		return text.String()
	}
	for text, want := range map[string]string{
		"<optimize\n" + repeat(` a%d=""`, maxAttributes+1) + "/>":                                              "line 1: an element has more than 10000",
		"{" + repeat(`"a%d":1,`, maxAttributes+1) + "}":                                                        "line 1: an element has more than 10000",
		"<optimize>" + strings.Repeat("\n<variable"+repeat(` a%d=""`, 1000)+"/>", 101) + "</optimize>":         "line 102: more than 100000 attributes are unknown",
		`{"variables": [` + strings.Repeat("\n{"+repeat(`"a%d":1,`, 1000)+"},", 101) + "]}":                    "line 102: more than 100000 attributes are unknown",
		"<optimize><experiment" + repeat(` template1%d="t" target1%[1]d="u"`, 1000) + "/></optimize>":          "<nil>",
		"<optimize>" + repeat(`<variable name="v%d" minimum="0" maximum="1" unit="m"/>`, 5000) + "</optimize>": "<nil>",
	} {
		if _, err := Parse([]byte(text)); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("%.40q gave %v", text, err)
		}
	}
}
