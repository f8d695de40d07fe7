package control

import (
	"io"
	"os"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
)

var pairLayout = layout{columns: []string{"pest_file", "model_file"}, inLine: 2, inTable: 2}

func (f *File) readCommands(s section) {
	for _, l := range s.lines {
		// PEST lets quotes enclose a whole command, which the shell would take for one word.
		text, quote := l.text, l.text[:1]
		if (quote == `"` || quote == "'") && strings.Count(text, quote) == 2 && strings.HasSuffix(text, quote) {
			if _, err := os.Stat(f.Folder.Path(text[1 : len(text)-1])); err != nil {
				text = text[1 : len(text)-1]
			}
		}
		f.Commands = append(f.Commands, Command{l.Place, text})
	}
}

func (f *File) readPairs(sections map[string]section) {
	joint := f.pairs(sections["model input/output"])
	count := f.Settings.Int("ntplfle", -1, 0)
	if count < 0 {
		for count = 0; count < len(joint) && f.isTemplate(joint[count].File); {
			count++
		}
	}
	count = min(count, len(joint))
	f.Templates = append(joint[:count:count], f.pairs(sections["model input"])...)
	f.Instructions = append(joint[count:], f.pairs(sections["model output"])...)
}

func (f *File) pairs(s section) (pairs []Pair) {
	for r := range f.rows(s, pairLayout) {
		if r.text("pest_file") == "" || r.text("model_file") == "" {
			f.faults.Add(r.Place, "the row must name two files")
			continue
		}
		pairs = append(pairs, Pair{r.Place, source.Clean(r.text("pest_file")), source.Clean(r.text("model_file"))})
	}
	return pairs
}

// isTemplate is for version 2, which does not count the templates.
func (f *File) isTemplate(name string) bool {
	file, err := f.Folder.Open(name)
	if err != nil {
		return !strings.HasSuffix(strings.ToLower(name), ".ins")
	}
	defer file.Close()
	const enough = 256 // for the first line
	head, _ := io.ReadAll(io.LimitReader(file, enough))
	_, _, err = source.Header(head, "pif", "jif")
	return err != nil
}
