package farm

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/mpcotool/mpcotool/internal/process"
)

// maxPipeline is the most jobs that one slot takes at a time.
const maxPipeline = 64

// A pool is the slots of one rank, and the jobs that wait for them.
type pool struct {
	parent   context.Context
	runner   Runner
	slots    int
	pipeline bool
	emit     func(Result)
	running  sync.WaitGroup

	lock    sync.Mutex
	stirred *sync.Cond
	queue   []Job
	checks  []Job // controls and rechecks, which go first
	states  []slotState
	ctx     context.Context // of the jobs added since the last cancel
	stop    context.CancelFunc
	closed  bool
}

// A slot may fail by itself, as with a broken GPU. So one whose last job has failed
// lets the others go first, and does not confirm failures while another could.
type slotState struct{ failed, busy bool }

func (p *pool) anySlot(state slotState) bool { return slices.Contains(p.states, state) }

func newPool(ctx context.Context, runner Runner, slots int, pipeline bool, emit func(Result)) *pool {
	p := &pool{parent: ctx, runner: runner, slots: slots, pipeline: pipeline, emit: emit, states: make([]slotState, slots)}
	p.stirred = sync.NewCond(&p.lock)
	p.ctx, p.stop = context.WithCancel(ctx)
	for slot := range slots {
		p.running.Go(func() { p.work(slot) })
	}
	return p
}

func (p *pool) work(slot int) {
	var since time.Time
	var failed bool
	done := func(r Result) {
		now := process.Now()
		r.Took, since, failed = now.Sub(since), now, r.State != Succeeded
		p.emit(r)
	}
	for {
		ctx, jobs := p.next(slot, failed)
		if jobs == nil {
			return
		}
		since = process.Now()
		p.runner.Run(ctx, slot, jobs, done)
	}
}

func (p *pool) next(slot int, failed bool) (context.Context, []Job) {
	p.lock.Lock()
	defer p.lock.Unlock()
	for p.states[slot] = (slotState{failed: failed}); !p.closed; p.stirred.Wait() {
		// After the parent's end, jobs stay queued: giving them back would only bring them here again.
		if p.ctx.Err() != nil || failed && p.anySlot(slotState{}) {
			continue
		}
		if jobs := p.take(failed); jobs != nil {
			if p.states[slot].busy = true; len(p.queue)+len(p.checks) > 0 && p.anySlot(slotState{failed: true}) {
				p.stirred.Broadcast()
			}
			return p.ctx, jobs
		}
	}
	return nil, nil
}

func (p *pool) take(failed bool) []Job {
	suits := func(job Job) bool {
		return job.purpose != forRecheck || !failed || !p.anySlot(slotState{busy: true})
	}
	if i := slices.IndexFunc(p.checks, suits); i >= 0 {
		job := p.checks[i]
		p.checks = slices.Delete(p.checks, i, i+1)
		return []Job{job}
	}
	if len(p.queue) == 0 {
		return nil
	}
	n := 1
	if p.pipeline {
		n = max(1, min(len(p.queue)/p.slots, maxPipeline))
	}
	jobs := p.queue[:n:n]
	p.queue = p.queue[n:]
	return jobs
}

func (p *pool) add(jobs []Job) {
	p.lock.Lock()
	for _, job := range jobs {
		if job.purpose == forResult {
			p.queue = append(p.queue, job)
		} else {
			p.checks = append(p.checks, job)
		}
	}
	choosy := p.anySlot(slotState{failed: true})
	p.lock.Unlock()
	if choosy { // the slot that a signal wakes may decline
		p.stirred.Broadcast()
	}
	for range min(len(jobs), p.slots) {
		p.stirred.Signal()
	}
}

// recall gives back the later half of the waiting jobs, for an idle rank.
func (p *pool) recall() {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.giveBack(len(p.queue) / 2)
}

// cancel ends the running jobs and gives back the waiting ones.
func (p *pool) cancel() {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.stop()
	p.ctx, p.stop = context.WithCancel(p.parent)
	p.queue, p.checks = append(p.queue, p.checks...), nil
	p.giveBack(0)
}

func (p *pool) giveBack(keep int) {
	for _, job := range p.queue[keep:] {
		p.emit(Result{ID: job.ID, State: Returned})
	}
	p.queue = slices.Clip(p.queue[:keep])
}

func (p *pool) close() {
	p.lock.Lock()
	p.closed = true
	p.stop()
	p.lock.Unlock()
	p.stirred.Broadcast()
	p.running.Wait()
	p.runner.Close()
}
