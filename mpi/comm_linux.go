//go:build cgo

package mpi

/*
#include <stdlib.h>
#include "binding.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"syscall"
	"time"
	"unsafe"
)

const (
	// While a transfer is under way, Receive looks at it this often. The interval
	// grows with the wait, since the other rank may be stopped.
	transferPoll, longestTransferPoll, transferBackoff = 100 * time.Microsecond, 10 * time.Millisecond, 64
	// mostStalled bounds the unfinished sends that one look passes over.
	mostStalled = 64
	// How long the last messages may take to leave, when all ranks are there and when one is lost.
	closePatience, abandonPatience = 30 * time.Second, time.Second
)

// A Comm is a private duplicate of the world communicator. All its methods but
// Wake belong to the goroutine that opened it, which is locked to its thread
// until Close: a host program may allow MPI calls on that thread alone.
type Comm struct {
	handle     C.mpco_handle
	rank, size int
	// Transfers under way, oldest first.
	sending, receiving []*C.mpco_transfer
	lastTransfer       time.Time

	wakeLock sync.Mutex
	wakePipe [2]int
	woken    bool // a byte is in the pipe, or the pipe is closed
}

// Open joins the other ranks, and must be called by all of them. It returns nil
// and no error in a process that runs alone. Its errors are of type [*StartError].
func Open() (*Comm, error) {
	runtime.LockOSThread()
	l := detectLaunch()
	c, err := open(l)
	if c == nil {
		runtime.UnlockOSThread()
	}
	if err != nil {
		startError := &StartError{Err: err}
		if l != nil {
			startError.Rank = l.rank
		}
		return nil, startError
	}
	return c, nil
}

func open(l *launch) (*Comm, error) {
	size, err := start(l)
	if err != nil || size == 1 {
		return nil, err
	}
	var handle C.mpco_handle
	var rank C.int
	if err := failure("MPI_Comm_idup", C.mpco_duplicate(&handle, &rank)); err != nil {
		return nil, err
	}
	c := &Comm{handle: handle, rank: int(rank), size: size, lastTransfer: time.Now()}
	if err := syscall.Pipe2(c.wakePipe[:], syscall.O_CLOEXEC|syscall.O_NONBLOCK); err != nil {
		return nil, fmt.Errorf("making a pipe: %w", err)
	}
	return c, nil
}

// Rank is this process's number, from 0.
func (c *Comm) Rank() int { return c.rank }

// Size is the number of ranks.
func (c *Comm) Size() int { return c.size }

// Send starts to send a copy of data; Receive and Close carry it through.
// Messages from one rank to another arrive in order.
func (c *Comm) Send(to int, data []byte) error {
	if len(data) == 0 || len(data) > math.MaxInt32 {
		return fmt.Errorf("cannot send a message of %d bytes", len(data))
	}
	var t *C.mpco_transfer
	if err := failure("MPI_Isend", C.mpco_send(c.handle, C.int(to), unsafe.Pointer(&data[0]), C.int(len(data)), &t)); err != nil {
		return err
	}
	c.sending = append(c.sending, t)
	c.lastTransfer = time.Now()
	return nil
}

// Receive gives the next message from any rank. It gives nil data once wait has
// passed or Wake was called, and may do so sooner. If a transfer from or to one
// rank has failed, from names that rank along with the error, and the others can
// still be reached.
func (c *Comm) Receive(wait time.Duration) (from int, data []byte, err error) {
	if to, err := c.finishSends(); err != nil {
		return to, nil, err
	}
	if from, data, err = c.arrived(); data != nil || err != nil {
		return from, data, err
	}
	quiet := time.Since(c.lastTransfer)
	if len(c.sending)+len(c.receiving) > 0 {
		wait = min(wait, max(transferPoll, quiet/transferBackoff), longestTransferPoll)
	}
	var t *C.mpco_transfer
	code := C.mpco_receive(c.handle, C.int(c.wakePipe[0]), C.long(quiet), C.long(wait), &t)
	c.wakeLock.Lock()
	c.woken = false
	c.wakeLock.Unlock()
	if code != 0 || t == nil {
		return 0, nil, failure("receiving", code)
	}
	c.receiving = append(c.receiving, t)
	c.lastTransfer = time.Now()
	return c.arrived()
}

// arrived gives the oldest message that is whole, and not behind another from its
// rank. So a rank that stalls in the middle of one holds up no other.
func (c *Comm) arrived() (from int, data []byte, err error) {
	var stalled []C.int
	for i, t := range c.receiving {
		if slices.Contains(stalled, t.peer) {
			continue
		}
		done, err := finished(t)
		if !done && err == nil {
			stalled = append(stalled, t.peer)
			continue
		}
		c.receiving = slices.Delete(c.receiving, i, i+1)
		if from = int(t.peer); err == nil { // MPI may still hold the buffer of a failed transfer
			data = C.GoBytes(unsafe.Add(unsafe.Pointer(t), unsafe.Sizeof(*t)), t.size)
			C.free(unsafe.Pointer(t))
		}
		return from, data, err
	}
	return 0, nil, nil
}

// finishSends frees what has left. With an error it names the rank that was not reached.
func (c *Comm) finishSends() (to int, err error) {
	var stalled []C.int
	c.sending = slices.DeleteFunc(c.sending, func(t *C.mpco_transfer) (done bool) {
		// Each test drives all transfers, so a few are enough when thousands are under way.
		if err != nil || len(stalled) >= mostStalled || slices.Contains(stalled, t.peer) {
			return false
		}
		switch done, err = finished(t); {
		case err != nil:
			to = int(t.peer)
		case done:
			C.free(unsafe.Pointer(t))
		default:
			stalled = append(stalled, t.peer)
		}
		return done || err != nil
	})
	return to, err
}

func finished(t *C.mpco_transfer) (bool, error) {
	var done C.int
	err := failure("MPI_Test", C.mpco_test(t, &done))
	return done != 0 && err == nil, err
}

// Wake makes the current or the next Receive return. Any goroutine may call it.
func (c *Comm) Wake() {
	c.wakeLock.Lock()
	defer c.wakeLock.Unlock()
	if !c.woken {
		c.woken = true
		_, _ = syscall.Write(c.wakePipe[1], []byte{0}) // a full pipe wakes just as well
	}
}

// Close completes the sends and frees the communicator. The ranks must have
// agreed that no further message is coming.
func (c *Comm) Close() error {
	defer c.release()
	if err := c.flush(closePatience); err != nil {
		C.mpco_skip_finalize()
		return err
	}
	handle := c.handle
	return failure("MPI_Comm_free", C.mpco_free(&handle))
}

// Abandon takes the place of Close when a rank is lost. Finalize then does
// nothing, since it would wait for that rank.
func (c *Comm) Abandon() {
	defer c.release()
	_ = c.flush(abandonPatience) // what is bound for the lost rank never leaves
	C.mpco_skip_finalize()
}

func (c *Comm) flush(patience time.Duration) error {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(transferPoll) {
		if _, err := c.finishSends(); err != nil || len(c.sending) == 0 {
			return err
		}
	}
	return errors.New("a rank did not take its last message")
}

func (c *Comm) release() {
	c.wakeLock.Lock()
	defer c.wakeLock.Unlock()
	c.woken = true
	_ = syscall.Close(c.wakePipe[0])
	_ = syscall.Close(c.wakePipe[1])
	runtime.UnlockOSThread()
}
