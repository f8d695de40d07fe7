// Package simulate makes one simulator run: it fills the templates, starts the
// programs and reads the outputs.
//
// Rank 0 sends an encoded [Setup] to every rank, where an [Opener] makes a runner for the farm.
package simulate

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/study"
)

// A Setup is all that a rank needs for its runs.
type Setup struct {
	study.Model
	// Tag is in the name of each temporary file, and is the same for every
	// invocation that writes to one result file.
	Tag string
	// Verbose shows what the programs print.
	Verbose bool
}

// NewSetup gives the setup for the search with that result file.
func NewSetup(model study.Model, resultFile string) *Setup {
	const tagLength = 5
	return &Setup{Model: model, Tag: study.Checksum([]string{resultFile})[:tagLength]}
}

// Encode gives the data for the [Opener] of another rank.
func (s *Setup) Encode() ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(s)
	return buffer.Bytes(), err
}

// A runner does the runs of one rank.
type runner struct {
	*Setup
	outputsOf  [][]int // by run
	partsBound bool
	supervisor *process.Supervisor
	scratch    string // holds this rank's folders
	nonce      string // keeps names apart when a run is tried on a second rank
	warned     sync.Map
	slots      []*slot
}

// A slot is used by one goroutine at a time.
type slot struct {
	*runner
	number int
	// environment tells its programs their share of the node.
	environment []string
	lane        *process.Lane
	stream      *stream
	copy        *modelCopy
	// keepIn is the folder that gets the run's files, under [Once].
	keepIn string
	// Buffers that last from run to run.
	values [][]byte
	text   []byte
	lines  []answerLine
}

// An Opener makes the runner of a rank.
type Opener struct {
	// Echo gets what the programs print, under Setup.Verbose.
	Echo io.Writer
	// Own is set on the rank that made the setup, which then needs no copy of it.
	Own *Setup
}

// Open is a farm.Opener.
func (o *Opener) Open(data []byte, worker farm.Worker) (farm.Runner, error) {
	setup := o.Own
	if setup == nil {
		setup = &Setup{}
		if err := gob.NewDecoder(bytes.NewReader(data)).Decode(setup); err != nil {
			return nil, err
		}
	}
	return newRunner(setup, worker, o.Echo)
}

func newRunner(setup *Setup, worker farm.Worker, echo io.Writer) (*runner, error) {
	r := &runner{Setup: setup, outputsOf: setup.OutputsByRun(), partsBound: setup.PartsBound(), nonce: strings.ToLower(rand.Text()[:nonceLength])}
	if r.InScratch() {
		r.scratch = filepath.Join(ScratchRoot(&r.Execution), scratchPrefix+strings.ToLower(rand.Text()[:12]))
	}
	var err error
	if r.supervisor, err = process.NewSupervisor(r.scratch); err != nil {
		return nil, err
	}
	if r.Verbose {
		r.supervisor.Echo(echo)
	}
	for number := range worker.Slots {
		r.slots = append(r.slots, &slot{runner: r, number: number, environment: worker.Environment(number)})
	}
	return r, nil
}

const scratchPrefix = "mpcotool-"

// ScratchRoot gives the folder for this node's runs. It expands a leading
// variable, since each node has its own.
func ScratchRoot(e *study.Execution) string {
	root := cmp.Or(e.Scratch, os.TempDir())
	first, rest, _ := strings.Cut(filepath.ToSlash(root), "/")
	if name, ok := strings.CutPrefix(first, "$"); ok && os.Getenv(strings.Trim(name, "{}")) != "" {
		root = filepath.Join(os.Getenv(strings.Trim(name, "{}")), rest)
	} else if ok && strings.Trim(name, "{}") == "TMPDIR" {
		root = filepath.Join(os.TempDir(), rest)
	}
	return e.Resolve(root)
}

// A blockedError is the fault of the node or the setup, and not of the point.
type blockedError struct{ error }

func blocked(format string, args ...any) error { return blockedError{fmt.Errorf(format, args...)} }

func (r *runner) Run(ctx context.Context, number int, jobs []farm.Job, done func(farm.Result)) {
	r.slots[number].run(ctx, jobs, func(id int64, answer *Answer, err error) {
		result := farm.Result{ID: id, State: stateOf(ctx, err), Data: answer.Encode()}
		if err != nil {
			result.Reason = farm.Reason(err.Error(), answer.Failure.Printed)
		}
		done(result)
	})
}

// A receiver takes the answer to a job. The answer's Failure is set if err is.
type receiver func(id int64, answer *Answer, err error)

func (s *slot) run(ctx context.Context, jobs []farm.Job, receive receiver) {
	done := func(id int64, answer *Answer, err error) {
		if err != nil {
			answer.Failure = cmp.Or(answer.Failure, &Failure{})
			answer.Failure.Reason = err.Error()
		}
		receive(id, answer, err)
	}
	if s.lane == nil {
		var err error
		if s.lane, err = s.supervisor.NewLane(s.environment...); err != nil {
			for _, job := range jobs {
				done(job.ID, &Answer{}, blocked("cannot open a slot: %w", err))
			}
			return
		}
	}
	if s.Stream {
		s.converse(ctx, jobs, done)
		return
	}
	for _, job := range jobs {
		request := DecodeRequest(job.Data)
		var answer Answer
		err := s.runFiles(ctx, &request, &answer)
		for tries := 1; tries <= s.Retries && stateOf(ctx, err) == farm.Failed; tries++ {
			answer = Answer{Runs: answer.Runs, Starts: answer.Starts, Warnings: answer.Warnings}
			err = s.runFiles(ctx, &request, &answer)
		}
		done(job.ID, &answer, err)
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

// A batch system signals every process of a job at once, and the simulator may be
// the first to go; that is no failure of its point. These bound the wait for the
// signal to reach this process.
const (
	graceAfterSignal = 300 * time.Millisecond
	// A program may also catch the signal and fail. The wait for that costs at most
	// a twentieth of the run.
	graceAfterFailure, graceShare = 100 * time.Millisecond, 20
)

func awaitStop(ctx context.Context, err error, ran time.Duration) {
	grace := min(ran/graceShare, graceAfterFailure)
	if exit, ok := errors.AsType[*process.ExitError](err); ok && exit.Stopped() {
		grace = graceAfterSignal
	}
	select {
	case <-ctx.Done():
	case <-time.After(grace):
	}
}

func (r *runner) Close() {
	r.endStreams()
	r.supervisor.Close()
}

// Once makes a run on this machine, outside any search, and puts its files and
// what it printed into the folder keepIn. With an error, the run was cut short.
func Once(ctx context.Context, setup *Setup, request Request, keepIn string, echo io.Writer) (answer Answer, err error) {
	r, err := newRunner(setup, farm.Alone(setup.Cores, setup.GPUs), echo)
	if err != nil {
		return answer, err
	}
	defer r.Close()
	if err := os.MkdirAll(keepIn, 0o777); err != nil {
		return answer, err
	}
	r.slots[0].keepIn, request.Series = keepIn, AllSeries
	r.slots[0].run(ctx, []farm.Job{{Data: request.Encode()}}, func(_ int64, a *Answer, _ error) { answer = *a })
	return answer, context.Cause(ctx)
}
