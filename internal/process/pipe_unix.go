//go:build unix

package process

import (
	"errors"
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// newPipe makes a pipe between this process, at the near end, and a program.
func newPipe(towardsUs bool) (near, far *os.File, err error) {
	if towardsUs {
		return os.Pipe()
	}
	far, near, err = os.Pipe()
	return near, far, err
}

// Unread gives the number of bytes that wait at the reading end of a pipe.
func Unread(reader *os.File) (count int) {
	if raw, err := reader.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { count, _ = unix.IoctlGetInt(int(fd), countUnread) })
	}
	return count
}

// InputUnread reports whether the program has yet to take some of what it was sent.
func (p *Pipes) InputUnread() bool { return Unread(p.farInput) > 0 }

var readBuffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

type outputPipe struct {
	reader, writer *os.File
	raw            syscall.RawConn
}

func newOutput(echoTo *sharedWriter) (*output, error) {
	reader, writer, err := newPipe(true)
	if err != nil {
		return nil, err
	}
	o := &output{outputPipe: &outputPipe{reader: reader, writer: writer}, echo: echo{to: echoTo}}
	if o.raw, err = reader.SyscallConn(); err != nil {
		o.close()
		return nil, err
	}
	go func() {
		// Read waits for more whenever the function says false, and fails once closed.
		for o.raw.Read(func(fd uintptr) bool { return o.take(fd) > 0 }) == nil {
		}
	}()
	return o, nil
}

// take moves at most one bufferful from the pipe, and says how much.
func (o *output) take(fd uintptr) int {
	buffer := readBuffers.Get().(*[bufferSize]byte)
	defer readBuffers.Put(buffer)
	o.lock.Lock()
	defer o.lock.Unlock()
	for {
		n, err := syscall.Read(int(fd), buffer[:])
		if n > 0 {
			o.note(buffer[:n])
		}
		if !errors.Is(err, syscall.EINTR) {
			return n
		}
	}
}

// catchUp empties the pipe, but does not follow a stray child that keeps writing.
func (o *output) catchUp() {
	const largestPipe = 1 << 20 // where a page has 64 KiB
	_ = o.raw.Control(func(fd uintptr) {
		for taken := 0; taken < largestPipe && o.take(fd) == bufferSize; {
			taken += bufferSize
		}
	})
}
