// Package farm spreads jobs over ranks and slots. It knows jobs as bytes.
//
// Every rank calls [Launch]. Rank 0 gets a [Farm], starts it with a [Setup], and
// then runs any number of batches of [Work] on it. Each rank, rank 0 too, runs
// its share on a local pool of slots through a [Runner]. A process on its own is
// the same code with no other ranks.
package farm

import (
	"context"
	"errors"
	"time"
)

// A Job is one piece of work. Its ID must be new to the farm.
type Job struct {
	ID   int64
	Data []byte
}

// A State says how a job ended.
type State uint8

const (
	Succeeded State = iota
	// Failed may be the job's fault or the node's. The farm tells which by trying
	// elsewhere, unless the node has had a success.
	Failed
	// Blocked is the node's fault, as with a full disk. The farm tries elsewhere.
	Blocked
	// Returned was not run to its end. Work never sees it.
	Returned
)

// A Result is what became of a job.
type Result struct {
	ID    int64
	State State
	Data  []byte
	Took  time.Duration // the slot's time; set by the farm
	Rank  int           // set by the farm
}

// A Runner does the jobs of one rank.
type Runner interface {
	// Run does the jobs in order, on a slot numbered from 0, and calls done once
	// for each. There is one job unless Setup.Pipeline is set. Once ctx ends it
	// must return promptly, with the unfinished jobs Returned.
	Run(ctx context.Context, slot int, jobs []Job, done func(Result))
	// Close is called after the last Run has returned.
	Close()
}

// An Opener makes a rank's Runner from Setup.Data.
type Opener func(setup []byte, seat Worker) (Runner, error)

// A Worker is a rank's place in the farm.
type Worker struct {
	Rank  int
	Node  string
	Slots int
}

// A Setup prepares every rank.
type Setup struct {
	Data []byte
	// Slots is the number on each rank. With 0, a node's cores are shared among
	// its ranks and divided by Cores.
	Slots, Cores int
	// Pipeline lets a slot take several jobs at once while they are very quick.
	Pipeline bool
	// Warn is told of trouble that the farm works around. It may be nil.
	Warn func(string)
	// Watch sees every result, also those that Work never does. It may be nil.
	Watch func(Result)
}

// Work is one batch. Its methods are called on the goroutine that calls Run.
type Work interface {
	// Next gives a job if there is one now. The batch is over when it gives
	// none and no job is out.
	Next() (Job, bool)
	// Done receives each result as it arrives.
	Done(Result)
	// Settle is called after some results and before their slots get new jobs,
	// and several times a second in any case. An error ends the batch.
	Settle() error
}

// ErrInterrupted ends a batch when the context of another rank has ended.
var ErrInterrupted = errors.New("a rank was told to stop")

const (
	settleEvery = 100 * time.Millisecond
	// drainPatience bounds the wait for results in transit when a batch is cut
	// short. Open MPI allows a second between SIGTERM and SIGKILL.
	drainPatience = 200 * time.Millisecond
)

// A Farm is rank 0's view of all ranks.
type Farm struct {
	ctx  context.Context
	open Opener
	size int
	// inbox brings the local pool's results and the other ranks' messages;
	// outbox takes messages to the goroutine that owns MPI.
	inbox  *mailbox[event]
	outbox *mailbox[envelope]

	seats     []Worker
	pool      *pool
	scheduler *scheduler
	watch     func(Result)
	// broken is why no further batch can run.
	broken error
}

// An event is a result of the local pool, a message, or the link's failure.
type event struct {
	result  Result
	message envelope
	err     error
}

// Size is the number of ranks.
func (f *Farm) Size() int { return f.size }

// Workers lists the ranks of a started farm.
func (f *Farm) Workers() []Worker { return f.seats }

