package pareto_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/pareto"
	"github.com/mpcotool/mpcotool/internal/testbed/exact"
)

func solve(t *testing.T, p *exact.Problem, budget int64) method.Outcome {
	t.Helper()
	p.Budget = budget
	o, err := p.Solve(pareto.Options{})
	if err != nil || o.Front == nil {
		t.Fatalf("no front: %v, %q", err, o.Warnings)
	}
	return o
}

// The shares are those that NSGA-II and SMS-EMOA reach with twice the runs.
func TestTheFrontComesNearTheTrueOne(t *testing.T) {
	for _, c := range []struct {
		exact.Shape
		share float64
	}{{exact.ZDT1, 0.95}, {exact.ZDT3, 0.95}, {exact.DTLZ2, 0.92}} {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			p := c.Problem(10, 0, false)
			if share := p.Share(solve(t, &p.Problem, 1000).Front.Objectives); share < c.share || share > 1 {
				t.Errorf("the hypervolume is %.3f of the true front's", share)
			}
		})
	}
}

func TestTheFrontIsOfAllPointsAndHoldsTheBest(t *testing.T) {
	p := exact.ZDT3.Problem(3, 1, false)
	var all [][]float64
	model := p.Function
	p.Function = func(x []float64) method.Result {
		r := model(x)
		if r.Objective, r.Failed = math.Abs(r.Objectives[1]-3), x[1] > 0.9; !r.Failed { // lowest off the front
			all = append(all, r.Objectives)
		}
		return r
	}
	o := solve(t, &p.Problem, 300)
	slices.SortFunc(all, slices.Compare)
	var want [][]float64
	for _, f := range all {
		if len(want) == 0 || f[1] < want[len(want)-1][1] {
			want = append(want, f)
		}
	}
	if f := o.Front; !slices.EqualFunc(f.Objectives, want, slices.Equal) || !slices.Equal(o.Best, f.Points[f.Best]) {
		t.Errorf("the front has %d points, want %d; the best point is %v", len(f.Points), len(want), o.Best)
	}
	for _, f := range want {
		if math.Abs(f[1]-3) < o.Objective {
			t.Errorf("%v has a lower objective than %g", f, o.Objective)
		}
	}
}

func TestWithoutABudgetItStopsOnceTheFrontStandsStill(t *testing.T) {
	p := exact.ZDT2.Problem(4, 0, false)
	o := solve(t, &p.Problem, 0)
	if share := p.Share(o.Front.Objectives); o.Stop != method.Converged || o.Evaluations > 2500 || share < 0.98 || o.Warnings != nil {
		t.Errorf("stopped by %s after %d runs, at %.3f of the hypervolume, with %q", o.Stop, o.Evaluations, share, o.Warnings)
	}
	if o := solve(t, &exact.ZDT2.Problem(10, 0, false).Problem, 100); len(o.Warnings) != 1 || !strings.Contains(o.Warnings[0], "not converged") {
		t.Errorf("after 100 runs, the warnings are %q", o.Warnings)
	}
}

func TestEveryRoundIsFull(t *testing.T) {
	p := exact.ZDT1.Problem(5, 0, false)
	p.Width = 50
	if o := solve(t, &p.Problem, 500); o.Rounds != 10 {
		t.Errorf("500 runs took %d rounds on 50 slots", o.Rounds)
	}
}

func TestAFewIntegersAreEachRunOnce(t *testing.T) {
	p := &exact.Problem{Settings: method.Settings{Variables: exact.Box(2, 0, 4), Objectives: []string{"near", "far"}}}
	p.Variables[0].Integer, p.Variables[1].Integer = true, true
	p.Function = func(x []float64) method.Result { return method.Result{Objectives: []float64{x[0] + x[1], x[1] - x[0]}} }
	if o := solve(t, p, 1000); o.Evaluations != 25 || o.Stop != method.Converged || len(o.Front.Points) != 5 {
		t.Errorf("%d runs gave a front of %d, and stopped by %s", o.Evaluations, len(o.Front.Points), o.Stop)
	}
}

func TestASingleObjectiveIsRefused(t *testing.T) {
	if _, err := exact.TwoModes(2).Solve(pareto.Options{}); err == nil || !strings.Contains(err.Error(), "two or more objectives") {
		t.Errorf("got %v", err)
	}
}
