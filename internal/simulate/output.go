package simulate

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// An outputFile is a file of a run that has ended. It implements study.File.
type outputFile struct {
	attempt  *attempt
	name     string // in the run's folder
	declared string // as the output names it
	lastUse  bool   // no later output of the run reads it
	text     []byte
	whole    bool // text holds all of the file
	shared   map[any]any
}

func (f *outputFile) Explain() bool { return f.attempt.keepIn != "" }

func (f *outputFile) Shared() map[any]any {
	if f.shared == nil {
		f.shared = map[any]any{}
	}
	return f.shared
}

func (f *outputFile) Bytes(limit int) ([]byte, error) {
	if f.whole || len(f.text) >= limit {
		return f.text[:min(len(f.text), limit)], nil
	}
	a := f.attempt
	var buffer []byte
	if len(a.files) == 1 && f.text == nil { // nothing else is read meanwhile
		buffer = a.text[:0]
	}
	text, err := a.read(buffer, f.name, limit)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, f.missing()
	} else if err != nil {
		return nil, fmt.Errorf("cannot read the simulator's output: %w", err)
	}
	if f.text, f.whole = text, len(text) < limit; buffer != nil {
		a.text = text
	}
	return text, nil
}

// readAhead is the room in which readFile finds the end of a file.
const readAhead = 4096

// read gives up to limit bytes of a file in the run's folder.
func (a *attempt) read(buffer []byte, name string, limit int) ([]byte, error) {
	if limit > number.HeadSize { // a table may be large, and a growing buffer would take twice its size
		if info, err := os.Stat(a.path(name)); err == nil {
			buffer = slices.Grow(buffer, int(min(info.Size(), int64(limit)))+readAhead)
		}
	}
	text, err := readFile(buffer, a.path(name), limit)
	// A last number that a full disk has cut short is still a number.
	if err == nil && len(text) > 0 && len(text) < limit && text[len(text)-1] > ' ' {
		err = checkRoom(a.dir)
	}
	return text, err
}

func (f *outputFile) Path() (string, error) {
	path := f.attempt.path(f.name)
	if _, err := os.Stat(path); err != nil {
		return "", f.missing()
	}
	return path, nil
}

func (f *outputFile) missing() error {
	if f.declared == "" {
		return errors.New(`the simulator wrote no output file (set output="NAME" if it has a name of its own, or output="-" if it prints)`)
	}
	path := f.attempt.path(f.name)
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if strings.EqualFold(entry.Name(), filepath.Base(path)) && entry.Name() != filepath.Base(path) {
			return fmt.Errorf("the simulator wrote no output file %s, but there is %s; letter case matters here", f.declared, entry.Name())
		}
	}
	return fmt.Errorf("the simulator wrote no output file %s", f.declared)
}

// exists also accepts files that only hold a made-up name in theirs, as some
// pairs of simulator and evaluator agree on.
func (f *outputFile) exists() bool {
	if _, err := os.Lstat(f.attempt.path(f.name)); err == nil {
		return true
	}
	return f.declared == "" && f.attempt.namesWith(f.name) != nil
}

func (a *attempt) resultName() string { return "result" + a.ending }

func (f *outputFile) Evaluate(evaluator study.Command, data []string) (head []byte, err error) {
	a := f.attempt
	if !f.exists() {
		return nil, f.missing()
	}
	if a.evaluated {
		remove(a.path(a.resultName()))
	}
	a.evaluated = true
	if !f.lastUse {
		restore, err := f.protect()
		if err != nil {
			return nil, blocked("cannot copy the output in %s: %w", a.dir, phrase.Cause(err))
		}
		defer restore()
	}
	arguments := []string{f.name}
	for _, name := range data {
		arguments = append(arguments, a.dataName(name))
	}
	if err := a.start(&evaluator, append(arguments, a.resultName())); err != nil {
		return nil, err
	}
	head, err = a.read(nil, a.resultName(), number.HeadSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the %s wrote no output file", evaluator.Role)
	} else if err != nil {
		return nil, fmt.Errorf("cannot read the %s's output: %w", evaluator.Role, err)
	}
	return head, nil
}

// protect keeps the output for the next experiment, since an evaluator that has
// it to itself may change or remove it. Files named after it are kept too.
func (f *outputFile) protect() (restore func(), err error) {
	a, names := f.attempt, []string{f.name}
	if _, err := os.Lstat(a.path(f.name)); err != nil {
		names = a.namesWith(f.name)
	}
	spare := a.path("spare" + a.ending)
	if err := os.Mkdir(spare, 0o777); err != nil {
		return nil, err
	}
	for _, name := range names {
		if err := copyTree(filepath.Join(spare, filepath.Base(name)), a.path(name), nil); err != nil {
			remove(spare)
			return nil, err
		}
	}
	return func() {
		for _, name := range names {
			remove(a.path(name))
			_ = textfile.Rename(filepath.Join(spare, filepath.Base(name)), a.path(name)) // the next reader reports a loss
		}
		remove(spare)
	}, nil
}

// namesWith lists the entries of the run's folder that hold a text in their names.
func (a *attempt) namesWith(text string) (names []string) {
	entries, _ := os.ReadDir(a.dir)
	for _, entry := range entries {
		if strings.Contains(entry.Name(), text) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// dataName gives the name of the measurements as written, where that can be made to work.
func (a *attempt) dataName(name string) string {
	source := filepath.Join(a.Dir, name)
	if _, err := os.Stat(source); a.Workdir == study.Shared || filepath.IsAbs(name) || err != nil {
		return name
	}
	if a.Workdir == study.Private && filepath.Base(name) == name && filepath.IsLocal(name) && link(source, a.path(name)) == nil {
		return name
	}
	return source
}
