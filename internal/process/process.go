// Package process starts other people's programs and makes sure that they end.
//
// A [Supervisor] serves one rank. Each of its [Lane]s runs one program at a
// time, with no shell, in a session of its own, with no launcher identity in its
// environment and no descriptors beyond 0 to 2. Whatever a program leaves behind
// is killed: when it ends, at its timeout, and by a watchdog if this process
// dies, even of SIGKILL.
//
// The package also runs inside host programs, so it waits only for its own
// children and never changes the working directory.
package process

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A StartError says that a program could not be started at all.
type StartError struct{ Err error }

func (e *StartError) Error() string { return "could not be started: " + e.Err.Error() }
func (e *StartError) Unwrap() error { return e.Err }

// An ExitError says that a program ended with a status or by a signal.
type ExitError struct {
	Status int            // as a shell gives it: 128 + Signal for a signal
	Signal syscall.Signal // 0 if it exited
}

func (e *ExitError) Error() string {
	if e.Signal != 0 {
		return fmt.Sprintf("exited with status %d (%s, %s)", e.Status, unix.SignalName(e.Signal), e.Signal)
	}
	return fmt.Sprintf("exited with status %d", e.Status)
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

// A TimeoutError says that a program was killed for taking longer than this.
type TimeoutError time.Duration

func (e TimeoutError) Error() string { return "timed out after " + time.Duration(e).String() }

// A Lane runs one program at a time.
type Lane struct {
	supervisor *Supervisor
	cell       cell
	marker     string // the environment entry that its programs inherit
	spawner    *spawner
	output     *output

	lock sync.Mutex
	pid  int // 0 when no program runs, so that a recycled id is never signalled
}

// Run starts the command and waits for it. A timeout of 0 is none, and suspended
// time does not count. The error is a *StartError, an *ExitError, a TimeoutError or the context's.
func (l *Lane) Run(ctx context.Context, c Command, timeout time.Duration) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := l.Start(c); err != nil {
		return err
	}
	pid := l.pid
	defer context.AfterFunc(ctx, func() { l.killGroup(pid) })()
	var timer *Timer
	swept := make(chan struct{})
	if timeout > 0 {
		timer = AfterFunc(timeout, func() { l.Kill(); close(swept) })
	}
	err := l.Wait()
	if timer != nil && !timer.Stop() {
		<-swept // or the sweep might hit this lane's next program
		err = TimeoutError(timeout)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// Start starts the command. Wait must follow.
func (l *Lane) Start(c Command) error {
	l.output.reset()
	files := [3]*os.File{c.Stdin, c.Stdout, c.Stderr}
	for i, standIn := range []*os.File{l.supervisor.null, l.output.writer, l.output.writer} {
		if files[i] == nil {
			files[i] = standIn
		}
	}
	pid, err := l.spawn(c, files)
	if err != nil {
		return &StartError{err}
	}
	l.lock.Lock()
	l.pid = pid
	l.lock.Unlock()
	return nil
}

func (l *Lane) spawn(c Command, files [3]*os.File) (int, error) {
	argv := append([]string{c.Path}, c.Args...)
	for pause := time.Millisecond; ; pause *= 2 {
		pid, err := l.spawner.spawn(argv, c.Dir, files)
		switch {
		case errors.Is(err, syscall.ENOEXEC): // a script with no #! line
			return l.spawner.spawn(append([]string{"/bin/sh"}, argv...), c.Dir, files)
		case (errors.Is(err, syscall.ETXTBSY) || errors.Is(err, syscall.EAGAIN)) && pause < time.Second:
			time.Sleep(pause) // both pass: a program just copied, a brief lack of processes
		default:
			return pid, err
		}
	}
}

// Wait waits for the program, and kills what is left of its process group.
func (l *Lane) Wait() error {
	pid := l.pid
	awaitExit(pid)
	l.lock.Lock()
	_ = syscall.Kill(-pid, syscall.SIGKILL)
	l.pid = 0
	l.lock.Unlock()
	l.cell.note(0)
	l.output.finishEcho()

	var status syscall.WaitStatus
	_, err := syscall.Wait4(pid, &status, 0, nil)
	switch {
	case err != nil:
		return &StartError{fmt.Errorf("its exit status was lost, as when SIGCHLD is ignored: %w", err)}
	case status.Signaled():
		return &ExitError{Status: 128 + int(status.Signal()), Signal: status.Signal()}
	case status.ExitStatus() != 0:
		return &ExitError{Status: status.ExitStatus()}
	}
	return nil
}

// Kill ends the running program with its whole tree, those that left its
// process group included. Any goroutine may call it.
func (l *Lane) Kill() {
	l.lock.Lock()
	defer l.lock.Unlock()
	if l.pid != 0 {
		killTree(l.pid, l.marker)
	}
}

// killGroup is quicker than Kill, and leaves strays to the supervisor's Close.
func (l *Lane) killGroup(pid int) {
	l.lock.Lock()
	defer l.lock.Unlock()
	if l.pid == pid {
		_ = syscall.Kill(-pid, syscall.SIGKILL)
	}
}

// Output gives what the latest program has printed. Of more than [MaxOutput] it gives
// the start and the end, around a line that says how much was left out.
func (l *Lane) Output() []byte { return l.output.bytes() }
