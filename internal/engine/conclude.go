package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// conclude writes the final files and says how the search ended.
func (c *calibration) conclude(e *evaluator, outcome method.Outcome, err error) Ending {
	if lost := c.locks.check(); lost != nil { // the files are the other's now
		_, _ = c.variables.Close(), c.journal.Close(journal.Unfinished)
		c.console.Error("mpcotool: " + lost.Error())
		return Ending{Status: StatusFailed, Err: lost}
	}
	reason, status, ending := classify(e, outcome, err)
	c.settleBest(e, outcome, status)
	s := c.progress.snapshot()
	s.StopReason = reason
	switch status {
	case StatusFinished:
		s.SecondsLeft = 0
	case StatusFailed:
		s.Error = err.Error()
	}
	if status != StatusFailed {
		describe(s, c.problem.Study, &outcome)
	}
	// A search that got nowhere leaves an earlier one's files as they were.
	gotSomewhere := e.fresh || status == StatusFinished || status == StatusStopped && e.committed > 0
	var writing error
	if gotSomewhere || !result.Exists(c.paths.Result) && !result.Exists(c.paths.Variables) {
		if writing = c.writeResults(s, &outcome); writing == nil {
			_ = os.Remove(c.paths.Status)
		}
	} else {
		_ = result.WriteJSON(c.paths.Status, s) // the error that matters is in s
	}
	if writing = cmp.Or(writing, c.variables.Close()); writing != nil && ending == journal.Finished {
		ending = journal.Unfinished
	}
	if writing = cmp.Or(c.journal.Close(ending), writing); writing != nil && status != StatusFailed {
		status, err = StatusFailed, writing
	}
	c.tell(s, status, err)
	return Ending{Status: status, Summary: s, Outcome: outcome, Err: err}
}

func classify(e *evaluator, outcome method.Outcome, err error) (reason string, status int, ending journal.Ending) {
	_, hopeless := errors.AsType[gaveUp](err)
	switch {
	case err == nil:
		return string(outcome.Stop), StatusFinished, journal.Finished
	case hopeless || errors.Is(err, method.ErrAllFailed):
		return result.GaveUp, StatusFailed, journal.GaveUp
	case errors.Is(err, errMaxTime):
		return result.MaxTime, StatusStopped, journal.Unfinished
	case errors.Is(err, errJobTime):
		return result.JobTime, StatusStopped, journal.Unfinished
	case errors.Is(err, farm.ErrInterrupted), errors.Is(err, farm.ErrOutage), errors.Is(err, context.Cause(e.ctx)):
		return result.Interrupted, StatusStopped, journal.Unfinished
	}
	return result.Failed, StatusFailed, journal.Unfinished
}

// settleBest makes the progress's best point the one to report.
func (c *calibration) settleBest(e *evaluator, outcome method.Outcome, status int) {
	b := c.progress
	b.best = e.reported(&outcome, status == StatusStopped)
	if status != StatusFinished && b.best != nil && (b.staged < e.committed || b.blocks == nil) {
		b.stage(method.Stage{Best: b.best.x, Objective: b.best.objective})
	}
}

// writeResults writes its files at once, so that they share the wait for the disk.
func (c *calibration) writeResults(s *result.Summary, outcome *method.Outcome) error {
	best, ending := c.progress.best, result.Ending(s, outcome.Warnings)
	if best != nil {
		c.console.Result(ending)
	}
	s.Warnings = append(slices.Clip(outcome.Warnings), s.Warnings...)
	var reporting error
	if reporter := c.problem.Reporter; reporter != nil && best == nil {
		reporting = reporter.Finish(s, nil)
	} else if reporter != nil {
		reporting = reporter.Finish(s, &input.Best{X: best.x, Point: best.text, Values: best.values, Series: best.series})
	}
	writes := []func() error{
		c.variables.Publish,
		func() error { return textfile.Replace(c.paths.Result, append(c.progress.blocks, ending...)) },
		func() error { return result.WriteJSON(c.paths.Summary, s) },
		func() error { return c.progress.writeFit(best) },
		func() error { return c.writeOptimal(best) },
		func() error { return result.WriteDistribution(c.paths, c.problem.Study, outcome) },
	}
	errs := make([]error, len(writes))
	var writing sync.WaitGroup
	for i, write := range writes {
		writing.Go(func() { errs[i] = write() })
	}
	writing.Wait()
	return cmp.Or(append(errs, reporting)...)
}

func (c *calibration) writeOptimal(best *point) error {
	if best == nil {
		return nil
	}
	prefix := c.problem.Dir + string(filepath.Separator)
	if c.locks.optimalTaken {
		prefix = c.paths.Stem + "."
		c.console.Note(fmt.Sprintf("another search in this folder writes the optimal-* files, so this one's are %soptimal-*", result.Short(prefix)))
	}
	for _, o := range c.problem.Optimal {
		// Only a run for validation can have a template that the best point does not fit.
		if text, unfit := c.problem.Fill(o.Run, o.Input, best.text); unfit != nil {
			_ = os.Remove(prefix + o.Name)
		} else if err := textfile.Replace(prefix+o.Name, text); err != nil {
			return err
		}
	}
	return nil
}

func (c *calibration) tell(s *result.Summary, status int, err error) {
	if s.Failures > 0 && s.StopReason != result.GaveUp {
		commonest := s.FailureReasons[0]
		c.console.Warn(fmt.Sprintf("%d of %s failed; the commonest cause, with %d: %s", s.Failures, phrase.Count(s.Evaluations, "point"), commonest.Value, commonest.Name))
	}
	for _, e := range s.Experiments {
		if e.Failure != "" {
			c.console.Warn(fmt.Sprintf("the validation %s has no value at the best point: %s", e.Label, e.Failure))
		}
	}
	if status != StatusFailed {
		c.console.Note(fmt.Sprintf("%s and %s in %s; %s on %s, %.0f%% busy", phrase.Count(s.Evaluations, "point"),
			phrase.Count(s.SimulatorRuns, "simulator run"), result.Duration(s.Seconds), phrase.Count(s.Slots, "slot"), phrase.Count(s.Ranks, "rank"), 100*s.Busy))
	}
	again := "the same command"
	if c.Restart {
		again += " without --restart"
	}
	switch {
	case status == StatusStopped:
		c.console.Error(fmt.Sprintf("mpcotool: stopped early (%v). No finished run is lost: to resume, run %s again", err, again))
	case status == StatusFinished:
	case s.StopReason == result.GaveUp && c.failures.first != "":
		c.console.Error(fmt.Sprintf("mpcotool: %v. The first failure was\n%s", err, c.failures.first))
	case s.StopReason == result.GaveUp && s.Failures > 0:
		c.console.Error(fmt.Sprintf("mpcotool: %v; the commonest cause: %s", err, s.FailureReasons[0].Name))
	case errors.Is(err, method.ErrInfeasible):
		c.console.Error("mpcotool: " + err.Error())
	default:
		c.console.Error(fmt.Sprintf("mpcotool: %v. Once that is mended, %s resumes the search", err, again))
	}
}
