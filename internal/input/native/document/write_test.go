package document

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

const commented = `<?xml version="1.0"?>
<!-- about -- this -->
<optimize simulator='model'
          colour="blue">
	<!-- the first -->
	<variable name="a"   minimum="0"/> <!-- metres -->
	<experiment name="old"></experiment>
</optimize>
`

func TestSavingKeepsCommentsAndLayout(t *testing.T) {
	root, _ := Parse([]byte(commented))
	root.Children[0].Attributes[1].Value = "<1"
	root.Attributes = append(root.Attributes, Attribute{Name: "seed", Value: "3"})
	root.Children = []*Element{root.Children[0], {Name: "variable", Attributes: []Attribute{{Name: "name", Value: "b"}}}, {Name: "file"}}
	want := `<?xml version="1.0"?>
<!-- about -- this -->
<optimize simulator="model"
          colour="blue" seed="3">
	<!-- the first -->
	<variable name="a"   minimum="&lt;1"/> <!-- metres -->
	<variable name="b"/>
	<file/>
</optimize>
`
	if got, err := WriteXML(root, []byte(commented)); string(got) != want {
		t.Errorf("got %v and\n%s", err, got)
	}
}

// contents lists the attributes of the root, and then of each kind of child in order.
func contents(root *Element) (list [][2]string) {
	for _, kind := range []string{"optimize", "experiment", "variable"} {
		for _, e := range append([]*Element{root}, root.Children...) {
			for i := 0; e.Name == kind && i < len(e.Attributes); i++ {
				list = append(list, [2]string{kind + "." + e.Attributes[i].Name, e.Attributes[i].Value})
			}
		}
	}
	return list
}

func TestWhatIsSavedReadsBack(t *testing.T) {
	property := rapid.Custom(func(t *rapid.T) bool {
		base := []byte(rapid.SampledFrom([]string{commented, "<optimize/>", `{"seed": 1}`}).Draw(t, "base"))
		root, _ := Parse(base)
		root.Children = slices.DeleteFunc(root.Children, func(*Element) bool { return rapid.Bool().Draw(t, "drop") })
		for _, name := range rapid.SliceOfN(rapid.SampledFrom([]string{"variable", "experiment"}), 0, 3).Draw(t, "added") {
			root.Children = append(root.Children, &Element{Name: name})
		}
		for _, e := range append([]*Element{root}, root.Children...) {
			e.Attributes = append(e.Attributes[:rapid.IntRange(0, len(e.Attributes)).Draw(t, "kept")],
				Attribute{Name: "note", Value: rapid.StringOf(rapid.RuneFrom([]rune("a é<>&\"'\n\t\\/#-!"))).Draw(t, "value")})
		}
		asXML, _ := WriteXML(root, base)
		asJSON, _ := WriteJSON(root)
		for _, text := range [][]byte{asXML, asJSON} {
			if again, err := Parse(text); err != nil || !reflect.DeepEqual(contents(again), contents(root)) {
				t.Logf("%v in\n%s", err, text)
				return false
			}
		}
		return true
	})
	for seed := range 500 {
		if !property.Example(seed) {
			t.Fatalf("seed %d does not read back", seed)
		}
	}
}
