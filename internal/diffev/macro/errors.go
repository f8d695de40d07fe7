package macro

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// A Class is a family of errors. Its value is what res[2] gets.
type Class int

// The classes.
const (
	Comm Class = 1 // commands and their arguments
	Fort Class = 2 // expressions, variables and blocks
	IO   Class = 3
	Mac  Class = 4
	Appl Class = 6 // the program that the language steers
)

var classNames = map[Class]string{Comm: "COMM", Fort: "FORT", IO: "I/O ", Mac: "MAC ", Appl: "APPL"}

// An Error has the class and number by which macros know it.
type Error struct {
	Class  Class
	Number int // negative
	Text   string
	// runaway ends all macros even under "set error,live", which would go on for ever.
	runaway bool
}

func (e *Error) Error() string { return e.Text }

// Errorf makes an error of the class.
func (c Class) Errorf(number int, format string, args ...any) error {
	for i, arg := range args {
		if pathErr, ok := arg.(*fs.PathError); ok { // the message names the file already
			args[i] = pathErr.Err
		}
	}
	return &Error{Class: c, Number: number, Text: fmt.Sprintf(format, args...)}
}

// These unwind the running blocks and macros, and are never shown.
var (
	errExit     = errors.New("exit")
	errAbandon  = errors.New("abandon the blocks and macros")
	errContinue = errors.New("resume after stop")
)

// leave is the number of blocks that a break has yet to leave.
type leave int

func (leave) Error() string { return "break" }

// report shows an error and applies "set error". It gives nil if the next
// command is to run, and passes on what is no error of the user's.
func (in *Interpreter) report(err error, at line) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	const width, mostLines = 45, 4
	bell := "\a"
	for i, text := range wrap(e.Text, width) {
		if i < mostLines {
			fmt.Fprintf(in.stdout, " ***%s*** %-*s ***%4d ***%s\n", classNames[e.Class], width, text, e.Number, bell)
		}
		bell = ""
	}
	fmt.Fprintf(in.stderr, "%s:%d: %s (%s %d)\n", at.file, at.number, e.Text, strings.TrimSpace(classNames[e.Class]), e.Number)
	in.res[0], in.res[1], in.res[2] = -1, float64(e.Number), float64(e.Class)
	switch {
	case in.onError == "exit":
		in.status = max(in.status, 1)
		return errExit
	case in.onError == "live" && !e.runaway:
		return nil
	}
	return errAbandon
}

func wrap(text string, width int) (lines []string) {
	for rest := []rune(strings.Join(strings.Fields(text), " ")); len(rest) > 0; {
		end := min(len(rest), width)
		for cut := end; end < len(rest) && cut > 0; cut-- {
			if rest[cut] == ' ' {
				end = cut
				break
			}
		}
		lines, rest = append(lines, string(rest[:end])), []rune(strings.TrimLeft(string(rest[end:]), " "))
	}
	return lines
}

// Warnf prints a warning about the running command on standard error.
func (in *Interpreter) Warnf(format string, args ...any) {
	fmt.Fprintf(in.stderr, "%s:%d: warning: %s\n", in.current.file, in.current.number, fmt.Sprintf(format, args...))
}

// Fatal makes an error end the program with a status, whatever "set error" says.
func (in *Interpreter) Fatal(status int, err error) error {
	in.onError, in.status = "exit", status
	return err
}

// SetFailed says whether the program's work stands failed, which makes its exit status 1.
func (in *Interpreter) SetFailed(failed bool) {
	if in.status = 0; failed {
		in.status = 1
	}
}
