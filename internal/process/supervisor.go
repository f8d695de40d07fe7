package process

import (
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A Supervisor owns the lanes of one rank and their watchdog.
type Supervisor struct {
	environment []string
	scratch     string
	null        *os.File
	watchdog    *watchdog
	echo        *sharedWriter

	lock  sync.Mutex
	lanes []*Lane
}

// NewSupervisor starts the watchdog. Programs get the entries of extra on top of
// [Environment]. The scratch folder, unless "", is removed at the end.
func NewSupervisor(scratch string, extra ...string) (*Supervisor, error) {
	null, err := os.Open(os.DevNull)
	if err != nil {
		return nil, err
	}
	dog, err := startWatchdog(scratch)
	if err != nil {
		_ = null.Close()
		return nil, fmt.Errorf("starting the watchdog: %w", err)
	}
	return &Supervisor{environment: override(Environment(), extra...), scratch: scratch, null: null, watchdog: dog}, nil
}

// Echo also sends to w, in whole lines, whatever goes to the Output of any lane.
// It must come before NewLane.
func (s *Supervisor) Echo(w io.Writer) { s.echo = &sharedWriter{to: w} }

// NewLane adds a lane, which lasts until Close. Its programs get the entries of extra
// (NAME=value) in place of inherited ones. Any goroutine may call it.
func (s *Supervisor) NewLane(extra ...string) (*Lane, error) {
	output, err := newOutput(s.echo)
	if err != nil {
		return nil, err
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	l := &Lane{null: s.null, output: output, spawner: s.watchdog.newSpawner(len(s.lanes), override(s.environment, extra...))}
	s.lanes = append(s.lanes, l)
	return l, nil
}

// Close kills whatever the programs left running. No lane may be in use.
func (s *Supervisor) Close() {
	if len(s.lanes) > 0 {
		s.watchdog.killStrays()
	}
	if s.scratch != "" {
		_ = textfile.RemoveAll(s.scratch) // there is nobody left to tell
	}
	s.watchdog.dismiss()
	for _, l := range s.lanes {
		l.output.close()
		l.spawner.close()
	}
	_ = s.null.Close()
}
