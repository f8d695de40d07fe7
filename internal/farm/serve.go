package farm

import (
	"context"
	"errors"
)

// A server is a rank other than 0.
type server struct {
	ctx     context.Context
	link    *workerLink
	open    Opener
	results *mailbox[Result]
	pool    *pool // nil before the setup and after the end
	// interrupted is set once rank 0 has been told that ctx has ended.
	interrupted bool
}

// serve does what rank 0 asks until it lets go, and returns its exit status.
func serve(ctx context.Context, l *workerLink, open Opener) (int, error) {
	s := &server{ctx: ctx, link: l, open: open, results: newMailbox[Result](l.Wake)}
	defer s.closePool()
	defer context.AfterFunc(ctx, l.Wake)()
	err := l.Send(0, encodeHello(thisMachine()))
	for err == nil {
		var e envelope
		if e, err = l.receive(); err != nil {
			break
		}
		if last := len(e.data) == 2; last && e.kind() == kindRelease {
			return int(e.body()[0]), l.Close()
		} else if last && e.kind() == kindAbandon {
			l.Abandon()
			return int(e.body()[0]), nil
		}
		if err = s.obey(e); errors.Is(err, errGarbled) {
			err = l.Send(0, []byte{kindGarbled})
		}
		if err == nil && !l.mute {
			err = s.report()
		}
	}
	l.Abandon()
	if l.Rank() > 1 {
		return 1, nil // rank 1 speaks for all who lost rank 0
	}
	return 1, err
}

func (s *server) obey(e envelope) error {
	switch kind := e.kind(); {
	case kind == kindNone:
	case kind == kindSetup && s.pool == nil:
		return s.start(e)
	case kind == kindQuit:
		s.closePool()
		s.link.mute = true
		return s.link.Send(0, []byte{kindBye})
	case kind != kindJobs && kind != kindRecall && kind != kindCancel:
		return errGarbled
	case s.pool == nil:
	case kind == kindJobs:
		jobs, err := decodeJobs(e)
		s.pool.add(jobs)
		return err
	case kind == kindRecall:
		s.pool.recall()
	case kind == kindCancel:
		s.pool.cancel()
	}
	return nil
}

func (s *server) start(e envelope) error {
	setup, data, err := decodeSetup(e)
	if err != nil {
		return err
	}
	runner, err := s.open(data, setup.Worker)
	if err != nil {
		return s.link.Send(0, append([]byte{kindUnready}, err.Error()...))
	}
	s.pool = newPool(s.ctx, runner, setup.Worker.Slots, setup.Pipeline, s.results.put)
	return nil
}

func (s *server) report() error {
	if s.ctx.Err() != nil && !s.interrupted {
		s.interrupted = true
		if err := s.link.Send(0, []byte{kindInterrupted}); err != nil {
			return err
		}
	}
	if results := s.results.take(); len(results) > 0 {
		return s.link.Send(0, encodeResults(results))
	}
	return nil
}

func (s *server) closePool() {
	if s.pool != nil {
		s.pool.close()
		s.pool = nil
	}
}
