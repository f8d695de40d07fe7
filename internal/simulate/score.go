package simulate

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"math"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

func init() {
	gob.Register(Number{})
	gob.Register(Evaluator{})
}

// A Number reads the number at the start of an output.
type Number struct{}

// Read implements study.Reader.
func (Number) Read(file study.File) (study.Reading, error) {
	head, err := file.Bytes(number.HeadSize)
	if err != nil {
		return study.Reading{}, err
	}
	return readNumber("simulator", head)
}

// An Evaluator has a program of the user's score an output.
type Evaluator struct {
	Program study.Command
	// Data are the arguments that name the measurements.
	Data []string
}

// Read implements study.Reader.
func (e Evaluator) Read(file study.File) (study.Reading, error) {
	head, err := file.Evaluate(e.Program, e.Data)
	if err != nil {
		return study.Reading{}, err
	}
	return readNumber(e.Program.Role, head)
}

func readNumber(writer string, head []byte) (study.Reading, error) {
	value, err := number.ReadFirst(head)
	if err != nil {
		return study.Reading{}, fmt.Errorf("%s: %w", writer, err)
	}
	return study.Reading{Value: value}, nil
}

// score reads each output of a run into the answer. The error is that of the
// first that fails and steers the search, or one that is not the point's fault.
func (s *slot) score(ctx context.Context, request *Request, answer *Answer, fileOf func(k int) study.File) (failure error) {
	outputs := s.outputsOf[request.Run]
	answer.Scores = make([]Score, len(outputs))
	steers := false
	for _, i := range outputs {
		steers = steers || !s.Outputs[i].Validation
	}
	for k, i := range outputs {
		o := &s.Outputs[i]
		err := s.scoreOne(o, fileOf(k), &answer.Scores[k], answer)
		switch state := stateOf(ctx, err); {
		case err == nil:
			continue
		case state != farm.Failed:
			return err
		case failure == nil && (!o.Validation || !steers):
			failure, answer.Failure = err, &Failure{Output: i}
		}
		answer.Scores[k].Failure = err.Error()
	}
	if failure != nil || !s.mayBeat(request.Best, outputs, answer.Scores) {
		for k, i := range outputs {
			if !request.Series.Includes(&s.Outputs[i]) {
				answer.Scores[k].Series = nil
			}
		}
	}
	return failure
}

func (s *slot) scoreOne(o *study.Output, file study.File, score *Score, answer *Answer) error {
	reading, err := o.Reader.Read(file)
	for _, warning := range reading.Warnings {
		if _, given := s.warned.LoadOrStore(warning, true); !given {
			answer.Warnings = append(answer.Warnings, warning)
		}
	}
	if score.Description = reading.Description; err != nil {
		return err
	}
	if o.Observed != nil {
		if reading.Value, err = o.Observed.Value(reading.Series); err != nil {
			return err
		}
	} else if math.IsNaN(reading.Value) || math.IsInf(reading.Value, 0) {
		return errors.New("the output's value is not finite")
	}
	score.Value, score.Series = reading.Value, reading.Series
	return nil
}

func (r *runner) mayBeat(best float64, outputs []int, scores []Score) bool {
	return !r.partsBound || MayBeat(&r.Model, best, outputs, scores)
}

// MayBeat reports whether a point with these scores of one run may have an
// objective as low as best, in a model whose parts bound the objective.
func MayBeat(m *study.Model, best float64, outputs []int, scores []Score) bool {
	const rounding = 1 + 1e-12 // of the norm, which is taken over other terms
	return m.Join(outputs, func(k int) float64 { return scores[k].Value }) <= best*rounding
}
