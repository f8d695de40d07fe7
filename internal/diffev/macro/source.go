package macro

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/peterh/liner"

	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A source gives commands, and io.EOF after the last. It passes over empty
// lines and comments.
type source interface {
	next(prompt string) (line, error)
}

func errLongLine() error {
	return &Error{Comm, -6, fmt.Sprintf("the line is longer than %d characters", maxLine), true}
}

// A console is standard input, with line editing on a terminal.
type console struct {
	*Interpreter
	lines  *lineReader
	editor *liner.State // nil unless input and output are a terminal
	modes  [2]liner.ModeApplier
	number int
}

// openEditor leaves the terminal in its own mode except at the prompt, since
// the programs that we start share it.
func (c *console) openEditor() {
	c.modes[0], _ = liner.TerminalMode()
	c.editor = liner.NewLiner()
	c.modes[1], _ = liner.TerminalMode()
	c.editor.SetCtrlCAborts(true)
	c.editor.SetCompleter(c.complete)
	_ = c.modes[0].ApplyMode()
	if file, err := os.Open(c.historyFile()); err == nil {
		_, _ = c.editor.ReadHistory(file)
		_ = file.Close()
	}
}

func (c *console) historyFile() string {
	home, _ := os.UserHomeDir()
	return filepath.Join(home, "."+c.name+"_history")
}

func (c *console) close() {
	if c.editor != nil {
		var history strings.Builder
		_, _ = c.editor.WriteHistory(&history)
		_ = os.WriteFile(c.historyFile(), []byte(history.String()), 0o600) // only a convenience
		_ = c.editor.Close()
	}
}

func (c *console) complete(start string) (words []string) {
	for _, command := range c.commands {
		if strings.HasPrefix(command.Name(), start) {
			words = append(words, command.Name()+" ")
		}
	}
	return words
}

// read gives one line as typed.
func (c *console) read(prompt string) (string, error) {
	c.number++
	if c.editor != nil {
		_ = c.modes[1].ApplyMode()
		text, err := c.editor.Prompt(prompt)
		_ = c.modes[0].ApplyMode()
		if err != nil && !errors.Is(err, liner.ErrPromptAborted) {
			fmt.Fprintln(c.stdout)
			return "", io.EOF
		} else if strings.TrimSpace(text) != "" {
			c.editor.AppendHistory(text)
		}
		return text, nil
	}
	fmt.Fprint(c.stdout, prompt)
	text, err := c.lines.read()
	if err == nil && len(text) > maxLine && stripComment(text) != "" {
		return "", errLongLine()
	}
	return text, err
}

func (c *console) next(prompt string) (line, error) {
	for {
		shown := " " + prompt + " > "
		if c.screen.prompt == "off" {
			shown = ""
		}
		text, err := c.read(shown)
		l := line{stripComment(text), "stdin", c.number}
		if c.screen.prompt == "redirect" && c.editor == nil {
			fmt.Fprintln(c.stdout, text)
		}
		if verb, _ := cutVerb(l.text); c.learning != nil && err == nil && !matches(verb, "len|d") {
			fmt.Fprintln(c.learning, text)
		}
		if l.text != "" || err != nil {
			return l, err
		}
	}
}

// A script is a macro that is being run.
type script struct {
	*Interpreter
	file      string
	rest      string
	number    int
	arguments []string
}

func (s *script) next(prompt string) (line, error) {
	for s.rest != "" {
		var text string
		text, s.rest, _ = strings.Cut(s.rest, "\n")
		s.number++
		l := line{file: s.file, number: s.number}
		var err error
		if stripComment(text) != "" {
			if text, err = s.substitute(text); err != nil {
				return l, err
			}
		}
		if s.screen.prompt != "off" {
			fmt.Fprintf(s.stdout, " %s > %s\n", prompt, text)
		}
		if l.text = stripComment(text); l.text != "" {
			return l, nil
		}
	}
	return line{file: s.file, number: s.number}, io.EOF
}

// substitute puts the text of argument n for each $n, and their count for $0.
func (s *script) substitute(text string) (string, error) {
	var done strings.Builder
	for {
		before, rest, found := strings.Cut(text, "$")
		if done.WriteString(before); done.Len() > maxLine {
			return "", errLongLine()
		} else if !found {
			return done.String(), nil
		}
		text = strings.TrimLeft(rest, "0123456789")
		switch n, _ := strconv.Atoi(rest[:len(rest)-len(text)]); {
		case len(text) == len(rest):
			done.WriteString("$")
		case n == 0:
			done.WriteString(strconv.Itoa(len(s.arguments)))
		case n > len(s.arguments):
			return "", Mac.Errorf(-41, "the macro uses $%d, and was called with %d arguments", n, len(s.arguments))
		default:
			done.WriteString(s.arguments[n-1])
		}
	}
}

// Limits, far above real use.
const (
	maxMacroDepth     = 100
	maxMacroSize      = 16 << 20
	maxMacroArguments = 20
)

// callLine runs what follows an @.
func (in *Interpreter) callLine(text string) error {
	word, rest := cutVerb(strings.TrimLeft(text, blanks))
	if word == "" {
		return Mac.Errorf(-13, "name a macro after the @")
	}
	args, err := split(squeeze(rest))
	if word[0] == '"' {
		// The name's own arguments come first, and a blank may end them.
		if args, err = split(squeeze(word + separator(word, rest) + rest)); err == nil {
			word, args, err = in.FileName(args)
		}
	}
	if err != nil {
		return err
	}
	return in.call(word, args)
}

func separator(word, rest string) string {
	if rest == "" || strings.HasSuffix(word, ",") || strings.HasPrefix(rest, ",") {
		return ""
	}
	return ","
}

func (in *Interpreter) call(word string, arguments []string) error {
	if len(arguments) > maxMacroArguments {
		return Comm.Errorf(-17, "a macro takes at most %d arguments", maxMacroArguments)
	} else if in.openMacros >= maxMacroDepth {
		return &Error{Mac, -35, fmt.Sprintf("macros are nested more than %d deep; does %s call itself without end?", maxMacroDepth, word), true}
	}
	path, info := in.findMacro(word)
	if info == nil {
		return Mac.Errorf(-12, "cannot find the macro %.200s, with or without .mac", word)
	} else if info.Size() > maxMacroSize {
		return Mac.Errorf(-12, "%s is larger than %d MiB, and can hardly be a macro", path, maxMacroSize>>20)
	}
	raw, err := os.ReadFile(path)
	var text string
	if err == nil {
		text, err = textfile.Decode(raw)
	}
	if err != nil {
		return Mac.Errorf(-12, "cannot read the macro %s: %v", path, err)
	}
	in.modified = info.ModTime()
	in.openMacros++
	defer func() { in.openMacros-- }()
	for s := (&script{Interpreter: in, file: path, rest: text, arguments: arguments}); err == nil; {
		err = in.step(s)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (in *Interpreter) findMacro(word string) (string, os.FileInfo) {
	paths := []string{word, word + ".mac"}
	home, _ := os.UserHomeDir()
	self, _ := os.Executable()
	for _, dir := range []string{filepath.Join(home, "mac", in.name), filepath.Join(filepath.Dir(self), "../share", in.name)} {
		paths = append(paths, filepath.Join(dir, word+".mac"), filepath.Join(dir, word))
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return path, info
		}
	}
	return "", nil
}
