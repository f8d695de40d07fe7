package simulate

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/process"
)

// A runner does the runs of one rank.
type runner struct {
	*Model
	supervisor *process.Supervisor
	scratch    string // holds this rank's private folders
	nonce      string // keeps names apart when a run is tried on a second rank
	slots      []*slot
}

// A slot is used by one goroutine at a time.
type slot struct {
	*runner
	number int
	lane   *process.Lane
	stream *stream
	// Buffers that last from run to run.
	values [][]byte
	text   []byte
}

// Open makes the runner of one rank from an encoded model.
func Open(setup []byte, seat farm.Worker) (farm.Runner, error) {
	r := &runner{Model: &Model{}, nonce: strings.ToLower(rand.Text()[:nonceLength])}
	if err := gob.NewDecoder(bytes.NewReader(setup)).Decode(r.Model); err != nil {
		return nil, err
	}
	if r.Private {
		r.scratch = filepath.Join(r.scratchRoot(), "mpcotool-"+strings.ToLower(rand.Text()[:12]))
	}
	var environment []string
	if r.Cores > 0 && os.Getenv("OMP_NUM_THREADS") == "" {
		environment = append(environment, fmt.Sprint("OMP_NUM_THREADS=", r.Cores))
	}
	var err error
	if r.supervisor, err = process.NewSupervisor(r.scratch, environment...); err != nil {
		return nil, err
	}
	for number := range seat.Slots {
		r.slots = append(r.slots, &slot{runner: r, number: number})
	}
	return r, nil
}

// scratchRoot expands a leading variable here, since each node has its own.
func (m *Model) scratchRoot() string {
	root := cmp.Or(m.Scratch, os.TempDir())
	first, rest, _ := strings.Cut(root, "/")
	if name, ok := strings.CutPrefix(first, "$"); ok && os.Getenv(strings.Trim(name, "{}")) != "" {
		root = filepath.Join(os.Getenv(strings.Trim(name, "{}")), rest)
	} else if ok && strings.Trim(name, "{}") == "TMPDIR" {
		root = filepath.Join(os.TempDir(), rest)
	}
	if !filepath.IsAbs(root) {
		return filepath.Join(m.Dir, root)
	}
	return root
}

// A blockedError is the fault of the node or the setup, and not of the point.
type blockedError struct{ error }

func blocked(format string, args ...any) error { return blockedError{fmt.Errorf(format, args...)} }

func (r *runner) Run(ctx context.Context, number int, jobs []farm.Job, done func(farm.Result)) {
	s := r.slots[number]
	if s.lane == nil {
		var err error
		if s.lane, err = r.supervisor.NewLane(); err != nil {
			for _, job := range jobs {
				done(result(ctx, job.ID, &Answer{}, blocked("cannot open a slot: %w", err)))
			}
			return
		}
	}
	if r.Stream {
		s.converse(ctx, jobs, done)
		return
	}
	for _, job := range jobs {
		request := decodeRequest(job.Data)
		var answer Answer
		err := s.runFiles(ctx, &request, &answer)
		for tries := 1; tries <= r.Retries && stateOf(ctx, err) == farm.Failed; tries++ {
			answer = Answer{Runs: answer.Runs, Starts: answer.Starts}
			err = s.runFiles(ctx, &request, &answer)
		}
		done(result(ctx, job.ID, &answer, err))
	}
}

func stateOf(ctx context.Context, err error) farm.State {
	if err == nil {
		return farm.Succeeded
	}
	if ctx.Err() != nil {
		return farm.Returned
	}
	if _, ok := errors.AsType[blockedError](err); ok {
		return farm.Blocked
	}
	return farm.Failed
}

func result(ctx context.Context, id int64, answer *Answer, err error) farm.Result {
	if err != nil {
		answer.Failure = cmp.Or(answer.Failure, &Failure{})
		answer.Failure.Reason = err.Error()
	}
	return farm.Result{ID: id, State: stateOf(ctx, err), Data: answer.encode()}
}

// awaitStop gives a stop of the whole job the time to reach this process. A
// batch system signals every process at once, and the simulator may be the first
// to go; that is no failure of its point.
func awaitStop(ctx context.Context, err error, ran time.Duration) {
	grace := min(ran/20, 100*time.Millisecond)
	if exit, ok := errors.AsType[*process.ExitError](err); ok && exit.Stopped() {
		grace = 300 * time.Millisecond
	}
	select {
	case <-ctx.Done():
	case <-time.After(grace):
	}
}

func (r *runner) Close() {
	deadline := time.Now().Add(farewellPatience)
	for _, s := range r.slots {
		if s.stream != nil {
			_ = s.stream.requests.Close()
		}
	}
	for _, s := range r.slots {
		if s.stream != nil {
			_ = s.hangUp(context.Background(), time.Until(deadline))
		}
	}
	r.supervisor.Close()
}
