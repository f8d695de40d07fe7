package process

import (
	"crypto/rand"
	"errors"
	"os"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// newPipe makes a pipe whose near end has deadlines, which those of os.Pipe lack here.
// The far end is an ordinary one, as programs expect.
func newPipe(towardsUs bool) (near, far *os.File, err error) {
	nearMode, farMode := uint32(windows.PIPE_ACCESS_OUTBOUND), uint32(windows.GENERIC_READ|windows.FILE_WRITE_ATTRIBUTES)
	if towardsUs {
		nearMode, farMode = windows.PIPE_ACCESS_INBOUND, windows.GENERIC_WRITE|windows.FILE_READ_ATTRIBUTES
	}
	name := windows.StringToUTF16Ptr(`\\.\pipe\mpcotool-` + rand.Text())
	nearMode |= windows.FILE_FLAG_OVERLAPPED | windows.FILE_FLAG_FIRST_PIPE_INSTANCE
	server, err := windows.CreateNamedPipe(name, nearMode, windows.PIPE_REJECT_REMOTE_CLIENTS, 1, bufferSize, bufferSize, 0, nil)
	if err != nil {
		return nil, nil, os.NewSyscallError("CreateNamedPipe", err)
	}
	client, err := windows.CreateFile(name, farMode, 0, nil, windows.OPEN_EXISTING, 0, 0)
	if err != nil {
		_ = windows.CloseHandle(server)
		return nil, nil, os.NewSyscallError("CreateFile", err)
	}
	return os.NewFile(uintptr(server), "pipe"), os.NewFile(uintptr(client), "pipe"), nil
}

var peekNamedPipe = windows.NewLazySystemDLL("kernel32.dll").NewProc("PeekNamedPipe")

// Unread gives the number of bytes that wait at the reading end of a pipe.
func Unread(reader *os.File) int {
	var count uint32
	if raw, err := reader.SyscallConn(); err == nil {
		_ = raw.Control(func(handle uintptr) {
			_, _, _ = peekNamedPipe.Call(handle, 0, 0, 0, uintptr(unsafe.Pointer(&count)), 0)
		})
	}
	return int(count)
}

// InputUnread reports whether the program has yet to take some of what it was sent.
func (p *Pipes) InputUnread() bool {
	// A look waits its turn behind the program's own read, and that waits only on an empty pipe.
	const patience = 100 * time.Millisecond
	count := make(chan int, 1)
	go func() { count <- Unread(p.farInput) }()
	timer := NewTimer(patience)
	defer timer.Stop()
	select {
	case n := <-count:
		return n > 0
	case <-timer.C:
		return false
	}
}

type outputPipe struct {
	reader, writer *os.File
	asking         sync.Mutex
	caughtUp       chan struct{} // closed when the reading has ended
}

func newOutput(echoTo *sharedWriter) (*output, error) {
	reader, writer, err := newPipe(true)
	if err != nil {
		return nil, err
	}
	o := &output{outputPipe: &outputPipe{reader: reader, writer: writer, caughtUp: make(chan struct{})}, echo: echo{to: echoTo}}
	go o.keepReading()
	return o, nil
}

// keepReading takes a deadline as the request to catch up.
func (o *output) keepReading() {
	defer close(o.caughtUp)
	buffer := make([]byte, bufferSize)
	take := func() error {
		n, err := o.reader.Read(buffer)
		o.lock.Lock()
		defer o.lock.Unlock()
		o.note(buffer[:n])
		return err
	}
	for {
		switch err := take(); {
		case errors.Is(err, os.ErrDeadlineExceeded):
			_ = o.reader.SetReadDeadline(time.Time{})
			if Unread(o.reader) > 0 {
				_ = take() // the pipe holds one bufferful
			}
			o.caughtUp <- struct{}{}
		case errors.Is(err, os.ErrClosed):
			return
		case err != nil: // a write of no bytes reads as the end, which cannot come while we hold the writer
			time.Sleep(time.Millisecond)
		}
	}
}

func (o *output) catchUp() {
	o.asking.Lock()
	defer o.asking.Unlock()
	if o.reader.SetReadDeadline(time.Unix(1, 0)) == nil {
		<-o.caughtUp
	}
}
