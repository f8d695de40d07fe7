package macro

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/process"
)

func (in *Interpreter) generalCommands() []Command {
	return []Command{
		{"break", "n", "Leaves the n innermost blocks. An if counts as a block, so from an if inside a loop it takes break 2.", in.leaveBlocks, false},
		{"br|anch", "", "Belongs to the DISCUS suite, and is always an error here.", func(string) error {
			return Comm.Errorf(-7, "there is no other program to branch to; start it with system")
		}, false},
		{"cd", "[folder]", "Changes the working directory, or shows it.", in.changeDirectory, false},
		{"co|ntinue", "[" + in.name + "]", "Resumes after stop. With the program's name, abandons what was stopped.", in.resume, false},
		{"ec|ho", "[text]\n\"format\",value,...", "Prints a line.", in.echo, true},
		{"ev|al", "expression,...", "Prints up to ten values.", in.eval, false},
		{"ex|it", "", "Ends the program, also from a block or a macro.", func(string) error { return errExit }, false},
		{"he|lp", "[topic]", "Explains a command or a topic. ? does the same.", in.help, true},
		{"lea|rn", "[file]", "Records the commands that you type in a macro, until lend.", in.learn, false},
		{"len|d", "", "Ends the recording.", in.endLearning, false},
		{"see|d", "[n]", "Restarts the random numbers, so that a run can be repeated. Without n, or with 0, they start anywhere.", in.seed, false},
		{"set", "prompt,on|off|redirect[,on|off|file[,save]]\nprompt,old\nerror,continue|live|exit\ndebug,on|off",
			"prompt: whether prompts and lines are shown, and then whether messages go to the screen, nowhere or a log file. " +
				"error: whether an error abandons the running blocks and macros, is passed over, or ends the program with status 1. " +
				"debug: traces each command.", in.set, false},
		{"sho|w", "variables|res|error|config", "Lists your variables, the results in res[], the error mode, or the limits.", in.show, false},
		{"sl|eep", "seconds", "Waits, for at least a second.", in.sleep, false},
		{"soc|ket", "open,host,port\n[send,]command\ntransfer,variable,expression\nclose\nexit",
			"Steers a program that was started with -remote on this machine. close leaves it running, and exit ends it.", in.socket, true},
		{"stop", "", "Suspends a macro or block, and takes commands from standard input until continue.", in.stop, false},
		{"sy|stem", "command\n\"format\",value,...", "Runs a shell command and waits. A status other than 0 is an error, and goes to res[3].", in.system, true},
		{"var|iable", "integer|real|character,name[,value]\nshow", "Declares a variable, or lists them. All are global.", in.declare, false},
		{"wai|t", "[return]\ninput[,prompt]", "Waits for a line. With input, its values go to res[1], res[2], ... and their count to res[0].", in.wait, false},
	}
}

func (in *Interpreter) echo(text string) error {
	text, err := in.sentence(text)
	if err == nil {
		fmt.Fprintln(in.stdout, " "+text)
	}
	return err
}

func (in *Interpreter) eval(text string) error {
	args, err := Arguments(text, 1, 10)
	values, widest := make([]float64, len(args)), 0
	for i := 0; i < len(args) && err == nil; i++ {
		values[i], err = in.Number(args[i])
		widest = max(widest, len(args[i]))
	}
	for i := 0; i < len(args) && err == nil; i++ {
		in.Printf(" Value of %-*s = %s\n", widest, args[i], cmp.Or(strings.Trim(general(values[i], 15, 8), "*"), Exponential(values[i], 8)))
	}
	return err
}

func (in *Interpreter) system(text string) error {
	text, err := in.sentence(text)
	if err != nil {
		return err
	} else if text == "" {
		return Comm.Errorf(-6, "give a shell command")
	}
	shell := process.Shell(text).Foreground()
	shell.Stdout, shell.Stderr = in.stdout, in.stderr
	if file, ok := in.stdin.(*os.File); ok {
		shell.Stdin = file
	}
	err = shell.Run()
	status, exited := process.ExitStatus(err)
	switch {
	case err == nil:
		return nil
	case !exited:
		in.res[3] = 127
		return Comm.Errorf(-5, "cannot start the shell: %v", err)
	}
	in.res[3] = float64(status)
	return Comm.Errorf(-5, "the shell command ended with status %v: %.200s", in.res[3], text)
}

func (in *Interpreter) changeDirectory(text string) (err error) {
	if text == "" {
		dir, _ := os.Getwd()
		in.Printf(" %s\n", dir)
		return nil
	}
	if text[0] == '"' || text[0] == '\'' {
		var args []string
		if args, err = split(text); err == nil {
			text, _, err = in.FileName(args)
		}
	}
	if err != nil {
		return err
	}
	if err = os.Chdir(ExpandHome(text)); err != nil {
		return Comm.Errorf(-5, "cannot change to the folder %.200s: %v", text, err)
	}
	return nil
}

// ExpandHome reads a leading ~ as a shell would.
func ExpandHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(path, "~/")) {
		return home + path[1:]
	}
	return path
}

