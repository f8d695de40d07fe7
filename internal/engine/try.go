package engine

import (
	"context"
	"errors"
	"math"
	"os"
	"time"

	"github.com/mpcotool/mpcotool/internal/farm"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/pkg/problem"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// A Trial is one point, run outside any search.
type Trial struct {
	Point     simulate.Point
	Answers   []simulate.Answer // by experiment, up to the first that fails
	Objective float64           // NaN if one failed
	Took      time.Duration
}

// TrialPoint gives the initial values, with the middle of the range where there
// is none. If that breaks a constraint, it gives a point that does not.
func TrialPoint(ctx context.Context, p *problem.Problem) (simulate.Point, error) {
	x := make([]float64, len(p.Variables))
	for i, v := range p.Search.Variables {
		switch {
		case v.Initial != nil:
			x[i] = *v.Initial
		case v.Log:
			x[i] = math.Sqrt(v.Min) * math.Sqrt(v.Max)
		default:
			x[i] = v.Min + (v.Max-v.Min)/2
		}
		x[i] = v.Round(x[i])
	}
	if s := p.Search; s.Feasible != nil && !s.Feasible(x) {
		drawn := search.Survey(ctx, search.Settings{Algorithm: search.DDS, Variables: s.Variables, Feasible: s.Feasible}, 0, 1)
		if drawn == nil {
			return nil, search.ErrInfeasible
		}
		x = drawn[0]
	}
	return simulate.Write(p.Variables, x)
}

// Try runs one point on this machine. It writes no result file and no journal.
func Try(ctx context.Context, p *problem.Problem, m *simulate.Model) (*Trial, error) {
	point, err := TrialPoint(ctx, p)
	if err != nil {
		return nil, err
	}
	setup, err := m.Encode()
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname()
	runner, err := simulate.Open(setup, farm.Worker{Node: host, Slots: 1})
	if err != nil {
		return nil, err
	}
	defer runner.Close()
	t, began := &Trial{Point: point, Objective: math.NaN()}, time.Now()
	var values []float64
	for i := range m.Experiments {
		request := simulate.Request{Index: -1 - 2*doubtAfter, Experiment: i, Point: point}
		var answer simulate.Answer
		runner.Run(ctx, 0, []farm.Job{{Data: request.Encode()}}, func(r farm.Result) { answer, err = simulate.DecodeAnswer(r.Data) })
		t.Answers, t.Took, values = append(t.Answers, answer), time.Since(began), append(values, answer.Value)
		if err = errors.Join(err, context.Cause(ctx)); err != nil || answer.Failure != nil {
			return t, err
		}
	}
	t.Objective = objectiveOf(p, values)
	return t, nil
}
