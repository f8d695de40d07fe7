package process

import (
	"bytes"
	"os"
	"time"
)

// Pipes are the standard input and output of a running program.
type Pipes struct {
	input, output *os.File
	// farInput is the program's end. Only there does every system tell what is unread.
	farInput *os.File
}

// StartPiped starts the command with pipes for its standard input and output. The
// lane's Wait and the pipes' Close must follow.
func (l *Lane) StartPiped(c Command) (p *Pipes, err error) {
	p = &Pipes{}
	if p.input, p.farInput, err = newPipe(false); err == nil {
		p.output, c.Stdout, err = newPipe(true)
	}
	if err != nil {
		p.Close()
		return nil, &StartError{err}
	}
	defer c.Stdout.Close()
	c.Stdin = p.farInput
	if err := l.Start(c); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// smallestPipe is what an empty pipe holds on any system.
const smallestPipe = 4 << 10

// Send writes to a program that has read all that it was sent before, and does not wait
// for it. If it has gone, Receive says so.
func (p *Pipes) Send(text []byte) {
	if len(text) <= smallestPipe {
		_, _ = p.input.Write(text)
		return
	}
	go func(text []byte) { _, _ = p.input.Write(text) }(bytes.Clone(text))
}

// Receive reads what the program has printed. After wait it gives up, with
// [os.ErrDeadlineExceeded].
func (p *Pipes) Receive(buffer []byte, wait time.Duration) (int, error) {
	if err := p.output.SetReadDeadline(time.Now().Add(wait)); err != nil {
		return 0, err
	}
	return p.output.Read(buffer)
}

// OutputUnread reports whether there is something to receive.
func (p *Pipes) OutputUnread() bool { return Unread(p.output) > 0 }

// EndInput gives the program end of file. It may be called again.
func (p *Pipes) EndInput() { _ = p.input.Close() }

// Close is for when the program has ended.
func (p *Pipes) Close() {
	p.EndInput()
	_, _ = p.farInput.Close(), p.output.Close()
}
