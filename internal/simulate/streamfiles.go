package simulate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/shell"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// streamCommand readies the folder in which a slot's simulator runs.
func (s *slot) streamCommand() (command process.Command, err error) {
	simulator := s.Runs[0].Commands[0]
	command = process.Command{Path: simulator.Path, Args: simulator.Arguments, Dir: s.ownDir()}
	switch s.Workdir {
	case study.Shared:
		command.Dir = s.Dir
	case study.Private:
		err = cmp.Or(textfile.RemoveAll(command.Dir), s.makeFolder(command.Dir))
	case study.Copied:
		if err = s.readyCopy(nil); err == nil {
			s.copy.spoilt = true // for the simulator that follows this one
		}
	}
	if !filepath.IsAbs(command.Path) {
		command.Path = filepath.Join(command.Dir, command.Path)
	}
	return command, err
}

// An answerLine is what a stream answers for one output. It implements study.File.
type answerLine struct {
	text    []byte
	explain bool
}

var errNoFile = errors.New("a stream's answer is a line, not a file")

func (l *answerLine) Bytes(limit int) ([]byte, error) { return l.text[:min(len(l.text), limit)], nil }
func (l *answerLine) Path() (string, error)           { return "", errNoFile }
func (l *answerLine) Shared() map[any]any             { return map[any]any{} }
func (l *answerLine) Explain() bool                   { return l.explain }

func (l *answerLine) Evaluate(study.Command, []string) ([]byte, error) { return nil, errNoFile }

// exchange gives the latest request and its answer as files.
func (s *slot) exchange(request *Request) []EvidenceFile {
	var answer []byte
	for _, line := range s.lines {
		answer = append(answer, line.text...)
	}
	return []EvidenceFile{{Name: "request", Mode: 0o666, Data: s.appendRequest(nil, request)}, {Name: "answer", Mode: 0o666, Data: answer}}
}

func (s *slot) explainStream(request *Request, answer *Answer) {
	simulator := s.Runs[0].Commands[0]
	f := cmp.Or(answer.Failure, &Failure{Output: s.outputsOf[request.Run][0]})
	f.Command = fmt.Sprintf("echo %s | %s", bytes.TrimSpace(s.appendRequest(nil, request)), shell.Words(append([]string{simulator.Path}, simulator.Arguments...)...))
	answer.Failure, f.Printed = f, s.lane.Output()
	if !request.Evidence {
		f.Printed = lastPrinted(f.Printed)
		return
	}
	if f.Evidence = (&Evidence{}); s.Workdir != study.Shared {
		f.Evidence = gather(s.ownDir(), list(s.ownDir()), cmp.Or(s.copy, &modelCopy{}).pristine)
	}
	f.Evidence.Files = append(f.Evidence.Files, s.exchange(request)...)
}

// keepStream ends the simulator, so that its files are whole, and copies them to keepIn.
func (s *slot) keepStream(request *Request) error {
	s.endStreams()
	var err error
	if s.Workdir != study.Shared {
		err = copyTree(s.keepIn, s.ownDir(), nil)
	}
	for _, f := range s.exchange(request) {
		err = cmp.Or(err, WriteBeside(s.keepIn, f.Name, f.Data))
	}
	if err = cmp.Or(err, WriteBeside(s.keepIn, PrintedFile, s.lane.Output())); err != nil {
		return blocked("cannot keep the run's files in %s: %w", s.keepIn, err)
	}
	return nil
}
