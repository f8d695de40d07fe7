package farm

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"
)

// A wire is a transport between goroutines.
type wire struct {
	rank    int
	inboxes []chan envelope
	woken   chan struct{}
}

func (w *wire) Rank() int    { return w.rank }
func (w *wire) Size() int    { return len(w.inboxes) }
func (w *wire) Close() error { return nil }
func (w *wire) Abandon()     {}

func (w *wire) Send(to int, data []byte) error {
	w.inboxes[to] <- envelope{w.rank, slices.Clone(data)}
	return nil
}

func (w *wire) Wake() {
	select {
	case w.woken <- struct{}{}:
	default:
	}
}

func (w *wire) Receive(wait time.Duration) (int, []byte, error) {
	select {
	case e := <-w.inboxes[w.rank]:
		return e.peer, e.data, nil
	case <-w.woken:
	case <-time.After(wait):
	}
	return 0, nil, nil
}

// echo gives each job's data back, and holds a job without data until it is cancelled.
type echo struct{}

func (echo) Close() {}

func (echo) Run(ctx context.Context, _ int, jobs []Job, done func(Result)) {
	for _, job := range jobs {
		if len(job.Data) == 0 {
			<-ctx.Done()
			done(Result{ID: job.ID, State: Returned})
		} else {
			done(Result{ID: job.ID, Data: job.Data})
		}
	}
}

type list struct {
	jobs    []Job
	results []Result
	settle  func(*list) error
}

func (l *list) Done(r Result) { l.results = append(l.results, r) }
func (l *list) Settle() error { return l.settle(l) }

func (l *list) Next() (job Job, ok bool) {
	if ok = len(l.jobs) > 0; ok {
		job, l.jobs = l.jobs[0], l.jobs[1:]
	}
	return job, ok
}

func TestRanksShareABatchAndAllGetTheLeadersStatus(t *testing.T) {
	inboxes := []chan envelope{make(chan envelope, 1e5), make(chan envelope, 1e5), make(chan envelope, 1e5)}
	errEnough := errors.New("enough")
	lead := func(f *Farm) int {
		if err := f.Start(Setup{Slots: 2, Pipeline: true}); err != nil {
			t.Error(err)
			return 1
		}
		// The first batch is cut short with a job still out, and must leave nothing behind for the second.
		cut := &list{jobs: []Job{{ID: -1}, {ID: -2, Data: []byte{1}}}, settle: func(l *list) error { return []error{nil, errEnough}[len(l.results)] }}
		whole := &list{settle: func(*list) error { return nil }}
		for id := range int64(5000) {
			whole.jobs = append(whole.jobs, Job{id, []byte{byte(id)}})
		}
		if first, second := f.Run(t.Context(), cut), f.Run(t.Context(), whole); !errors.Is(first, errEnough) || second != nil {
			t.Errorf("got %v and %v", first, second)
		}
		seen, ranks := map[int64]bool{}, map[int]bool{}
		for _, r := range whole.results {
			seen[r.ID], ranks[r.Rank] = r.Data[0] == byte(r.ID), true
		}
		if len(whole.results) != 5000 || len(seen) != 5000 || len(ranks) != 3 {
			t.Errorf("got %d results for %d jobs from %d ranks", len(whole.results), len(seen), len(ranks))
		}
		return 75
	}
	var ranks sync.WaitGroup
	for rank := range inboxes {
		ranks.Go(func() {
			open := func([]byte, Worker) (Runner, error) { return echo{}, nil }
			if status, err := launchOn(t.Context(), &wire{rank, inboxes, make(chan struct{}, 1)}, open, lead); status != 75 || err != nil {
				t.Errorf("rank %d got %d, %v", rank, status, err)
			}
		})
	}
	ranks.Wait()
}

func TestASilentRankEndsTheJob(t *testing.T) {
	defer func(before time.Duration) { beatEvery = before }(beatEvery)
	beatEvery = time.Millisecond
	inboxes := []chan envelope{make(chan envelope, 1e3), make(chan envelope, 1e3)}
	_, _ = launchOn(t.Context(), &wire{0, inboxes, make(chan struct{}, 1)}, nil, func(f *Farm) int {
		if err := f.Start(Setup{}); !errors.Is(err, ErrLostRank) {
			t.Errorf("got %v", err)
		}
		return 1
	})
}

func TestTheRanksOfANodeShareItsCores(t *testing.T) {
	eight := []int{0, 1, 2, 3, 4, 5, 6, 7}
	for name, c := range map[string]struct {
		machines []machine
		cores    int
		want     []int
	}{
		"unbound":        {[]machine{{Node: "a", CPUs: eight}, {Node: "a", CPUs: eight}, {Node: "a", CPUs: eight}, {Node: "b", CPUs: eight}}, 1, []int{3, 3, 2, 8}},
		"bound":          {[]machine{{Node: "a", CPUs: eight[:1]}, {Node: "a", CPUs: eight[1:2]}}, 1, []int{1, 1}},
		"oversubscribed": {[]machine{{Node: "a", CPUs: eight[:1]}, {Node: "a", CPUs: eight[:1]}}, 1, []int{1, 1}},
		"under a quota":  {[]machine{{Node: "a", CPUs: eight, Allowed: 3}}, 1, []int{3}},
		"with wide runs": {[]machine{{Node: "a", CPUs: eight}}, 4, []int{2}},
	} {
		var got []int
		for _, seat := range assignSeats(c.machines, 0, c.cores) {
			got = append(got, seat.Slots)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
	if bindingAdvice([]machine{{CPUs: eight[:1], Bound: true}}, []Worker{{Slots: 4}}, 1) == "" {
		t.Error("four slots on one core drew no advice")
	}
}
