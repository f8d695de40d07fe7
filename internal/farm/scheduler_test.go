package farm

import (
	"container/heap"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// A simulation drives the real scheduler with simulated ranks and a virtual clock.
type simulation struct {
	scheduler *scheduler
	now       time.Duration
	events    timeline
	ranks     []simulatedRank
	// run decides how a job goes on a rank.
	run func(id int64, rank int) (State, time.Duration)

	jobs, drawn int64
	results     map[int64]State
	// leaderFree is when rank 0 is done with what it has been told so far.
	leaderFree time.Duration
	busy       time.Duration // slot time, until the last job was drawn
	exhausted  time.Duration
	starts     [][2]time.Duration
}

// What a message and rank 0's work on one result cost, both well above what is measured.
const (
	latency    = time.Millisecond
	leaderCost = 100 * time.Microsecond
)

type simulatedRank struct {
	free  int
	queue []Job
}

type timed struct {
	at     time.Duration
	order  int
	action func()
}

type timeline struct {
	pending []timed
	count   int
}

func (t *timeline) Len() int      { return len(t.pending) }
func (t *timeline) Swap(i, j int) { t.pending[i], t.pending[j] = t.pending[j], t.pending[i] }
func (t *timeline) Push(x any)    { t.pending = append(t.pending, x.(timed)) }

func (t *timeline) Less(i, j int) bool {
	a, b := t.pending[i], t.pending[j]
	return a.at < b.at || a.at == b.at && a.order < b.order
}

func (t *timeline) Pop() any {
	last := t.pending[len(t.pending)-1]
	t.pending = t.pending[:len(t.pending)-1]
	return last
}

func (s *simulation) after(d time.Duration, action func()) {
	s.events.count++
	heap.Push(&s.events, timed{s.now + d, s.events.count, action})
}

func (s *simulation) give(rank int, jobs []Job) {
	jobs = append([]Job(nil), jobs...)
	s.after(latency, func() {
		s.ranks[rank].queue = append(s.ranks[rank].queue, jobs...)
		s.work(rank)
	})
}

func (s *simulation) recall(rank int) {
	s.after(latency, func() {
		r := &s.ranks[rank]
		for _, job := range r.queue[len(r.queue)/2:] {
			s.report(Result{ID: job.ID, State: Returned})
		}
		r.queue = r.queue[:len(r.queue)/2]
	})
}

func (s *simulation) work(rank int) {
	for r := &s.ranks[rank]; r.free > 0 && len(r.queue) > 0; r.queue = r.queue[1:] {
		r.free--
		id := r.queue[0].ID
		state, took := s.run(id, rank)
		s.starts = append(s.starts, [2]time.Duration{s.now, took})
		s.after(took, func() {
			r.free++
			s.report(Result{ID: id, State: state, Took: took})
			s.work(rank)
		})
	}
}

func (s *simulation) report(r Result) {
	s.after(latency, func() {
		s.leaderFree = max(s.leaderFree, s.now) + leaderCost
		s.after(s.leaderFree-s.now, func() {
			if s.scheduler.accept(&r) {
				if _, twice := s.results[r.ID]; twice {
					panic(fmt.Sprint("two results for job ", r.ID))
				}
				s.results[r.ID] = r.State
			}
			s.dispatch()
		})
	})
}

func (s *simulation) dispatch() {
	s.scheduler.dispatch(func() (Job, bool) {
		if s.drawn == s.jobs {
			return Job{}, false
		}
		s.drawn, s.exhausted = s.drawn+1, s.now
		return Job{ID: s.drawn}, true
	})
}

// simulate puts each rank on a node of its own.
func simulate(ranks, slots int, jobs int64, run func(id int64, rank int) (State, time.Duration)) *simulation {
	s := &simulation{jobs: jobs, run: run, results: map[int64]State{}}
	var seats []Worker
	for rank := range ranks {
		seats, s.ranks = append(seats, Worker{rank, fmt.Sprint("node", rank), slots}), append(s.ranks, simulatedRank{free: slots})
	}
	s.scheduler = newScheduler(seats, s, func(string) {})
	for s.dispatch(); s.events.Len() > 0; {
		next := heap.Pop(&s.events).(timed)
		s.now = next.at
		next.action()
	}
	for _, start := range s.starts {
		s.busy += max(0, min(start[1], s.exhausted-start[0]))
	}
	return s
}

// "make bench" prints this test's log.
func TestThousandsOfSlotsStayBusyOnAVirtualClock(t *testing.T) {
	for _, shape := range [][2]int{{1000, 1}, {10000, 1}, {250, 40}} {
		ranks, slots := shape[0], shape[0]*shape[1]
		rng, began := rand.New(rand.NewPCG(1, 2)), time.Now()
		s := simulate(ranks, shape[1], int64(8*slots), func(int64, int) (State, time.Duration) {
			return Succeeded, time.Duration(10e9 * math.Exp(0.8*rng.NormFloat64()-0.32)) // log-normal, with a mean of 10 s
		})
		share := s.busy.Seconds() / s.exhausted.Seconds() / float64(slots)
		t.Logf("%5d slots on %5d ranks: %.2f%% busy while there is work; the simulation took %.1f µs a result",
			slots, ranks, 100*share, 1e6*time.Since(began).Seconds()/float64(s.jobs))
		if share < 0.95 || len(s.results) != 8*slots {
			t.Errorf("%d of %d jobs ended", len(s.results), 8*slots)
		}
	}
}

func TestWorkDoesNotWaitBehindASlowRun(t *testing.T) {
	// After many quick jobs, ranks hold ranges; then the jobs turn slow.
	s := simulate(4, 2, 2008, func(id int64, _ int) (State, time.Duration) {
		if id > 2000 {
			return Succeeded, time.Minute
		}
		return Succeeded, 100 * time.Microsecond
	})
	if s.now > 61*time.Second {
		t.Errorf("eight slow jobs on eight slots took until %v", s.now)
	}
}

func TestBrokenNodesNeverChangeAResult(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		ranks, jobs, failing := 2+rng.IntN(3), 1+rng.Int64N(200), 2+rng.Int64N(5)
		broken, slowness := rng.IntN(ranks), 1+rng.Int64N(1e9)
		s := simulate(ranks, 1+rng.IntN(4), jobs, func(id int64, rank int) (State, time.Duration) {
			if rank == broken {
				return []State{Failed, Blocked}[seed%2], time.Microsecond
			} else if id%failing == 0 {
				return Failed, time.Duration(rng.Int64N(slowness))
			}
			return Succeeded, time.Duration(rng.Int64N(slowness))
		})
		for id := int64(1); id <= jobs; id++ {
			if state, ended := s.results[id]; !ended || (state == Succeeded) != (id%failing != 0) || state == Blocked {
				t.Fatalf("seed %d: job %d ended %v, as %v", seed, id, ended, state)
			}
		}
	}
}
