package result

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Console shares standard output and error between results, messages and
// progress. Any goroutine may use it.
type Console struct {
	stdout, stderr io.Writer
	quiet          bool
	terminal       *os.File // stderr, if a bar can be drawn on it

	lock     sync.Mutex
	barWidth int     // of the bar that is shown; 0 if none is
	nextLine float64 // the seconds at which a log gets its next line
}

// NewConsole makes a console. A quiet one shows results and errors only.
func NewConsole(stdout, stderr io.Writer, quiet bool) *Console {
	c := &Console{stdout: stdout, stderr: stderr, quiet: quiet, nextLine: 10}
	if file, ok := stderr.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		if raw, err := file.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) {
				if term.IsTerminal(int(fd)) {
					c.terminal = file
				}
			})
		}
	}
	return c
}

func (c *Console) write(to io.Writer, text string) {
	c.lock.Lock()
	defer c.lock.Unlock()
	if c.barWidth > 0 { // with blanks, since Windows' older console knows no escapes
		fmt.Fprintf(c.stderr, "\r%*s\r", c.barWidth, "")
		c.barWidth = 0
	}
	fmt.Fprint(to, text)
}

// Write passes on what the simulators print, to standard error.
func (c *Console) Write(text []byte) (int, error) {
	c.write(c.stderr, string(text))
	return len(text), nil
}

// Result prints to standard output a part of the result file. Of one with
// thousands of parameters it prints the start.
func (c *Console) Result(text []byte) {
	const mostLines, shownLines = 2000, 40
	if count := bytes.Count(text, []byte{'\n'}); count > mostLines {
		start := bytes.Join(bytes.SplitAfterN(text, []byte{'\n'}, shownLines+1)[:shownLines], nil)
		text = fmt.Appendf(start, "(and %d more lines, which are in the result file)\n", count-shownLines)
	}
	c.write(c.stdout, string(text))
}

// Error prints a line that even a quiet console shows.
func (c *Console) Error(message string) { c.write(c.stderr, Printable(message)+"\n") }

// Note prints a line, unless the console is quiet.
func (c *Console) Note(message string) {
	if !c.quiet {
		c.Error(message)
	}
}

// Warn is Note for something that the user may want to mend.
func (c *Console) Warn(message string) { c.Note("warning: " + message) }

// Progress redraws the bar on a terminal, and otherwise prints a line ever more rarely.
func (c *Console) Progress(s *Summary) {
	c.lock.Lock()
	defer c.lock.Unlock()
	switch {
	case c.quiet:
	case c.terminal != nil:
		width, _, err := term.GetSize(int(c.terminal.Fd()))
		if err != nil || width < 20 {
			width = 80
		}
		c.barWidth = width - 1
		fmt.Fprintf(c.stderr, "\r%-*.*s", c.barWidth, c.barWidth, bar(s)+s.Progress())
	case s.Seconds >= c.nextLine:
		c.nextLine = s.Seconds + min(s.Seconds, 600)
		fmt.Fprintf(c.stderr, "after %s: %s\n", Duration(s.Seconds), s.Progress())
	}
}

func bar(s *Summary) string {
	const width = 16
	if s.Planned == 0 {
		return ""
	}
	full := int(min(float64(s.Evaluations)/float64(s.Planned), 1) * width)
	return "[" + strings.Repeat("=", full) + strings.Repeat(" ", width-full) + "] "
}

// Progress says in a line how far the search is.
func (s *Summary) Progress() string {
	line := phrase.Count(s.Evaluations, "point")
	if s.Planned > 0 {
		line = fmt.Sprintf("%d/%d points", s.Evaluations, s.Planned)
	}
	if s.HasBest() {
		line += fmt.Sprintf(", best %.6g", s.Objective)
	}
	if s.Failures > 0 {
		line += fmt.Sprintf(", %d failed", s.Failures)
	}
	if s.SecondsLeft > 0 {
		line += ", " + Duration(s.SecondsLeft) + " left"
	}
	return line
}

// Duration rounds seconds to what a person wants to know.
func Duration(seconds float64) string {
	const day = 86400
	switch d := time.Duration(seconds * 1e9); {
	case seconds >= 1000*day:
		return fmt.Sprintf("%.3g years", seconds/(365.25*day))
	case seconds >= 2*day:
		return fmt.Sprintf("%.1f days", seconds/day)
	case d >= time.Hour:
		return strings.TrimSuffix(d.Round(time.Minute).String(), "0s")
	case d >= 10*time.Second:
		return d.Round(time.Second).String()
	}
	return fmt.Sprintf("%.2gs", seconds)
}

// Printable keeps a simulator's output or a user's names from steering the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\r':
			return -1
		case unicode.IsControl(r) && r != '\n' && r != '\t':
			return '?'
		}
		return r
	}, text)
}

var states = map[string]string{
	Running:                         "running",
	Killed:                          "stopped: it was killed",
	Interrupted:                     "stopped: it was interrupted",
	MaxTime:                         "stopped at --max-time",
	JobTime:                         "stopped at the job's time limit",
	GaveUp:                          "gave up, because every run failed",
	string(method.Completed):        "finished: every planned point was evaluated",
	string(method.ReachedThreshold): "finished: the objective fell below the threshold",
	string(method.SpentBudget):      "finished: the budget is spent",
	string(method.Converged):        "finished: it converged",
}

// State says in words whether the search runs, or why it does not.
func (s *Summary) State() string {
	if s.StopReason == Failed {
		return "stopped by an error: " + s.Error
	}
	return cmp.Or(states[s.StopReason], s.StopReason)
}
