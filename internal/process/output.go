package process

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"sync"
)

const (
	// MaxOutput is how much of what one program prints is kept.
	MaxOutput = 8 << 20
	// bufferSize is what a pipe holds on most systems.
	bufferSize = 64 << 10
)

// A transcript keeps what a program prints: all of it up to MaxOutput, and beyond
// that its start and its end.
type transcript struct {
	kept    []byte // once it is full, its second half is a ring
	dropped int64
}

func (t *transcript) add(text []byte) {
	const half = MaxOutput / 2
	fits := min(len(text), MaxOutput-len(t.kept))
	if need := len(t.kept) + fits; need > cap(t.kept) {
		// Doubling leaves less garbage than append does at this size.
		t.kept = append(make([]byte, 0, min(2*need, MaxOutput)), t.kept...)
	}
	t.kept = append(t.kept, text[:fits]...)
	for text = text[fits:]; len(text) > 0; {
		n := copy(t.kept[half+t.dropped%half:], text)
		text, t.dropped = text[n:], t.dropped+int64(n)
	}
}

func (t *transcript) bytes() []byte {
	const half = MaxOutput / 2
	if t.dropped == 0 {
		return bytes.Clone(t.kept)
	}
	oldest := half + t.dropped%half
	gap := fmt.Appendf(nil, "\n[%d bytes left out]\n", t.dropped)
	return slices.Concat(t.kept[:half], gap, t.kept[oldest:], t.kept[half:oldest])
}

// reset keeps a large buffer only while programs go on filling it.
func (t *transcript) reset() {
	if cap(t.kept) > max(bufferSize, 4*len(t.kept)) {
		t.kept = nil
	}
	t.kept, t.dropped = t.kept[:0], 0
}

// A sharedWriter lets the lanes of a supervisor write in turn.
type sharedWriter struct {
	lock sync.Mutex
	to   io.Writer
}

func (w *sharedWriter) write(text []byte) {
	w.lock.Lock()
	defer w.lock.Unlock()
	_, _ = w.to.Write(text) // a closed terminal must not fail a run
}

// An echo passes text on in whole lines, so that those of several programs do not mix.
type echo struct {
	to      *sharedWriter // nil for no echo
	pending []byte
}

func (e *echo) add(text []byte) {
	if e.to == nil {
		return
	}
	end := bytes.LastIndexByte(text, '\n') + 1
	if end > 0 {
		e.pending = append(e.pending, text[:end]...)
		e.to.write(e.pending)
		e.pending = e.pending[:0]
	}
	if e.pending = append(e.pending, text[end:]...); len(e.pending) >= bufferSize {
		e.endLine()
	}
}

func (e *echo) endLine() {
	if len(e.pending) > 0 {
		e.add([]byte{'\n'})
	}
}

// An output collects what the programs of a lane write to its pipe. The pipe
// outlasts the programs, so nothing ever waits for a stray child to close it.
type output struct {
	*outputPipe

	lock       sync.Mutex // held from a read of the pipe until its text is noted
	transcript transcript
	echo       echo
}

func (o *output) note(text []byte) {
	o.transcript.add(text)
	o.echo.add(text)
}

func (o *output) bytes() []byte {
	o.catchUp()
	o.lock.Lock()
	defer o.lock.Unlock()
	return o.transcript.bytes()
}

func (o *output) reset() {
	o.catchUp()
	o.lock.Lock()
	defer o.lock.Unlock()
	o.transcript.reset()
}

// finishEcho passes on the last words of a program that has ended.
func (o *output) finishEcho() {
	if o.echo.to == nil {
		return
	}
	o.catchUp()
	o.lock.Lock()
	defer o.lock.Unlock()
	o.echo.endLine()
}

func (o *output) close() {
	_ = o.reader.Close()
	_ = o.writer.Close()
}
