package farm

import (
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

// mpirun ends the job when a rank dies, but srun by default does not. So ranks
// exchange beats. Silence is counted in beats and not by the clock, so that a
// job which was suspended as a whole wakes unharmed.
const missedBeats = 15

var beatEvery = 2 * time.Second

// A link is a transport that notices a lost peer.
type link struct {
	transport
	silence  map[int]int // beats since each watched peer was heard
	nextBeat time.Time
	// mute stops the beats after this rank's last message.
	mute bool
}

func newLink(t transport) *link {
	l := &link{transport: t, silence: map[int]int{}, nextBeat: time.Now().Add(beatEvery)}
	if t.Rank() != 0 {
		l.silence[0] = 0
		return l
	}
	for peer := 1; peer < t.Size(); peer++ {
		l.silence[peer] = 0
	}
	return l
}

// receive gives the next message, or one of kindNone when woken.
func (l *link) receive() (envelope, error) {
	if !time.Now().Before(l.nextBeat) {
		if err := l.beat(); err != nil {
			return envelope{}, err
		}
	}
	from, data, err := l.Receive(time.Until(l.nextBeat))
	if data == nil {
		return envelope{}, err
	}
	l.silence[from] = 0
	if e := (envelope{from, data}); e.kind() != kindBeat {
		return e, nil
	}
	return envelope{}, nil
}

func (l *link) beat() error {
	l.nextBeat = time.Now().Add(beatEvery)
	for peer := range l.silence {
		if l.silence[peer]++; l.silence[peer] > missedBeats {
			return fmt.Errorf("%w: rank %d has not answered for %s", ErrLostRank, peer, missedBeats*beatEvery)
		}
		if !l.mute {
			if err := l.Send(peer, []byte{kindBeat}); err != nil {
				return err
			}
		}
	}
	return nil
}
