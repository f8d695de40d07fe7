package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mpcotool/mpcotool/internal/resource"
	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/table/layout"
	"github.com/mpcotool/mpcotool/internal/table/netcdf"
	"github.com/mpcotool/mpcotool/internal/table/xlsx"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// MaxTableSize is the largest text or workbook, measured or simulated, in bytes.
const MaxTableSize = 256 << 20

// memoryPerByte is what reading a text takes at most beside the text itself.
const memoryPerByte = 3

// A file is where a source gets its bytes.
type file interface {
	Bytes(limit int) ([]byte, error)
	Path() (string, error)
}

// A source is a file, with all that has been made of it so far. It is not safe
// for concurrent use.
type source struct {
	format   string // "NetCDF", "workbook", or a text's encoding
	text     string
	workbook *xlsx.Workbook
	path     string // of a NetCDF file
	parsed   map[parseKey]*parsed
}

type parseKey struct {
	layout.Options
	sheet, cuts string
}

// parsed is the tables of a text or a sheet.
type parsed struct {
	document *layout.Document
	frames   []*frame
	err      error
}

func openSource(f file, o *layout.Options) (*source, error) {
	s := &source{parsed: map[parseKey]*parsed{}}
	// A NetCDF file may be far larger than the part of it that is read.
	const enoughToTell = 64 << 10
	raw, err := f.Bytes(enoughToTell)
	if err == nil && netcdf.Is(raw) {
		s.format = "NetCDF"
		s.path, err = f.Path()
		return s, err
	}
	if err == nil && len(raw) == enoughToTell {
		raw, err = f.Bytes(MaxTableSize + 1)
	}
	if err != nil {
		return nil, err
	}
	if err := s.decode(raw); err != nil {
		return nil, o.Errorf(0, "%w", err)
	}
	return s, nil
}

var errTooLarge = fmt.Errorf("it is larger than %d MiB; keep fewer rows or columns in it", MaxTableSize>>20)

func (s *source) decode(raw []byte) (err error) {
	if len(raw) > MaxTableSize {
		return errTooLarge
	}
	if err := resource.CheckMemory("reading it", memoryPerByte*float64(len(raw))); err != nil {
		return err
	}
	if xlsx.Is(raw) {
		s.format = "workbook"
		s.workbook, err = xlsx.Open(raw)
		return err
	}
	s.format = textfile.Encoding(raw)
	s.text, err = textfile.View(raw)
	return err
}

// frames gives the tables that a request may mean, and what its table attribute
// still has to choose among them.
func (s *source) frames(r *request) (frames []*frame, table string, err error) {
	switch {
	case s.path != "":
		f, err := readNetCDF(s.path, r)
		return []*frame{f}, r.table, err
	case s.workbook != nil:
		return s.sheetFrames(r)
	case s.format == textfile.Guessed && !textfile.FitsGuess(r.words()):
		return nil, "", r.Errorf(0, "an attribute has letters that this file cannot hold: %s", textfile.GuessedAdvice)
	}
	p := s.parse(r, "")
	if errors.Is(p.err, layout.ErrNoRows) || p.err == nil && !slices.ContainsFunc(p.frames, r.isHeldBy) {
		if f, err := r.labelled(p.document); f != nil || err != nil {
			return []*frame{f}, r.table, err
		}
	}
	return p.frames, r.table, p.err
}

// labelled gives the table of a log that states each name as a label, or nil.
func (r *request) labelled(d *layout.Document) (*frame, error) {
	if parseChoice(r.value).name == "" || r.widest() > 0 {
		return nil, nil
	}
	t, err := d.Labelled(r.names(noName), false)
	if t == nil {
		return nil, err
	}
	return &frame{Table: t, origin: "labels"}, nil
}

// parse gives the tables of the text or of a sheet. Only where the first reading
// leaves a doubt is there another for the columns that are asked for.
func (s *source) parse(r *request, sheet string) *parsed {
	key := parseKey{Options: r.Options, sheet: sheet}
	if cuts := r.cuts(); cuts != nil {
		key.cuts = fmt.Sprint(cuts)
	}
	p := s.parseAs(key, r)
	if p.document != nil && p.document.CommaDoubt {
		key.Widest = r.widest()
		p = s.parseAs(key, r)
	}
	names := r.names(noName)
	if i := slices.IndexFunc(names, cell.IsNumber); i >= 0 && !slices.ContainsFunc(p.frames, r.isHeldBy) {
		key.NumericName = names[i]
		p = s.parseAs(key, r)
	}
	return p
}

func (s *source) parseAs(key parseKey, r *request) *parsed {
	if p := s.parsed[key]; p != nil {
		return p
	}
	p := &parsed{}
	s.parsed[key] = p
	text, o := s.text, key.Options
	if s.workbook != nil {
		if text, p.err = s.workbook.Text(key.sheet); p.err != nil {
			p.err = o.Errorf(0, "%w", p.err)
			return p
		}
		if o.Separator, o.Generated, o.Unit = "tab", true, "row"; !o.IsOutput() && len(s.workbook.Sheets) > 1 {
			o.File += "[" + key.sheet + "]"
		}
	}
	p.document = layout.New(text, o)
	tables, err := p.document.Tables()
	if key.cuts != "" {
		tables, err = p.document.CutTables(r.cuts(), tables, r.widest() > 0 || r.names(noName) != nil)
	}
	for _, t := range tables {
		p.frames = append(p.frames, &frame{Table: t, sheet: key.sheet})
	}
	p.err = err
	return p
}

// sheetFrames gives the tables of the sheet that a request names, or of all.
func (s *source) sheetFrames(r *request) (frames []*frame, table string, err error) {
	sheets, table := s.chooseSheets(r.table)
	for _, sheet := range sheets {
		p := s.parse(r, sheet)
		if frames = append(frames, p.frames...); p.err != nil {
			if err = p.err; !errors.Is(err, layout.ErrNoRows) {
				return nil, "", err
			}
		}
	}
	if frames != nil {
		return frames, table, nil
	} else if err == nil {
		err = r.Errorf(0, "the workbook shows no sheet")
	}
	return nil, "", err
}

// chooseSheets takes a sheet's name or number, as in "Flows" or "Flows!2", off the
// table attribute.
func (s *source) chooseSheets(table string) (sheets []string, rest string) {
	wanted, _ := unquote(strings.TrimSpace(table))
	for _, name := range s.workbook.Sheets {
		if strings.EqualFold(strings.TrimSpace(name), wanted) {
			return []string{name}, ""
		}
		if rest, found := strings.CutPrefix(wanted, name+"!"); found {
			return []string{name}, rest
		}
		if !slices.Contains(s.workbook.Hidden, name) {
			sheets = append(sheets, name)
		}
	}
	if n, _ := strconv.Atoi(wanted); len(sheets) > 1 && 1 <= n && n <= len(sheets) {
		return sheets[n-1 : n], ""
	}
	return sheets, table
}

// dependsOnGuess reports whether some text could be other in the file's true code page.
func (s *source) dependsOnGuess(text string) bool {
	return s.format == textfile.Guessed && utf8.RuneCountInString(text) < len(text)
}

// framesOf gives all the frames among which a view was chosen.
func (s *source) framesOf(v *view) []*frame {
	if v.origin != "" {
		return []*frame{v.frame}
	}
	frames, _, _ := s.frames(v.request) // as before, from the cache
	return frames
}
