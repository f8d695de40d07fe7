package diffev

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/process"
)

// A worker does the jobs of run_mpi on one rank.
type worker struct {
	place      farm.Worker
	ranks      int
	supervisor *process.Supervisor
	lanes      []*process.Lane   // by slot
	servers    []map[int]*server // by slot and pair
}

func openWorker(setup []byte, place farm.Worker) (farm.Runner, error) {
	w := &worker{place: place}
	var err error
	if w.ranks, err = strconv.Atoi(string(setup)); err != nil {
		return nil, err
	}
	if w.supervisor, err = process.NewSupervisor(""); err != nil {
		return nil, err
	}
	for slot := range place.Slots {
		lane, err := w.supervisor.NewLane(place.Environment(slot)...)
		if err != nil {
			w.supervisor.Close()
			return nil, err
		}
		w.lanes, w.servers = append(w.lanes, lane), append(w.servers, map[int]*server{})
	}
	return w, nil
}

func (w *worker) Run(ctx context.Context, slot int, jobs []farm.Job, done func(farm.Result)) {
	for _, next := range jobs {
		var j job
		if err := json.Unmarshal(next.Data, &j); err != nil {
			done(farm.Result{ID: next.ID, State: farm.Blocked, Data: []byte(err.Error())})
			continue
		}
		result := w.do(ctx, slot, &j)
		result.ID = next.ID
		done(result)
	}
}

// do gives a result whose data say what went wrong, if anything did.
func (w *worker) do(ctx context.Context, slot int, j *job) (result farm.Result) {
	lacked := j.ResultFile != "" && !isCurrent(j.ResultFile)
	var err error
	if j.Socket != nil {
		err = w.steer(slot, j)
	} else {
		err = w.runOnce(ctx, slot, j)
	}
	exit, exited := errors.AsType[*process.ExitError](err)
	_, late := errors.AsType[process.TimeoutError](err)
	switch {
	case ctx.Err() != nil:
		result.State = farm.Returned
	case err == nil:
		return result
	case exited && exit.Signal == 0 && lacked && isReadable(j.ResultFile):
		// The original ignores the status, and some programs give one when all is well.
	case exited || late || errors.Is(err, errBrokeOff):
		result.State = farm.Failed
	default:
		result.State = farm.Blocked
	}
	result.Data, result.Reason = fmt.Appendf(nil, "child %d: %s %v", j.Child, j.Program, err), farm.Reason(fmt.Sprint(j.Program, " ", err), nil)
	return result
}

var errBrokeOff = errors.New("broke off")

// command readies the job's program, with its output going to the numbered file.
func (j *job) command(numbers []int, args ...string) (process.Command, error) {
	c := process.Command{Args: args, Dir: j.Dir, Stderr: os.Stderr}
	output := j.Output
	for i := 0; j.Output != os.DevNull && i < len(numbers); i++ {
		output = numbered(output, numbers[i])
	}
	if output != os.DevNull && !os.IsPathSeparator(output[0]) && !filepath.IsAbs(output) {
		output = j.Dir + "/" + output
	}
	var err error
	if c.Path, err = process.FindProgram(j.Dir, j.Program); err != nil {
		return c, err
	}
	if c.Stdout, err = os.Create(output); err != nil {
		return c, fmt.Errorf("has nowhere to print: %w", err)
	}
	return c, nil
}

func (w *worker) runOnce(ctx context.Context, slot int, j *job) error {
	numbers, args := []int{j.Child}, []string{"-macro", j.Macro, j.Dir, strconv.Itoa(j.Child)}
	if j.Repeat > 0 {
		numbers, args = append(numbers, j.Repeat), append(args, strconv.Itoa(j.Repeat))
	}
	c, err := j.command(numbers, args...)
	if err != nil {
		return err
	}
	defer c.Stdout.Close()
	return w.lanes[slot].Run(ctx, c, j.Timeout)
}

// A server is a program that a slot keeps running in socket mode.
type server struct {
	*macro.Remote
	lane   *process.Lane
	port   int
	exited chan struct{}
}

var socketVariables = []string{"port", "myid", "generation", "member", "children", "parameters", "nindiv", "indiv", "kid"}

func (w *worker) steer(slot int, j *job) error {
	number, pair := w.place.Rank*w.place.Slots+slot, j.Socket.Pair
	var commands []string
	s := w.servers[slot][pair]
	if s == nil {
		var err error
		if s, err = w.startServer(j, slot, number); err != nil {
			return err
		}
		w.servers[slot][pair] = s
		for _, name := range socketVariables {
			commands = append(commands, "variable integer,"+name)
		}
	}
	state := j.Socket
	for i, value := range []int{s.port, number, state.Generation, state.Members, state.Children, state.Dimension, state.Repeats, j.Repeat, j.Child} {
		commands = append(commands, fmt.Sprintf("%s = %d", socketVariables[i], value))
	}
	commands = append(commands, "cd "+j.Dir)
	for i, x := range state.Values {
		commands = append(commands, fmt.Sprintf("r[%d] = %s", 201+i, macro.Exponential(x, 10)))
	}
	var late atomic.Bool
	if j.Timeout > 0 {
		defer process.AfterFunc(j.Timeout, func() { late.Store(true); s.lane.Kill() }).Stop()
	}
	for _, command := range append(commands, "@"+j.Macro) {
		if err := s.Send(command); err != nil {
			s.stop()
			if delete(w.servers[slot], pair); late.Load() {
				return process.TimeoutError(j.Timeout)
			}
			return fmt.Errorf("%w at %.40q: %w", errBrokeOff, command, err)
		}
	}
	return nil
}

func loopback(port int) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port))
}

func (w *worker) startServer(j *job, slot, number int) (s *server, err error) {
	const firstPort, ports, patience = 2000, 3600, time.Minute
	s = &server{port: firstPort + (w.ranks*w.place.Slots*j.Socket.Pair+number)%ports, exited: make(chan struct{})}
	// Commands must never go to a stranger who holds the port.
	for ; s.port < 1<<15; s.port += ports {
		var probe net.Listener
		if probe, err = net.Listen("tcp", loopback(s.port).String()); err == nil {
			_ = probe.Close()
			break
		}
	}
	if err != nil {
		return nil, fmt.Errorf("has no free port: %w", err)
	}
	c, err := j.command([]int{number}, "-remote", "-access=127.0.0.1", fmt.Sprint("-port=", s.port))
	if err != nil {
		return nil, err
	}
	defer c.Stdout.Close()
	if s.lane, err = w.supervisor.NewLane(w.place.Environment(slot)...); err == nil {
		err = s.lane.Start(c)
	}
	if err != nil {
		return nil, err
	}
	go func() { _ = s.lane.Wait(); close(s.exited) }()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		select {
		case <-s.exited:
			return nil, fmt.Errorf("ended before it took a connection on port %d; does it know -remote?", s.port)
		case <-time.After(20 * time.Millisecond):
		}
		if s.Remote, err = macro.Dial(loopback(s.port), io.Discard); err == nil {
			return s, nil
		}
	}
	s.lane.Kill()
	<-s.exited
	return nil, fmt.Errorf("took no connection within %s: %w", patience, err)
}

func (s *server) stop() {
	s.Close("exit")
	select {
	case <-s.exited:
	case <-time.After(2 * time.Second):
		s.lane.Kill()
		<-s.exited
	}
}

func (w *worker) Close() {
	for _, servers := range w.servers {
		for _, s := range servers {
			s.stop()
		}
	}
	w.supervisor.Close()
}
