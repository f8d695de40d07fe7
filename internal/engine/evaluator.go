package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/study"
)

// errEnough ends a batch whose search wants no more results.
var errEnough = errors.New("the search has ended")

const (
	// publishEvery keeps the variables file fresh for a person who watches it.
	publishEvery = 500 * time.Millisecond
	// The points that may wait behind a slow one: enough that quick runs keep every
	// slot busy meanwhile, and few enough to fit in memory.
	leastWindow, windowPerSlot = 1 << 17, 16
	// replayStretch is how many points are replayed between two looks at the context.
	replayStretch = 1024
)

// An evaluator answers the search from the journal where it can, and from the
// farm otherwise. Runs finish in any order; points are committed in theirs.
type evaluator struct {
	ctx       context.Context
	study     *study.Study
	farm      workforce
	journal   *journal.Journal
	variables *result.VariablesFile
	progress  *progress
	failures  *failureLog
	giveUp    *giveUpPolicy
	overdue   overdueRule

	scorer            *scorer
	keys              *study.Keys
	outputsOf         [][]int // by run
	searchedRuns      []int
	cache, partsBound bool
	window            int

	drawn, committed int64
	best             *point
	completed        *point // the one to report, once it has all its outputs
	// fresh is set once a run has finished in this invocation. Until then, the
	// files of an earlier search stay.
	fresh     bool
	published time.Time
	jobs      int64
	controls  int // that the farm has been given

	// The batch under way.
	batch   method.Batch
	drained bool
	queue   []*point
	ready   []*job               // to go to the farm
	out     map[int64]*job       // by ID
	pending map[journal.Key]*job // ready or out, by the first key; only with a cache
	err     error
}

// A job is one run at one point, and serves all points with its keys.
type job struct {
	run int
	// records has one for each output. Those that the journal lacks are missing.
	records []journal.Record
	missing []int
	first   *point
	repeats []*point
}

func newEvaluator(ctx context.Context, p *input.Problem, f workforce, j *journal.Journal, variables *result.VariablesFile, state *progress, failures *failureLog) *evaluator {
	e := &evaluator{
		ctx: ctx, study: p.Study, farm: f, journal: j, variables: variables, progress: state, failures: failures,
		scorer: newScorer(p.Study), keys: p.Keys(), outputsOf: p.OutputsByRun(), searchedRuns: p.SearchedRuns(),
		cache: p.Cache, partsBound: p.PartsBound(), window: max(leastWindow, windowPerSlot*state.slots),
		overdue: overdueRule{factor: p.OverdueFactor}, out: map[int64]*job{}, pending: map[journal.Key]*job{},
	}
	e.giveUp = newGiveUpPolicy(p.GiveUp, func(after, count int) (probes []*point) {
		for i, x := range p.Search.Survey(ctx, after, count) {
			probes = append(probes, e.admit(int64(-1-i), x))
		}
		return probes
	})
	return e
}

// Evaluate implements method.Evaluator.
func (e *evaluator) Evaluate(b method.Batch) error {
	e.batch, e.drained = b, false
	return e.finishBatch()
}

func (e *evaluator) finishBatch() error {
	err := e.farm.Run(e.ctx, e)
	e.journal.Barrier()
	if errors.Is(e.err, errEnough) {
		return e.journal.Flush()
	}
	return err
}

// Next implements farm.Work.
func (e *evaluator) Next() (farm.Job, bool) {
	for e.err == nil {
		switch {
		case len(e.ready) > 0:
			return e.launch(), true
		case e.drained || len(e.queue) >= e.window || e.giveUp.holdsBack(e.drawn):
			return farm.Job{}, false
		case e.drawn%replayStretch == replayStretch-1 && e.ctx.Err() != nil: // a long replay never returns to the farm
			e.err = context.Cause(e.ctx)
		default:
			if x := e.batch.Next(); x == nil {
				e.drained = true
			} else {
				e.queue = append(e.queue, e.admit(e.drawn, x))
				e.drawn++
				e.commit()
			}
		}
	}
	return farm.Job{}, false
}

// admit starts the work on a point.
func (e *evaluator) admit(index int64, x []float64) *point {
	p := &point{index: index, x: x, values: slices.Repeat([]float64{math.NaN()}, len(e.study.Outputs))}
	var err error
	if p.text, err = e.study.Write(x); err != nil {
		p.fail(err.Error())
		e.failures.explain(p, "", &simulate.Failure{Reason: p.failure})
		return p
	}
	e.request(p, e.searchedRuns)
	return p
}

// request looks up the outputs of some runs at a point, and asks for each run
// that has an output that is not known.
func (e *evaluator) request(p *point, runs []int) {
	p.waiting += len(runs)
	for _, run := range runs {
		j := e.lookUp(p, run)
		switch twin := e.pending[j.records[0].Key]; {
		case j.missing == nil:
			e.offerControl(j)
			e.fill(p, j.records)
		case twin != nil:
			twin.repeats = append(twin.repeats, p)
		default:
			if e.ready = append(e.ready, j); e.cache {
				e.pending[j.records[0].Key] = j
			}
		}
	}
}

func (e *evaluator) lookUp(p *point, run int) *job {
	j := &job{run: run, first: p, records: make([]journal.Record, len(e.outputsOf[run]))}
	for k, output := range e.outputsOf[run] {
		key := journal.Key(e.keys.Of(run, output, p.text))
		record, known := e.journal.Replay(p.index, output, key)
		if !known || !e.suffices(&record) {
			record, known = e.journal.Cached(key)
		}
		if !known || !e.suffices(&record) {
			record, j.missing = journal.Record{Index: p.index, Output: output, Key: key}, append(j.missing, k)
		}
		j.records[k] = record
	}
	return j
}

