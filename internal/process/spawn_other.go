//go:build !cgo || !linux

package process

import (
	"os"
	"runtime"
	"syscall"
)

// A spawner starts programs with one environment. Without cgo there is no MPI
// library and no host program to leave descriptors open, so ForkExec will do.
type spawner struct {
	environment []string
	cell        cell
}

func newSpawner(environment []string, c cell) *spawner { return &spawner{environment, c} }

func (s *spawner) spawn(argv []string, dir string, files [3]*os.File) (int, error) {
	defer runtime.KeepAlive(files)
	pid, err := syscall.ForkExec(argv[0], argv, &syscall.ProcAttr{
		Dir:   dir,
		Env:   s.environment,
		Files: []uintptr{files[0].Fd(), files[1].Fd(), files[2].Fd()},
		Sys:   &syscall.SysProcAttr{Setsid: true},
	})
	s.cell.note(pid)
	return pid, err
}

func (*spawner) close() {}
