package engine

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

const (
	// failuresKept have their files kept and their output shown.
	failuresKept = 5
	// failuresNamed get a line in the log.
	failuresNamed = 20
)

// A failureLog explains the first few failed runs of an invocation.
type failureLog struct {
	study       *study.Study
	folder      string // gets the evidence
	console     *result.Console
	kept, named int
	// first is the whole explanation of the earliest point that failed.
	first      string
	firstIndex int64
}

func newFailureLog(s *study.Study, folder string, console *result.Console, afresh bool) *failureLog {
	l := &failureLog{study: s, folder: folder, console: console}
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if _, err := strconv.Atoi(entry.Name()); err != nil {
			continue // not ours
		}
		if afresh {
			_ = textfile.RemoveAll(filepath.Join(folder, entry.Name()))
		} else {
			l.kept++
		}
	}
	if afresh && entries != nil {
		_ = os.Remove(folder)
	}
	return l
}

func (l *failureLog) wantsEvidence() bool { return l.kept < failuresKept }

// explain takes "" for the node of a point that failed without a run.
func (l *failureLog) explain(p *point, node string, f *simulate.Failure) {
	isFirst := p.index >= 0 && (l.first == "" || p.index < l.firstIndex)
	if l.named > failuresNamed && !isFirst {
		return
	}
	name := fmt.Sprint("run ", p.index+1)
	if p.index < 0 {
		name = "a point further on"
	}
	place := l.study.Describe(p.text)
	if node != "" {
		place += fmt.Sprintf(", experiment %s, node %s", l.study.Outputs[f.Output].Label, node)
	}
	headline := fmt.Sprintf("%s (%s): %s", name, place, f.Reason)
	whole := headline + Details(f)
	if p.index >= 0 && l.wantsEvidence() && f.Evidence != nil {
		whole += l.keep(p.index+1, whole, f)
	}
	if isFirst {
		l.first, l.firstIndex = whole, p.index
	}
	switch l.named++; {
	case l.named <= failuresKept:
		l.console.Note(whole)
	case l.named <= failuresNamed:
		l.console.Note(headline)
	case l.named == failuresNamed+1:
		l.console.Note(`further failures are only counted; "mpcotool report" shows where they lie`)
	}
}

// keep writes a failure's files, and gives the lines that say where.
func (l *failureLog) keep(number int64, explanation string, f *simulate.Failure) string {
	dir := filepath.Join(l.folder, strconv.FormatInt(number, 10))
	if result.Exists(dir) {
		return "" // another run of this point came first
	}
	l.kept++
	err := cmp.Or(os.MkdirAll(dir, 0o777), f.Evidence.Write(dir, l.study.Folder))
	var notes string
	for _, note := range f.Evidence.Notes {
		notes += "\n  " + note
	}
	err = cmp.Or(err, simulate.WriteBeside(dir, "failure.txt", []byte(explanation+notes+"\n")), simulate.WriteBeside(dir, simulate.PrintedFile, f.Printed))
	if err != nil {
		return "\n  its files could not be kept: " + err.Error()
	}
	return "\n  its files are kept in " + result.Short(dir) + notes
}

// What a message shows of a program's output.
const lastLines, mostErrorLines, widestLine = 8, 8, 300

var looksLikeError = lazy.Pattern(`(?i)\b(errors?|fatal|exception|traceback|abort(ed|ing)?|segmentation|fail(ed|ure)|cannot|could not|no such|not found|invalid|illegal|severe)\b|[a-z](Error|Exception):`)

// Details gives the indented lines that follow a failure's reason: the command,
// the end of what it printed, and earlier lines that look like the error.
func Details(f *simulate.Failure) (text string) {
	if f.Command != "" {
		text = "\n  its command: " + f.Command
	}
	var last, suspects []string
	following := 0 // lines still to show after a heading such as "ERROR REPORT:"
	for line := range strings.Lines(string(f.Printed)) {
		if line = strings.TrimRight(line, " \t\r\n"); line == "" {
			continue
		}
		if len(line) > widestLine {
			line = line[:widestLine/2] + " ... " + line[len(line)-widestLine/2:]
		}
		if last = append(last, strings.ToValidUTF8(line, "?")); len(last) <= lastLines {
			continue
		}
		earlier := last[0]
		last = last[1:]
		if len(suspects) == mostErrorLines || slices.Contains(suspects, earlier) {
			continue
		}
		if looksLikeError().MatchString(earlier) {
			if suspects, following = append(suspects, earlier), 0; strings.HasSuffix(earlier, ":") {
				following = 2
			}
		} else if following > 0 {
			suspects, following = append(suspects, earlier), following-1
		}
	}
	if suspects != nil {
		text += "\n  what looks like its error: " + strings.Join(suspects, "\n    ")
	}
	if last != nil {
		text += "\n  its last output: " + strings.TrimSpace(strings.Join(last, "\n    "))
	}
	return text
}
