package engine

import (
	"maps"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/study"
)

// The numbers of the points outside the search. Those that are tried before
// giving up count down from -1.
const (
	chosenIndex = -1000
	trialIndex  = -1001
)

// A method may choose another point than the first with the lowest objective: the
// genetic one breaks ties its own way, a trade-off takes a point of its front, and
// a regularised fit weighs more than the objective.

// completeBest gives the point that a finished search has chosen all its outputs.
// It makes the runs that serve only validation, through the journal like any other.
func (e *evaluator) completeBest(outcome *method.Outcome) error {
	p, whole := e.chosen(outcome)
	validates := slices.ContainsFunc(e.study.Outputs, func(o study.Output) bool { return o.Validation })
	if !validates && (whole || outcome.Objective == e.best.objective) {
		return nil
	}
	// A threshold may have left points behind.
	e.batch, e.drained, e.err, e.queue, e.ready = method.Batch{Simulated: true}, true, nil, nil, nil
	clear(e.out)
	clear(e.pending)
	if !whole {
		p = e.admit(chosenIndex, outcome.Best)
	}
	var runs []int
	for run := range e.study.Runs {
		if !slices.Contains(e.searchedRuns, run) {
			runs = append(runs, run)
		}
	}
	e.request(p, runs)
	err := e.finishBatch()
	if err == nil && p.succeeded() {
		p.objective, e.completed = outcome.Objective, p
	}
	return err
}

// chosen gives a copy of the method's best point, with the outputs that are known
// without a run, and whether those are all that the search takes.
func (e *evaluator) chosen(outcome *method.Outcome) (_ *point, whole bool) {
	p := new(*e.best)
	p.values, p.series, p.unscored = slices.Clone(p.values), slices.Clone(p.series), maps.Clone(p.unscored)
	if outcome.Best == nil || slices.Equal(outcome.Best, p.x) {
		return p, true
	}
	tie := outcome.Objective == p.objective
	p.index, p.x, p.objective, p.unscored = chosenIndex, outcome.Best, outcome.Objective, nil
	p.text, _ = e.study.Write(p.x) // it has been simulated
	if !tie {
		p.values, p.series = slices.Repeat([]float64{math.NaN()}, len(p.values)), nil
	}
	whole = true
	for _, run := range e.searchedRuns {
		j := e.lookUp(p, run)
		for k := range j.records {
			r, o := &j.records[k], &e.study.Outputs[j.records[k].Output]
			known := !slices.Contains(j.missing, k)
			if whole = whole && known && (r.Series != nil || o.Observed == nil || r.Failure != ""); known {
				p.fill(r, o.Validation)
			}
		}
	}
	return p, whole
}

// reported gives the point for the result files, or nil.
func (e *evaluator) reported(outcome *method.Outcome, stopped bool) (best *point) {
	if e.completed != nil {
		return e.completed
	} else if e.best != nil {
		best, _ = e.chosen(outcome)
		return best
	}
	// Finished points may be waiting behind a slow one.
	for _, p := range e.queue {
		if stopped && p.succeeded() && (best == nil || p.objective < best.objective) {
			best = p
		}
	}
	return best
}
