package farm

import (
	"context"
	"fmt"
)

// A worker is a rank other than 0.
type worker struct {
	ctx     context.Context
	link    *link
	open    Opener
	results *mailbox[Result]
	pool    *pool // nil before the setup and after the end
	// interrupted is set once rank 0 has been told that ctx has ended.
	interrupted bool
}

// serve does what rank 0 asks until it lets go, and returns its exit status.
func serve(ctx context.Context, l *link, open Opener) (int, error) {
	w := &worker{ctx: ctx, link: l, open: open, results: newMailbox[Result](l.Wake)}
	defer w.closePool()
	defer context.AfterFunc(ctx, l.Wake)()
	err := l.Send(0, encodeHello(thisMachine()))
	for err == nil {
		var e envelope
		if e, err = l.receive(); err != nil {
			break
		}
		switch e.kind() {
		case kindRelease:
			return int(e.body()[0]), l.Close()
		case kindAbandon:
			l.Abandon()
			return int(e.body()[0]), nil
		}
		if err = w.obey(e); err == nil && !l.mute {
			err = w.report()
		}
	}
	l.Abandon()
	if l.Rank() > 1 {
		return 1, nil // rank 1 speaks for all who lost rank 0
	}
	return 1, err
}

func (w *worker) obey(e envelope) error {
	switch kind := e.kind(); {
	case kind == kindSetup:
		return w.start(e)
	case kind == kindQuit:
		w.closePool()
		w.link.mute = true
		return w.link.Send(0, []byte{kindBye})
	case w.pool == nil:
	case kind == kindJobs:
		jobs, err := decodeJobs(e)
		w.pool.add(jobs)
		return err
	case kind == kindRecall:
		w.pool.recall()
	case kind == kindCancel:
		w.pool.cancel()
	}
	return nil
}

func (w *worker) start(e envelope) error {
	setup, data, err := decodeSetup(e)
	if err != nil {
		return err
	}
	runner, err := w.open(data, setup.Worker)
	if err != nil {
		return w.link.Send(0, fmt.Appendf([]byte{kindTrouble}, "rank %d on %s: %v", setup.Worker.Rank, setup.Worker.Node, err))
	}
	w.pool = newPool(w.ctx, runner, setup.Worker.Slots, setup.Pipeline, w.results.put)
	return nil
}

func (w *worker) report() error {
	if w.ctx.Err() != nil && !w.interrupted {
		w.interrupted = true
		if err := w.link.Send(0, []byte{kindInterrupted}); err != nil {
			return err
		}
	}
	if results := w.results.take(); len(results) > 0 {
		return w.link.Send(0, encodeResults(results))
	}
	return nil
}

func (w *worker) closePool() {
	if w.pool != nil {
		w.pool.close()
		w.pool = nil
	}
}
