package document

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
)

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
