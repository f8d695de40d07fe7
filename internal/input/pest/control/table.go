package control

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A layout names the columns of a section, in the order of its plain form.
type layout struct {
	columns []string
	// A plain line must have the first inLine columns, and a table the first inTable.
	inLine, inTable int
	aliases         map[string]string
}

// A row is a line of a plain section or of an external table. Its getters
// report a bad cell as a fault.
type row struct {
	source.Place
	cells   []string
	columns map[string]int
	faults  *source.Faults
}

// rows gives the lines of a section, and then those of its tables.
func (f *File) rows(s section, l layout) iter.Seq[row] {
	return func(yield func(row) bool) {
		columns := map[string]int{}
		for i, name := range l.columns {
			columns[name] = i
		}
		for _, line := range s.lines {
			cells := words(line.text)
			if len(cells) < l.inLine {
				f.incomplete = true
				f.faults.Add(line.Place, "the line must give %s, but is %s", strings.ToUpper(strings.Join(l.columns[:l.inLine], " ")), phrase.Quote(line.text))
			} else if !yield(row{line.Place, cells, columns, f.faults}) {
				return
			}
		}
		for _, entry := range s.tables {
			for r := range f.tableRows(entry, l) {
				if !yield(r) {
					return
				}
			}
		}
	}
}

// tableOptions reads the line "file [sep C] [missing_value X]".
func (f *File) tableOptions(entry line) (name, separator, missing string) {
	items := words(entry.text)
	for rest := items[1:]; len(rest) > 0; {
		key, value, joined := strings.Cut(rest[0], "=")
		if rest = rest[1:]; !joined && len(rest) > 0 {
			value, rest = rest[0], rest[1:]
		}
		switch key = strings.ToLower(key); {
		case key == "sep" && (len(value) == 1 && value != `"` || value == `\t`):
			separator = strings.ReplaceAll(strings.ToLower(value), `\t`, "\t")
		case key == "missing_value" || key == "missing_values":
			missing = value
		default:
			f.faults.Add(entry.Place, `a table's name may be followed by "sep C" and "missing_value X", but not by %q`, key+" "+value)
		}
	}
	return items[0], separator, missing
}

func (f *File) tableRows(entry line, l layout) iter.Seq[row] {
	return func(yield func(row) bool) {
		name, separator, missing := f.tableOptions(entry)
		text, err := f.Folder.Text(name)
		if err != nil {
			f.incomplete = true
			f.faults.Add(entry.Place, "%v", err)
			return
		}
		f.Tables = append(f.Tables, name)
		var columns map[string]int
		width := 0
		for number, cells := range Records(text, separator) {
			at := source.Place{File: f.Folder.Path(name), Line: number}
			if columns == nil {
				if columns, width = f.header(at, cells, l), len(cells); columns == nil {
					return
				}
				continue
			}
			if len(cells) > width && slices.ContainsFunc(cells[width:], func(cell string) bool { return cell != "" }) {
				f.faults.Add(at, "the row has %d cells and the header %d; write decimals with a point, and quote a cell that holds the separator", len(cells), width)
			}
			for i := range cells {
				if cells[i] == missing {
					cells[i] = ""
				}
			}
			if !yield(row{at, cells, columns, f.faults}) {
				return
			}
		}
	}
}

func (f *File) header(at source.Place, cells []string, l layout) map[string]int {
	columns := map[string]int{}
	for i, cell := range cells {
		name := strings.ToLower(cell)
		if _, repeated := columns[name]; repeated && slices.Contains(l.columns, name) {
			f.faults.Add(at, "the header has the column %q twice; keep one", name)
		}
		columns[name] = i
	}
	// An alias yields to the main name, since pyemu adds columns such as "name" of its own.
	for alias, name := range l.aliases {
		_, hasName := columns[name]
		if i, hasAlias := columns[alias]; hasAlias && !hasName {
			columns[name] = i
		}
	}
	var lacking []string
	for _, name := range l.columns[:l.inTable] {
		if _, ok := columns[name]; !ok {
			lacking = append(lacking, name)
		}
	}
	if lacking != nil {
		f.incomplete = true
		f.faults.Add(at, "the header lacks %s; it is %s", strings.Join(lacking, ", "), phrase.Quote(strings.Join(cells, ",")))
		return nil
	}
	return columns
}

// Records gives the trimmed cells of each line of a table that has any, by line
// number. The separator "w" means blanks, and "" is a comma unless the header has
// only semicolons or tabs. The cells are valid until the next record.
func Records(text, separator string) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		number, text, separator := 0, text, separator
		if separator == "w" {
			for line := range strings.Lines(text) {
				number++
				if cells := words(line); len(cells) > 0 && !yield(number, cells) {
					return
				}
			}
			return
		}
		if rest, fromExcel := strings.CutPrefix(text, "sep="); fromExcel && strings.IndexByte(rest, '\n') == 1 {
			text, separator = rest[1:], rest[:1]
		}
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma = rune(cmp.Or(separator, separatorOf(text))[0])
		reader.Comment, reader.FieldsPerRecord, reader.LazyQuotes, reader.ReuseRecord = '#', -1, true, true
		reader.TrimLeadingSpace = reader.Comma != '\t'
		for {
			cells, err := reader.Read()
			if _, recoverable := errors.AsType[*csv.ParseError](err); errors.Is(err, io.EOF) || err != nil && !recoverable {
				return
			}
			filled := false
			for i := range cells {
				cells[i] = strings.TrimSpace(cells[i])
				filled = filled || cells[i] != ""
			}
			if filled && !strings.HasPrefix(cells[0], "#") {
				if number, _ = reader.FieldPos(0); !yield(number, cells) {
					return
				}
			}
		}
	}
}

func separatorOf(text string) string {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		for _, separator := range []string{",", ";", "\t"} {
			if strings.Contains(line, separator) {
				return separator
			}
		}
		break
	}
	return ","
}

func (r row) text(column string) string {
	if i, ok := r.columns[column]; ok && i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// name gives a cell that must hold a name.
func (r row) name(column string) string {
	name := source.Name(r.text(column))
	switch {
	case name == "":
		r.faults.Add(r.Place, "%s is empty", strings.ToUpper(column))
	case len(name) > source.MaxName:
		r.faults.Add(r.Place, "%s %s has more than %d characters", strings.ToUpper(column), phrase.Quote(name), source.MaxName)
	case strings.ContainsAny(name, " \t\n"):
		r.faults.Add(r.Place, "%s %s holds a blank, which no name may", strings.ToUpper(column), phrase.Quote(name))
	}
	return name
}

// number gives a cell that must hold a number, or NaN.
func (r row) number(column string) float64 {
	value, err := number.ParseTyped(r.text(column))
	if err != nil {
		r.faults.Add(r.Place, "%s %s %v", strings.ToUpper(column), phrase.Quote(r.text(column)), err)
		return math.NaN()
	}
	return value
}

// optional gives a number whose cell may be empty.
func (r row) optional(column string, otherwise float64) float64 {
	if text := r.text(column); text == "" || strings.EqualFold(text, "nan") {
		return otherwise
	}
	return r.number(column)
}

// word gives one of the choices, or the first for an empty cell.
func (r row) word(column string, choices ...string) string {
	word := strings.ToLower(r.text(column))
	if i := slices.Index(choices, word); i >= 0 {
		return choices[i]
	} else if word != "" {
		r.faults.Add(r.Place, "%s is %s, but must be one of %s", strings.ToUpper(column), phrase.Quote(word), strings.Join(choices, ", "))
	}
	return choices[0]
}
