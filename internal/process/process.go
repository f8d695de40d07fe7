// Package process starts other people's programs and makes sure that they end.
//
// A [Supervisor] serves one rank. Each of its [Lane]s runs one program at a
// time, with no shell, no terminal, no launcher identity in its environment and no
// descriptors beyond 0 to 2. Whatever a program leaves behind is killed: when it
// ends, at its timeout, and if this process dies, even of SIGKILL. On Unix that
// takes process groups and a watchdog, and on Windows Job Objects.
//
// The build tag "portable" gives Linux the code of macOS and the BSDs, to test it.
//
// The package also runs inside host programs, so it waits only for its own
// children and never changes the working directory.
package process

import (
	"context"
	"fmt"
	"os"
	"sync"
	"syscall"
	"time"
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
	if cause := e.cause(); cause != "" {
		return fmt.Sprintf("exited with status %d (%s)", e.Status, cause)
	}
	return fmt.Sprintf("exited with status %d", e.Status)
}

// A TimeoutError says that a program was killed for taking longer than this.
type TimeoutError time.Duration

func (e TimeoutError) Error() string { return "timed out after " + time.Duration(e).String() }

// A Lane runs one program at a time.
type Lane struct {
	null    *os.File
	spawner *spawner
	output  *output

	lock    sync.Mutex
	running *child // nil between programs, so that a recycled id is never signalled
}

// Run starts the command and waits for it. A timeout of 0 is none, and suspended
// time does not count. The error is a *StartError, an *ExitError, a TimeoutError
// or the context's.
func (l *Lane) Run(ctx context.Context, c Command, timeout time.Duration) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := l.Start(c); err != nil {
		return err
	}
	started := l.running
	defer context.AfterFunc(ctx, func() { l.killGroup(started) })()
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
	for i, standIn := range []*os.File{l.null, l.output.writer, l.output.writer} {
		if files[i] == nil {
			files[i] = standIn
		}
	}
	started, err := l.spawner.start(c, files)
	if err != nil {
		return &StartError{err}
	}
	l.lock.Lock()
	l.running = started
	l.lock.Unlock()
	return nil
}

// Wait waits for the program, and kills what is left of its process group.
func (l *Lane) Wait() error {
	ended := l.running
	ended.await()
	l.lock.Lock()
	ended.killGroup()
	l.running = nil
	l.lock.Unlock()
	defer l.output.finishEcho()
	return ended.release()
}

// Kill ends the running program with its whole tree, those that left its
// process group included. Any goroutine may call it.
func (l *Lane) Kill() {
	l.lock.Lock()
	defer l.lock.Unlock()
	if l.running != nil {
		l.running.killTree()
	}
}

// killGroup is quicker than Kill, and leaves strays to the supervisor's Close.
func (l *Lane) killGroup(started *child) {
	l.lock.Lock()
	defer l.lock.Unlock()
	if l.running == started {
		started.killGroup()
	}
}

// Output gives what the latest program has printed. Of more than [MaxOutput] it gives
// the start and the end, around a line that says how much was left out.
func (l *Lane) Output() []byte { return l.output.bytes() }
