package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A Trial is one point, run outside any search.
type Trial struct {
	Point study.Point
	// Runs go up to the first that fails and steers the search.
	Runs []TrialRun
	// Scores are by output. One whose run failed, or was not made, has a Failure.
	Scores    []simulate.Score
	Objective float64 // NaN for a failure
	// Took is the time of the runs that each point of the search takes.
	Took time.Duration
}

// A TrialRun is one run of a [Trial].
type TrialRun struct {
	Folder   string // holds its files
	Outputs  []int
	Failure  *simulate.Failure
	Warnings []string
}

// TrialPoint gives the initial values, with the middle of the range where there
// is none. If that breaks a constraint, it gives a point that does not.
func TrialPoint(_ context.Context, p *input.Problem) ([]float64, error) {
	x := make([]float64, len(p.Search.Variables))
	for i, v := range p.Search.Variables {
		switch {
		case v.Initial != nil:
			x[i] = *v.Initial
		case v.Log:
			x[i] = math.Sqrt(v.Min) * math.Sqrt(v.Max)
		default:
			x[i] = v.Min + (v.Max-v.Min)/2
		}
		if v.Round != nil {
			x[i] = v.Round(x[i])
		}
	}
	if s := p.Search; s.Feasible != nil && !s.Feasible(x) {
		const anyStream = 1 // the same point each time
		if x = method.NewSpace(&s.Settings).Random(rand.New(rand.NewPCG(uint64(s.Seed), anyStream))); x == nil {
			return nil, method.ErrInfeasible
		}
	}
	return x, nil
}

// BestPoint gives the searched parameters of a search's best point.
func BestPoint(p *input.Problem, s *result.Summary) (x []float64, err error) {
	if !s.HasBest() {
		return nil, errors.New("no point of this search has succeeded, so there is no best one")
	}
	if !s.Fits(p.Study) {
		return nil, errors.New("the input's variables have changed since the search; undo that, or run the search again")
	}
	for _, i := range p.Searched() {
		x = append(x, float64(s.Parameters[i].Value))
	}
	return x, nil
}

// Try runs a point of a prepared problem on this machine, validation included. It
// replaces the folder with the files of the runs, and writes no result file and no
// journal. What the programs print also goes to echo, unless that is nil.
func Try(ctx context.Context, p *input.Problem, x []float64, folder string, echo io.Writer) (*Trial, error) {
	point, err := p.Write(x)
	if err != nil {
		return nil, err
	}
	if err := textfile.RemoveAll(folder); err != nil {
		return nil, err
	}
	t := &Trial{Point: point, Objective: math.NaN(), Scores: slices.Repeat([]simulate.Score{{Failure: "it was not run"}}, len(p.Outputs))}
	setup, searched := simulate.NewSetup(p.Model, p.Paths().Result), p.SearchedRuns()
	setup.Verbose = echo != nil
	for run, outputs := range p.OutputsByRun() {
		dir, began := folder, time.Now()
		if len(p.Runs) > 1 {
			dir = filepath.Join(folder, folderName(run, p.Runs[run].Name))
		}
		answer, err := simulate.Once(ctx, setup, simulate.Request{Index: trialIndex, Run: run, Point: point}, dir, echo)
		if err != nil {
			return nil, err
		}
		t.Runs = append(t.Runs, TrialRun{dir, outputs, answer.Failure, answer.Warnings})
		for k, i := range outputs {
			if k < len(answer.Scores) {
				t.Scores[i] = answer.Scores[k]
			} else {
				t.Scores[i].Failure = answer.Failure.Reason
			}
		}
		if !slices.Contains(searched, run) {
			continue
		}
		if t.Took += time.Since(began); answer.Failure != nil {
			return t, nil
		}
	}
	values := make([]float64, len(t.Scores))
	for i, score := range t.Scores {
		values[i] = score.Value
	}
	t.Objective = newScorer(p.Study).objective(x, values)
	return t, nil
}

// folderName numbers a run's folder, and adds what is plain in its name.
func folderName(run int, name string) string {
	const longest = 40
	words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return strings.TrimSuffix(fmt.Sprintf("%d-%.*s", run+1, longest, strings.Join(words, "-")), "-")
}
