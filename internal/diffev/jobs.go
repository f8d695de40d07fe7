package diffev

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// A job is one child, or one repetition of it.
type job struct {
	Program, Macro, Output, Dir string
	Child, Repeat               int           // from 1; Repeat is 0 without repetitions
	Timeout                     time.Duration // 0 is none
	// ResultFile is the path of the child's result, or "" outside a refinement.
	ResultFile string
	// Socket is set in socket mode.
	Socket *socketJob `json:",omitempty"`

	key string // in the job log; "" if it is not noted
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
	timeout time.Duration
	log     jobLog
	header  header // as GENERATION has it

	// The command under way.
	next, count int64
	make        func(n int64) job
	// keyOf is nil where finished jobs cannot be noted.
	keyOf           func(job) string
	out             map[int64]job
	ran             map[int]bool // by child
	failures        []string
	failed, skipped int
	err             error
}

// statusStopped tells a batch script that a restart goes on, as it does for mpcotool.
const statusStopped = 75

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
	common := job{Program: expand(args[0]), Macro: expand(args[1]), Output: expand(args[3]), Timeout: r.jobs.timeout}
	if common.Output == "/dev/null" { // as macros have it on any system
		common.Output = os.DevNull
	}
	if common.Dir, err = os.Getwd(); err != nil {
		return macro.Comm.Errorf(-5, "the working directory is gone: %v", err)
	}
	d := &r.jobs
	noted, err := r.openJobLog(common.Dir)
	if err != nil {
		return err
	}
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
	d.keyOf, d.out, d.ran, d.skipped, d.err = nil, map[int64]job{}, map[int]bool{}, 0, nil
	if noted {
		command := commandChecksum(common, repeats)
		d.keyOf = func(j job) string { return jobKey(command, childFile(d.header.trials, j.Child-1), j.Repeat) }
	}
	d.make = func(n int64) job {
		j := common
		if j.Child = int(n%children) + 1; repeats > 0 {
			j.Repeat = int(n/children) + 1
		}
		if noted {
			if j.ResultFile = childFile(d.header.results, j.Child-1); !filepath.IsAbs(j.ResultFile) {
				j.ResultFile = filepath.Join(j.Dir, j.ResultFile)
			}
		}
		if socket.Pair > 0 {
			j.Socket = new(socket)
			j.Socket.Values = r.trials[j.Child-1]
		}
		return j
	}
	if err = d.start(r.in); err == nil {
		err = d.farm.RunInPlace(context.Background(), d, common.Program+"\n"+common.Macro)
	}
	if noted {
		maps.Copy(d.log.rerun, d.ran)
	}
	if d.skipped > 0 {
		r.in.Warnf("%d of %d jobs had finished before the restart, and were skipped; to run them again, remove %s first", d.skipped, d.count, jobsFile)
	}
	if errors.Is(err, farm.ErrOutage) || errors.Is(err, farm.ErrInterrupted) {
		return r.in.Fatal(statusStopped, macro.Appl.Errorf(-24, "run_mpi stopped early: %v. No finished job is lost: restart without init", err))
	} else if err != nil {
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

// commandChecksum changes with the program or the macro, as when a fault in one is mended.
func commandChecksum(j job, repeats int) string {
	const mostRead = 1 << 20 // a larger file is known by its size and time
	parts := []any{j.Program, j.Macro, repeats}
	program, _ := process.FindProgram(j.Dir, j.Program) // each job says what is wrong with it
	for _, path := range []string{program, j.Macro, j.Macro + ".mac"} {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			parts = append(parts, info.Size())
			if info.Size() > mostRead {
				parts = append(parts, info.ModTime().UnixNano())
			} else if text, err := os.ReadFile(path); err == nil {
				parts = append(parts, text)
			}
		}
	}
	return study.Checksum(parts)
}

// Next implements farm.Work.
func (d *dispatcher) Next() (farm.Job, bool) {
	for d.next < d.count {
		j := d.make(d.next)
		if d.next++; d.keyOf != nil {
			j.key = d.keyOf(j)
		}
		if j.key != "" && d.log.claim(j.key, j.Child, j.ResultFile) {
			d.skipped++
			continue
		}
		d.issued++
		d.out[d.issued], d.ran[j.Child] = j, true
		data, _ := json.Marshal(j) // trial values are finite
		return farm.Job{ID: d.issued, Data: data}, true
	}
	return farm.Job{}, false
}

// Done implements farm.Work. A job that went well has no data.
func (d *dispatcher) Done(result farm.Result) {
	const mostNamed = 3
	j := d.out[result.ID]
	delete(d.out, result.ID)
	if result.State == farm.Succeeded && j.key != "" {
		d.err = cmp.Or(d.err, d.log.add(jobEntry{Key: j.key, Result: isReadable(j.ResultFile)}))
	}
	if len(result.Data) == 0 {
		return
	}
	if d.failed++; d.failed <= mostNamed {
		d.failures = append(d.failures, fmt.Sprintf("%s on %s", result.Data, d.farm.Workers()[result.Rank].Node))
	}
}

// Settle implements farm.Work.
func (d *dispatcher) Settle() error { return d.err }
