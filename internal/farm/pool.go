package farm

import (
	"context"
	"slices"
	"sync"
	"time"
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
	ctx     context.Context // of the jobs added since the last cancel
	stop    context.CancelFunc
	closed  bool
}

func newPool(ctx context.Context, runner Runner, slots int, pipeline bool, emit func(Result)) *pool {
	p := &pool{parent: ctx, runner: runner, slots: slots, pipeline: pipeline, emit: emit}
	p.stirred = sync.NewCond(&p.lock)
	p.ctx, p.stop = context.WithCancel(ctx)
	for slot := range slots {
		p.running.Go(func() { p.work(slot) })
	}
	return p
}

func (p *pool) work(slot int) {
	var since time.Time
	done := func(r Result) {
		now := time.Now()
		r.Took, since = now.Sub(since), now
		p.emit(r)
	}
	for {
		ctx, jobs := p.next()
		if jobs == nil {
			return
		}
		since = time.Now()
		p.runner.Run(ctx, slot, jobs, done)
	}
}

func (p *pool) next() (context.Context, []Job) {
	p.lock.Lock()
	defer p.lock.Unlock()
	// After the parent's end, jobs stay queued: giving them back would only bring them here again.
	for !p.closed && (len(p.queue) == 0 || p.ctx.Err() != nil) {
		p.stirred.Wait()
	}
	if p.closed {
		return nil, nil
	}
	n := 1
	if p.pipeline {
		n = max(1, min(len(p.queue)/p.slots, maxPipeline))
	}
	jobs := p.queue[:n:n]
	p.queue = p.queue[n:]
	return p.ctx, jobs
}

func (p *pool) add(jobs []Job) {
	p.lock.Lock()
	p.queue = append(p.queue, jobs...)
	p.lock.Unlock()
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
