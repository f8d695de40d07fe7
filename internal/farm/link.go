package farm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// A transport carries messages between ranks. *mpi.Comm is one, and says what
// the methods do.
type transport interface {
	Rank() int
	Size() int
	Send(to int, data []byte) error
	Receive(wait time.Duration) (from int, data []byte, err error)
	Wake()
	Close() error
	Abandon()
}

// ErrLostRank ends a rank that has lost touch with rank 0.
var ErrLostRank = errors.New("a rank was lost")

const (
	// Each worker pings rank 0 this often, or more often where the timeout is short.
	longestTick, leastTicks = 2 * time.Second, 10
	// finalWait is the multiple of the timeout after which a silent rank is not
	// waited for: rank 0 by the others, and the others by rank 0 at the end.
	finalWait = 3
)

// A heartbeat measures silence in ticks and not by the clock, so that a rank which
// was suspended does not blame the others when it wakes.
type heartbeat struct {
	transport
	period  time.Duration
	timeout int // in ticks
	next    time.Time
}

func newHeartbeat(t transport) heartbeat {
	timeout, _ := rankTimeout.read() // Farm.Start reports a bad value
	return heartbeatFor(t, timeout)
}

func heartbeatFor(t transport, timeout time.Duration) heartbeat {
	period := min(timeout/leastTicks, longestTick)
	return heartbeat{t, period, int(timeout / period), time.Now().Add(period)}
}

func (h *heartbeat) ticked() bool {
	if time.Now().Before(h.next) {
		return false
	}
	h.next = time.Now().Add(h.period)
	return true
}

func (h *heartbeat) span(ticks int) time.Duration { return time.Duration(ticks) * h.period }

// A workerLink is a worker's line to rank 0.
type workerLink struct {
	heartbeat
	silence int
	pinged  bool // and not yet answered
	// mute is set after this rank's last message.
	mute bool
}

// receive gives the next message, or one of kindNone when woken.
func (l *workerLink) receive() (envelope, error) {
	if l.ticked() {
		if l.silence++; l.silence > finalWait*l.timeout {
			return envelope{}, fmt.Errorf("%w: rank 0 has been silent for %v; to resume, run the same command again", ErrLostRank, l.span(l.silence-1))
		}
		if !l.pinged && !l.mute {
			l.pinged = true
			if err := l.Send(0, []byte{kindPing}); err != nil {
				return envelope{}, err
			}
		}
	}
	from, data, err := l.Receive(time.Until(l.next))
	if data == nil {
		return envelope{}, err
	}
	l.silence = 0
	e := envelope{from, data}
	if e.kind() != kindPong {
		return e, nil
	}
	// A launcher need not pass the user's setting on to other nodes.
	if timeout, size := binary.Varint(e.body()); size > 0 && time.Duration(timeout) >= rankTimeout.least {
		l.heartbeat = heartbeatFor(l.transport, time.Duration(timeout))
	}
	l.pinged = false
	return envelope{}, nil
}

// A leaderLink is rank 0's line to the workers. Some launchers let a job live on
// when a rank dies, and none notices a rank that hangs, so it watches them. It
// speaks only when spoken to where it can, since some libraries crash on a message
// to a dead rank.
type leaderLink struct {
	heartbeat
	peers []peer
	// deliver takes the workers' messages, and news of their loss and return.
	deliver func(envelope)
}

type peer struct {
	silence int
	lost    bool
	unsent  [][]byte // kept for its return
	// broken means that a message has gone missing, so the rank cannot come back.
	broken bool
	left   bool // it has said goodbye
}

func newLeaderLink(t transport, deliver func(envelope)) *leaderLink {
	l := &leaderLink{heartbeat: newHeartbeat(t), peers: make([]peer, t.Size()), deliver: deliver}
	l.peers[0].left = true
	return l
}

func (l *leaderLink) send(to int, data []byte) {
	if p := &l.peers[to]; p.lost {
		p.unsent = append(p.unsent, data)
	} else if err := l.Send(to, data); err != nil {
		l.breakWith(to, err)
	}
}

func (l *leaderLink) pong(to int) {
	l.send(to, binary.AppendVarint([]byte{kindPong}, int64(l.span(l.timeout))))
}

func (l *leaderLink) breakWith(rank int, err error) {
	l.peers[rank].broken = true
	l.lose(rank, "cannot be reached: "+err.Error())
}

func (l *leaderLink) lose(rank int, reason string) {
	if p := &l.peers[rank]; !p.lost {
		p.lost = true
		l.deliver(envelope{rank, append([]byte{kindLost}, reason...)})
	}
}

// poll waits for one message, a tick or Wake. An error is one of MPI as a whole.
func (l *leaderLink) poll() error {
	if l.ticked() {
		l.tick()
	}
	from, data, err := l.Receive(time.Until(l.next))
	switch {
	case err != nil && from > 0:
		l.breakWith(from, err)
	case err != nil:
		return err
	case data != nil && !l.peers[from].broken:
		l.hear(envelope{from, data})
	}
	return nil
}

func (l *leaderLink) hear(e envelope) {
	p := &l.peers[e.peer]
	if p.silence = 0; p.lost {
		p.lost = false
		l.deliver(envelope{e.peer, []byte{kindBack}})
		for _, data := range p.unsent {
			l.send(e.peer, data)
		}
		p.unsent = nil
	}
	switch e.kind() {
	case kindPing:
		l.pong(e.peer)
	case kindHello:
		l.pong(e.peer)
		l.deliver(e)
	case kindBye:
		p.left = true
	case kindNone, kindLost, kindBack:
		l.deliver(envelope{e.peer, []byte{kindBye}}) // which the farm takes as damaged
	default:
		l.deliver(e)
	}
}

func (l *leaderLink) tick() {
	for rank := 1; rank < len(l.peers); rank++ {
		p := &l.peers[rank]
		if p.silence++; p.left && !p.lost {
			l.pong(rank) // it asks no more, and waits for the others
		} else if p.silence > l.timeout {
			l.lose(rank, fmt.Sprintf("has been silent for %v", l.span(l.timeout)))
		}
	}
}

// awaited counts the ranks that have yet to say goodbye, and those among them
// that have been silent for no more than the given ticks.
func (l *leaderLink) awaited(ticks int) (all, recent int) {
	for _, p := range l.peers {
		if !p.left {
			all++
			if !p.broken && p.silence <= ticks {
				recent++
			}
		}
	}
	return all, recent
}