func (e *evaluator) seriesWanted() simulate.SeriesWanted {
	switch {
	case e.batch.Simulated:
		return simulate.AllSeries
	case e.batch.Residuals:
		return simulate.SearchedSeries
	}
	return simulate.NoSeries
}

func (e *evaluator) suffices(r *journal.Record) bool {
	o := &e.study.Outputs[r.Output]
	return r.Failure != "" || r.Series != nil || o.Observed == nil || !e.seriesWanted().Includes(o)
}

func (e *evaluator) bestObjective() float64 {
	if e.best == nil {
		return math.Inf(1)
	}
	return e.best.objective
}

func (e *evaluator) launch() farm.Job {
	j := e.ready[0]
	e.ready[0], e.ready = nil, e.ready[1:]
	e.jobs++
	e.out[e.jobs] = j
	request := simulate.Request{
		Index: j.first.index, Run: j.run, Point: j.first.text,
		Best: e.bestObjective(), Series: e.seriesWanted(), Evidence: e.failures.wantsEvidence(), Overdue: e.overdue.limit(),
	}
	return farm.Job{ID: e.jobs, Data: request.Encode()}
}

// offerControl gives the farm the first runs that the journal has as successes, so
// that a resumed search can test its ranks before any run of its own has succeeded.
func (e *evaluator) offerControl(j *job) {
	const enough = 4
	if e.controls < enough && !slices.ContainsFunc(j.records, func(r journal.Record) bool { return r.Failure != "" }) {
		e.controls++
		e.farm.KnownGood((&simulate.Request{Index: j.first.index, Run: j.run, Point: j.first.text}).Encode())
	}
}

// Suspect implements farm.Suspecter.
func (e *evaluator) Suspect(id int64) { e.giveUp.suspect(e.out[id].first) }

// Done implements farm.Work.
func (e *evaluator) Done(done farm.Result) {
	j := e.out[done.ID]
	delete(e.out, done.ID)
	delete(e.pending, j.records[0].Key)
	answer, err := simulate.DecodeAnswer(done.Data)
	switch {
	case err != nil:
	case len(answer.Scores) != len(j.records) && answer.Failure == nil:
		err = errors.New("a run's answer does not fit its request")
	case done.State == farm.Blocked && answer.Failure != nil:
		err = errors.New(answer.Failure.Reason)
	}
	if err != nil {
		e.err = cmp.Or(e.err, err)
		return
	}
	for _, warning := range answer.Warnings {
		e.progress.warn(warning)
	}
	if answer.Failure != nil {
		e.failures.explain(j.first, e.farm.Workers()[done.Rank].Node, answer.Failure)
	} else if answer.Runs == 1 {
		e.overdue.add(done.Took)
	}
	e.record(j, &answer)
	e.fresh = true
	e.fill(j.first, j.records)
	for _, p := range j.repeats {
		e.fill(p, j.records)
	}
}

// record adds a job's missing outputs to the journal. A series is kept where the
// method reads it, or where the point may still be the best.
func (e *evaluator) record(j *job, answer *simulate.Answer) {
	scored := len(answer.Scores) == len(j.records)
	mayBeBest := answer.Failure == nil && (!e.partsBound || simulate.MayBeat(&e.study.Model, e.bestObjective(), e.outputsOf[j.run], answer.Scores))
	for _, k := range j.missing {
		r := &j.records[k]
		if !scored {
			r.Failure = answer.Failure.Reason
		} else {
			score := &answer.Scores[k]
			r.Value, r.Failure, r.Unchecked = score.Value, score.Failure, answer.Unchecked
			if mayBeBest || e.seriesWanted().Includes(&e.study.Outputs[r.Output]) {
				r.Series = score.Series
			}
		}
		e.journal.Add(r)
	}
}

// fill gives a point the outputs of one run.
func (e *evaluator) fill(p *point, records []journal.Record) {
	for k := range records {
		p.fill(&records[k], e.study.Outputs[records[k].Output].Validation)
	}
	if p.waiting--; p.waiting > 0 {
		return
	}
	if p.failure != "" {
		p.fail(p.failure)
	} else if p.objective = e.scorer.objective(p.x, p.values); math.IsInf(p.objective, 0) || math.IsNaN(p.objective) {
		p.fail("the objective overflows; scale the values or the weights down")
		e.failures.explain(p, "", &simulate.Failure{Reason: p.failure})
	}
	e.giveUp.see(p)
}

// Settle implements farm.Work. No result is used before the journal has it.
func (e *evaluator) Settle() error {
	e.err = cmp.Or(e.err, e.journal.Flush())
	e.commit()
	if e.fresh && e.err == nil && time.Since(e.published) > publishEvery {
		e.err, e.published = e.variables.Publish(), time.Now()
		e.progress.takeOver()
	}
	return e.err
}

// commit hands the finished points at the head of the queue to the search.
func (e *evaluator) commit() {
	for e.err == nil {
		var allowed bool
		if allowed, e.err = e.giveUp.allows(e.committed); !allowed || len(e.queue) == 0 || e.queue[0].waiting > 0 {
			return
		}
		p := e.queue[0]
		e.queue[0], e.queue = nil, e.queue[1:]
		e.committed++
		if p.succeeded() && p.objective < e.bestObjective() {
			e.best = p
			e.giveUp.settle()
		}
		e.variables.Add(p.text, p.objective)
		e.progress.commit(p, e.best, e.fresh)
		if !e.batch.Take(p.x, e.scorer.result(p, &e.batch)) {
			e.err = errEnough
		}
	}
}
