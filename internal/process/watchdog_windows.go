package process

import (
	"io"
	"os/exec"
	"path/filepath"
)

// watchdogScript sleeps until its input ends, which the system sees to however we die,
// and then removes the scratch folder. The programs may need a moment to die first, and
// ping is the only way for cmd to pause without a console.
const watchdogScript = `set /p line= & rmdir /s /q "%SCRATCH%" & if exist "%SCRATCH%" (ping -n 3 127.0.0.1 & rmdir /s /q "%SCRATCH%")`

// A watchdog has only the scratch folder to see to, since jobs die with us.
type watchdog struct {
	shell    *exec.Cmd // nil without such a folder
	lifeline io.WriteCloser
}

func startWatchdog(scratch string) (*watchdog, error) {
	if scratch == "" {
		return &watchdog{}, nil
	}
	scratch, err := filepath.Abs(scratch)
	if err != nil {
		return nil, err
	}
	shell := Shell(watchdogScript).Foreground()
	shell.Dir, shell.Env = filepath.Dir(shell.Path), override(shell.Env, "SCRATCH="+scratch)
	shell.SysProcAttr.CreationFlags = consoleFlags()
	lifeline, err := shell.StdinPipe()
	if err != nil {
		return nil, err
	}
	return &watchdog{shell, lifeline}, shell.Start()
}

// killStrays finds none: no process outlasts its run's job.
func (*watchdog) killStrays() {}

func (w *watchdog) dismiss() {
	if w.shell != nil {
		_ = w.shell.Process.Kill()
		_ = w.shell.Wait()
	}
}
