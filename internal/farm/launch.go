package farm

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/mpcotool/mpcotool/mpi"
)

// ErrLostRank ends a batch when a rank has died or hangs.
var ErrLostRank = errors.New("a rank was lost")

// Launch is called by every rank. On rank 0 it calls lead; the others serve
// until lead returns. All then return lead's exit status, from 0 to 255. When ctx
// ends on a rank, its jobs are cut short and the batch ends.
//
// An error means that MPI failed. It is given on one rank where that is possible,
// and the others get status 1. The program must end with [Exit] or mpi.Finalize.
func Launch(ctx context.Context, open Opener, lead func(*Farm) int) (status int, err error) {
	comm, err := mpi.Open()
	if failed, ok := errors.AsType[*mpi.StartError](err); ok && failed.Rank != 0 {
		// Launchers kill the job at the first exit, so let rank 0 speak first.
		// If it could start and we could not, it is for us to speak.
		time.Sleep(2 * time.Second)
		if failed.Rank > 1 {
			return 1, nil
		}
	}
	switch {
	case err != nil:
		return 1, err
	case comm == nil:
		return newFarm(ctx, open, 1, nil).lead(lead), nil
	}
	return launchOn(ctx, comm, open, lead)
}

// Exit ends one of our own programs. All its work is done, so a hang in
// MPI_Finalize must not keep the job until its time limit.
func Exit(status int) {
	time.AfterFunc(15*time.Second, func() { os.Exit(status) })
	mpi.Finalize()
	os.Exit(status)
}

func launchOn(ctx context.Context, t transport, open Opener, lead func(*Farm) int) (int, error) {
	if t.Rank() != 0 {
		return serve(ctx, newLink(t), open)
	}
	f := newFarm(ctx, open, t.Size(), t.Wake)
	finished := make(chan int, 1)
	go func() {
		finished <- f.lead(lead)
		t.Wake()
	}()
	// This goroutine keeps MPI, since a host program may allow it on no other.
	return f.relay(newLink(t), finished)
}

func newFarm(ctx context.Context, open Opener, size int, wake func()) *Farm {
	return &Farm{ctx: ctx, open: open, size: size, inbox: newMailbox[event](nil), outbox: newMailbox[envelope](wake)}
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
func (f *Farm) relay(l *link, finished <-chan int) (int, error) {
	var err error
	for present := f.size - 1; err == nil && present > 0; {
		for _, e := range f.outbox.take() {
			err = errors.Join(err, l.Send(e.peer, e.data))
		}
		e, failure := l.receive()
		switch err = errors.Join(err, failure); e.kind() {
		case kindNone:
		case kindBye:
			present--
			delete(l.silence, e.peer)
		default:
			f.inbox.put(event{message: e})
		}
	}
	last := kindRelease
	if err != nil {
		f.inbox.put(event{err: err})
		last = kindAbandon
	}
	status := <-finished
	for rank := 1; rank < f.size; rank++ {
		err = errors.Join(err, l.Send(rank, []byte{last, byte(status)}))
	}
	if err != nil {
		l.Abandon()
		return status, nil // the batch has reported it, or the work was done anyway
	}
	return status, l.Close()
}
