package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// conclude writes the final files and says how the search ended.
func (c *calibration) conclude(e *evaluator, outcome search.Outcome, err error) Ending {
	reason, status, ending := classify(e, outcome, err)
	c.settleBest(e, outcome, status)
	s := c.board.snapshot()
	s.StopReason = reason
	switch status {
	case StatusFinished:
		s.SecondsLeft = 0
		c.describe(s, outcome)
	case StatusFailed:
		s.Error = err.Error()
	}
	// A search that got nowhere leaves an earlier one's files as they were.
	gotSomewhere := e.fresh || status == StatusFinished || status == StatusStopped && e.committed > 0
	var writing error
	if gotSomewhere || !result.Exists(c.paths.Result) && !result.Exists(c.paths.Variables) {
		if writing = c.writeResults(s); writing == nil {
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

func classify(e *evaluator, outcome search.Outcome, err error) (reason string, status int, ending journal.Ending) {
	_, hopeless := errors.AsType[gaveUp](err)
	switch {
	case err == nil:
		return string(outcome.Stop), StatusFinished, journal.Finished
	case hopeless || errors.Is(err, search.ErrAllFailed):
		return result.GaveUp, StatusFailed, journal.GaveUp
	case errors.Is(err, errMaxTime):
		return result.MaxTime, StatusStopped, journal.Unfinished
	case errors.Is(err, errJobTime):
		return result.JobTime, StatusStopped, journal.Unfinished
	case errors.Is(err, farm.ErrInterrupted), errors.Is(err, context.Cause(e.ctx)):
		return result.Interrupted, StatusStopped, journal.Unfinished
	}
	return result.Failed, StatusFailed, journal.Unfinished
}

// settleBest makes the board's best point the one to report.
func (c *calibration) settleBest(e *evaluator, outcome search.Outcome, status int) {
	b := c.board
	switch {
	case b.best == nil:
		// Finished points may be waiting behind a slow one.
		for _, p := range e.queue {
			if p.waiting == 0 && p.failure == "" && status == StatusStopped && (b.best == nil || p.objective < b.best.objective) {
				b.best = p
			}
		}
	case !slices.Equal(outcome.Best, b.best.x): // the genetic method breaks ties its own way
		tied := *b.best
		tied.x = outcome.Best
		tied.text, _ = simulate.Write(c.problem.Variables, tied.x) // it has been simulated
		b.best = &tied
	}
	if status != StatusFinished && b.best != nil && (b.staged < e.committed || b.blocks == nil) {
		b.stage(search.Stage{Best: b.best.x, Objective: b.best.objective})
	}
}

// describe adds what the method has learnt beyond the best point.
func (c *calibration) describe(s *result.Summary, outcome search.Outcome) {
	s.Warnings = outcome.Warnings
	if u := outcome.Uncertainty; u != nil {
		s.StandardErrors, s.DegreesOfFreedom = c.named(u.StandardErrors), u.DegreesOfFreedom
		for i, v := range c.problem.Variables {
			s.Intervals = append(s.Intervals, result.Entry[[2]result.Number]{Name: v.Name, Value: [2]result.Number{result.Number(u.Low[i]), result.Number(u.High[i])}})
			s.Correlations = append(s.Correlations, result.Entry[result.Named[result.Number]]{Name: v.Name, Value: c.named(u.Correlations[i])})
		}
	}
	for _, ranked := range outcome.Sensitivity {
		row := result.Entry[result.Named[result.Estimate]]{Name: c.problem.Variables[ranked.Variable].Name}
		for _, m := range ranked.Measures {
			estimate := result.Estimate{Value: result.Number(m.Value), Low: result.Number(m.Low), High: result.Number(m.High)}
			row.Value = append(row.Value, result.Entry[result.Estimate]{Name: m.Name, Value: estimate})
		}
		s.Sensitivity = append(s.Sensitivity, row)
	}
}

// writeResults writes its files at once, so that they share the wait for the disk.
func (c *calibration) writeResults(s *result.Summary) error {
	best, ending := c.board.best, result.Ending(s)
	if best != nil {
		c.console.Result(ending)
	}
	writes := []func() error{
		c.variables.Publish,
		func() error { return textfile.Replace(c.paths.Result, append(c.board.blocks, ending...)) },
		func() error { return result.WriteJSON(c.paths.Summary, s) },
		func() error { return c.writeFit(best) },
		func() error { return c.writeOptimal(best) },
	}
	errs := make([]error, len(writes))
	var writing sync.WaitGroup
	for i, write := range writes {
		writing.Go(func() { errs[i] = write() })
	}
	writing.Wait()
	return cmp.Or(errs...)
}

func (c *calibration) writeOptimal(best *point) error {
	for e := 0; best != nil && e < len(c.model.Experiments); e++ {
		for i := range c.model.Experiments[e].Inputs {
			if text, isTemplate := c.model.Fill(e, i, best.text); isTemplate {
				if err := textfile.Replace(c.problem.Resolve(result.Optimal(e, i)), text); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (c *calibration) tell(s *result.Summary, status int, err error) {
	if s.Failures > 0 && s.StopReason != result.GaveUp {
		commonest := s.FailureReasons[0]
		c.console.Warn(fmt.Sprintf("%d of %s failed; the commonest cause, with %d: %s", s.Failures, phrase.Count(s.Evaluations, "point"), commonest.Value, commonest.Name))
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
	case errors.Is(err, search.ErrInfeasible):
		c.console.Error("mpcotool: " + err.Error())
	default:
		c.console.Error(fmt.Sprintf("mpcotool: %v. Once that is mended, %s resumes the search", err, again))
	}
}
