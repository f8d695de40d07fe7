//go:build unix

package process

import "os/exec"

const systemShell = "/bin/sh"

// Shell gives the command that runs one line through the system's shell.
func Shell(line string) Command { return Command{Path: systemShell, Args: []string{"-c", line}} }

// Foreground readies the command to run outside any lane, where it shares this
// process's terminal and signals. Its error can go to [ExitStatus].
func (c Command) Foreground() *exec.Cmd {
	cmd := exec.Command(c.Path, c.Args...)
	cmd.Dir, cmd.Env = c.Dir, Environment()
	return cmd
}

func sameVariable(a, b string) bool { return a == b }
