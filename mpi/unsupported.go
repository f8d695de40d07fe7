//go:build !cgo || !linux

package mpi

import (
	"errors"
	"os"
	"time"
)

var errUnsupported = errors.New("an MPI launcher started this program, but it was built without MPI support; build it on Linux with CGO_ENABLED=1")

// A Comm cannot be had in this build.
type Comm struct{}

// Open returns nil in a process that runs alone, and an error under a launcher.
func Open() (*Comm, error) {
	if l := detectLaunch(); l != nil {
		return nil, &StartError{Rank: l.rank, Err: errUnsupported}
	}
	return nil, nil
}

// Finalize has nothing to end.
func Finalize() {}

// SlurmPlugins is nil, since this build can use no library.
func SlurmPlugins() []string { return nil }

// Exit ends the process.
func Exit(status int) { os.Exit(status) }

func (*Comm) Rank() int                                  { return 0 }
func (*Comm) Size() int                                  { return 1 }
func (*Comm) Send(int, []byte) error                     { return errUnsupported }
func (*Comm) Receive(time.Duration) (int, []byte, error) { return 0, nil, errUnsupported }
func (*Comm) Wake()                                      {}
func (*Comm) Close() error                               { return nil }
func (*Comm) Abandon()                                   {}
