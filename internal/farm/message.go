package farm

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/version"
)

// The first byte of a message.
const (
	kindNone byte = iota

	// What rank 0's link reports of a rank. These do not travel.
	kindLost // carries the reason
	kindBack

	// From rank 0.
	kindPong // the answer to a ping; carries the timeout
	kindSetup
	kindJobs
	kindRecall
	kindCancel
	kindQuit    // end the slots and answer kindBye
	kindRelease // the last message; carries the exit status
	kindAbandon // as kindRelease, when a rank is lost

	// To rank 0.
	kindHello
	kindPing // still alive
	kindResults
	kindInterrupted
	kindUnready // the setup failed; carries the reason
	kindGarbled // a message from rank 0 made no sense
	kindBye     // the last message
)

var errGarbled = errors.New("a damaged message came")

func garbled(from int) error {
	return fmt.Errorf("%w from rank %d; start the same program on every node, with the same MPI library", errGarbled, from)
}

// An envelope is a message with the rank that it comes from or goes to.
type envelope struct {
	peer int
	data []byte
}

func (e envelope) kind() byte {
	if len(e.data) == 0 {
		return kindNone
	}
	return e.data[0]
}

func (e envelope) body() []byte { return e.data[1:] }

type hello struct {
	Version string
	Machine *machine
}

func encodeHello(m *machine) []byte {
	text, _ := json.Marshal(hello{version.Number, m}) // plain fields cannot fail
	return append([]byte{kindHello}, text...)
}

func decodeHello(e envelope) (*machine, error) {
	var h hello
	if json.Unmarshal(e.body(), &h) != nil || h.Machine == nil {
		return nil, garbled(e.peer)
	}
	if h.Version != version.Number {
		return nil, fmt.Errorf("rank %d on %s runs version %s, and rank 0 version %s; start the same program on every node",
			e.peer, h.Machine.Node, h.Version, version.Number)
	}
	return h.Machine, nil
}

type workerSetup struct {
	Worker   Worker
	Pipeline bool
}

func encodeSetup(s workerSetup, data []byte) []byte {
	text, _ := json.Marshal(s) // plain fields cannot fail
	return bytes.Join([][]byte{{kindSetup}, text, {'\n'}, data}, nil)
}

func decodeSetup(e envelope) (s workerSetup, data []byte, err error) {
	text, data, _ := bytes.Cut(e.body(), []byte{'\n'})
	if json.Unmarshal(text, &s) != nil || s.Worker.Slots < 1 || s.Worker.Slots > MostSlots {
		return s, nil, garbled(e.peer)
	}
	return s, data, nil
}

// Jobs and results travel as items: an ID, a state or a purpose, a duration, the
// lengths of the data and the reason, and those two.
const itemHeader = 8 + 1 + 8 + 4 + 4

func appendItem(message []byte, r Result) []byte {
	message = binary.LittleEndian.AppendUint64(message, uint64(r.ID))
	message = append(message, byte(r.State))
	message = binary.LittleEndian.AppendUint64(message, uint64(r.Took))
	message = binary.LittleEndian.AppendUint32(message, uint32(len(r.Data)))
	message = binary.LittleEndian.AppendUint32(message, uint32(len(r.Reason)))
	return append(append(message, r.Data...), r.Reason...)
}

func encodeJobs(jobs []Job) []byte {
	message := append(make([]byte, 0, 1+len(jobs)*(itemHeader+len(jobs[0].Data))), kindJobs)
	for _, job := range jobs {
		message = appendItem(message, Result{ID: job.ID, State: State(job.purpose), Data: job.Data})
	}
	return message
}

func decodeJobs(e envelope) (jobs []Job, err error) {
	err = decodeResults(e, func(r Result) { jobs = append(jobs, Job{r.ID, r.Data, purpose(r.State)}) })
	return jobs, err
}

func encodeResults(results []Result) []byte {
	message := []byte{kindResults}
	for _, r := range results {
		message = appendItem(message, r)
	}
	return message
}

func decodeResults(e envelope, each func(Result)) error {
	for rest := e.body(); len(rest) > 0; {
		if len(rest) < itemHeader {
			return garbled(e.peer)
		}
		dataEnd := itemHeader + int64(binary.LittleEndian.Uint32(rest[17:]))
		end := dataEnd + int64(binary.LittleEndian.Uint32(rest[21:]))
		if int64(len(rest)) < end || State(rest[8]) > Returned {
			return garbled(e.peer)
		}
		each(Result{
			ID:     int64(binary.LittleEndian.Uint64(rest)),
			State:  State(rest[8]),
			Took:   time.Duration(binary.LittleEndian.Uint64(rest[9:])),
			Data:   rest[itemHeader:dataEnd:dataEnd],
			Reason: string(rest[dataEnd:end]),
			Rank:   e.peer,
		})
		rest = rest[end:]
	}
	return nil
}
