package simulate

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A Template is text with gaps: Parts[0], the value of Gaps[0], Parts[1], ...
type Template struct {
	Parts [][]byte
	Gaps  []int
}

func (t *Template) fill(dst []byte, values [][]byte) []byte {
	for i, variable := range t.Gaps {
		dst = append(append(dst, t.Parts[i]...), values[variable]...)
	}
	return append(dst, t.Parts[len(t.Gaps)]...)
}

// labelPattern also takes in near misses, so that they can be pointed out.
var labelPattern = lazy.Pattern(`(?i)^@(value|variable)(?: ?(\d{1,9})|\(([^\n@]{1,200})\))@`)

// parseTemplate calls doubt for each label that it has to leave as it is.
func parseTemplate(text []byte, names []string, doubt func(line int, message string)) Template {
	var t Template
	var part []byte
	for line := 1; ; {
		at := bytes.IndexByte(text, '@')
		if at < 0 {
			t.Parts = append(t.Parts, append(part, text...))
			return t
		}
		line += bytes.Count(text[:at], []byte{'\n'})
		part, text = append(part, text[:at]...), text[at:]
		match := labelPattern().FindSubmatch(text[:min(len(text), 256)])
		if match == nil {
			part, text = append(part, '@'), text[1:]
			continue
		}
		switch variable, problem := resolveLabel(match, names); {
		case problem != "":
			doubt(line, fmt.Sprintf("%s is left as it is: %s", match[0], problem))
			part, text = append(part, '@'), text[1:]
			continue
		case string(match[1]) == "variable":
			part = append(part, names[variable]...)
		default:
			t.Parts, t.Gaps, part = append(t.Parts, part), append(t.Gaps, variable), nil
		}
		text = text[len(match[0]):]
	}
}

func resolveLabel(match [][]byte, names []string) (variable int, problem string) {
	word := strings.ToLower(string(match[1]))
	if match[3] == nil {
		n, _ := strconv.Atoi(string(match[2]))
		switch exact := fmt.Sprintf("@%s%d@", word, n); {
		case n < 1 || n > len(names):
			return 0, fmt.Sprintf("the variables are numbered from 1 to %d", len(names))
		case exact != string(match[0]):
			return 0, "write " + exact
		}
		return n - 1, ""
	}
	name, _ := textfile.Decode(bytes.TrimSpace(match[3]))
	variable = slices.Index(names, name)
	switch {
	case string(match[1]) != "value":
		return 0, fmt.Sprintf("write @value(%s)@", name)
	case variable < 0 && phrase.Nearest(name, names) != "":
		return 0, fmt.Sprintf("no variable has that name; did you mean %q?", phrase.Nearest(name, names))
	case variable < 0:
		return 0, "no variable has that name"
	case slices.Contains(names[variable+1:], name):
		return 0, "several variables have that name; rename them"
	}
	return variable, ""
}
