package engine

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/pkg/problem"
)

const (
	// failuresKept have their files kept and their output shown.
	failuresKept = 5
	// failuresNamed get a line in the log.
	failuresNamed = 20
)

// A failureLog explains the first few failed runs of an invocation.
type failureLog struct {
	*calibration
	kept, named int
	// first is the whole explanation of the earliest point that failed.
	first      string
	firstIndex int64
}

func newFailureLog(c *calibration, afresh bool) *failureLog {
	l := &failureLog{calibration: c}
	entries, _ := os.ReadDir(c.paths.Failed)
	for _, entry := range entries {
		if _, err := strconv.Atoi(entry.Name()); err != nil {
			continue // not ours
		}
		if afresh {
			_ = os.RemoveAll(filepath.Join(c.paths.Failed, entry.Name()))
		} else {
			l.kept++
		}
	}
	if afresh && entries != nil {
		_ = os.Remove(c.paths.Failed)
	}
	return l
}

func (l *failureLog) wantsEvidence() bool { return l.kept < failuresKept }

func (l *failureLog) explain(p *point, experiment int, node string, f *simulate.Failure) {
	isFirst := p.index >= 0 && (l.first == "" || p.index < l.firstIndex)
	if l.named > failuresNamed && !isFirst {
		return
	}
	name := fmt.Sprint("run ", p.index+1)
	if p.index < 0 {
		name = "a point further on"
	}
	place := PointText(l.problem, p.text)
	if node != "" {
		place += fmt.Sprintf(", experiment %s, node %s", l.problem.Experiments[experiment].Name, node)
	}
	headline := fmt.Sprintf("%s (%s): %s", name, place, f.Reason)
	whole := headline + Details(f)
	if p.index >= 0 && l.wantsEvidence() && f.Files != nil {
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

// keep writes a failure's files, and gives the line that says where.
func (l *failureLog) keep(number int64, explanation string, f *simulate.Failure) string {
	dir := filepath.Join(l.paths.Failed, strconv.FormatInt(number, 10))
	if _, err := os.Stat(dir); err == nil {
		return "" // another experiment of this point came first
	}
	l.kept++
	err := os.MkdirAll(dir, 0o777)
	f.Files["failure.txt"], f.Files["printed.txt"] = []byte(explanation+"\n"), f.Output
	for name, data := range f.Files {
		err = cmp.Or(err, os.WriteFile(filepath.Join(dir, filepath.Base(name)), data, 0o666))
	}
	if err != nil {
		return "\n  its files could not be kept: " + err.Error()
	}
	return "\n  its files are kept in " + result.Short(dir)
}

// PointText names the first values of a point.
func PointText(p *problem.Problem, point simulate.Point) string {
	const most = 12
	var words []string
	for i, value := range point.Values(nil) {
		if i == most {
			words = append(words, "...")
			break
		}
		words = append(words, p.Variables[i].Name+"="+strings.TrimSpace(string(value)))
	}
	return strings.Join(words, " ")
}

// Details gives the indented lines that follow a failure's reason.
func Details(f *simulate.Failure) (text string) {
	if f.Command != "" {
		text = "\n  its command: " + f.Command
	}
	const mostLines, mostBytes = 8, 1000
	output := strings.TrimSpace(strings.ToValidUTF8(string(f.Output[max(0, len(f.Output)-mostBytes):]), "?"))
	if lines := strings.Split(output, "\n"); output != "" {
		text += "\n  its last output: " + strings.Join(lines[max(0, len(lines)-mostLines):], "\n    ")
	}
	return text
}
