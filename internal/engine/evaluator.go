package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/table"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// errEnough ends a batch whose search wants no more results.
var errEnough = errors.New("the search has ended")

const publishEvery = 500 * time.Millisecond

// An evaluator answers the search from the journal where it can, and from the
// farm otherwise. Runs finish in any order; points are committed in theirs.
type evaluator struct {
	*calibration
	ctx     context.Context
	targets []*table.Target
	// window bounds the points that may wait behind a slow one.
	window int

	drawn, committed int64
	best             *point
	doubt            doubt
	// fresh is set once a run has finished in this invocation. Until then, the
	// files of an earlier search stay.
	fresh     bool
	published time.Time
	jobs      int64

	// The batch under way.
	batch   search.Batch
	drained bool
	queue   []*point
	ready   []*run               // to go to the farm
	out     map[int64]*run       // by job
	flying  map[journal.Key]*run // ready or out, if there is a cache
	err     error
}

// A point is one evaluation.
type point struct {
	index     int64
	x         []float64
	text      simulate.Point
	values    []float64   // by experiment
	series    [][]float64 // by experiment; nil without a metric
	waiting   int         // experiments
	failure   string      // of the first experiment that has one
	failedIn  int
	objective float64 // NaN for a failure
}

// A run is one experiment at one point, and serves all points with its key.
type run struct {
	experiment int
	key        journal.Key
	first      *point
	repeats    []*point
}

func newEvaluator(ctx context.Context, c *calibration) *evaluator {
	e := &evaluator{
		calibration: c, ctx: ctx, window: max(1<<17, 16*c.board.slots),
		out: map[int64]*run{}, flying: map[journal.Key]*run{}, doubt: doubt{settled: !c.problem.GiveUp, limit: doubtAfter},
	}
	for _, experiment := range c.model.Experiments {
		e.targets = append(e.targets, experiment.Target)
	}
	return e
}

