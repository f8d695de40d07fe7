package study

import (
	"path/filepath"
	"slices"
	"strings"
)

// MaxFolderDepth bounds the nesting of a user's folders. It also ends a loop of links.
const MaxFolderDepth = 32

// Resolve gives the path of a file that the input names.
func (e *Execution) Resolve(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(e.Dir, name)
}

// InScratch reports whether runs have folders of their own, and do not work in Dir.
func (e *Execution) InScratch() bool { return e.Workdir == Private || e.Workdir == Copied }

// Excludes reports whether a path, relative to Folder, is left out of its copies.
func (e *Execution) Excludes(relative string) bool {
	return slices.ContainsFunc(e.Exclude, func(pattern string) bool {
		matches, _ := filepath.Match(pattern, relative) // a bad pattern matches nothing
		return matches
	})
}

// Literal gives the pattern that matches just that name.
func Literal(name string) string {
	escapes := []string{"[", "[[]", "*", "[*]", "?", "[?]"}
	if filepath.Separator == '/' {
		escapes = append(escapes, `\`, `\\`)
	}
	return strings.NewReplacer(escapes...).Replace(name)
}

// IsContested reports whether an output is the same file for all slots.
func (m *Model) IsContested(o *Output) bool {
	fixed := o.File != "" && o.File != StandardOutput && !strings.Contains(o.File, "{input") && !strings.Contains(o.File, "{output}")
	return fixed && (m.Workdir == Shared || filepath.IsAbs(o.File))
}

// Exclusive reports whether runs would overwrite each other's files, so that
// only one may be under way.
func (m *Model) Exclusive() bool {
	return m.Workdir == InPlace || slices.ContainsFunc(m.Outputs, func(o Output) bool { return m.IsContested(&o) })
}

// Fill gives an input of a run at a point. It must be a template.
func (m *Model) Fill(run, input int, point Point) ([]byte, error) {
	r := &m.Runs[run]
	return m.Templates[r.Inputs[input].Template].Fill(nil, point.Values(nil), r.Constants)
}

// Expand replaces each {name} in a word for which lookUp has a text.
func Expand(word string, lookUp func(name string) (string, bool)) string {
	if !strings.Contains(word, "{") {
		return word
	}
	var expanded strings.Builder
	for {
		before, rest, found := strings.Cut(word, "{")
		if expanded.WriteString(before); !found {
			return expanded.String()
		}
		name, after, closed := strings.Cut(rest, "}")
		text, known := "", false
		if closed {
			text, known = lookUp(name)
		}
		if !known {
			text, after = "{", rest
		}
		expanded.WriteString(text)
		word = after
	}
}
