package farm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/resource"
	"github.com/mpcotool/mpcotool/mpi"
)

const (
	// statusStopped is EX_TEMPFAIL of sysexits.h.
	statusStopped = 75
	// Launchers kill the job at the first exit, so the others wait this long for
	// rank 0 to say why MPI did not start.
	firstWordPause = 2 * time.Second
	// A rank that is missing keeps the others in MPI_Init for good. These bound that
	// wait: well above the start of thousands of ranks, and after a signal.
	startPatience, startGrace = 10 * time.Minute, 3 * time.Second
	// finalizePatience keeps a hang in MPI_Finalize from holding the job to its time limit.
	finalizePatience = 15 * time.Second
)

// ownProgram is set where we may end the process, which is not so in a host program.
var ownProgram atomic.Bool

// Main runs one of our own programs, ends MPI, and exits with the program's status.
func Main(program func() int) {
	ownProgram.Store(true)
	resource.FitHeap()
	status := program()
	time.AfterFunc(finalizePatience, func() { os.Exit(status) })
	mpi.Exit(status)
}

// Launch is called by every rank. On rank 0 it calls lead; the others serve
// until lead returns. All then return lead's exit status, from 0 to 255. When ctx
// ends on a rank, its jobs are cut short and the batch ends.
//
// An error means that MPI failed. It is given on one rank where that is possible,
// and the others get status 1. The program must run under [Main] or call mpi.Finalize.
func Launch(ctx context.Context, open Opener, lead func(*Farm) int) (status int, err error) {
	log := openJobLog()
	comm, err := openMPI(ctx)
	if failed, ok := errors.AsType[*mpi.StartError](err); ok && failed.Rank != 0 {
		// If rank 0 could start and we could not, it is for rank 1 to speak.
		time.Sleep(firstWordPause)
		if failed.Rank > 1 {
			return 1, nil
		}
	}
	switch {
	case err != nil:
		return 1, err
	case comm == nil:
		return newFarm(ctx, open, 1, nil).lead(log.around(lead)), nil
	}
	return launchOn(ctx, comm, open, log.around(lead))
}

func openMPI(ctx context.Context) (*mpi.Comm, error) {
	if !ownProgram.Load() {
		return mpi.Open()
	}
	var opened atomic.Bool
	defer opened.Store(true)
	defer context.AfterFunc(ctx, func() {
		if time.Sleep(startGrace); !opened.Load() {
			os.Exit(statusStopped)
		}
	})()
	defer process.AfterFunc(startPatience, func() {
		if mpi.LauncherRank() == 0 {
			fmt.Fprintf(os.Stderr, "%s: MPI has not started within %v; look above for a rank that could not start\n", filepath.Base(os.Args[0]), startPatience)
		}
		os.Exit(1)
	}).Stop()
	return mpi.Open()
}

func launchOn(ctx context.Context, t transport, open Opener, lead func(*Farm) int) (int, error) {
	if t.Rank() != 0 {
		return serve(ctx, &workerLink{heartbeat: newHeartbeat(t)}, open)
	}
	f := newFarm(ctx, open, t.Size(), t.Wake)
	finished := make(chan int, 1)
	go func() {
		finished <- f.lead(lead)
		t.Wake()
	}()
	// This goroutine keeps MPI, since a host program may allow it on no other.
	return f.relay(newLeaderLink(t, func(e envelope) { f.inbox.put(event{message: e}) }), finished)
}

func newFarm(ctx context.Context, open Opener, size int, wake func()) *Farm {
	return &Farm{ctx: ctx, open: open, log: &jobLog{}, size: size, inbox: newMailbox[event](nil), outbox: newMailbox[envelope](wake)}
}

func (f *Farm) lead(lead func(*Farm) int) int {
	status := lead(f)
	for rank := 1; rank < f.size; rank++ {
		f.send(rank, []byte{kindQuit})
	}
	if f.pool != nil {
		f.pool.close()
	}
	return status
}

// relay moves messages between the farm and MPI until every rank has said
// goodbye, and then lets them all go at once, because MPI_Finalize spins.
func (f *Farm) relay(l *leaderLink, finished <-chan int) (int, error) {
	step := func() error {
		for _, e := range f.outbox.take() {
			l.send(e.peer, e.data)
		}
		return l.poll()
	}
	var err error
	for err == nil && len(finished) == 0 {
		err = step()
	}
	if err != nil {
		f.inbox.put(event{err: mpiError{err}})
	}
	status := <-finished
	missing, hopeful := l.awaited(f.farewellTicks(l, status))
	for ; err == nil && hopeful > 0; missing, hopeful = l.awaited(f.farewellTicks(l, status)) {
		err = step()
	}
	last := kindRelease
	if err != nil || missing > 0 {
		last = kindAbandon
	}
	for rank := 1; rank < f.size; rank++ {
		l.send(rank, []byte{last, byte(status)})
	}
	if last == kindAbandon {
		l.Abandon()
		return status, nil // the batch has reported it, or the work was done anyway
	}
	return status, l.Close()
}

// An mpiError stops a batch as a signal would, since a new job may well succeed.
type mpiError struct{ error }

func (mpiError) Is(target error) bool { return target == ErrInterrupted }

// farewellTicks is how long a rank may have been silent and still be waited for at
// the end. Launchers report success only if every rank takes its leave, which is
// worth a longer wait.
func (f *Farm) farewellTicks(l *leaderLink, status int) int {
	if status == 0 && f.ctx.Err() == nil {
		return finalWait * l.timeout
	}
	return l.timeout
}
