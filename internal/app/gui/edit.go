package gui

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/input/native"
	"github.com/mpcotool/mpcotool/internal/input/native/document"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A request is what the page sends. The server keeps no document.
type request struct {
	Path string            `json:"path"`
	Root *document.Element `json:"root"`
	// Source is the file as it was read or last saved, under the name From.
	Source []byte `json:"source"`
	From   string `json:"from"`
	// Replace lets "save as" overwrite another file.
	Replace bool `json:"replace"`

	// Output is the file that a trial run has left of the experiment.
	Output string `json:"output"`

	Experiment int  `json:"experiment"`
	Input      int  `json:"input"`
	Slots      int  `json:"slots"`
	Restart    bool `json:"restart"`
}

var errExists = errors.New("exists already")

func (s *Server) start(context.Context, *request) (any, error) {
	files := s.listFiles()
	if _, err := s.root.Lstat(s.first); err == nil && !slices.Contains(files, s.first) {
		files = append(files, s.first) // as in a folder with too many to list
	}
	return map[string]any{"schema": schema.Table, "folder": s.dir, "first": s.first, "files": files, "slots": farm.DefaultSlots(1), "example": s.WriteExample != nil}, nil
}

// example writes into a new folder, so that it overwrites nothing.
func (s *Server) example(context.Context, *request) (any, error) {
	if s.WriteExample == nil {
		return nil, errors.New("this editor has no example")
	}
	name := "example"
	err := s.root.Mkdir(name, 0o777)
	for n := 2; errors.Is(err, fs.ErrExist); n++ {
		name = fmt.Sprint("example", n)
		err = s.root.Mkdir(name, 0o777)
	}
	if err == nil {
		err = s.WriteExample(filepath.Join(s.dir, name))
	}
	return map[string]any{"path": name + "/input.xml"}, err
}

func (s *Server) read(name string) ([]byte, error) {
	if _, err := s.locate(name); err != nil {
		return nil, err
	}
	file, err := s.root.OpenFile(name, syscall.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() || info.Size() > maxRequest/3 {
		return nil, fmt.Errorf("%s is not a file of at most %d KiB", name, maxRequest/3>>10)
	}
	return io.ReadAll(file)
}

func (s *Server) open(_ context.Context, q *request) (any, error) {
	source, err := s.read(q.Path)
	if err != nil {
		return nil, err
	}
	root, err := document.Parse(source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", q.Path, err)
	} else if !strings.EqualFold(root.Name, "optimize") && !strings.EqualFold(root.Name, "calibrate") {
		return nil, fmt.Errorf("%s is not an input file: its root is not <optimize>", q.Path)
	}
	return map[string]any{"root": root, "source": source}, nil
}

func (q *request) text() ([]byte, error) {
	switch {
	case q.Root == nil:
		return nil, errors.New("there is no document")
	case strings.EqualFold(filepath.Ext(q.Path), ".json"):
		return document.WriteJSON(q.Root)
	}
	return document.WriteXML(q.Root, q.Source)
}

// draft gives the problem as it would be saved, and opens none of its files.
func (s *Server) draft(q *request) (*native.Input, study.Faults, error) {
	path, err := s.locate(q.Path)
	if err != nil {
		return nil, nil, err
	}
	text, err := q.text()
	if err != nil {
		return nil, nil, err
	}
	p, faults := native.Parse(path, text)
	if p == nil {
		return nil, nil, faults
	}
	return p, faults, nil
}

// parse also checks the draft's files, if they all lie in the folder, which prepared says.
func (s *Server) parse(q *request) (_ *native.Input, prepared bool, _ study.Faults, _ error) {
	p, faults, err := s.draft(q)
	if err != nil {
		return nil, false, nil, err
	} else if strays := s.strays(p); strays != nil {
		return p, false, append(faults, strays...), nil
	}
	return p, true, append(faults, p.Prepare()...), nil
}

func (s *Server) check(_ context.Context, q *request) (any, error) {
	p, prepared, faults, err := s.parse(q)
	if err != nil {
		return nil, err
	}
	list := []map[string]any{}
	for _, f := range faults {
		if f.File != p.Path {
			f.Message = fmt.Sprintf("%s:%d: %s", filepath.Base(f.File), f.Line, f.Message)
		}
		list = append(list, map[string]any{"element": f.Element, "index": f.Index, "attribute": f.Attribute, "message": f.Message, "warning": f.Warning})
	}
	tables := make([]string, len(p.Experiments))
	if prepared {
		tables = p.Descriptions
	}
	answer := map[string]any{"faults": list, "tables": tables}
	if size, err := p.Search.Plan(); err == nil && !faults.Fatal() {
		answer["points"], answer["runs"] = size.Evaluations, size.Evaluations*int64(len(p.SearchedRuns()))
	}
	return answer, nil
}

func (s *Server) save(_ context.Context, q *request) (any, error) {
	path, err := s.locate(q.Path)
	if err != nil {
		return nil, err
	} else if ending := strings.ToLower(filepath.Ext(path)); q.Path != q.From && ending != ".xml" && ending != ".json" {
		return nil, errors.New("the name must end in .xml or .json")
	}
	text, err := q.text()
	if err != nil {
		return nil, err
	}
	s.saving.Lock()
	defer s.saving.Unlock()
	switch onDisk, err := s.read(q.Path); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, err
	case q.Path == q.From && !bytes.Equal(onDisk, q.Source):
		return nil, fmt.Errorf("%s has changed on disk, and was not overwritten; open it again, or save under another name", q.Path)
	case q.Path != q.From && !q.Replace:
		return nil, fmt.Errorf("%s %w", q.Path, errExists)
	}
	root, err := document.Parse(text)
	if err == nil {
		err = textfile.Replace(path, text)
	}
	return map[string]any{"root": root, "source": text}, err
}

// preview needs only sound variables and the template itself.
func (s *Server) preview(ctx context.Context, q *request) (any, error) {
	const longest = 64 << 10
	p, prepared, faults, err := s.parse(q)
	if err != nil {
		return nil, err
	}
	for _, f := range faults {
		if !f.Warning && (!prepared || f.Element == schema.Variable || f.Element == schema.Experiment && f.Index == q.Experiment && f.Attribute != "name") {
			return nil, errors.New(f.Message)
		}
	}
	if q.Experiment < 0 || q.Experiment >= len(p.Outputs) {
		return nil, errors.New("there is no such experiment")
	}
	run := p.Outputs[q.Experiment].Run
	if inputs := p.Runs[run].Inputs; q.Input < 0 || q.Input >= len(inputs) || inputs[q.Input].Source != "" || inputs[q.Input].Template >= len(p.Templates) {
		return nil, errors.New("there is no such template")
	}
	x, err := engine.TrialPoint(ctx, p.Problem)
	if err != nil {
		return nil, err
	}
	point, err := p.Write(x)
	if err != nil {
		return nil, err
	}
	filled, err := p.Fill(run, q.Input, point)
	if err != nil {
		return nil, err
	}
	text, binary := textfile.Decode(filled[:min(len(filled), longest)])
	return map[string]any{"text": text, "point": p.Describe(point)}, binary
}
