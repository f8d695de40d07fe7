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
	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
	"github.com/mpcotool/mpcotool/internal/text/version"
)

const (
	drawEvery = 200 * time.Millisecond
	saveEvery = time.Second
	// saveShare keeps saving below a twentieth of the time on a slow disk.
	saveShare = 20
	// These bound the lists in the summary.
	mostReasons, mostNotes, mostImprovements = 20, 50, 64
)

// A progress holds the state of the search for a goroutine that shows and saves
// it, so that no slot waits for a terminal or a disk.
type progress struct {
	study   *study.Study
	paths   result.Paths
	console *result.Console
	began   time.Time
	slots   int

	lock    sync.Mutex
	summary result.Summary
	best    *point
	reasons map[string]int64
	took    []time.Duration // by rank
	ready   time.Time       // when the workers were
	// replayed counts the points before the first fresh one, which cost no time.
	replayed int64
	blocks   []byte // of the result file
	staged   int64  // the evaluations at the last block
	// owner is set once the files of an earlier search may be replaced.
	owner bool
	// signTold is set where no warning of a lost sign is due.
	signTold bool
}

func newProgress(p *input.Problem, console *result.Console, began time.Time) *progress {
	digests := maps.Clone(p.Digests)
	if text, err := os.ReadFile(p.Path); err == nil {
		digests["the input file"] = fmt.Sprintf("%.16x", sha256.Sum256(text))
	}
	return &progress{
		study: p.Study, paths: p.Paths(), console: console, began: began, reasons: map[string]int64{}, signTold: p.Norm.Name == metric.Sum,
		summary: result.Summary{
			StopReason: result.Running, Started: began.Truncate(time.Second), Version: version.Number,
			Input: p.Path, Algorithm: p.Algorithm, Seed: p.Search.Seed, Digests: digests,
		},
	}
}

// setWorkers notes the ranks, and gives the number of slots.
func (g *progress) setWorkers(workers []farm.Worker) int {
	for _, w := range workers {
		g.slots += w.Slots
		g.summary.Activity = append(g.summary.Activity, result.Activity{Node: w.Node, Slots: w.Slots})
	}
	g.summary.Ranks, g.summary.Slots = len(workers), g.slots
	g.took, g.ready = make([]time.Duration, len(workers)), time.Now()
	return g.slots
}

func (g *progress) plan(evaluations int64, width int) {
	g.summary.Planned, g.summary.Width = evaluations, width
}

func (g *progress) account(r farm.Result) {
	runs, starts := simulate.CountRuns(r.Data)
	g.lock.Lock()
	defer g.lock.Unlock()
	g.summary.SimulatorRuns += int64(runs)
	g.summary.SimulatorStarts += int64(starts)
	g.summary.Activity[r.Rank].Runs += int64(runs)
	g.took[r.Rank] += r.Took
}

func (g *progress) commit(p, best *point, fresh bool) {
	g.checkSign(p)
	g.lock.Lock()
	defer g.lock.Unlock()
	g.summary.Evaluations++
	if best != g.best {
		g.summary.Convergence.Add(g.summary.Evaluations, best.objective, mostImprovements)
	}
	if g.best = best; !fresh {
		g.replayed++
	}
	if p.failure != "" {
		g.summary.Failures++
		reason, _, _ := strings.Cut(p.failure, ` (check_exit=`)
		if g.reasons[reason] == 0 && len(g.reasons) >= mostReasons {
			reason = "other reasons"
		}
		g.reasons[reason]++
	}
}

// checkSign warns at the first negative value under a norm that drops the sign.
func (g *progress) checkSign(p *point) {
	for i := 0; !g.signTold && i < len(p.values); i++ {
		if o := &g.study.Outputs[i]; p.values[i] < 0 && !o.Validation {
			g.signTold = true
			g.warn(fmt.Sprintf(`the experiment %s gave the negative value %g at point %d. The norm drops the sign, so the search goes towards 0 and `+
				`not towards the lowest value; if lower is better, set norm="sum"`, o.Label, p.values[i], p.index+1))
		}
	}
}

