// Package farm spreads jobs over ranks and slots. It knows jobs as bytes.
//
// Every rank calls [Launch]. Rank 0 gets a [Farm], starts it with a [Setup], and
// then runs any number of batches of [Work] on it. Each rank, rank 0 too, runs
// its share on a local pool of slots through a [Runner]. A process on its own is
// the same code with no other ranks.
//
// The farm passes a failure on only if it is the job's own. Failures of a place or
// a moment, and the jobs of a lost rank, are dealt again; health.go says how.
package farm

import (
	"context"
	"errors"
	"time"
)

// A Job is one piece of work. It may be run more than once.
type Job struct {
	ID   int64
	Data []byte

	purpose purpose
}

// A purpose says why a job is run.
type purpose uint8

const (
	forResult purpose = iota
	// forControl repeats a job that has succeeded, to test the rank.
	forControl
	// forRecheck repeats a job that has failed, to test the job.
	forRecheck
)

// A State says how a job ended.
type State uint8

const (
	Succeeded State = iota
	// Failed may be the fault of the job, the place or the moment. Work sees only the first.
	Failed
	// Blocked is the place's fault, as with a full disk. Work sees it if there is no other place.
	Blocked
	// Returned was not run to its end. Work never sees it.
	Returned
)

// A Result is what became of a job.
type Result struct {
	ID    int64
	State State
	Data  []byte
	// Reason says why the job did not succeed; see [Reason].
	Reason string
	Took   time.Duration // the slot's time; set by the farm
	Rank   int           // set by the farm
}

// A Runner does the jobs of one rank.
type Runner interface {
	// Run does the jobs in order, on a slot numbered from 0, and calls done once
	// for each, with its ID. That is the farm's own, and not the one that Work gave.
	// There is one job unless Setup.Pipeline is set. Once ctx ends it must return
	// promptly, with the unfinished jobs Returned.
	Run(ctx context.Context, slot int, jobs []Job, done func(Result))
	// Close is called after the last Run has returned.
	Close()
}

// An Opener makes a rank's Runner from Setup.Data.
type Opener func(setup []byte, worker Worker) (Runner, error)

// A Setup prepares every rank.
type Setup struct {
	Data []byte
	// Slots is the number on each rank. With 0, a node's cores are shared among
	// its ranks and divided by Cores.
	Slots int
	// Cores and GPUs are what one job uses; 0 if not given.
	Cores, GPUs int
	// Pipeline lets a slot take several jobs at once while they are very quick.
	Pipeline bool
	// Exclusive lets only one job run at a time, on all ranks together.
	Exclusive bool
	// Warn is told of trouble that the farm works around. It may be nil.
	Warn func(string)
	// Watch sees every result, also those that Work never does. It may be nil.
	Watch func(Result)
}

// Work is one batch. Its methods are called on the goroutine that calls Run.
type Work interface {
	// Next gives a job if there is one now. The batch is over when it gives
	// none and every job is done.
	Next() (Job, bool)
	// Done receives each job's result, once.
	Done(Result)
	// Settle is called after some results and before their slots get new jobs,
	// and several times a second in any case. An error ends the batch.
	Settle() error
}

// A Suspecter is Work that wants early word of failures while nothing has
// succeeded yet. The farm holds those back for as long as Next has other jobs, so
// the work can offer some that have a better chance, or stop offering.
type Suspecter interface {
	Suspect(id int64)
}

// The errors with which the farm itself ends a batch.
var (
	// ErrInterrupted says that the context of a rank has ended.
	ErrInterrupted = errors.New("a rank was told to stop")
	// ErrOutage says that no job has succeeded anywhere for too long, not even one
	// that did before. No failure of that time has reached Work.
	ErrOutage = errors.New("every run fails")
	// ErrEarlyOutage says that the failures which Work got before the first
	// success were not all the jobs' own. It comes at most once.
	ErrEarlyOutage = errors.New("the first runs failed through no fault of their points")
)