// Start prepares every rank. It is called at most once.
func (f *Farm) Start(s Setup) error {
	if s.Warn == nil {
		s.Warn = func(string) {}
	}
	f.watch = s.Watch
	machines, err := f.gatherMachines()
	if err != nil {
		return err
	}
	f.seats = assignSeats(machines, s.Slots, max(s.Cores, 1))
	if advice := bindingAdvice(machines, f.seats, max(s.Cores, 1)); advice != "" {
		s.Warn(advice)
	}
	for _, seat := range f.seats[1:] {
		f.send(seat.Rank, encodeSetup(seatSetup{seat, s.Pipeline}, s.Data))
	}
	runner, err := f.open(s.Data, f.seats[0])
	if err != nil {
		return err
	}
	f.pool = newPool(f.ctx, runner, f.seats[0].Slots, s.Pipeline, func(r Result) { f.inbox.put(event{result: r}) })
	f.scheduler = newScheduler(f.seats, f, s.Warn)
	return nil
}

func (f *Farm) gatherMachines() ([]machine, error) {
	machines := make([]machine, f.size)
	machines[0] = thisMachine()
	for missing := f.size - 1; missing > 0; {
		<-f.inbox.ready
		for _, e := range f.inbox.take() {
			if e.err != nil || e.message.kind() != kindHello {
				f.handle(e, nil)
				continue
			}
			missing--
			if err := decodeHello(e.message, &machines[e.message.peer]); err != nil {
				return nil, err
			}
		}
		if f.broken != nil {
			return nil, f.broken
		}
	}
	return machines, nil
}

// Run does a batch. If ctx or the work ends it early, the jobs that are out are
// cancelled, and those that had finished still reach Done.
func (f *Farm) Run(ctx context.Context, w Work) error {
	ticker := time.NewTicker(settleEvery)
	defer ticker.Stop()
	err := f.trouble(ctx)
	for err == nil {
		f.scheduler.dispatch(w.Next)
		if f.scheduler.empty() {
			return w.Settle()
		}
		select {
		case <-f.inbox.ready:
			f.collect(w)
		case <-ticker.C:
		case <-ctx.Done():
		}
		if err = w.Settle(); err == nil {
			err = f.trouble(ctx)
		}
	}
	f.drain(w)
	return err
}

func (f *Farm) trouble(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return f.broken
}

func (f *Farm) collect(w Work) {
	for _, e := range f.inbox.take() {
		f.handle(e, w)
	}
}

func (f *Farm) handle(e event, w Work) {
	deliver := func(r Result) {
		if f.watch != nil {
			f.watch(r)
		}
		if f.scheduler.accept(&r) {
			w.Done(r)
		}
	}
	err := e.err
	switch kind := e.message.kind(); {
	case err != nil:
	case kind == kindNone:
		deliver(e.result)
	case kind == kindResults:
		err = decodeResults(e.message, deliver)
	case kind == kindInterrupted:
		err = ErrInterrupted
	case kind == kindTrouble:
		err = errors.New(string(e.message.body()))
	}
	if f.broken == nil {
		f.broken = err
	}
}

func (f *Farm) drain(w Work) {
	for _, rank := range f.scheduler.busyRanks() {
		if rank == 0 {
			f.pool.cancel()
		} else {
			f.send(rank, []byte{kindCancel})
		}
	}
	deadline := time.After(drainPatience)
	for waiting := true; waiting && len(f.scheduler.busyRanks()) > 0; {
		select {
		case <-f.inbox.ready:
			f.collect(w)
			_ = w.Settle() // the first error is the one to report
		case <-deadline:
			waiting = false
		}
	}
	f.scheduler.forget()
}

func (f *Farm) send(rank int, data []byte) { f.outbox.put(envelope{rank, data}) }

func (f *Farm) give(rank int, jobs []Job) {
	if rank == 0 {
		f.pool.add(jobs)
	} else {
		f.send(rank, encodeJobs(jobs))
	}
}

func (f *Farm) recall(rank int) {
	if rank == 0 {
		f.pool.recall()
	} else {
		f.send(rank, []byte{kindRecall})
	}
}
