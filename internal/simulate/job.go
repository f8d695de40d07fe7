package simulate

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/pkg/problem"
)

// A Point is the values as the simulator reads them, each ended by a newline.
type Point []byte

// Write gives the text of x. With an error, a value is wider than its format.
func Write(variables []problem.Variable, x []float64) (point Point, err error) {
	point = make(Point, 0, 20*len(x))
	for i := range variables {
		text, tooWide := variables[i].Append(point, x[i])
		point, err = append(text, '\n'), cmp.Or(err, tooWide)
	}
	return point, err
}

// Len is the number of values.
func (p Point) Len() int { return bytes.Count(p, []byte{'\n'}) }

// Values appends the text of each value to list.
func (p Point) Values(list [][]byte) [][]byte {
	for line := range bytes.Lines(p) {
		list = append(list, line[:len(line)-1])
	}
	return list
}

// Numbers gives the values as the simulator reads them.
func (p Point) Numbers() (numbers []float64) {
	for word := range strings.FieldsSeq(string(p)) {
		x, _ := strconv.ParseFloat(word, 64) // we wrote it
		numbers = append(numbers, x)
	}
	return numbers
}

// A Request asks for one run.
type Request struct {
	Index      int64 // of the evaluation; negative for one outside the search
	Experiment int
	Point      Point
	// SeriesUpTo is the highest value with which the simulated series is wanted back.
	SeriesUpTo float64
	// Evidence asks for the files of a run that fails.
	Evidence bool
}

const requestHeader = 8 + 4 + 8 + 1

// Encode gives the data of a farm job.
func (r *Request) Encode() []byte {
	data := binary.LittleEndian.AppendUint64(make([]byte, 0, requestHeader+len(r.Point)), uint64(r.Index))
	data = binary.LittleEndian.AppendUint32(data, uint32(r.Experiment))
	data = binary.LittleEndian.AppendUint64(data, math.Float64bits(r.SeriesUpTo))
	return append(append(data, flag(r.Evidence)), r.Point...)
}

func decodeRequest(data []byte) Request {
	return Request{
		Index: int64(binary.LittleEndian.Uint64(data)), Experiment: int(binary.LittleEndian.Uint32(data[8:])),
		SeriesUpTo: math.Float64frombits(binary.LittleEndian.Uint64(data[12:])), Evidence: data[20] != 0, Point: data[requestHeader:],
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
	Value  float64
	Series []float64
	// Unchecked marks a value that was read despite an exit status.
	Unchecked bool
	// Runs counts the tries, and Starts the simulator processes that they took.
	Runs, Starts int
	Failure      *Failure
}

// A Failure explains a run that has no value.
type Failure struct {
	Reason  string
	Command string
	Output  []byte            // the end of what the program printed
	Files   map[string][]byte // if Evidence was asked for
}

const answerHeader = 2 + 2 + 1 + 1 + 8

func (a *Answer) encode() []byte {
	data := binary.LittleEndian.AppendUint16(make([]byte, 0, answerHeader+8*len(a.Series)), uint16(a.Runs))
	data = binary.LittleEndian.AppendUint16(data, uint16(a.Starts))
	data = binary.LittleEndian.AppendUint64(append(data, flag(a.Unchecked), flag(a.Failure != nil)), math.Float64bits(a.Value))
	if a.Failure != nil {
		text, _ := json.Marshal(a.Failure) // plain fields cannot fail
		return append(data, text...)
	}
	for _, x := range a.Series {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	return data
}

// CountRuns gives the Runs and Starts of a farm result, without decoding the rest.
func CountRuns(data []byte) (runs, starts int) {
	if len(data) < answerHeader {
		return 0, 0
	}
	return int(binary.LittleEndian.Uint16(data)), int(binary.LittleEndian.Uint16(data[2:]))
}

// DecodeAnswer reads the data of a farm result.
func DecodeAnswer(data []byte) (a Answer, err error) {
	if len(data) < answerHeader {
		return a, errors.New("a run's answer is cut short")
	}
	a.Runs, a.Starts = CountRuns(data)
	a.Unchecked, a.Value = data[4] != 0, math.Float64frombits(binary.LittleEndian.Uint64(data[6:]))
	switch rest := data[answerHeader:]; {
	case data[5] != 0:
		err = json.Unmarshal(rest, &a.Failure)
	case len(rest) > 0:
		a.Series = make([]float64, len(rest)/8)
		_, err = binary.Decode(rest, binary.LittleEndian, a.Series)
	}
	return a, err
}
