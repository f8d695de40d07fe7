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
	kindBeat      // either way: still alive

	// From rank 0.
	kindSetup
	kindJobs
	kindRecall
	kindCancel
	kindQuit    // end the slots and answer kindBye
	kindRelease // the last message; carries the exit status
	kindAbandon // as kindRelease, when a rank is lost

	// To rank 0.
	kindHello
	kindResults
	kindInterrupted
	kindTrouble
	kindBye // the last message
)

var errGarbled = errors.New("a garbled message came from another rank")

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
	Machine machine
}

func encodeHello(m machine) []byte {
	text, _ := json.Marshal(hello{version.Number, m}) // plain fields cannot fail
	return append([]byte{kindHello}, text...)
}

func decodeHello(e envelope, m *machine) error {
	var h hello
	if json.Unmarshal(e.body(), &h) != nil {
		return errGarbled
	}
	if h.Version != version.Number {
		return fmt.Errorf("rank %d on %s runs version %s, and rank 0 version %s; start the same program on every node",
			e.peer, h.Machine.Node, h.Version, version.Number)
	}
	*m = h.Machine
	return nil
}

type seatSetup struct {
	Worker   Worker
	Pipeline bool
}

func encodeSetup(s seatSetup, data []byte) []byte {
	text, _ := json.Marshal(s) // plain fields cannot fail
	return bytes.Join([][]byte{{kindSetup}, text, {'\n'}, data}, nil)
}

func decodeSetup(e envelope) (s seatSetup, data []byte, err error) {
	text, data, _ := bytes.Cut(e.body(), []byte{'\n'})
	if json.Unmarshal(text, &s) != nil {
		return s, nil, errGarbled
	}
	return s, data, nil
}

// Jobs and results travel as items: an ID, a state, a duration, a length, and the data.
const itemHeader = 8 + 1 + 8 + 4

func appendItem(message []byte, r Result) []byte {
	message = binary.LittleEndian.AppendUint64(message, uint64(r.ID))
	message = append(message, byte(r.State))
	message = binary.LittleEndian.AppendUint64(message, uint64(r.Took))
	message = binary.LittleEndian.AppendUint32(message, uint32(len(r.Data)))
	return append(message, r.Data...)
}

func encodeJobs(jobs []Job) []byte {
	message := append(make([]byte, 0, 1+len(jobs)*(itemHeader+len(jobs[0].Data))), kindJobs)
	for _, job := range jobs {
		message = appendItem(message, Result{ID: job.ID, Data: job.Data})
	}
	return message
}

func decodeJobs(e envelope) (jobs []Job, err error) {
	err = decodeResults(e, func(r Result) { jobs = append(jobs, Job{r.ID, r.Data}) })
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
			return errGarbled
		}
		end := itemHeader + int(binary.LittleEndian.Uint32(rest[17:]))
		if len(rest) < end {
			return errGarbled
		}
		each(Result{
			ID:    int64(binary.LittleEndian.Uint64(rest)),
			State: State(rest[8]),
			Took:  time.Duration(binary.LittleEndian.Uint64(rest[9:])),
			Data:  rest[itemHeader:end:end],
			Rank:  e.peer,
		})
		rest = rest[end:]
	}
	return nil
}
