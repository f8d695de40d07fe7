package process

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
)

// A Command is a program to start.
type Command struct {
	Path string   // of the program; not looked up
	Args []string // without the program's name
	Dir  string
	// A nil Stdin gives end of file. A nil Stdout or Stderr goes to Lane.Output.
	Stdin, Stdout, Stderr *os.File
}

// ExitStatus gives the status that a shell would give for an error of
// [exec.Cmd.Run], and false if the program did not run.
func ExitStatus(err error) (status int, ran bool) {
	exit, exited := errors.AsType[*exec.ExitError](err)
	if !exited {
		return 0, err == nil
	}
	if state, ok := exit.Sys().(syscall.WaitStatus); ok && state.Signaled() {
		return 128 + int(state.Signal()), true
	}
	return exit.ExitCode(), true
}

// override adds entries to a copy of an environment, in place of those of the same names.
func override(environment []string, entries ...string) []string {
	environment = slices.Clone(environment)
	for _, entry := range entries {
		environment = slices.DeleteFunc(environment, func(old string) bool { return sameVariable(variableOf(old), variableOf(entry)) })
		environment = append(environment, entry)
	}
	return environment
}

func variableOf(entry string) string {
	name, _, _ := strings.Cut(entry, "=")
	return name
}
