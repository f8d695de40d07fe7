package engine

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
	"github.com/mpcotool/mpcotool/internal/text/version"
	"github.com/mpcotool/mpcotool/pkg/search"
)

const (
	drawEvery = 200 * time.Millisecond
	saveEvery = time.Second
	// mostReasons bounds the kinds of failure that are counted apart.
	mostReasons = 20
)

// A board holds the state of the search for a goroutine that shows and saves
// it, so that no slot waits for a terminal or a disk.
type board struct {
	*calibration
	slots int

	lock    sync.Mutex
	summary result.Summary
	best    *point
	reasons map[string]int64
	took    []time.Duration // by rank
	seated  time.Time
	// replayed counts the points before the first fresh one, which cost no time.
	replayed int64
	blocks   []byte // of the result file
	staged   int64  // the evaluations at the last block
	// owner is set once the files of an earlier search may be replaced.
	owner bool
}

func newBoard(c *calibration, planned int64) *board {
	digests := maps.Clone(c.model.Digests)
	if text, err := os.ReadFile(c.Path); err == nil {
		digests["the input file"] = fmt.Sprintf("%.16x", sha256.Sum256(text))
	}
	return &board{calibration: c, reasons: map[string]int64{}, summary: result.Summary{
		StopReason: result.Running, Planned: planned, Started: c.began.Truncate(time.Second), Version: version.Number,
		Input: c.Path, Algorithm: string(c.problem.Search.Algorithm), Seed: c.problem.Search.Seed, Digests: digests,
	}}
}

// seat notes the ranks, and gives the number of slots.
func (b *board) seat(seats []farm.Worker) int {
	for _, seat := range seats {
		b.slots += seat.Slots
		b.summary.Activity = append(b.summary.Activity, result.Activity{Node: seat.Node, Slots: seat.Slots})
	}
	b.summary.Ranks, b.summary.Slots = len(seats), b.slots
	b.took, b.seated = make([]time.Duration, len(seats)), time.Now()
	return b.slots
}

func (b *board) account(r farm.Result) {
	runs, starts := simulate.CountRuns(r.Data)
	b.lock.Lock()
	defer b.lock.Unlock()
	b.summary.SimulatorRuns += int64(runs)
	b.summary.SimulatorStarts += int64(starts)
	b.summary.Activity[r.Rank].Runs += int64(runs)
	b.took[r.Rank] += r.Took
}

func (b *board) commit(p, best *point, fresh bool) {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.summary.Evaluations++
	if best != b.best {
		b.summary.Convergence.Add(b.summary.Evaluations, best.objective, 64)
	}
	if b.best = best; !fresh {
		b.replayed++
	}
	if p.failure != "" {
		b.summary.Failures++
		reason, _, _ := strings.Cut(p.failure, ` (check_exit=`)
		if b.reasons[reason] == 0 && len(b.reasons) >= mostReasons {
			reason = "other reasons"
		}
		b.reasons[reason]++
	}
}

func (b *board) takeOver() {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.owner = true
}

func (b *board) stage(s search.Stage) {
	block := result.Block(b.problem, s)
	b.console.Result(block)
	b.lock.Lock()
	defer b.lock.Unlock()
	b.blocks, b.staged = append(b.blocks, block...), b.summary.Evaluations
}

func (b *board) note(sentence string) {
	const mostNotes = 50
	b.lock.Lock()
	defer b.lock.Unlock()
	if len(b.summary.Notes) < mostNotes {
		b.summary.Notes = append(b.summary.Notes, sentence)
		b.console.Note(sentence)
	}
}

// snapshot gives a summary that shares nothing that will change.
func (b *board) snapshot() *result.Summary {
	b.lock.Lock()
	defer b.lock.Unlock()
	s := b.summary
	s.Seconds, s.Activity = time.Since(b.began).Seconds(), slices.Clone(s.Activity)
	working := time.Since(b.seated).Seconds()
	for rank, took := range b.took {
		s.Activity[rank].Busy = min(took.Seconds()/working/float64(s.Activity[rank].Slots), 1)
		s.Busy += s.Activity[rank].Busy * float64(s.Activity[rank].Slots) / float64(b.slots)
	}
	if fresh := s.Evaluations - b.replayed; fresh > 0 && s.Planned > s.Evaluations {
		s.SecondsLeft = working / float64(fresh) * float64(s.Planned-s.Evaluations)
	}
	for reason, count := range b.reasons {
		s.FailureReasons = append(s.FailureReasons, result.Entry[int64]{Name: reason, Value: count})
	}
	slices.SortFunc(s.FailureReasons, func(a, b result.Entry[int64]) int {
		return cmp.Or(cmp.Compare(b.Value, a.Value), cmp.Compare(a.Name, b.Name))
	})
	s.Objective = result.Number(math.NaN())
	if b.best == nil {
		return &s
	}
	s.Objective, s.Parameters = result.Number(b.best.objective), b.named(b.best.text.Numbers())
	for i, e := range b.problem.Experiments {
		entry := result.Score{Name: e.Name, Metric: e.Metric, Value: result.Number(b.best.values[i])}
		if metric.Efficiency(e.Metric) {
			entry.Efficiency = new(1 - entry.Value)
		}
		s.Experiments = append(s.Experiments, entry)
	}
	return &s
}

// named pairs numbers with the variables' names.
func (c *calibration) named(values []float64) (list result.Named[result.Number]) {
	for i, x := range values {
		list = append(list, result.Entry[result.Number]{Name: c.problem.Variables[i].Name, Value: result.Number(x)})
	}
	return list
}

// watch shows and saves the state until the function that it returns is called.
// It ignores write errors: the journal and the final files report theirs.
func (b *board) watch() (stop func()) {
	done := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		ticker := time.NewTicker(drawEvery)
		defer ticker.Stop()
		var nextSave time.Time
		var savedBest *point
		for savedBlocks := 0; ; {
			s := b.snapshot()
			if b.console.Progress(s); b.Progress != nil {
				b.Progress(s)
			}
			if began := time.Now(); began.After(nextSave) {
				b.lock.Lock()
				owner, best, blocks := b.owner, b.best, b.blocks
				b.lock.Unlock()
				_ = result.WriteJSON(b.paths.Status, s)
				if owner && len(blocks) > savedBlocks {
					_, savedBlocks = textfile.Replace(b.paths.Result, blocks), len(blocks)
				}
				if owner && best != savedBest {
					_, savedBest = b.writeFit(best), best
				}
				nextSave = began.Add(max(min(saveEvery, time.Since(b.seated)), 20*time.Since(began)))
			}
			select {
			case <-done:
				return
			case <-ticker.C:
			}
		}
	})
	return func() { close(done); watching.Wait() }
}

// writeFit keeps the best point's series, so that a report needs no simulator.
func (c *calibration) writeFit(best *point) error {
	if best == nil || best.series == nil {
		_ = os.Remove(c.paths.Fit)
		return nil
	}
	fit := result.Fit{Objective: result.Number(best.objective)}
	for i, series := range best.series {
		if t := c.model.Experiments[i].Target; series != nil {
			fit.Experiments = append(fit.Experiments, result.Pair{
				Name: t.Source, Label: t.Label, XLabel: t.XLabel, XIsDate: t.XIsDate, X: t.X, Measured: t.Measured, Simulated: series,
			})
		}
	}
	return result.WriteJSON(c.paths.Fit, fit)
}
