// Package engine runs an input file: it joins the search to the journal, the
// farm and the result files. All but [Run] happens on rank 0 alone.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// The exit statuses.
const (
	StatusFinished = 0
	StatusFailed   = 1
	StatusBadInput = 2
	StatusStopped  = 75
)

// Options are the command line of a run.
type Options struct {
	Input
	Slots                        int // on each rank; 0 shares the cores
	Restart, Resume, RetryFailed bool
	MaxTime                      time.Duration
	Quiet, Verbose               bool
	Stdout, Stderr               io.Writer
	// Progress is called a few times a second, on a goroutine of its own. It may be nil.
	Progress func(*result.Summary)
}

// An Ending is how a run ended. Ranks other than 0 get the status alone.
type Ending struct {
	Status  int
	Summary *result.Summary // nil if the search never started
	Outcome method.Outcome
	Err     error // has been printed
}

// A workforce is what the engine needs of a farm.
type workforce interface {
	Size() int
	Start(farm.Setup) error
	Workers() []farm.Worker
	Run(context.Context, farm.Work) error
	KnownGood(job []byte)
}

// Run is called by every rank. When ctx ends, the search stops so that it can be resumed.
func Run(ctx context.Context, o Options) Ending {
	console, began := result.NewConsole(o.Stdout, o.Stderr, o.Quiet), time.Now()
	var ending Ending
	opener := &simulate.Opener{Echo: console}
	status, err := farm.Launch(ctx, opener.Open, func(f *farm.Farm) int {
		ending = (&calibration{Options: o, farm: f, opener: opener, console: console, began: began}).lead(ctx)
		return ending.Status
	})
	if ending.Status = status; err != nil {
		console.Error("mpcotool: " + err.Error())
		ending.Err = err
	}
	return ending
}

// A calibration is one invocation's work on a search. It makes the other parts,
// and gives each what it uses.
type calibration struct {
	Options
	farm    workforce
	opener  *simulate.Opener
	console *result.Console
	began   time.Time

	problem   *input.Problem
	paths     result.Paths
	locks     *locks
	journal   *journal.Journal
	variables *result.VariablesFile
	progress  *progress
	failures  *failureLog
}

func (c *calibration) lead(ctx context.Context) Ending {
	ctx, cancel := withDeadlines(ctx, c.began, c.MaxTime)
	defer cancel()
	p, faults := c.Prepare()
	if faults.Fatal() {
		c.console.Error(faults.Error())
		return Ending{Status: StatusBadInput, Err: faults}
	} else if len(faults) > 0 {
		c.console.Note(faults.Error())
	}
	for _, note := range p.Notes {
		c.console.Note(note)
	}
	if p.CheckOnly {
		c.console.Result([]byte(p.Path + " is sound; it asks only to be checked\n"))
		return Ending{}
	}
	c.problem, c.paths = p, p.Paths()
	var err error
	if c.locks, err = takeLocks(p, c.farm.Size()); err != nil {
		return c.refuse(err)
	}
	defer c.locks.release()
	return c.attempt(ctx)
}

func (c *calibration) refuse(err error) Ending {
	c.console.Error("mpcotool: " + err.Error())
	if errors.Is(err, farm.ErrInterrupted) {
		return Ending{Status: StatusStopped, Err: err}
	}
	return Ending{Status: StatusFailed, Err: err}
}

// attempt runs the search, and once more if its first failures prove to be an outage's.
func (c *calibration) attempt(parent context.Context) Ending {
	if err := c.open(); err != nil {
		return c.refuse(err)
	}
	ctx, unwatch := withStopFile(parent, c.problem.StopFile)
	defer unwatch()
	e := newEvaluator(ctx, c.problem, c.farm, c.journal, c.variables, c.progress, c.failures)
	stopWatching := c.progress.watch(c.Progress, c.locks.check)
	outcome, err := c.search(ctx, e)
	stopWatching()
	if errors.Is(err, farm.ErrEarlyOutage) {
		c.console.Warn(err.Error() + "; the search goes back to them")
		// After this ending, the journal's failures are run again.
		if err := cmp.Or(c.journal.Close(journal.GaveUp), c.variables.Close()); err != nil {
			return c.refuse(err)
		}
		c.Restart = false
		return c.attempt(parent)
	}
	return c.conclude(e, outcome, err)
}