func (in *Interpreter) seed(text string) error {
	n, err := in.Integer(cmp.Or(text, "0"))
	if err != nil {
		return err
	}
	// Neighbouring seeds are scrambled, to start far apart.
	scramble := rand.NewPCG(cmp.Or(uint64(max(n, -n)), rand.Uint64()), 0)
	in.source.Seed(scramble.Uint64(), scramble.Uint64())
	return nil
}

func (in *Interpreter) sleep(text string) error {
	seconds, err := in.Integer(cmp.Or(text, "1"))
	if err == nil {
		time.Sleep(time.Duration(min(max(seconds, 1), 1<<32)) * time.Second)
	}
	return err
}

func (in *Interpreter) wait(text string) error {
	word, prompt, _ := strings.Cut(text, ",")
	mode, err := Choose(cmp.Or(squeeze(word), "return"), "return", "input")
	if err != nil {
		return err
	}
	prompt = cmp.Or(strings.Trim(prompt, blanks+`'"`), map[string]string{"return": "press Enter to go on", "input": "enter values"}[mode])
	answer, err := in.console.read(" ------ > " + prompt + ": ")
	if in.console.editor == nil {
		fmt.Fprintln(in.stdout)
	}
	if errors.Is(err, io.EOF) {
		return errExit
	} else if err != nil || mode == "return" {
		return err
	}
	args, err := Arguments(stripComment(answer), 0, len(in.res)-1)
	values := make([]float64, len(args))
	for i := 0; i < len(args) && err == nil; i++ {
		values[i], err = in.Number(args[i])
	}
	if err == nil {
		in.res[0] = float64(copy(in.res[1:], values))
	}
	return err
}

func (in *Interpreter) stop(string) error {
	if in.openBlocks+in.openMacros == 0 {
		return nil
	} else if in.stops >= maxMacroDepth {
		return &Error{Mac, -35, "too many stops are waiting for continue", true}
	}
	in.Printf(" ------ > stopped at %s:%d; continue resumes\n", in.current.file, in.current.number)
	blocks := in.openBlocks
	in.openBlocks = 0
	in.stops++
	err := in.converse()
	in.stops--
	if in.openBlocks = blocks; errors.Is(err, errContinue) {
		return nil
	}
	return err
}

func (in *Interpreter) resume(text string) error {
	switch {
	case text != "" && Keyword(text, in.name) == "":
		return Comm.Errorf(-6, "it takes no argument but %s", in.name)
	case text != "":
		return errUnwind
	case in.stops == 0:
		return nil
	}
	return errContinue
}

func (in *Interpreter) learn(text string) error {
	if in.learning != nil {
		return IO.Errorf(-7, "%s is being recorded already; end that with lend", in.learning.Name())
	}
	args, err := Arguments(cmp.Or(text, in.name), 1, maxMacroArguments)
	if err != nil {
		return err
	}
	path, _, err := in.FileName(args)
	if err != nil {
		return err
	} else if !strings.Contains(filepath.Base(path), ".") {
		path += ".mac"
	}
	if in.learning, err = os.Create(path); err != nil {
		return IO.Errorf(-2, "cannot write %.200s: %v", path, err)
	}
	return nil
}

func (in *Interpreter) endLearning(string) error {
	file := in.learning
	if in.learning = nil; file == nil {
		return IO.Errorf(-8, "nothing is being recorded; start with learn")
	} else if err := file.Close(); err != nil {
		return IO.Errorf(-12, "cannot write %s: %v", file.Name(), err)
	}
	return nil
}

func (in *Interpreter) set(text string) error {
	args, err := Arguments(text, 2, 4)
	if err != nil {
		return err
	}
	what, err := Choose(args[0], "prompt", "error", "debug")
	if err != nil {
		return err
	}
	choices := map[string][][]string{
		"prompt": {{"on", "off", "redirect", "old"}, {"on", "off", "file"}, {"save"}},
		"error":  {{"continue", "live", "exit"}},
		"debug":  {{"on", "off"}},
	}[what]
	if args = args[1:]; len(args) > len(choices) {
		return Comm.Errorf(-17, "%s takes one setting", what)
	}
	for i := range args {
		if args[i], err = Choose(args[i], choices[i]...); err != nil {
			return err
		}
	}
	switch {
	case what == "error":
		in.onError = args[0]
	case what == "debug":
		in.debug = args[0] == "on"
	case args[0] == "old":
		in.screen = in.savedScreen
	default:
		if len(args) == 3 {
			in.savedScreen = in.screen
		}
		in.screen = screen{args[0], append(args, in.screen.output)[1]}
	}
	return nil
}

func (in *Interpreter) show(text string) error {
	what, err := Choose(squeeze(text), "variables", "res", "error", "config")
	if strings.HasPrefix(text, "res") {
		what, err = "res", nil
	}
	switch what {
	case "variables":
		return in.showVariables()
	case "res":
		for i := 1; i < len(in.res) && i <= Round(in.res[0]); i++ {
			in.Printf(" res[%d] = %v\n", i, in.res[i])
		}
	case "error":
		in.Printf(" after an error: %s\n", in.onError)
	case "config":
		in.Printf(" i[0..%d], r[0..%d], res[0..%d]; %d variables; lines of %d characters; blocks %d deep; macros %d deep\n",
			len(in.i)-1, len(in.r)-1, len(in.res)-1, mostVariables, maxLine, maxBlockDepth, maxMacroDepth)
	}
	return err
}
