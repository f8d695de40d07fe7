package process

import (
	"bytes"
	"errors"
	"os"
	"sync"
	"syscall"
)

// tailSize is how much of a program's output is kept.
const tailSize = 8 << 10

// A tail keeps the end of what is written to its pipe. The pipe outlasts the
// programs, so nothing ever waits for a stray child to close it.
type tail struct {
	reader, writer *os.File
	raw            syscall.RawConn

	lock sync.Mutex
	kept []byte
}

var readBuffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

func newTail() (*tail, error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	t := &tail{reader: reader, writer: writer}
	if t.raw, err = reader.SyscallConn(); err != nil {
		t.close()
		return nil, err
	}
	go func() {
		// Read waits for more whenever the function says false, and fails once closed.
		for t.raw.Read(t.take) == nil {
		}
	}()
	return t, nil
}

// take moves one bufferful from the pipe, and reports whether there was any.
func (t *tail) take(fd uintptr) bool {
	buffer := readBuffers.Get().(*[64 << 10]byte)
	defer readBuffers.Put(buffer)
	t.lock.Lock()
	defer t.lock.Unlock()
	n, err := syscall.Read(int(fd), buffer[:])
	if n <= 0 {
		return errors.Is(err, syscall.EINTR)
	}
	t.kept = append(t.kept, buffer[max(0, n-tailSize):n]...)
	if extra := len(t.kept) - tailSize; extra > 0 {
		t.kept = append(t.kept[:0], t.kept[extra:]...)
	}
	return true
}

// catchUp empties the pipe, which holds one bufferful at most.
func (t *tail) catchUp() { _ = t.raw.Control(func(fd uintptr) { t.take(fd) }) }

func (t *tail) bytes() []byte {
	t.catchUp()
	t.lock.Lock()
	defer t.lock.Unlock()
	return bytes.Clone(t.kept)
}

func (t *tail) reset() {
	t.catchUp()
	t.lock.Lock()
	defer t.lock.Unlock()
	t.kept = t.kept[:0]
}

func (t *tail) close() {
	_ = t.reader.Close()
	_ = t.writer.Close()
}
