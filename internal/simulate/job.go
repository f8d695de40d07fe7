package simulate

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"math"
	"time"

	"github.com/mpcotool/mpcotool/internal/study"
)

// A Request asks for one run.
type Request struct {
	Index int64 // of the evaluation; negative for one outside the search
	Run   int
	Point study.Point
	// Best is the lowest objective so far. A run that may beat it gives all its
	// series back, and any other only those that Series names.
	Best   float64
	Series SeriesWanted
	// Evidence asks for the files of a run that fails.
	Evidence bool
	// Overdue is the time after which the run fails; 0 is none.
	Overdue time.Duration
}

// SeriesWanted says which simulated series the method reads.
type SeriesWanted byte

// The choices.
const (
	NoSeries SeriesWanted = iota
	SearchedSeries
	AllSeries // those for validation too
)

// Includes reports whether the series of an output is wanted.
func (w SeriesWanted) Includes(o *study.Output) bool {
	return w == AllSeries || w == SearchedSeries && !o.Validation
}

const requestHeader = 8 + 4 + 8 + 8 + 1 + 1

var order = binary.LittleEndian

// Encode gives the data of a farm job.
func (r *Request) Encode() []byte {
	data := order.AppendUint64(make([]byte, 0, requestHeader+len(r.Point)), uint64(r.Index))
	data = order.AppendUint32(data, uint32(r.Run))
	data = order.AppendUint64(data, math.Float64bits(r.Best))
	data = order.AppendUint64(data, uint64(r.Overdue))
	return append(append(data, byte(r.Series), flag(r.Evidence)), r.Point...)
}

// DecodeRequest reads the data of a farm job.
func DecodeRequest(data []byte) Request {
	return Request{
		Index: int64(order.Uint64(data)), Run: int(order.Uint32(data[8:])), Best: math.Float64frombits(order.Uint64(data[12:])),
		Overdue: time.Duration(order.Uint64(data[20:])), Series: SeriesWanted(data[28]), Evidence: data[29] != 0, Point: data[requestHeader:],
	}
}

func flag(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// An Answer is what a run gave.
type Answer struct {
	// Scores has an entry for each output of the run. It is nil if the programs failed.
	Scores []Score
	// Unchecked marks values that were read despite an exit status.
	Unchecked bool
	// Runs counts the tries, and Starts the simulator processes that they took.
	Runs, Starts int
	// Failure is set if the programs failed, or an output that steers the search.
	Failure *Failure
	// Warnings are those that this rank has not given before.
	Warnings []string
}

// A Score is what one output gave.
type Score struct {
	Value  float64
	Series []float64
	// Failure says why there is no value; "" if there is one.
	Failure string
	// Description says how the output was read, and File is its name in the folder
	// that is kept. Only [Once] gives them.
	Description, File string
}

// A Failure explains a run that has no value.
type Failure struct {
	Reason  string
	Output  int // the one at fault; the run's first if the programs failed
	Command string
	// Printed is what the program printed: only its end, unless there is evidence.
	Printed  []byte
	Evidence *Evidence
}

// An answer's numbers are packed by hand, since each run has them. Its texts,
// which few have, follow by gob.
type answerTexts struct {
	Failure  *Failure
	Failures []string // by score
	Warnings []string
}

const (
	answerHeader = 2 + 2 + 1 + 4
	scoreHeader  = 8 + 4
)

// Encode gives the data of a farm result.
func (a *Answer) Encode() []byte {
	size := answerHeader
	for i := range a.Scores {
		size += scoreHeader + 8*len(a.Scores[i].Series)
	}
	data := order.AppendUint16(make([]byte, 0, size), uint16(a.Runs))
	data = order.AppendUint16(data, uint16(a.Starts))
	data = order.AppendUint32(append(data, flag(a.Unchecked)), uint32(len(a.Scores)))
	var failures []string
	for i, s := range a.Scores {
		data = order.AppendUint32(order.AppendUint64(data, math.Float64bits(s.Value)), uint32(len(s.Series)))
		for _, x := range s.Series {
			data = order.AppendUint64(data, math.Float64bits(x))
		}
		if s.Failure != "" {
			failures = append(append(failures, make([]string, i-len(failures))...), s.Failure)
		}
	}
	if a.Failure == nil && failures == nil && a.Warnings == nil {
		return data
	}
	buffer := bytes.NewBuffer(data)
	_ = gob.NewEncoder(buffer).Encode(answerTexts{a.Failure, failures, a.Warnings}) // plain fields cannot fail
	return buffer.Bytes()
}

// CountRuns gives the Runs and Starts of a farm result, without decoding the rest.
func CountRuns(data []byte) (runs, starts int) {
	if len(data) < answerHeader {
		return 0, 0
	}
	return int(order.Uint16(data)), int(order.Uint16(data[2:]))
}

var errDamaged = errors.New("a run's answer is cut short or damaged")

// DecodeAnswer reads the data of a farm result.
func DecodeAnswer(data []byte) (a Answer, err error) {
	if len(data) < answerHeader {
		return a, errDamaged
	}
	a.Runs, a.Starts = CountRuns(data)
	a.Unchecked = data[4] != 0
	rest := data[answerHeader:]
	for range order.Uint32(data[5:]) {
		if len(rest) < scoreHeader || uint64(len(rest)-scoreHeader)/8 < uint64(order.Uint32(rest[8:])) {
			return a, errDamaged
		}
		s, count := Score{Value: math.Float64frombits(order.Uint64(rest))}, int(order.Uint32(rest[8:]))
		if rest = rest[scoreHeader:]; count > 0 {
			s.Series = make([]float64, count)
		}
		for i := range s.Series {
			s.Series[i] = math.Float64frombits(order.Uint64(rest[8*i:]))
		}
		a.Scores, rest = append(a.Scores, s), rest[8*count:]
	}
	if len(rest) == 0 {
		return a, nil
	}
	var texts answerTexts
	if gob.NewDecoder(bytes.NewReader(rest)).Decode(&texts) != nil || len(texts.Failures) > len(a.Scores) {
		return a, errDamaged
	}
	a.Failure, a.Warnings = texts.Failure, texts.Warnings
	for i, reason := range texts.Failures {
		a.Scores[i].Failure = reason
	}
	return a, nil
}
