package farm

import (
	"cmp"
	"slices"
	"time"
)

const (
	// horizon is how much work a slot may have waiting. It hides the round trip
	// to rank 0 when jobs are quick; slower jobs go out one for each free slot.
	horizon = 4 * time.Millisecond
	// maxDepth bounds the jobs that wait for one slot.
	maxDepth = 256
	// meanSpan is the number of recent jobs that shape the typical run time.
	meanSpan = 16
)

// A dispatcher carries the scheduler's decisions to the ranks.
type dispatcher interface {
	// give must not keep the slice.
	give(rank int, jobs []Job)
	// recall asks for jobs that have not started; they come back as Returned.
	recall(rank int)
}

// A policy is the part of a Setup that the scheduler uses.
type policy struct {
	exclusive bool
	patience  time.Duration // with an outage; 0 lets every failure count at once
	warn      func(string)
}

// The scheduler decides which rank gets which job. It does no I/O and reads no
// clock, and its cost per job does not grow with the number of sound ranks.
type scheduler struct {
	policy
	dispatcher dispatcher
	ranks      []*rank
	slots      int
	now        time.Time

	work    Work
	anyDone bool
	// err ends the batch.
	err error
	// Each dealing of a job has a ticket, which is the ID that the rank sees. So an
	// earlier ticket is an earlier start, and a late result is never taken for a new one.
	tickets    int64
	out        map[int64]*task // by ticket
	running    int             // tickets out on ranks that are not lost
	unfinished int             // tasks that the batch waits for
	pending    []*task         // to go out again, before any new job
	rechecks   []*task         // to go out again, to another place than before

	idle    []*rank        // with a free slot
	low     []*rank        // with room for more waiting jobs
	backlog map[*rank]bool // with waiting jobs, and not asked for them since their last result
	touched []*rank        // with a parcel to send

	typical   time.Duration // running mean of the successful jobs
	successes int

	clusterHealth
	evidence
	startup
}

type rank struct {
	index, slots int
	held         int // tickets out
	lastTicket   int64
	node         *node
	inIdle       bool
	inLow        bool
	parcel       []Job
	rankHealth
}

type node struct {
	name  string
	ranks []*rank
	named int // warnings about it so far
}

// A task is a job on its way to a result.
type task struct {
	job    Job
	rank   *rank // that has or last had it
	ticket int64
	// obsolete marks a ticket whose result is of no use.
	obsolete bool
	// control is set where the job is run only to test the rank.
	control *control
	// audit marks a job that Work has had as failed, and that is run to see if it was.
	audit bool
	*inquiry
}

func newScheduler(workers []Worker, d dispatcher, p policy) *scheduler {
	s := &scheduler{policy: p, dispatcher: d, out: map[int64]*task{}, backlog: map[*rank]bool{}}
	s.symptoms, s.provenKinds = map[string]*symptom{}, map[string]bool{}
	nodes := map[string]*node{}
	for _, w := range workers {
		r := &rank{index: w.Rank, slots: w.Slots, node: cmp.Or(nodes[w.Node], &node{name: w.Node})}
		s.ranks, s.slots = append(s.ranks, r), s.slots+w.Slots
		if r.status, r.streakLimit = dismissed, firstStreakLimit; w.Slots > 0 {
			nodes[w.Node], r.node.ranks = r.node, append(r.node.ranks, r)
			s.setStatus(r, working)
		}
	}
	s.severalNodes = len(nodes) > 1
	return s
}

// depth is the number of jobs that may wait for each slot. It grows only as
// results bear the estimate out.
func (s *scheduler) depth() int {
	if s.successes == 0 || s.exclusive {
		return 0
	}
	return min(int(horizon/max(s.typical, 1)), s.successes, maxDepth)
}

func (s *scheduler) room(r *rank) int { return r.slots*(1+s.depth()) - r.held }

// mayStart is false while an exclusive job runs.
func (s *scheduler) mayStart() bool { return !s.exclusive || s.running == 0 }

// enlist files a rank under what it can take or give.
func (s *scheduler) enlist(r *rank) {
	if r.status != working {
		delete(s.backlog, r)
		return
	}
	if r.held < r.slots && !r.inIdle {
		r.inIdle = true
		s.idle = append(s.idle, r)
	}
	// Topping up at half empty makes ranges of what would be single jobs.
	if waiting := r.slots * s.depth(); waiting > 0 && !r.inLow && 2*s.room(r) >= waiting {
		r.inLow = true
		s.low = append(s.low, r)
	}
	if r.held > r.slots {
		s.backlog[r] = true
	} else {
		delete(s.backlog, r)
	}
}

// A batchState says what the farm should do after a dispatch.
type batchState int

const (
	batchWaits batchState = iota // for a result, or for time to pass
	batchMoved                   // so dispatch again, once the work has settled
	batchOver
)

// dispatch hands out all the work that there is room for.
func (s *scheduler) dispatch(now time.Time) batchState {
	s.now = now
	slices.SortFunc(s.pending, func(a, b *task) int { return cmp.Compare(a.job.ID, b.job.ID) })
	s.examineRanks(false)
	s.placeRechecks()
	starved := s.fillSlots()
	if starved {
		for r := range s.backlog {
			s.dispatcher.recall(r.index)
		}
		clear(s.backlog)
		s.examineRanks(true)
		s.repairControls()
	} else {
		s.topUp()
	}
	for _, r := range s.touched {
		s.dispatcher.give(r.index, r.parcel)
		r.parcel = r.parcel[:0]
	}
	s.touched = s.touched[:0]
	if starved && s.unfinished == 0 && s.controls.intact() {
		return batchOver
	}
	s.watchOutage()
	s.explainDelay()
	if s.running == 0 && s.breakStall(starved) {
		return batchMoved
	}
	return batchWaits
}

