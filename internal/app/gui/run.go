package gui

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/input/native"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/result/html"
)

// A run is a search that this server has started.
type run struct {
	stop context.CancelCauseFunc
	done chan struct{}

	lock    sync.Mutex
	log     []byte
	summary *result.Summary
}

// Write keeps the end of what the search prints.
func (r *run) Write(text []byte) (int, error) {
	const kept = 32 << 10
	r.lock.Lock()
	defer r.lock.Unlock()
	r.log = append(r.log, text...)
	r.log = r.log[max(0, len(r.log)-kept):]
	return len(text), nil
}

func (r *run) alive() bool {
	select {
	case <-r.done:
		return false
	default:
		return true
	}
}

// load reads an input as it is on disk, and refuses one whose results lie outside
// the folder. With whole set, all of its files must lie inside, and it must be sound.
func (s *Server) load(name string, whole bool) (*native.Input, error) {
	text, err := s.read(name)
	if err != nil {
		return nil, err
	}
	path, _ := s.locate(name)
	p, faults := native.Parse(path, text)
	if p == nil || whole && faults.Fatal() {
		return nil, faults
	}
	for _, stray := range s.strays(p) {
		if whole || strings.HasSuffix(stray.Attribute, "_file") {
			return nil, errors.New(stray.Message)
		}
	}
	return p, nil
}

func (s *Server) launch(_ context.Context, q *request) (any, error) {
	p, err := s.load(q.Path, true)
	if err != nil {
		return nil, err
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	if old := s.runs[p.Path]; s.closed || old != nil && old.alive() {
		return nil, errors.New("this search is running already")
	}
	ctx, stop := context.WithCancelCause(s.ctx)
	r := &run{stop: stop, done: make(chan struct{})}
	s.runs[p.Path] = r
	s.running.Go(func() {
		defer close(r.done)
		defer stop(nil)
		engine.Run(ctx, engine.Options{
			Input: engine.Input{Path: p.Path}, Slots: min(max(q.Slots, 0), farm.MostSlots), Restart: q.Restart, Stdout: r, Stderr: r,
			Progress: func(summary *result.Summary) {
				r.lock.Lock()
				defer r.lock.Unlock()
				r.summary = summary
			},
		})
	})
	return struct{}{}, nil
}

func (s *Server) runOf(name string) *run {
	path, _ := s.locate(name)
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.runs[path]
}

func (s *Server) stop(_ context.Context, q *request) (any, error) {
	r := s.runOf(q.Path)
	if r == nil {
		return nil, errors.New("this editor has not started that search; stop it where it was started")
	}
	r.stop(errors.New("the editor was told to"))
	<-r.done
	return struct{}{}, nil
}

// state also follows a search that mpirun or Slurm has started, through its files.
func (s *Server) state(_ context.Context, q *request) (any, error) {
	answer := map[string]any{}
	if r := s.runOf(q.Path); r != nil {
		alive := r.alive()
		r.lock.Lock()
		defer r.lock.Unlock()
		if answer["log"], answer["ours"] = string(r.log), alive; alive {
			answer["summary"] = r.summary
			return answer, nil
		}
	}
	p, err := s.load(q.Path, false)
	if errors.Is(err, errOutside) {
		return nil, err
	} else if err != nil {
		return answer, nil // the form shows what is wrong
	}
	if summary, err := result.ReadSummary(p.Paths()); err == nil {
		answer["summary"], answer["resumable"] = summary, summary.Resumable()
	}
	return answer, nil
}

func (s *Server) report(w http.ResponseWriter, r *http.Request) {
	p, err := s.load(r.URL.Query().Get("path"), false)
	var summary *result.Summary
	if err == nil {
		summary, err = result.ReadSummary(p.Paths())
	}
	var text []byte
	if err == nil {
		text, err = html.OfSearch(&html.Search{Path: p.Path, Paths: p.Paths(), Study: p.Study, Variables: p.Search.Variables}, summary)
	}
	switch {
	case errors.Is(err, errOutside):
		http.Error(w, err.Error(), http.StatusForbidden)
	case err != nil:
		http.Error(w, err.Error(), http.StatusNotFound)
	default:
		w.Header().Set("Content-Security-Policy", html.Policy()+"; frame-ancestors 'none'")
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = w.Write(text) // the browser has gone
	}
}
