//go:build unix && (!linux || !cgo || portable)

package process

import (
	"os"
	"runtime"
	"sync"
	"syscall"
)

// A forker starts programs with one environment, and notes each in its cell.
type forker struct {
	environment []string
	cell        cell
	ownSession  bool
}

func newForker(environment []string, c cell, ownSession bool) *forker {
	return &forker{environment, c, ownSession}
}

// forking makes a program wait until the one before it has let go of our open files.
// Among those may be one just written for it, which would be "text file busy".
var forking sync.Mutex

func (f *forker) fork(argv []string, dir string, files [3]*os.File) (int, error) {
	defer runtime.KeepAlive(files)
	forking.Lock()
	defer forking.Unlock()
	pid, err := syscall.ForkExec(argv[0], argv, &syscall.ProcAttr{
		Dir:   dir,
		Env:   f.environment,
		Files: []uintptr{files[0].Fd(), files[1].Fd(), files[2].Fd()},
		Sys:   &syscall.SysProcAttr{Setsid: f.ownSession, Setpgid: !f.ownSession},
	})
	f.cell.note(pid)
	return pid, err
}

func (*forker) close() {}