// breakStall reports whether it has found a way on while no job runs.
func (s *scheduler) breakStall(starved bool) bool {
	if len(s.rechecks) > 0 { // the other places are gone
		s.pending, s.rechecks = append(s.pending, s.rechecks...), nil
		return true
	}
	return !s.proven && s.judgeUnproven(starved)
}

func (s *scheduler) draw() *task {
	if len(s.pending) == 0 {
		return s.drawNew()
	}
	t := s.pending[0]
	s.pending[0], s.pending = nil, s.pending[1:]
	return t
}

func (s *scheduler) drawNew() *task {
	job, ok := s.work.Next()
	if !ok {
		return nil
	}
	s.unfinished++
	return &task{job: job}
}

// placeRechecks sends failed jobs to places at which they have not failed.
func (s *scheduler) placeRechecks() {
	if len(s.rechecks) == 0 {
		return
	}
	for _, r := range slices.Concat(s.idle, s.low) {
		s.rechecks = slices.DeleteFunc(s.rechecks, func(t *task) bool {
			if s.room(r) <= 0 || !s.mayStart() || !r.takesJobs() || !s.isSecondOpinion(r, t) {
				return false
			}
			s.assign(r, t, forRecheck)
			return true
		})
	}
}

// fillSlots deals one job at a time round the idle ranks, so that a small batch
// spreads over all nodes. It reports whether a slot was left without work.
func (s *scheduler) fillSlots() (starved bool) {
	var paused []*rank
	for len(s.idle) > 0 && !starved && s.mayStart() {
		r := s.idle[0]
		switch {
		case r.held >= r.slots || r.status != working:
			s.idle, r.inIdle = s.idle[1:], false
		case !r.takesJobs():
			s.idle, paused = s.idle[1:], append(paused, r)
		default:
			t := s.draw()
			if starved = t == nil; !starved {
				s.idle, r.inIdle = s.idle[1:], false
				s.assign(r, t, forResult)
			}
		}
	}
	s.idle = append(s.idle, paused...)
	return starved
}

// topUp gives ranges of waiting jobs to the ranks that run low, in even shares
// where the batch is running out.
func (s *scheduler) topUp() {
	wanted := 0
	s.low = slices.DeleteFunc(s.low, func(r *rank) bool {
		r.inLow = r.takesRanges() && s.room(r) > 0
		if r.inLow {
			wanted += s.room(r)
		}
		return !r.inLow
	})
	drawn := make([]*task, 0, wanted)
	for len(drawn) < wanted {
		t := s.draw()
		if t == nil {
			break
		}
		drawn = append(drawn, t)
	}
	for len(drawn) > 0 {
		r := s.low[0]
		room := s.room(r)
		share := (len(drawn)*room + wanted - 1) / wanted
		for _, t := range drawn[:share] {
			s.assign(r, t, forResult)
		}
		drawn, wanted = drawn[share:], wanted-room
		s.low, r.inLow = s.low[1:], false
	}
}

func (s *scheduler) assign(r *rank, t *task, p purpose) {
	s.tickets++
	t.rank, t.ticket, r.lastTicket = r, s.tickets, s.tickets
	s.out[t.ticket] = t
	if len(r.parcel) == 0 {
		s.touched = append(s.touched, r)
	}
	r.parcel = append(r.parcel, Job{t.ticket, t.job.Data, p})
	r.held++
	s.running++
	s.enlist(r)
}

// accept takes in the result of a ticket.
func (s *scheduler) accept(result Result) {
	t := s.out[result.ID]
	if t == nil || t.rank.index != result.Rank {
		return
	}
	delete(s.out, result.ID)
	r := t.rank
	r.held--
	s.running--
	defer s.enlist(r)
	if t.obsolete {
		return
	}
	if t.ticket == r.testTicket {
		r.testTicket = 0
	}
	if t.control != nil {
		t.control.end(result.State)
	}
	switch result.ID = t.job.ID; result.State {
	case Succeeded:
		s.succeeded(t, result)
	case Returned:
		s.dealAgain(t)
	default:
		s.failed(t, result)
	}
}

func (s *scheduler) dealAgain(t *task) {
	if t.control == nil {
		s.pending = append(s.pending, t)
	}
}

func (s *scheduler) finish(t *task, result Result) {
	if s.unfinished--; t.inquiry != nil {
		t.closed = true
	}
	if !t.audit {
		s.anyDone = true
		s.work.Done(result)
	}
}

// measure leaves failures out: they are often instant, and say nothing of the rest.
func (s *scheduler) measure(took time.Duration) {
	s.successes++
	s.typical += (took - s.typical) / time.Duration(min(s.successes, meanSpan))
}

// withdraw takes a task from a rank that may never answer. The ticket stays out,
// since it fills a slot until it comes back.
func (s *scheduler) withdraw(t *task) {
	s.out[t.ticket] = &task{rank: t.rank, ticket: t.ticket, obsolete: true}
	if t.rank.testTicket = 0; t.control != nil {
		t.control.end(Returned)
	}
}

// abandonBatch drops every job of a batch that was cut short.
func (s *scheduler) abandonBatch() {
	s.salvage()
	for _, t := range s.out {
		s.withdraw(t)
	}
	for _, r := range s.ranks {
		r.failures = nil
	}
	for _, sym := range s.symptoms {
		sym.checking, sym.waiting = 0, nil
	}
	s.pending, s.rechecks, s.unfinished, s.err = nil, nil, 0, nil
	s.outageSince, s.firstHeld = time.Time{}, time.Time{}
}