func (c *calibration) search(ctx context.Context, e *evaluator) (method.Outcome, error) {
	if reporter := c.problem.Reporter; reporter != nil {
		if err := reporter.Start(c.console.Note, c.progress.warn); err != nil {
			return method.Outcome{}, err
		}
	}
	outcome, err := c.problem.Search.Run(ctx, e, method.Observer{Stage: c.progress.stage, Note: c.progress.note})
	if err == nil {
		err = e.completeBest(&outcome)
	}
	return outcome, err
}

// open readies the ranks and the files. The journal comes last, because opening
// it may set an earlier one aside.
func (c *calibration) open() error {
	p := c.problem
	setup := simulate.NewSetup(p.Model, c.paths.Result)
	setup.Verbose = c.Verbose
	var data []byte
	var err error
	if c.opener.Own = setup; c.farm.Size() > 1 {
		if data, err = setup.Encode(); err != nil {
			return err
		}
	}
	setup.RemoveLeftovers()
	if p.Incidental != nil && !c.Restart {
		p.Digests = journal.Reconcile(c.paths.Journal, p.Digests, p.Incidental, c.Resume || c.RetryFailed)
	}
	c.progress = newProgress(p, c.console, c.began)
	err = c.farm.Start(farm.Setup{
		Data: data, Slots: c.Slots, Cores: p.Cores, GPUs: p.GPUs, Pipeline: p.Stream, Exclusive: p.Exclusive(),
		Warn: c.console.Warn, Watch: c.progress.account,
	})
	if err != nil {
		return err
	}
	slots := c.progress.setWorkers(c.farm.Workers())
	if c.variables, err = result.NewVariablesFile(c.paths.Variables); err != nil {
		return err
	}
	var start journal.Start
	c.journal, start, err = journal.Open(c.paths.Journal, journal.Options{
		Digests: p.Digests, Policy: journal.Policy{Timeout: cmp.Or(p.Timeout, p.RunTimeout), Retries: p.Retries, CheckExit: p.CheckExit},
		Cache: p.Cache, Restart: c.Restart, Resume: c.Resume, RetryFailed: c.RetryFailed, Warn: c.console.Warn, Guard: c.locks.check,
		Width: WidthOn(p, slots), KeepWidth: p.AllSlots, Compact: hasLongSeries(p.Study),
	})
	if err != nil {
		_ = c.variables.Close()
		return err
	}
	p.Search.Width = start.Width
	size, _ := p.Search.Plan() // loading has checked it, and the search does so again at this width
	c.progress.plan(size.Evaluations, start.Width)
	if advice := idleAdvice(p, size, slots); advice != "" {
		c.console.Warn(advice)
	}
	c.noteResuming(start)
	c.failures = newFailureLog(p.Study, c.paths.Failed, c.console, start.Records == 0 || start.Retrying)
	return nil
}

// hasLongSeries reports whether the journal's size matters more than that older
// releases can read it.
func hasLongSeries(s *study.Study) bool {
	const mostPlainValues = 4096 // in one point
	values := 0
	for _, o := range s.Outputs {
		if o.Observed != nil {
			values += len(o.Observed.Measured)
		}
	}
	return values > mostPlainValues
}

func (c *calibration) noteResuming(start journal.Start) {
	if start.Records == 0 {
		return
	}
	var runs int64
	for _, outputs := range c.problem.OutputsByRun() {
		runs += start.ByOutput[outputs[0]]
	}
	message := fmt.Sprintf("resuming: the journal holds %s", phrase.Count(runs, "finished run"))
	if start.Retrying {
		message += "; those that failed are run again"
	}
	c.console.Note(message)
	if start.FromFirstRelease && c.problem.Upgrade != "" {
		c.console.Warn(c.problem.Upgrade)
	}
}
