// Package engine runs an input file: it joins the search to the journal, the
// farm and the result files. All but [Run] happens on rank 0 alone.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/pkg/problem"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// The exit statuses.
const (
	StatusFinished = 0
	StatusFailed   = 1
	StatusBadInput = 2
	StatusStopped  = 75
)

// An Input names a problem, with what the command line overrides.
type Input struct {
	Path                      string
	ResultFile, VariablesFile string
	Seed                      *uint32
}

// Options are the command line of a run.
type Options struct {
	Input
	Slots                        int // on each rank; 0 shares the cores
	Restart, Resume, RetryFailed bool
	MaxTime                      time.Duration
	Quiet                        bool
	Stdout, Stderr               io.Writer
	// Progress is called a few times a second, on a goroutine of its own. It may be nil.
	Progress func(*result.Summary)
}

// An Ending is how a run ended. Ranks other than 0 get the status alone.
type Ending struct {
	Status  int
	Summary *result.Summary // nil if the search never started
	Outcome search.Outcome
	Err     error // has been printed
}

// Load reads the input file and applies the overrides.
func (in Input) Load() (*problem.Problem, problem.Faults) {
	p, faults := problem.Load(in.Path)
	if p != nil {
		p.ResultFile, p.VariablesFile = cmp.Or(in.ResultFile, p.ResultFile), cmp.Or(in.VariablesFile, p.VariablesFile)
		p.Search.Seed = *cmp.Or(in.Seed, &p.Search.Seed)
	}
	return p, faults
}

// Prepare checks the files that a loaded problem names, and adds their faults.
func Prepare(p *problem.Problem, faults problem.Faults) (*simulate.Model, problem.Faults) {
	if p == nil {
		return nil, faults
	}
	m, more := simulate.Prepare(p, result.PathsOf(p).Written()...)
	return m, append(faults, more...)
}

// Run is called by every rank. When ctx ends, the search stops so that it can be resumed.
func Run(ctx context.Context, o Options) Ending {
	console, began := result.NewConsole(o.Stdout, o.Stderr, o.Quiet), time.Now()
	var ending Ending
	status, err := farm.Launch(ctx, simulate.Open, func(f *farm.Farm) int {
		c := &calibration{Options: o, farm: f, console: console, began: began}
		ending = c.lead(ctx)
		return ending.Status
	})
	if ending.Status = status; err != nil {
		console.Error("mpcotool: " + err.Error())
		ending.Err = err
	}
	return ending
}

// A calibration is one invocation's work on a search.
type calibration struct {
	Options
	farm    *farm.Farm
	console *result.Console
	began   time.Time

	problem   *problem.Problem
	model     *simulate.Model
	paths     result.Paths
	journal   *journal.Journal
	variables *result.VariablesFile
	board     *board
	failures  *failureLog
}

func (c *calibration) lead(ctx context.Context) Ending {
	ctx, cancel := withDeadlines(ctx, c.began, c.MaxTime)
	defer cancel()
	var faults problem.Faults
	c.problem, faults = c.Load()
	if c.model, faults = Prepare(c.problem, faults); faults.Fatal() {
		c.console.Error(faults.Error())
		return Ending{Status: StatusBadInput, Err: faults}
	} else if len(faults) > 0 {
		c.console.Note(faults.Error())
	}
	c.paths = result.PathsOf(c.problem)
	lock, err := journal.TakeLock(c.paths.Lock)
	if err != nil {
		return c.refuse(c.explainLock(err))
	}
	defer lock.Release()
	if err := c.open(); err != nil {
		return c.refuse(err)
	}
	e := newEvaluator(ctx, c)
	stopWatching := c.board.watch()
	outcome, err := search.Run(ctx, c.problem.Search, e, search.Observer{Stage: c.board.stage, Note: c.board.note})
	stopWatching()
	return c.conclude(e, outcome, err)
}

func (c *calibration) refuse(err error) Ending {
	c.console.Error("mpcotool: " + err.Error())
	return Ending{Status: StatusFailed, Err: err}
}

func (c *calibration) explainLock(err error) error {
	busy, ok := errors.AsType[*journal.BusyError](err)
	switch {
	case !ok:
		return fmt.Errorf("cannot write in the folder of %s: %w", result.Short(c.paths.Result), cmp.Or(errors.Unwrap(err), err))
	case c.farm.Size() == 1 && os.Getenv("SLURM_STEP_NUM_TASKS") > "1":
		return fmt.Errorf("%s is %w; srun started the tasks without MPI, so give it --mpi=pmix or --mpi=pmi2", result.Short(c.paths.Result), busy)
	}
	return fmt.Errorf("%s is %w: another search is running on it; wait for that one, or name another result file", result.Short(c.paths.Result), busy)
}

// open readies the ranks and the files. The journal comes last, because opening
// it may set an earlier one aside.
func (c *calibration) open() error {
	p := c.problem
	setup, err := c.model.Encode()
	if err != nil {
		return err
	}
	c.model.RemoveLeftovers()
	size, _ := search.Plan(p.Search) // loading has checked it
	c.board = newBoard(c, size.Evaluations)
	err = c.farm.Start(farm.Setup{Data: setup, Slots: c.Slots, Cores: p.Cores, Pipeline: p.Stream, Warn: c.console.Warn, Watch: c.board.account})
	if err != nil {
		return err
	}
	slots := c.board.seat(c.farm.Workers())
	if advice := widthAdvice(p, size, slots); advice != "" && !c.model.Exclusive() {
		c.console.Warn(advice)
	}
	if c.variables, err = result.NewVariablesFile(c.paths.Variables); err != nil {
		return err
	}
	var start journal.Start
	c.journal, start, err = journal.Open(c.paths.Journal, journal.Options{
		Digests: c.model.Digests, Policy: journal.Policy{Timeout: p.Timeout, Retries: p.Retries, CheckExit: p.CheckExit},
		Cache: p.Cache, Restart: c.Restart, Resume: c.Resume, RetryFailed: c.RetryFailed, Warn: c.console.Warn,
	})
	if err != nil {
		_ = c.variables.Close()
		return err
	}
	if start.Records > 0 {
		message := fmt.Sprintf("resuming: the journal holds %s", phrase.Count(start.Records, "finished run"))
		if start.Retrying {
			message += "; those that failed are run again"
		}
		c.console.Note(message)
	}
	c.failures = newFailureLog(c, start.Records == 0 || start.Retrying)
	return nil
}

// widthAdvice speaks up when a method leaves most of the slots idle.
func widthAdvice(p *problem.Problem, size search.Size, slots int) string {
	width := min(size.Width, int64(slots)) * int64(len(p.Experiments))
	if idle := int64(slots) - width; idle < width || idle < 4 {
		return ""
	}
	return fmt.Sprintf("%s can keep only %d of the %d slots busy; raise %s, or ask for fewer cores", p.Search.Algorithm, width, slots, size.Widen)
}
