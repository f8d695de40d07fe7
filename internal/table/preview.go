package table

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
)

// A Preview shows a person how a file is read, so that they can pick its columns.
type Preview struct {
	Tables  []PreviewTable  `json:"tables"`
	Table   int             `json:"table"` // the index of the one that is shown
	Columns []PreviewColumn `json:"columns"`
	Rows    [][]string      `json:"rows"` // the first few, as they are written; NetCDF variables that are not chosen have no cells
	Lines   []int           `json:"lines"`
	// These are the indexes of the columns that the selection chooses, or -1 or empty.
	Value int   `json:"value"`
	Sigma int   `json:"sigma"`
	X     []int `json:"x"`
	// Problem says why the selection cannot be read as it stands, or is "".
	Problem string `json:"problem"`
}

// A PreviewTable is one of a file's tables.
type PreviewTable struct {
	Choice    string   `json:"choice"` // the value of the table attribute that picks it
	Title     string   `json:"title"`
	FirstLine int      `json:"firstLine"`
	LastLine  int      `json:"lastLine"`
	Rows      int      `json:"rows"`
	Names     []string `json:"names"`
}

// A PreviewColumn is one of a table's columns.
type PreviewColumn struct {
	Name   string `json:"name"`
	Choice string `json:"choice"` // the value of a column attribute that picks it
}

// The most that a preview shows.
const (
	previewRows    = 12
	previewColumns = 500
	previewTables  = 100
)

// PreviewMeasured shows a file of measurements under a selection that may be partial.
// It fails only if the file has nothing to show.
func PreviewMeasured(path string, s *Selection) (*Preview, error) {
	r := s.measured()
	if s.Name == "" {
		r.File = filepath.Base(path)
	}
	return preview(path, r)
}

// PreviewOutput is [PreviewMeasured] for a simulator's output.
func PreviewOutput(path string, s *Selection) (*Preview, error) {
	r := s.simulated()
	r.measuredName = parseChoice(s.MeasuredColumn).name
	return preview(path, r)
}

func preview(path string, r *request) (*Preview, error) {
	s, err := openSource(diskFile{path, r.Where(0) + ": cannot read it"}, &r.Options)
	if err != nil {
		return nil, err
	}
	var v *view
	if _, err = r.compile(); err == nil {
		v, err = s.view(r)
	}
	p := &Preview{Value: -1, Sigma: -1, X: []int{}}
	if err != nil {
		p.Problem = err.Error()
	}
	if v == nil { // show what the file holds without the selection
		plain := &request{Options: r.Options}
		v, err = s.view(plain)
		if several, ok := errors.AsType[*variablesError](err); ok && len(several.names) > 0 {
			plain.value = several.names[0]
			v, err = s.view(plain)
		}
		if v == nil {
			return nil, err
		}
	}
	p.showTables(v)
	p.showRows(v)
	return p, nil
}

func (p *Preview) showTables(v *view) {
	// The list is that of the whole file, whichever table has been chosen.
	r := *v.request
	r.table = ""
	whole := &view{frame: v.frame, source: v.source, request: &r}
	var err error
	if whole.rows, err = r.filter(v.frame); err != nil || whole.rows.len() == 0 {
		whole.rows = rowSet{to: v.Len()}
	}
	frames := v.source.framesOf(whole)
	if !slices.Contains(frames, v.frame) { // a hidden sheet
		frames = append(slices.Clone(frames), v.frame)
	}
	list := listPieces(frames, []*view{whole})
	for i, piece := range list[:min(len(list), previewTables)] {
		if piece.frame == v.frame && piece.rows.at(0) == v.rows.at(0) {
			p.Table = i
		}
		p.Tables = append(p.Tables, PreviewTable{
			Choice: list.choiceOf(i), Title: strings.TrimSpace(piece.sheet + " " + piece.title()),
			FirstLine: piece.firstLine(), LastLine: piece.lastLine(), Rows: piece.rows.len(), Names: piece.Names[:min(len(piece.Names), previewColumns)],
		})
	}
}

func (p *Preview) showRows(v *view) {
	width := min(v.lastColumn()+1, previewColumns)
	for j := range width {
		p.Columns = append(p.Columns, PreviewColumn{v.Name(j), v.choiceOf(j)})
	}
	for _, name := range v.unread {
		p.Columns = append(p.Columns, PreviewColumn{name, name})
	}
	for k := range min(v.rows.len(), previewRows) {
		p.Rows, p.Lines = append(p.Rows, v.Cells(nil, v.rows.at(k))[:width]), append(p.Lines, v.Line(v.rows.at(k)))
	}
	if v.value != nil && v.value.index < width {
		p.Value = v.value.index
	}
	if v.sigma != nil && v.sigma.index < width {
		p.Sigma = v.sigma.index
	}
	columns, _ := v.request.xColumns(v.frame) // its error is the Problem
	if v.x != nil {
		columns = v.x.columns
	}
	p.X = append(p.X, keep(columns, func(j int) bool { return j < width })...)
}
