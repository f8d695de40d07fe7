package engine

import (
	"maps"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/study"
)

// The numbers of the points outside the search. Those that are tried before
// giving up count down from -1.
const (
	tiedIndex  = -1000
	trialIndex = -1001
)

// validate makes the runs that serve only validation, at the point that the
// method has chosen. They go through the journal like any other.
func (e *evaluator) validate(chosen []float64) error {
	if !slices.ContainsFunc(e.study.Outputs, func(o study.Output) bool { return o.Validation }) {
		return nil
	}
	// A threshold may have left points behind.
	e.batch, e.drained, e.err, e.queue, e.ready = method.Batch{}, true, nil, nil, nil
	clear(e.out)
	clear(e.pending)
	// The progress is read meanwhile, so the work is on a copy.
	p := new(*e.best)
	p.values, p.series, p.unscored = slices.Clone(p.values), slices.Clone(p.series), maps.Clone(p.unscored)
	if !slices.Equal(chosen, p.x) { // the genetic method breaks ties its own way
		p = e.admit(tiedIndex, chosen)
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
		p.objective = e.best.objective
		e.progress.setBest(p)
	}
	return err
}
