package simulate

import (
	"bytes"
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
	"github.com/mpcotool/mpcotool/internal/table"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/shell"
)

const (
	// chunkSize fits an empty pipe, so that writing never waits for the simulator.
	chunkSize = 16 << 10
	// probation is how many requests go singly to a new process. A fault in
	// how it answers then shows before it can pair a value with the wrong point.
	probation = 2
	// farewellPatience is how long a simulator may take to exit.
	farewellPatience = 2 * time.Second
	lookEvery        = 250 * time.Millisecond
)

// A stream is a running simulator under protocol="stream".
type stream struct {
	requests, answers *os.File
	unread            []byte // of its standard output
	buffer            []byte
	exited            chan struct{}
	exit              error // once exited is closed
	started           time.Time
	answered          int
}

// converse does the jobs through the slot's simulator, and restarts it as needed.
func (s *slot) converse(ctx context.Context, jobs []farm.Job, done func(farm.Result)) {
	defer context.AfterFunc(ctx, s.lane.Kill)()
	var answer Answer
	for sent := 0; len(jobs) > 0; {
		request, began := decodeRequest(jobs[0].Data), time.Now()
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
			line := s.appendRequest(nil, &request)
			command := fmt.Sprintf("echo %s | %s", bytes.TrimSpace(line), shell.Words(append([]string{s.Simulator.Path}, s.Arguments...)...))
			answer.Failure = &Failure{Command: command, Output: s.lane.Output(), Files: map[string][]byte{"request": line}}
		}
		if stateOf(ctx, err) == farm.Failed && answer.Runs <= s.Retries {
			answer.Failure = nil
			if sent > 0 && s.stream != nil { // the answers that are due would come first
				_ = s.hangUp(ctx, 0)
			}
			continue
		}
		done(result(ctx, jobs[0].ID, &answer, err))
		jobs, answer = jobs[1:], Answer{}
	}
}

func (s *slot) dial() error {
	command := process.Command{Path: s.Simulator.Path, Args: s.Arguments, Dir: s.Dir}
	if s.Private {
		command.Dir = fmt.Sprintf("%s/slot-%d", s.scratch, s.number)
		if err := errors.Join(os.RemoveAll(command.Dir), s.makeFolder(command.Dir)); err != nil {
			return blocked("cannot prepare a run in %s: %w", command.Dir, phrase.Cause(err))
		}
	}
	st := &stream{exited: make(chan struct{}), started: time.Now(), buffer: make([]byte, 32<<10)}
	var err error
	if command.Stdin, st.requests, err = os.Pipe(); err == nil {
		if st.answers, command.Stdout, err = os.Pipe(); err == nil {
			err = s.lane.Start(command)
		}
	}
	_, _ = command.Stdin.Close(), command.Stdout.Close()
	if err != nil {
		_, _ = st.requests.Close(), st.answers.Close()
		return blocked("the simulator %s %w", command.Path, err)
	}
	go func() { st.exit = s.lane.Wait(); close(st.exited) }()
	s.stream = st
	return nil
}

// hangUp ends the simulator, by force once patience is out, and says how it ended.
func (s *slot) hangUp(ctx context.Context, patience time.Duration) error {
	st := s.stream
	s.stream = nil
	_ = st.requests.Close()
	defer st.answers.Close()
	select {
	case <-st.exited:
		return st.exit
	case <-time.After(patience):
	case <-ctx.Done():
	}
	s.lane.Kill()
	<-st.exited
	return errors.New("closed its output")
}

func (s *slot) appendRequest(line []byte, r *Request) []byte {
	line = strconv.AppendInt(line, int64(r.Experiment)+1, 10)
	for value := range bytes.Lines(r.Point) {
		line = append(append(line, ' '), bytes.TrimSpace(value)...)
	}
	return append(line, '\n')
}

