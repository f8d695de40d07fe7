//go:build unix

package process

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A spawner starts the programs of one lane.
type spawner struct {
	forker *forker
	cell   cell
	marker string // the environment entry that its programs inherit
}

func (w *watchdog) newSpawner(lane int, environment []string) *spawner {
	s := &spawner{cell: w.newCell(lane), marker: fmt.Sprint(w.marker, lane)}
	s.forker = newForker(append(environment, s.marker), s.cell, w.ownSessions)
	return s
}

func (s *spawner) start(c Command, files [3]*os.File) (*child, error) {
	argv := append([]string{c.Path}, c.Args...)
	for pause := time.Millisecond; ; pause *= 2 {
		pid, err := s.forker.fork(argv, c.Dir, files)
		switch {
		case err == nil:
			return &child{spawner: s, pid: pid}, nil
		case errors.Is(err, syscall.ENOEXEC) && argv[0] != systemShell: // a script with no #! line
			argv = append([]string{systemShell}, argv...)
		case (errors.Is(err, syscall.ETXTBSY) || errors.Is(err, syscall.EAGAIN)) && pause < time.Second:
			time.Sleep(pause) // both pass: a program just built, a brief lack of processes
		default:
			return nil, err
		}
	}
}

func (s *spawner) close() { s.forker.close() }

// A child is a started program, which leads a process group.
type child struct {
	spawner *spawner
	pid     int
	reaped  bool
	ending  error
}

func (c *child) killGroup() { _ = syscall.Kill(-c.pid, syscall.SIGKILL) }

func (c *child) killTree() {
	killTree(c.pid, c.spawner.marker+entryEnd)
	c.killGroup() // even if no process could be listed
}

// release says how a child that has been awaited ended.
func (c *child) release() error {
	c.spawner.cell.note(0)
	if !c.reaped {
		c.reap()
	}
	return c.ending
}

func (c *child) reap() {
	var status syscall.WaitStatus
	_, err := syscall.Wait4(c.pid, &status, 0, nil)
	for errors.Is(err, syscall.EINTR) {
		_, err = syscall.Wait4(c.pid, &status, 0, nil)
	}
	c.reaped = true
	switch {
	case err != nil:
		c.ending = &StartError{fmt.Errorf("its exit status was lost, as when SIGCHLD is ignored: %w", err)}
	case status.Signaled():
		c.ending = &ExitError{Status: 128 + int(status.Signal()), Signal: status.Signal()}
	case status.ExitStatus() != 0:
		c.ending = &ExitError{Status: status.ExitStatus()}
	}
}

func (e *ExitError) cause() string {
	if e.Signal == 0 {
		return ""
	}
	return fmt.Sprintf("%s, %s", unix.SignalName(e.Signal), e.Signal)
}

// Stopped reports whether the program seems to have been told to end from
// outside, as a batch system tells every process of a job.
func (e *ExitError) Stopped() bool {
	switch syscall.Signal(e.Status - 128) {
	case syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP, syscall.SIGUSR1, syscall.SIGKILL:
		return true
	}
	return false
}
