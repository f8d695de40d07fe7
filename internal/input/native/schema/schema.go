// Package schema describes each attribute of the input file once. The XML and
// JSON readers, the validation, the form in the browser and docs/input.md all
// come from its table.
package schema

import (
	"slices"
	"strconv"
	"strings"
)

// The elements of an input file.
const (
	Root       = ""
	Experiment = "experiment"
	Variable   = "variable"
	File       = "file"
	Constraint = "constraint"
)

// Children lists the elements that the root may hold.
var Children = []string{Experiment, Variable, File, Constraint}

// A Kind is the type of an attribute's value.
type Kind string

// The kinds.
const (
	Text     Kind = "text"
	Path     Kind = "path"
	Integer  Kind = "integer"
	Number   Kind = "number"
	Boolean  Kind = "boolean"
	Choice   Kind = "choice"
	Duration Kind = "duration"
)

// An Attribute is one row of the table.
type Attribute struct {
	Element string   `json:"element"`
	Name    string   `json:"name"`
	Aliases []string `json:"aliases,omitempty"`
	// Numbered attributes are written name1, name2, ...
	Numbered bool   `json:"numbered,omitempty"`
	Group    string `json:"group"` // the part of the form and of the reference
	Kind     Kind   `json:"kind"`
	// Default is read as if the user had written it.
	Default string   `json:"default,omitempty"`
	Range   *Range   `json:"-"`
	Choices []string `json:"choices,omitempty"`
	// Methods are those that read the attribute; nil means all.
	Methods []string `json:"methods,omitempty"`
	// When names a further condition for that; "" means always.
	When Condition `json:"when,omitempty"`
	// Required says that the attribute must be given wherever it is read, or,
	// if RequiredBy is set, with those methods.
	Required   bool     `json:"required,omitempty"`
	RequiredBy []string `json:"requiredBy,omitempty"`
	Help       string   `json:"help"`
}

// A Condition is a state of the other settings under which an attribute counts.
type Condition string

// The conditions.
const (
	Climbing       Condition = "climbing"
	RandomClimbing Condition = "random climbing"
	NormP          Condition = "norm p"
	Private        Condition = "private folders"
	Metric         Condition = "a metric"
	Files          Condition = "the files protocol"
	// Derived holds for a variable with an expression, which needs nothing but a name.
	Derived Condition = "an expression"
)

// A Range bounds a number. An open end is not itself allowed.
type Range struct {
	Min, Max         float64
	OpenMin, OpenMax bool
}

// AppliesTo reports whether a method reads the attribute.
func (a *Attribute) AppliesTo(method string) bool {
	return a.Methods == nil || slices.Contains(a.Methods, method)
}

// Of lists the attributes of an element.
func Of(element string) []*Attribute {
	var list []*Attribute
	for i := range Table {
		if Table[i].Element == element {
			list = append(list, &Table[i])
		}
	}
	return list
}

// Find gives the attribute that is written name, in any letter case, with its
// number if it has one. It gives nil for an unknown name.
func Find(element, name string) (a *Attribute, number int) {
	name = strings.ToLower(name)
	stem := strings.TrimRight(name, "0123456789")
	number, _ = strconv.Atoi(name[len(stem):])
	for i := range Table {
		switch a := &Table[i]; {
		case a.Element != element:
		case a.Numbered && a.Name == stem && number > 0:
			return a, number
		case !a.Numbered && (a.Name == name || slices.Contains(a.Aliases, name)):
			return a, 0
		}
	}
	return nil, 0
}

// Spelled gives the usual spelling of an attribute with its number.
func (a *Attribute) Spelled(number int) string {
	if a.Numbered {
		return a.Name + strconv.Itoa(number)
	}
	return a.Name
}
