package farm

import (
	"container/heap"
	"encoding/binary"
	"fmt"
	"slices"
	"time"
)

// A simulation drives the real scheduler with simulated ranks and a virtual clock.
// It is the scheduler's dispatcher, and its work.
type simulation struct {
	scheduler *scheduler
	now       time.Duration
	events    timeline
	ranks     []simulatedRank
	// run decides how a job goes on a rank, if started now.
	run func(id int64, rank int) (State, time.Duration)
	// reason is what a failure says; it may be nil.
	reason func(id int64, rank int) string

	jobs, drawn int64
	over        bool
	results     map[int64]State
	warnings    []string
	// leaderFree is when rank 0 is done with what it has been told so far.
	leaderFree time.Duration
	exhausted  time.Duration // when the last job was drawn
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
	// silentUntil holds its results back.
	silentUntil time.Duration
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
	jobs = slices.Clone(jobs)
	s.after(latency, func() {
		r := &s.ranks[rank]
		for _, job := range jobs {
			if job.purpose == forResult {
				r.queue = append(r.queue, job)
			} else {
				r.queue = slices.Insert(r.queue, 0, job)
			}
		}
		s.work(rank)
	})
}

func (s *simulation) recall(rank int) {
	s.after(latency, func() {
		r := &s.ranks[rank]
		for _, job := range r.queue[len(r.queue)/2:] {
			s.report(Result{ID: job.ID, State: Returned, Rank: rank})
		}
		r.queue = r.queue[:len(r.queue)/2]
	})
}

func (s *simulation) work(rank int) {
	for r := &s.ranks[rank]; r.free > 0 && len(r.queue) > 0; r.queue = r.queue[1:] {
		r.free--
		result, id := Result{ID: r.queue[0].ID, Rank: rank}, int64(binary.LittleEndian.Uint64(r.queue[0].Data))
		if result.State, result.Took = s.run(id, rank); result.State != Succeeded && s.reason != nil {
			result.Reason = s.reason(id, rank)
		}
		s.starts = append(s.starts, [2]time.Duration{s.now, result.Took})
		s.after(result.Took, func() {
			r.free++
			s.report(result)
			s.work(rank)
		})
	}
}

func (s *simulation) report(r Result) {
	s.after(max(latency, s.ranks[r.Rank].silentUntil-s.now), func() {
		s.leaderFree = max(s.leaderFree, s.now) + leaderCost
		s.after(s.leaderFree-s.now, func() {
			s.scheduler.accept(r)
			s.dispatch()
		})
	})
}

// silence has a rank lost at one time, and back at another.
func (s *simulation) silence(rank int, from, span time.Duration) {
	s.after(from, func() {
		s.ranks[rank].silentUntil = s.now + span + latency
		s.scheduler.lose(rank, "is silent")
		s.after(span, func() { s.scheduler.regain(rank) })
	})
}

func dataOf(id int64) []byte { return binary.LittleEndian.AppendUint64(nil, uint64(id)) }

func (s *simulation) Next() (Job, bool) {
	if s.drawn == s.jobs {
		return Job{}, false
	}
	s.drawn, s.exhausted = s.drawn+1, s.now
	return Job{ID: s.drawn, Data: dataOf(s.drawn)}, true
}

func (s *simulation) Done(r Result) {
	if _, twice := s.results[r.ID]; twice {
		panic(fmt.Sprint("two results for job ", r.ID))
	}
	s.results[r.ID] = r.State
}

func (s *simulation) Settle() error { return nil }

func (s *simulation) dispatch() {
	for state := batchMoved; state == batchMoved && !s.over; {
		state = s.scheduler.dispatch(time.Unix(0, 0).Add(s.now))
		s.over = state == batchOver || s.scheduler.err != nil
	}
}

func (s *simulation) tick() {
	s.dispatch()
	s.after(settleEvery, s.tick)
}

// newSimulation puts perNode ranks on each node.
func newSimulation(ranks, perNode, slots int) *simulation {
	s := &simulation{results: map[int64]State{}}
	var workers []Worker
	for rank := range ranks {
		workers = append(workers, Worker{Rank: rank, Node: fmt.Sprint("n", rank/perNode), Slots: slots})
		s.ranks = append(s.ranks, simulatedRank{free: slots})
	}
	s.scheduler = newScheduler(workers, s, policy{patience: outagePatience.standard, warn: func(text string) { s.warnings = append(s.warnings, text) }})
	s.scheduler.work = s
	s.after(0, s.tick)
	return s
}

// batch runs further jobs, for at most a virtual week.
func (s *simulation) batch(jobs int64) *simulation {
	s.jobs, s.over = s.jobs+jobs, false
	for s.dispatch(); !s.over && s.now < 7*24*time.Hour; {
		next := heap.Pop(&s.events).(timed)
		s.now = next.at
		next.action()
	}
	return s
}

// simulate runs one batch, with each rank on a node of its own.
func simulate(ranks, slots int, jobs int64, run func(id int64, rank int) (State, time.Duration)) *simulation {
	s := newSimulation(ranks, 1, slots)
	s.run = run
	return s.batch(jobs)
}

// busy is the slots' time until the last job was drawn.
func (s *simulation) busy() (sum time.Duration) {
	for _, start := range s.starts {
		sum += max(0, min(start[1], s.exhausted-start[0]))
	}
	return sum
}
