package diffev

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// A job is one child, or one repetition of it.
type job struct {
	Program, Macro, Output, Dir string
	Child, Repeat               int // from 1; Repeat is 0 without repetitions
	// Socket is set in socket mode.
	Socket *socketJob `json:",omitempty"`
}

type socketJob struct {
	Pair                                              int // numbers the program and macro, from 1
	Generation, Members, Children, Dimension, Repeats int
	Values                                            []float64
}

// A dispatcher is rank 0's side of run_mpi.
type dispatcher struct {
	farm    *farm.Farm
	slots   int
	started bool
	pairs   [][2]string
	issued  int64

	// The command under way.
	next, count int64
	make        func(n int64) job
	failures    []string
	failed      int
}

const mostRepeats = 1_000_000

var shellVariable = lazy.Pattern(`\$(\w+|\{\w+\})`)

// expand reads a name as the original's shell did, short of running anything.
func expand(name string) string {
	return shellVariable().ReplaceAllStringFunc(macro.ExpandHome(name), func(reference string) string {
		return cmp.Or(os.Getenv(strings.Trim(reference, "${}")), reference)
	})
}

func (r *refinement) runJobs(args []string) error {
	args = append(args, []string{"0", os.DevNull, ""}[len(args)-2:]...)
	repeats, err := r.in.Integer(args[2])
	if err != nil {
		return err
	} else if repeats < 0 || repeats > mostRepeats {
		return macro.Comm.Errorf(-6, "the repetitions must be from 0 to %d", mostRepeats)
	}
	common := job{Program: expand(args[0]), Macro: expand(args[1]), Output: expand(args[3])}
	if common.Dir, err = os.Getwd(); err != nil {
		return macro.Comm.Errorf(-5, "the working directory is gone: %v", err)
	}
	d := &r.jobs
	var socket socketJob
	if args[4] != "" {
		if _, err = macro.Choose(args[4], "socket"); err == nil && !r.loaded {
			err = r.resume(true)
		}
		pair := [2]string{common.Program, common.Macro}
		if !slices.Contains(d.pairs, pair) {
			d.pairs = append(d.pairs, pair)
		}
		h := r.header
		socket = socketJob{1 + slices.Index(d.pairs, pair), h.generation, h.members, len(r.trials), h.dimension, repeats, nil}
	}
	if err != nil {
		return err
	}
	children := int64(cmp.Or(socket.Children, r.header.children))
	d.next, d.count, d.failures, d.failed = 0, children*int64(max(repeats, 1)), nil, 0
	d.make = func(n int64) job {
		j := common
		if j.Child = int(n%children) + 1; repeats > 0 {
			j.Repeat = int(n/children) + 1
		}
		if socket.Pair > 0 {
			j.Socket = new(socket)
			j.Socket.Values = r.trials[j.Child-1]
		}
		return j
	}
	if err = d.start(r.in); err == nil {
		err = d.farm.Run(context.Background(), d)
	}
	if err != nil {
		return macro.Appl.Errorf(-24, "run_mpi failed: %v", err)
	}
	if d.failed > 0 {
		slices.Sort(d.failures)
		r.in.Warnf("%d of %d jobs failed: %s", d.failed, d.count, strings.Join(d.failures, "; "))
	}
	return nil
}

func (d *dispatcher) start(in *macro.Interpreter) error {
	if d.started {
		return nil
	}
	// Those who start N ranks expect N jobs at once, and have sized the memory for that.
	if d.started = true; d.farm.Size() > 1 {
		d.slots = max(d.slots, 1)
	}
	return d.farm.Start(farm.Setup{Data: []byte(strconv.Itoa(d.farm.Size())), Slots: d.slots, Warn: func(message string) { in.Warnf("%s", message) }})
}

// Next implements farm.Work.
func (d *dispatcher) Next() (farm.Job, bool) {
	if d.next == d.count {
		return farm.Job{}, false
	}
	data, _ := json.Marshal(d.make(d.next)) // trial values are finite
	d.next++
	d.issued++
	return farm.Job{ID: d.issued, Data: data}, true
}

// Done implements farm.Work. A job that went well has no data.
func (d *dispatcher) Done(result farm.Result) {
	const mostNamed = 3
	if len(result.Data) == 0 {
		return
	}
	if d.failed++; d.failed <= mostNamed {
		d.failures = append(d.failures, fmt.Sprintf("%s on %s", result.Data, d.farm.Workers()[result.Rank].Node))
	}
}

// Settle implements farm.Work.
func (*dispatcher) Settle() error { return nil }
