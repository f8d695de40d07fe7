package farm

import (
	"context"
	"fmt"
	"time"

	"github.com/mpcotool/mpcotool/internal/process"
)

const (
	// settleEvery is also the resolution of the scheduler's pauses.
	settleEvery = 100 * time.Millisecond
	// drainPatience bounds the wait for results in transit when a batch is cut
	// short. Open MPI 5 allows a quarter of a second between SIGTERM and SIGKILL.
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

	workers   []Worker
	pool      *pool
	scheduler *scheduler
	watch     func(Result)
	log       *jobLog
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
func (f *Farm) Workers() []Worker { return f.workers }

// Start prepares every rank. Once it has, a further call only replaces Watch.
func (f *Farm) Start(s Setup) error {
	if f.watch = s.Watch; f.scheduler == nil && f.broken == nil {
		f.broken = f.start(s)
	}
	return f.broken
}

func (f *Farm) start(s Setup) error {
	if s.Warn == nil {
		s.Warn = func(string) {}
	}
	if _, err := rankTimeout.read(); err != nil {
		return err
	}
	patience, err := outagePatience.read()
	if err != nil {
		return err
	}
	machines, err := f.gatherMachines(s.Warn)
	if err != nil {
		return err
	}
	if f.workers, err = assignWorkers(machines, s); err != nil {
		return err
	}
	for _, advice := range adviseOnResources(machines, f.workers, s) {
		s.Warn(advice)
	}
	for _, w := range f.workers[1:] {
		if w.Slots > 0 {
			f.send(w.Rank, encodeSetup(workerSetup{w, s.Pipeline}, s.Data))
		}
	}
	runner, err := f.open(s.Data, f.workers[0])
	if err != nil {
		return err
	}
	f.pool = newPool(f.ctx, runner, f.workers[0].Slots, s.Pipeline, func(r Result) { f.inbox.put(event{result: r}) })
	f.scheduler = newScheduler(f.workers, f, policy{exclusive: s.Exclusive, patience: patience, warn: s.Warn})
	return nil
}

// gatherMachines waits until each rank has greeted or is lost. The machine of a lost rank is nil.
func (f *Farm) gatherMachines(warn func(string)) ([]*machine, error) {
	machines, lost := make([]*machine, f.size), map[int]bool{}
	machines[0] = thisMachine()
	var later []event // for the scheduler
	for greeted := 1; greeted+len(lost) < f.size && f.broken == nil; {
		select {
		case <-f.inbox.ready:
		case <-f.ctx.Done():
			return nil, fmt.Errorf("%w: %w", ErrInterrupted, context.Cause(f.ctx))
		}
		for _, e := range f.inbox.take() {
			switch peer := e.message.peer; e.message.kind() {
			case kindHello:
				m, err := decodeHello(e.message)
				if err != nil {
					return nil, err
				}
				if machines[peer] == nil {
					greeted++
				}
				machines[peer] = m
				delete(lost, peer)
			case kindLost:
				if machines[peer] != nil {
					later = append(later, e)
				} else {
					lost[peer] = true
				}
			case kindBack:
				later = append(later, e)
			default:
				f.handle(e)
			}
		}
	}
	f.inbox.putBack(later)
	for peer := range lost {
		warn(fmt.Sprintf("rank %d has never answered, and gets no work", peer))
	}
	return machines, f.broken
}

// KnownGood names a job that succeeded in an earlier invocation, so that the farm
// can test the ranks with it.
func (f *Farm) KnownGood(data []byte) { f.scheduler.knownGood(data) }

// Run does a batch. If ctx or the work ends it early, the jobs that are out are
// cancelled, and those that had succeeded still reach Done.
func (f *Farm) Run(ctx context.Context, w Work) error {
	if f.scheduler == nil {
		return f.broken
	}
	ticker := time.NewTicker(settleEvery)
	defer ticker.Stop()
	s := f.scheduler
	s.work = w
	err := f.trouble(ctx)
	for err == nil {
		switch s.dispatch(process.Now()) {
		case batchOver:
			return f.settle(w)
		case batchWaits:
			select {
			case <-f.inbox.ready:
				f.collect()
			case <-ticker.C:
			case <-ctx.Done():
			}
		case batchMoved:
		}
		if err = f.settle(w); err == nil {
			err = f.trouble(ctx)
		}
	}
	f.drain(w)
	return err
}

// RunInPlace is Run for jobs whose results are files, which a failed repeat may
// spoil, and which hold for this batch only. Jobs of one kind are expected to
// succeed if they have in an earlier batch.
func (f *Farm) RunInPlace(ctx context.Context, w Work, kind string) error {
	if f.scheduler != nil {
		f.scheduler.beginInPlace(kind)
	}
	return f.Run(ctx, w)
}

func (f *Farm) trouble(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if f.broken != nil {
		return f.broken
	}
	return f.scheduler.err
}

func (f *Farm) collect() {
	for _, e := range f.inbox.take() {
		f.handle(e)
	}
}

func (f *Farm) handle(e event) {
	err := e.err
	switch kind, peer := e.message.kind(), e.message.peer; {
	case err != nil:
	case kind == kindInterrupted:
		err = ErrInterrupted
	case kind == kindGarbled:
		err = garbled(0)
	case kind == kindHello: // of a rank that was given up on
	case f.scheduler == nil:
		err = garbled(peer)
	case kind == kindNone:
		f.accept(e.result)
	case kind == kindResults:
		err = decodeResults(e.message, f.accept)
	case kind == kindUnready:
		f.scheduler.dismiss(peer, string(e.message.body()))
	case kind == kindLost:
		f.scheduler.lose(peer, string(e.message.body()))
	case kind == kindBack:
		f.send(peer, []byte{kindCancel}) // others have its jobs now
		f.scheduler.regain(peer)
	default:
		err = garbled(peer)
	}
	if f.broken == nil {
		f.broken = err
	}
}

func (f *Farm) accept(r Result) {
	if f.watch != nil {
		f.watch(r)
	}
	f.scheduler.accept(r)
}

func (f *Farm) drain(w Work) {
	for _, r := range f.scheduler.ranks {
		if r.held > 0 && r.index == 0 {
			f.pool.cancel()
		} else if r.held > 0 && r.status != lost {
			f.send(r.index, []byte{kindCancel})
		}
	}
	deadline := time.After(drainPatience)
	for waiting := true; waiting && f.scheduler.running > 0; {
		select {
		case <-f.inbox.ready:
			f.collect()
			_ = w.Settle() // the first error is the one to report
		case <-deadline:
			waiting = false
		}
	}
	f.scheduler.abandonBatch()
	_ = f.settle(w)
}

func (f *Farm) settle(w Work) error {
	err := w.Settle()
	if f.scheduler.anyDone {
		f.log.progress()
	}
	return err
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
