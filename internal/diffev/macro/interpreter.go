// Package macro is the command language of DIFFEV: expressions, variables,
// blocks, macros, formats, files and help. It knows nothing of evolution; a
// program adds its own commands and arrays.
package macro

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Command is a verb of the language.
type Command struct {
	// Verb has a bar after the least that must be typed, as in "ec|ho". What
	// follows a second bar only completes the name.
	Verb string
	// Usage has one line for each form of the arguments.
	Usage, Help string
	// Run gets what follows the verb.
	Run func(arguments string) error
	// takesText marks a command whose line may hold = without being an assignment.
	takesText bool
}

// Name is the verb in full.
func (c *Command) Name() string { return strings.ReplaceAll(c.Verb, "|", "") }

// A Program is what is added to the language.
type Program struct {
	Name     string
	Commands []Command // tried before the general ones
	Arrays   map[string]*Array
	Topics   []Topic
	// Unknown may explain a verb that is no command. It may be nil.
	Unknown func(verb string) string
}

// An Interpreter runs commands.
type Interpreter struct {
	// Rand is the one stream of random numbers, which "seed" restarts.
	Rand   *rand.Rand
	source *rand.PCG

	name           string
	commands       []Command
	topics         []Topic
	unknown        func(verb string) string
	stdin          io.Reader
	stdout, stderr io.Writer
	console        *console

	i, r      [501]float64
	res       [6001]float64
	arrays    map[string]*Array
	variables map[string]*value
	parsed    map[string]node

	screen, savedScreen screen
	onError             string // "continue", "live" or "exit"
	debug               bool
	streams             [10]stream
	columns             [50]descriptor
	learning            *os.File
	remote              *Remote
	modified            time.Time // of the file that was last opened for reading

	current                       line
	openBlocks, openMacros, stops int
	status                        int
}

// screen is what "set prompt" sets.
type screen struct{ prompt, output string }

// New makes an interpreter for a program.
func New(p Program, stdin io.Reader, stdout, stderr io.Writer) *Interpreter {
	in := &Interpreter{
		source: rand.NewPCG(rand.Uint64(), 0), name: p.Name, unknown: p.Unknown, stdin: stdin, stdout: stdout, stderr: stderr,
		variables: map[string]*value{}, parsed: map[string]node{}, screen: screen{"on", "on"}, savedScreen: screen{"on", "on"}, onError: "continue",
	}
	in.Rand = rand.New(in.source)
	in.commands, in.topics = slices.Concat(p.Commands, in.generalCommands(), in.fileCommands()), slices.Concat(p.Topics, topics)
	in.arrays = map[string]*Array{"i": storage("i", in.i[:]), "r": storage("r", in.r[:]), "res": storage("res", in.res[:])}
	maps.Copy(in.arrays, p.Arrays)
	in.console = &console{Interpreter: in, lines: &lineReader{source: stdin}}
	return in
}

// A Call is a macro with its arguments.
type Call struct {
	Name      string
	Arguments []string
}

// Run runs the macros and then standard input, and gives the exit status. With
// interactive set, it edits lines on the terminal.
func (in *Interpreter) Run(macros []Call, interactive, debug bool) int {
	defer in.close()
	if in.debug = debug; interactive {
		in.console.openEditor()
	}
	for i, c := range macros {
		if errors.Is(in.report(in.call(c.Name, c.Arguments), line{file: "command line", number: i + 1}), errExit) {
			return in.status
		}
	}
	_ = in.converse() // it ends only with exit
	return in.status
}

// converse takes commands from standard input until exit, or until continue
// ends a stop.
func (in *Interpreter) converse() error {
	for {
		switch err := in.step(in.console); {
		case errors.Is(err, io.EOF), errors.Is(err, errExit):
			return errExit
		case errors.Is(err, errContinue), errors.Is(err, errUnwind) && in.stops > 0:
			return err
		}
	}
}

// errUnwind is errAbandon for "continue diffev", which also ends every stop.
var errUnwind = errors.New("abandon what was stopped")

// step reads one statement and runs it.
func (in *Interpreter) step(from source) error {
	first, err := from.next(in.name)
	s, count := statement{line: first}, 0
	if err == nil {
		s, err = in.readStatement(from, first, 0, &count)
	}
	if err != nil {
		return in.report(err, s.line)
	}
	return in.execute(&s)
}

func (in *Interpreter) command(text string) error {
	if in.debug {
		fmt.Fprintf(in.stderr, "%s:%d: running %s\n", in.current.file, in.current.number, text)
	}
	if text[0] == '@' {
		return in.callLine(text[1:])
	}
	verb, rest := cutVerb(text)
	if verb == "?" {
		verb = "help"
	}
	i := slices.IndexFunc(in.commands, func(c Command) bool { return matches(verb, c.Verb) })
	if equals := indexUnquoted(text, "="); equals >= 0 {
		if target := text[:equals]; i < 0 || !in.commands[i].takesText || in.variables[squeeze(target)] != nil {
			return in.assign(target, text[equals+1:])
		}
	}
	if i < 0 {
		return in.unknownVerb(verb)
	}
	err := in.commands[i].Run(rest)
	if e, ok := errors.AsType[*Error](err); ok && e.Class == Comm && e.Number != -5 {
		e.Text = fmt.Sprintf(`%s: %s. See "help %[1]s"`, in.commands[i].Name(), e.Text)
	}
	return err
}

func (in *Interpreter) unknownVerb(verb string) error {
	if in.unknown != nil && in.unknown(verb) != "" {
		return Comm.Errorf(-8, "%s", in.unknown(verb))
	}
	var names []string
	for _, c := range in.commands {
		names = append(names, c.Name())
	}
	if near := phrase.Nearest(verb, names); near != "" {
		return Comm.Errorf(-8, "unknown command %.40q; did you mean %s?", verb, near)
	}
	return Comm.Errorf(-8, `unknown command %.40q; "help" lists them`, verb)
}

// Printf prints a message where "set prompt" has sent them.
func (in *Interpreter) Printf(format string, args ...any) {
	switch in.screen.output {
	case "on":
		fmt.Fprintf(in.stdout, format, args...)
	case "file":
		file, err := os.OpenFile(in.name+".log", os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err == nil {
			_, err = fmt.Fprintf(file, format, args...)
			err = errors.Join(err, file.Close())
		}
		if err != nil {
			in.Warnf("%v", err)
		}
	}
}

// NoteRead tells fmodt of a file that the program has read.
func (in *Interpreter) NoteRead(path string) {
	if info, err := os.Stat(path); err == nil {
		in.modified = info.ModTime()
	}
}

func (in *Interpreter) close() {
	in.console.close()
	_ = in.closeStream("all")
	_ = in.endLearning("")
	if in.remote != nil {
		in.remote.Close("bye")
	}
}