// Evaluate implements search.Evaluator.
func (e *evaluator) Evaluate(b search.Batch) error {
	e.batch, e.drained = b, false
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
		case e.model.Exclusive() && len(e.out) > 0:
			return farm.Job{}, false
		case len(e.ready) > 0:
			return e.launch(), true
		case e.drained || len(e.queue) >= e.window || e.doubt.holdsBack(e.drawn):
			return farm.Job{}, false
		case e.drawn%1024 == 1023 && e.ctx.Err() != nil: // a long replay never returns to the farm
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

// admit looks up each experiment of a point, and asks for those that are not known.
func (e *evaluator) admit(index int64, x []float64) *point {
	count := len(e.targets)
	p := &point{index: index, x: x, values: make([]float64, count), waiting: count}
	var err error
	if p.text, err = simulate.Write(e.problem.Variables, x); err != nil {
		p.waiting, p.failure, p.objective = 0, err.Error(), math.NaN()
		e.failures.explain(p, 0, "", &simulate.Failure{Reason: p.failure})
		return p
	}
	for experiment := range count {
		key := journal.Key(e.model.Key(experiment, p.text))
		record, known := e.journal.Replay(index, experiment, key)
		if !known || !e.suffices(&record) {
			record, known = e.journal.Cached(key)
		}
		switch twin := e.flying[key]; {
		case known && e.suffices(&record):
			e.fill(p, experiment, &record)
		case twin != nil:
			twin.repeats = append(twin.repeats, p)
		default:
			r := &run{experiment: experiment, key: key, first: p}
			if e.ready = append(e.ready, r); e.problem.Cache {
				e.flying[key] = r
			}
		}
	}
	return p
}

func (e *evaluator) suffices(r *journal.Record) bool {
	return !e.batch.Residuals || r.Failure != "" || r.Series != nil
}

func (e *evaluator) launch() farm.Job {
	r := e.ready[0]
	e.ready[0], e.ready = nil, e.ready[1:]
	e.jobs++
	e.out[e.jobs] = r
	request := simulate.Request{
		Index: r.first.index, Experiment: r.experiment, Point: r.first.text,
		SeriesUpTo: e.seriesLimit(r.experiment), Evidence: e.failures.wantsEvidence(),
	}
	return farm.Job{ID: e.jobs, Data: request.Encode()}
}

// seriesLimit is the highest value with which a run's series is of use: to the
// method, or to the report because the point may be the best.
func (e *evaluator) seriesLimit(experiment int) float64 {
	weight := math.Abs(e.problem.Experiments[experiment].Weight)
	if e.batch.Residuals || e.best == nil || weight == 0 {
		return math.Inf(1)
	}
	if e.problem.Calibrator {
		weight /= math.Sqrt(float64(len(e.targets)))
	}
	return e.best.objective / weight * (1 + 1e-12)
}

// Done implements farm.Work.
func (e *evaluator) Done(result farm.Result) {
	r := e.out[result.ID]
	delete(e.out, result.ID)
	delete(e.flying, r.key)
	answer, err := simulate.DecodeAnswer(result.Data)
	if err == nil && result.State == farm.Blocked {
		err = errors.New(answer.Failure.Reason)
	}
	if err != nil {
		e.err = cmp.Or(e.err, err)
		return
	}
	record := journal.Record{Index: r.first.index, Experiment: r.experiment, Key: r.key, Value: answer.Value, Unchecked: answer.Unchecked}
	if answer.Failure != nil {
		record.Failure = answer.Failure.Reason
		e.failures.explain(r.first, r.experiment, e.farm.Workers()[result.Rank].Node, answer.Failure)
	} else if answer.Value <= e.seriesLimit(r.experiment) {
		record.Series = answer.Series
	}
	e.journal.Add(&record)
	e.fresh = true
	e.fill(r.first, r.experiment, &record)
	for _, p := range r.repeats {
		e.fill(p, r.experiment, &record)
	}
}

func (e *evaluator) fill(p *point, experiment int, r *journal.Record) {
	p.values[experiment] = r.Value
	if r.Failure != "" && (p.failure == "" || experiment < p.failedIn) {
		p.failure, p.failedIn = r.Failure, experiment
	}
	if r.Series != nil {
		if p.series == nil {
			p.series = make([][]float64, len(p.values))
		}
		p.series[experiment] = r.Series
	}
	if p.waiting--; p.waiting > 0 {
		return
	}
	if p.objective = objectiveOf(e.problem, p.values); math.IsInf(p.objective, 0) && p.failure == "" {
		p.failure = "the objective overflows; scale the values or the weights down"
		e.failures.explain(p, 0, "", &simulate.Failure{Reason: p.failure})
	}
	if p.failure != "" {
		p.objective = math.NaN()
	}
	e.doubt.see(p)
}

// Settle implements farm.Work. No result is used before the journal has it.
func (e *evaluator) Settle() error {
	e.err = cmp.Or(e.err, e.journal.Flush())
	e.commit()
	if e.fresh && e.err == nil && time.Since(e.published) > publishEvery {
		e.err, e.published = e.variables.Publish(), time.Now()
		e.board.takeOver()
	}
	return e.err
}

// commit hands the finished points at the head of the queue to the search.
func (e *evaluator) commit() {
	for e.err == nil && e.mayCommit() && len(e.queue) > 0 && e.queue[0].waiting == 0 {
		p := e.queue[0]
		e.queue[0], e.queue = nil, e.queue[1:]
		e.committed++
		result := search.Result{Failed: p.failure != "", Objective: p.objective}
		if !result.Failed && e.batch.Residuals {
			result.Residuals = residualsOf(e.problem, e.targets, p.series)
		}
		if !result.Failed && (e.best == nil || p.objective < e.best.objective) {
			e.best, e.doubt.settled = p, true
		}
		e.variables.Add(p.text, p.objective)
		e.board.commit(p, e.best, e.fresh)
		if !e.batch.Take(p.x, result) {
			e.err = errEnough
		}
	}
}
