package simulate

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

const (
	// chunkSize is how much is asked at once, so that quick simulators seldom wait.
	chunkSize = 16 << 10
	// probation is how many requests go singly to a new process. A fault in
	// how it answers then shows before it can pair a value with the wrong point.
	probation = 2
	// farewellPatience is how long a simulator may take to exit.
	farewellPatience = 2 * time.Second
	lookEvery        = 250 * time.Millisecond
	// longestAnswer stops a simulator that prints without end and without a line end.
	longestAnswer = 256 << 20
)

// A stream is a running simulator under protocol="stream".
type stream struct {
	pipes    *process.Pipes
	unread   []byte // of its standard output
	buffer   []byte
	exited   chan struct{}
	exit     error     // once exited is closed
	started  time.Time // by process.Now
	answered int
}

// converse does the jobs through the slot's simulator, and restarts it as needed.
func (s *slot) converse(ctx context.Context, jobs []farm.Job, done receiver) {
	defer context.AfterFunc(ctx, s.lane.Kill)()
	var answer Answer
	for sent := 0; len(jobs) > 0; {
		request, began := DecodeRequest(jobs[0].Data), time.Now()
		err := ctx.Err()
		if err == nil && s.stream == nil {
			sent, err = 0, s.dial()
			answer.Starts++
		}
		if err == nil && sent == 0 {
			sent, err = s.send(jobs)
		}
		if err == nil {
			sent--
			answer.Runs++
			err = s.receive(ctx, &request, &answer)
		}
		if errors.Is(err, errRetired) {
			answer.Runs--
			continue
		}
		if err != nil {
			awaitStop(ctx, err, time.Since(began))
			s.explainStream(&request, &answer)
		}
		if stateOf(ctx, err) == farm.Failed && answer.Runs <= s.Retries {
			answer.Failure, answer.Scores = nil, nil
			if sent > 0 && s.stream != nil { // the answers that are due would come first
				_ = s.hangUp(ctx, 0)
			}
			continue
		}
		if s.keepIn != "" {
			err = cmp.Or(err, s.keepStream(&request))
		}
		done(jobs[0].ID, &answer, err)
		jobs, answer = jobs[1:], Answer{}
	}
}

func (s *slot) dial() error {
	command, err := s.streamCommand()
	if err != nil {
		return blocked("cannot prepare a run in %s: %w", command.Dir, phrase.Cause(err))
	}
	st := &stream{exited: make(chan struct{}), started: process.Now(), buffer: make([]byte, 32<<10)}
	if st.pipes, err = s.lane.StartPiped(command); err != nil {
		return blocked("the simulator %s %w", command.Path, err)
	}
	go func() { st.exit = s.lane.Wait(); close(st.exited) }()
	s.stream = st
	return nil
}

// endStreams tells all simulators at once to exit, so that they share the wait.
func (r *runner) endStreams() {
	deadline := process.Now().Add(farewellPatience)
	for _, s := range r.slots {
		if s.stream != nil {
			s.stream.pipes.EndInput()
		}
	}
	for _, s := range r.slots {
		if s.stream != nil {
			_ = s.hangUp(context.Background(), deadline.Sub(process.Now()))
		}
	}
}

// hangUp ends the simulator, by force once patience is out, and says how it ended.
func (s *slot) hangUp(ctx context.Context, patience time.Duration) error {
	st := s.stream
	s.stream = nil
	st.pipes.EndInput()
	defer st.pipes.Close()
	select {
	case <-st.exited:
		return st.exit
	case <-process.After(patience):
	case <-ctx.Done():
	}
	s.lane.Kill()
	<-st.exited
	return errors.New("closed its output")
}

func (s *slot) appendRequest(line []byte, r *Request) []byte {
	line = strconv.AppendInt(line, int64(s.outputsOf[r.Run][0])+1, 10)
	for value := range bytes.Lines(r.Point) {
		line = append(append(line, ' '), bytes.TrimSpace(value)...)
	}
	return append(line, '\n')
}

// send writes the first requests of jobs, and says how many.
func (s *slot) send(jobs []farm.Job) (int, error) {
	st := s.stream
	if len(bytes.TrimSpace(st.unread)) > 0 || st.answered > 0 && st.pipes.OutputUnread() {
		_ = s.hangUp(context.Background(), 0)
		return 0, blocked("the simulator printed more than one line for an experiment; send all other output to standard error")
	}
	count := 0
	for s.text = s.text[:0]; count < len(jobs) && len(s.text) < chunkSize && (count == 0 || st.answered >= probation); count++ {
		request := DecodeRequest(jobs[count].Data)
		s.text = s.appendRequest(s.text, &request)
	}
	st.pipes.Send(s.text)
	return count, nil
}

