package process

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/windows"

	"github.com/mpcotool/mpcotool/internal/text/shell"
)

// systemShell is not taken from COMSPEC, which may name a shell with other rules.
func systemShell() string {
	return filepath.Join(cmp.Or(os.Getenv("SystemRoot"), `C:\Windows`), "System32", "cmd.exe")
}

// shellFlags leave out the user's start-up commands and the expansion of !NAME!, and
// have cmd take all that stands between the first quote and the last as the line.
var shellFlags = []string{"/d", "/v:off", "/s", "/c"}

// Shell gives the command that runs one line through the system's shell.
func Shell(line string) Command {
	return Command{Path: systemShell(), Args: append(slices.Clip(shellFlags), line)}
}

// percentVariable holds a percent sign, which no quotes hide from cmd. What a
// variable expands to is not expanded again.
const percentVariable = "MPCOTOOL_PERCENT"

// commandLine gives the program to start and its one string of arguments. Batch files
// and cmd split that string by other rules than programs do.
func (c Command) commandLine() (program, line string, err error) {
	words := append([]string{c.Path}, c.Args...)
	switch last := len(c.Args) - 1; {
	case hasEnding(c.Path, ".bat", ".cmd"):
		if strings.ContainsAny(strings.Join(words, ""), "\r\n") {
			return "", "", errors.New("a batch file cannot take an argument with a line end in it")
		}
		words[0] = filepath.Clean(c.Path) // cmd takes a slash for a flag
		return Shell(strings.ReplaceAll(shell.Batch(words...), "%", "%"+percentVariable+"%")).commandLine()
	case c.Path == systemShell() && last >= 0 && slices.Equal(c.Args[:last], shellFlags):
		return c.Path, windows.ComposeCommandLine(words[:last+1]) + ` "` + c.Args[last] + `"`, nil
	}
	return c.Path, windows.ComposeCommandLine(words), nil
}

// Foreground readies the command to run outside any lane, where it shares this
// process's console. Its error can go to [ExitStatus].
func (c Command) Foreground() *exec.Cmd {
	program, line, err := c.commandLine()
	return &exec.Cmd{
		Path: program, Dir: c.Dir, Env: override(Environment(), percentVariable+"=%"),
		SysProcAttr: &syscall.SysProcAttr{CmdLine: line}, Err: err,
	}
}

func sameVariable(a, b string) bool { return strings.EqualFold(a, b) }