// send writes the first requests of jobs, and says how many.
func (s *slot) send(jobs []farm.Job) (int, error) {
	st := s.stream
	if len(bytes.TrimSpace(st.unread)) > 0 || st.answered > 0 && process.Unread(st.answers) > 0 {
		_ = s.hangUp(context.Background(), 0)
		return 0, blocked("the simulator printed more than one line for a request; send all other output to standard error")
	}
	count := 0
	for s.text = s.text[:0]; count < len(jobs) && len(s.text) < chunkSize && (count == 0 || st.answered >= probation); count++ {
		request := decodeRequest(jobs[count].Data)
		s.text = s.appendRequest(s.text, &request)
	}
	if len(s.text) > 2*chunkSize { // one very long request
		go func(text []byte) { _, _ = st.requests.Write(text) }(slices.Clone(s.text))
	} else {
		_, _ = st.requests.Write(s.text) // if it has gone, the read says how
	}
	return count, nil
}

// errRetired says that the simulator went between two runs, through no fault of the next.
var errRetired = errors.New("the simulator has retired")

func (s *slot) receive(ctx context.Context, request *Request, answer *Answer) error {
	st := s.stream
	line, err := s.readLine(ctx)
	switch {
	case errors.Is(err, io.EOF):
		ignored := process.Unread(st.requests) > 0
		err = s.hangUp(ctx, farewellPatience)
		if st.answered > 0 && (err == nil || ignored) && ctx.Err() == nil {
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
	if target := s.Experiments[request.Experiment].Target; target == nil {
		answer.Value, err = number.ReadFirst(line)
	} else if series, unreadable := target.SeriesFromLine(line); unreadable == nil {
		return answer.score(request, target, series)
	} else {
		err = unreadable
	}
	if err != nil && !saysNoValue(line) {
		_ = s.hangUp(ctx, 0) // it may be chatter, with the answer still to come
		return fmt.Errorf("simulator: %w (only answers may go to standard output)", err)
	} else if err != nil {
		return fmt.Errorf("simulator: %w", err)
	}
	return nil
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
		now := time.Now()
		// Starting up, until it takes the first request, gets time of its own.
		if since.IsZero() || st.answered == 0 && process.Unread(st.requests) > 0 && now.Sub(st.started) < max(10*s.Timeout, 10*time.Second) {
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
		case searched > table.MaxTableSize:
			return nil, fmt.Errorf("the simulator's answer is longer than %d MiB", table.MaxTableSize>>20)
		case stuck >= 4 || late && stuck > 0:
			if err := st.diagnose(); err != nil {
				return nil, err
			}
			return nil, errors.New("the simulator took the request and gave no answer; it must print one line for each")
		case late:
			return nil, fmt.Errorf("simulator %w (it must flush its output after each answer)", process.TimeoutError(s.Timeout))
		}
		switch err := st.read(wait); {
		case err == nil:
			stuck = 0
		case !errors.Is(err, os.ErrDeadlineExceeded):
			return nil, io.EOF
		case process.Unread(st.requests) == 0 && s.lane.AwaitsInput():
			stuck++
		default:
			stuck = 0
		}
	}
}

func (st *stream) read(wait time.Duration) error {
	_ = st.answers.SetReadDeadline(time.Now().Add(wait))
	n, err := st.answers.Read(st.buffer)
	st.unread = append(st.unread, st.buffer[:n]...)
	return err
}

// diagnose is for a simulator that waits for the next request while we wait for
// its answer. Ending its input makes it exit, which flushes what it holds back.
func (st *stream) diagnose() error {
	if len(st.unread) > 0 {
		return blocked("the simulator's answer %.40q has no line end; print a newline after it, and flush", st.unread)
	}
	_ = st.requests.Close()
	if _ = st.read(farewellPatience); len(st.unread) == 0 {
		return nil
	}
	return blocked("the simulator does not flush its output, so its answer never arrives; after each answer call " +
		"fflush(stdout) in C, print(..., flush=True) in Python, flush(stdout) in Julia, flush(6) in Fortran or fflush() in awk")
}