// errRetired says that the simulator went between two runs, through no fault of the next.
var errRetired = errors.New("the simulator has retired")

func (s *slot) receive(ctx context.Context, request *Request, answer *Answer) error {
	st := s.stream
	var err error
	for s.lines = s.lines[:0]; len(s.lines) < len(s.outputsOf[request.Run]) && err == nil; {
		var line []byte
		if line, err = s.readLine(ctx); err == nil {
			s.lines = append(s.lines, answerLine{text: line, explain: s.keepIn != ""})
		}
	}
	switch {
	case errors.Is(err, io.EOF):
		ignored := st.pipes.InputUnread()
		err = s.hangUp(ctx, farewellPatience)
		if st.answered > 0 && len(s.lines) == 0 && (err == nil || ignored) && ctx.Err() == nil {
			return errRetired
		} else if err == nil {
			return errors.New("the simulator exited without an answer")
		}
		return fmt.Errorf("simulator %w", err)
	case err != nil:
		_ = s.hangUp(ctx, 0)
		return err
	}
	st.answered++
	err = s.score(ctx, request, answer, func(k int) study.File { return &s.lines[k] })
	for k, score := range answer.Scores {
		if score.Failure != "" && !saysNoValue(s.lines[k].text) {
			_ = s.hangUp(ctx, 0) // it may be chatter, with the answer still to come
			answer.Scores = nil
			return fmt.Errorf("simulator: %s (only answers may go to standard output)", strings.TrimPrefix(score.Failure, "simulator: "))
		}
	}
	return err
}

// saysNoValue reports whether a line is an answer, though not a finite one.
func saysNoValue(line []byte) bool {
	words := strings.Fields(strings.ToLower(string(line)))
	return len(words) > 0 && !slices.ContainsFunc(words, func(word string) bool {
		_, err := strconv.ParseFloat(strings.TrimPrefix(word, "-"), 64)
		return err != nil && word != "na" && strings.Trim(word, "*") != ""
	})
}

func (s *slot) readLine(ctx context.Context) ([]byte, error) {
	st, stuck, searched := s.stream, 0, 0
	var since time.Time
	for {
		if end := bytes.IndexByte(st.unread[searched:], '\n'); end >= 0 {
			line := st.unread[:searched+end+1]
			st.unread = st.unread[len(line):]
			return line, nil
		}
		now := process.Now()
		// Starting up, until it takes the first request, gets time of its own.
		if since.IsZero() || st.answered == 0 && st.pipes.InputUnread() && now.Sub(st.started) < max(10*s.Timeout, 10*time.Second) {
			since = now
		}
		wait, late := lookEvery, false
		if stuck == 0 {
			wait = max(wait, now.Sub(since)/4) // a slow run is looked at ever more rarely
		}
		if left := s.Timeout - now.Sub(since); s.Timeout > 0 {
			wait, late = min(wait, left), left <= 0
		}
		switch searched = len(st.unread); {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case searched > longestAnswer:
			return nil, fmt.Errorf("the simulator's answer is longer than %d MiB", longestAnswer>>20)
		case stuck >= 4 || late && stuck > 0:
			if err := st.diagnose(); err != nil {
				return nil, err
			}
			return nil, errors.New("the simulator took the request and gave no answer; it must print one line for each experiment of the run")
		case late:
			return nil, fmt.Errorf("simulator %w (it must flush its output after each answer)", process.TimeoutError(s.Timeout))
		}
		switch err := st.read(wait); {
		case err == nil:
			stuck = 0
		case !errors.Is(err, os.ErrDeadlineExceeded):
			return nil, io.EOF
		case !st.pipes.InputUnread() && s.lane.AwaitsInput():
			stuck++
		default:
			stuck = 0
		}
	}
}

func (st *stream) read(wait time.Duration) error {
	n, err := st.pipes.Receive(st.buffer, wait)
	st.unread = append(st.unread, st.buffer[:n]...)
	return err
}

// diagnose is for a simulator that waits for the next request while we wait for
// its answer. Ending its input makes it exit, which flushes what it holds back.
func (st *stream) diagnose() error {
	if len(st.unread) > 0 {
		return blocked("the simulator's answer %.40q has no line end; print a newline after it, and flush", st.unread)
	}
	st.pipes.EndInput()
	for began := process.Now(); errors.Is(st.read(lookEvery), os.ErrDeadlineExceeded) && process.Since(began) < farewellPatience; {
	}
	if len(st.unread) == 0 {
		return nil
	}
	return blocked("the simulator does not flush its output, so its answer never arrives; after each answer call " +
		"fflush(stdout) in C, print(..., flush=True) in Python, flush(stdout) in Julia, flush(6) in Fortran or fflush() in awk")
}