func (g *progress) takeOver() {
	g.lock.Lock()
	defer g.lock.Unlock()
	g.owner = true
}

func (g *progress) stage(s method.Stage) {
	block := result.Block(g.study, s)
	g.console.Result(block)
	g.lock.Lock()
	defer g.lock.Unlock()
	g.blocks, g.staged = append(g.blocks, block...), g.summary.Evaluations
}

func (g *progress) note(sentence string) {
	g.lock.Lock()
	defer g.lock.Unlock()
	if len(g.summary.Notes) < mostNotes {
		g.summary.Notes = append(g.summary.Notes, sentence)
		g.console.Note(sentence)
	}
}

// warn gives a warning about the runs, once.
func (g *progress) warn(sentence string) {
	g.lock.Lock()
	defer g.lock.Unlock()
	if len(g.summary.Warnings) < mostNotes && !slices.Contains(g.summary.Warnings, sentence) {
		g.summary.Warnings = append(g.summary.Warnings, sentence)
		g.console.Warn(sentence)
	}
}

// snapshot gives a summary that shares nothing that will change.
func (g *progress) snapshot() *result.Summary {
	g.lock.Lock()
	defer g.lock.Unlock()
	s := g.summary
	s.Seconds, s.Activity, s.Warnings = time.Since(g.began).Seconds(), slices.Clone(s.Activity), slices.Clone(s.Warnings)
	working := time.Since(g.ready).Seconds()
	for rank, took := range g.took {
		if a := &s.Activity[rank]; a.Slots > 0 && working > 0 {
			a.Busy = min(took.Seconds()/working/float64(a.Slots), 1)
			s.Busy += a.Busy * float64(a.Slots) / float64(g.slots)
		}
	}
	if fresh := s.Evaluations - g.replayed; fresh > 0 && s.Planned > s.Evaluations {
		s.SecondsLeft = working / float64(fresh) * float64(s.Planned-s.Evaluations)
	}
	for reason, count := range g.reasons {
		s.FailureReasons = append(s.FailureReasons, result.Entry[int64]{Name: reason, Value: count})
	}
	slices.SortFunc(s.FailureReasons, func(a, b result.Entry[int64]) int {
		return cmp.Or(cmp.Compare(b.Value, a.Value), cmp.Compare(a.Name, b.Name))
	})
	if s.Objective = result.Number(math.NaN()); g.best != nil {
		s.SetBest(g.study, g.best.text, g.best.objective, g.best.values, g.best.unscored)
	}
	return &s
}

// watch shows and saves the state until the function that it returns is called.
// It ignores write errors: the journal and the final files report theirs.
func (g *progress) watch(also func(*result.Summary), guard func() error) (stop func()) {
	done := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		ticker := time.NewTicker(drawEvery)
		defer ticker.Stop()
		var nextSave time.Time
		var savedBest *point
		for savedBlocks := 0; ; {
			s := g.snapshot()
			if g.console.Progress(s); also != nil {
				also(s)
			}
			if began := time.Now(); began.After(nextSave) && guard() == nil {
				g.lock.Lock()
				owner, best, blocks := g.owner, g.best, g.blocks
				g.lock.Unlock()
				_ = result.WriteJSON(g.paths.Status, s)
				if owner && len(blocks) > savedBlocks {
					_, savedBlocks = textfile.Replace(g.paths.Result, blocks), len(blocks)
				}
				if owner && best != savedBest {
					_, savedBest = g.writeFit(best), best
				}
				nextSave = began.Add(max(min(saveEvery, time.Since(g.ready)), saveShare*time.Since(began)))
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
func (g *progress) writeFit(best *point) error {
	if best == nil || best.series == nil {
		_ = os.Remove(g.paths.Fit)
		return nil
	}
	return result.FitOf(g.study, best.objective, best.series).Write(g.paths.Fit)
}
