package farm

import (
	"context"
	"errors"
	"slices"
	"strings"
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
			whole.jobs = append(whole.jobs, Job{ID: id, Data: []byte{byte(id)}})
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
	for rank, w := range wires(3) {
		ranks.Go(func() {
			if status, err := launchOn(t.Context(), w, openEcho, lead); status != 75 || err != nil {
				t.Errorf("rank %d got %d, %v", rank, status, err)
			}
		})
	}
	ranks.Wait()
}

func wires(ranks int) (all []*wire) {
	inboxes := make([]chan envelope, ranks)
	for rank := range ranks {
		inboxes[rank] = make(chan envelope, 1e5)
		all = append(all, &wire{rank, inboxes, make(chan struct{}, 1)})
	}
	return all
}

func openEcho([]byte, Worker) (Runner, error) { return echo{}, nil }

func tenJobs() *list {
	l := &list{settle: func(*list) error { return nil }}
	for id := range int64(10) {
		l.jobs = append(l.jobs, Job{ID: id, Data: []byte{1}})
	}
	return l
}

func TestRanksThatNeverAnswerOrCannotStartAreDoneWithout(t *testing.T) {
	t.Setenv(rankTimeout.variable, "0.5s")
	w := wires(4)
	w[0].inboxes[0] <- envelope{2, encodeHello(thisMachine())} // and no more; rank 1 says nothing at all
	var unready sync.WaitGroup
	unready.Go(func() {
		_, _ = launchOn(t.Context(), w[3], func([]byte, Worker) (Runner, error) { return nil, errors.New("no scratch") }, nil)
	})
	defer unready.Wait()
	_, _ = launchOn(t.Context(), w[0], openEcho, func(f *Farm) int {
		var warnings string
		l := tenJobs()
		if err := errors.Join(f.Start(Setup{Slots: 1, Warn: func(text string) { warnings += text }}), f.Run(t.Context(), l)); err != nil || len(l.results) != 10 {
			t.Errorf("got %d results and %v", len(l.results), err)
		}
		for _, want := range []string{"rank 1 has never answered", "rank 2 on node", "rank 3 "} {
			if !strings.Contains(warnings, want) {
				t.Errorf("%q is not in %q", want, warnings)
			}
		}
		return 1
	})
}

func TestTheWaitForGreetingsHeedsASignal(t *testing.T) {
	t.Setenv(rankTimeout.variable, "0.5s")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, _ = launchOn(ctx, wires(2)[0], openEcho, func(f *Farm) int {
		if err := f.Start(Setup{}); !errors.Is(err, ErrInterrupted) {
			t.Errorf("got %v", err)
		}
		return 1
	})
}

// damage gives every message cut short, and with each byte changed.
func damage(messages ...[]byte) (damaged [][]byte) {
	for _, m := range messages {
		for i := range m {
			changed := slices.Clone(m)
			changed[i] ^= 0xf5
			damaged = append(damaged, m[:i+1], changed)
		}
	}
	return damaged
}

func TestADamagedMessageIsAnErrorAndNoPanic(t *testing.T) {
	results := encodeResults([]Result{{ID: 1, State: Failed, Data: []byte("data"), Reason: "why"}})
	refused := 0
	for _, data := range damage(results, encodeHello(&machine{Node: "a"})) {
		f := newFarm(t.Context(), openEcho, 2, nil)
		f.scheduler = newScheduler([]Worker{{Slots: 1}, {Rank: 1, Slots: 1}}, f, policy{})
		if f.handle(event{message: envelope{1, data}}); errors.Is(f.broken, errGarbled) {
			refused++
		}
		_, _ = decodeHello(envelope{1, data})
	}
	if refused < len(results) {
		t.Errorf("only %d were refused", refused)
	}

	w := wires(2)
	setup := encodeSetup(workerSetup{Worker: Worker{Rank: 1, Slots: 1}}, nil)
	for _, data := range append(damage(setup, encodeJobs([]Job{{ID: 1, Data: []byte{1}}}), []byte{kindRelease}), []byte{kindRelease, 7}) {
		w[0].inboxes[1] <- envelope{0, data}
	}
	if status, err := launchOn(t.Context(), w[1], openEcho, nil); status != 7 || err != nil {
		t.Errorf("got %d, %v", status, err)
	}
	for (<-w[0].inboxes[0]).kind() != kindGarbled {
		if len(w[0].inboxes[0]) == 0 {
			t.Fatal("the worker did not complain")
		}
	}
}

// oddSlots fails every job on its odd slots.
type oddSlots struct{ echo }

func (oddSlots) Run(_ context.Context, slot int, jobs []Job, done func(Result)) {
	done(Result{ID: jobs[0].ID, State: []State{Succeeded, Failed}[slot%2]})
}

func TestABrokenSlotFailsNoJob(t *testing.T) {
	newFarm(t.Context(), func([]byte, Worker) (Runner, error) { return oddSlots{}, nil }, 1, nil).lead(func(f *Farm) int {
		l := tenJobs()
		if err := errors.Join(f.Start(Setup{Slots: 2}), f.Run(t.Context(), l)); err != nil {
			t.Error(err)
		}
		if len(l.results) != 10 || slices.ContainsFunc(l.results, func(r Result) bool { return r.State != Succeeded }) {
			t.Errorf("got %v", l.results)
		}
		return 0
	})
}
