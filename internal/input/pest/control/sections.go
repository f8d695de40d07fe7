package control

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A line is one that is neither blank nor a comment, trimmed.
type line struct {
	source.Place
	text string
}

// A section holds its own lines, and those of its " external" twin.
type section struct {
	source.Place
	lines, tables []line
}

type sectionUse int

const (
	plain sectionUse = iota + 1
	tabular
	ignored
	// Sections of a mode or setting that is refused where it is chosen.
	dormant
)

var sectionUses = map[string]sectionUse{
	"control data": plain, "control data keyword": plain, "singular value decomposition": plain, "regularisation": plain,
	"model command line": plain, "svd assist": plain,
	"parameter groups": tabular, "parameter data": tabular, "observation groups": tabular, "observation data": tabular,
	"model input/output": tabular, "model input": tabular, "model output": tabular, "prior information": tabular,
	"lsqr": ignored, "sensitivity reuse": ignored, "automatic user intervention": ignored,
	"predictive analysis": dormant, "pareto": dormant, "derivatives command line": dormant,
}

// split sorts the lines into sections, and reads the options among them.
func (f *File) split(text string) (sections map[string]section, ok bool) {
	lines := map[string][]line{} // by heading
	headings := map[string]source.Place{}
	at, heading, started := source.Place{File: f.Path}, "", false
	for raw := range strings.Lines(text) {
		at.Line++
		switch l := (line{at, strings.TrimSpace(raw)}); {
		case l.text == "" || l.text[0] == '#':
		case !started && !strings.HasPrefix(strings.ToLower(l.text), "pcf"):
			f.faults.Add(at, `a control file must start with "pcf", but this one starts with %s`, phrase.Quote(l.text))
			return nil, false
		case !started:
			started = true
		case strings.HasPrefix(l.text, "++"):
			f.Settings.parseOptions(l)
		case l.text[0] == '*':
			heading = strings.Join(strings.Fields(strings.ToLower(uncommented(l.text[1:]))), " ")
			heading = strings.NewReplacer("regularization", "regularisation", " / ", "/").Replace(heading)
			f.checkHeading(heading, at, headings)
		case len(headings) == 0:
			f.faults.Add(at, `%s stands before the first section; start a comment with "#"`, phrase.Quote(l.text))
		default:
			lines[heading] = append(lines[heading], l)
		}
	}
	if !started {
		f.faults.Add(source.Place{File: f.Path}, `the file is empty; a control file starts with "pcf"`)
	}
	sections = map[string]section{}
	for name := range sectionUses {
		sections[name] = section{Place: headings[name], lines: lines[name], tables: lines[name+" external"]}
	}
	return sections, started
}

func (f *File) checkHeading(heading string, at source.Place, headings map[string]source.Place) {
	name, external := strings.CutSuffix(heading, " external")
	switch earlier, repeated := headings[heading]; {
	case repeated:
		f.faults.Add(at, "the section %q is there already, at line %d; join the two", heading, earlier.Line)
	case sectionUses[name] == 0 || external && sectionUses[name] != tabular:
		f.faults.Add(at, "the section %q is not supported%s", heading, Suggestion(name, slices.Sorted(maps.Keys(sectionUses))))
	case sectionUses[name] == ignored:
		f.IgnoredSections = append(f.IgnoredSections, "* "+name)
	}
	headings[heading] = at
}

// Suggestion ends a message with the name that word may be a slip for, if there is one.
func Suggestion(word string, names []string) string {
	if nearest := phrase.Nearest(word, names); nearest != "" && nearest != word {
		return `; did you mean "` + nearest + `"?`
	}
	return ""
}

func uncommented(text string) string {
	text, _, _ = strings.Cut(text, "#")
	return text
}

// words gives the items of a line, up to a comment. Quotes hold blanks and "#".
func words(text string) (items []string) {
	for {
		if text = strings.TrimLeftFunc(text, unicode.IsSpace); text == "" || text[0] == '#' {
			return items
		}
		if text[0] == '"' || text[0] == '\'' {
			if item, rest, closed := strings.Cut(text[1:], text[:1]); closed {
				items, text = append(items, item), rest
				continue
			}
		}
		end := strings.IndexFunc(text, func(r rune) bool { return r == '#' || unicode.IsSpace(r) })
		if end < 0 {
			end = len(text)
		}
		items, text = append(items, text[:end]), text[end:]
	}
}
