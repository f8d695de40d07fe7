package ensemble_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/ensemble"
	"github.com/mpcotool/mpcotool/internal/testbed/exact"
)

func smooth(o ensemble.Options) exact.Search {
	return func(r *method.Run) error { return ensemble.Smooth(r, o) }
}

// small is a linear model of three variables, whose last output is a forecast.
func small() (*exact.Problem, ensemble.Options) {
	variables := []method.Variable{
		{Name: "a", Min: -5, Max: 9, Initial: new(1.0)},
		{Name: "b", Min: 0.01, Max: 100, Initial: new(2.0), Log: true},
		{Name: "c", Min: -9, Max: 15, Initial: new(3.0)},
	}
	o := ensemble.Defaults()
	o.Iterations, o.Prior.SigmaRange = 2, 12
	o.Observations = ensemble.Observations{Measured: []float64{3.9, -0.4, 4.1, 4, 4.5}, Weights: []float64{2, 2, 1, 1, 0}}
	return exact.Fit(variables, o.Observations.Measured, 1, func(x []float64) []float64 {
		return []float64{x[0] + x[1], x[0] - x[1], x[1] + x[2]/2, 2*x[0] + x[2]/4, x[0] + x[2]}
	}), o
}

func history(t *testing.T, p *exact.Problem, o ensemble.Options) (states []ensemble.Iteration) {
	t.Helper()
	o.AfterIteration = func(i *ensemble.Iteration) error {
		states = append(states, *i)
		return nil
	}
	if _, err := p.Solve(smooth(o)); err != nil {
		t.Fatal(err)
	}
	return states
}

func column(state ensemble.Iteration, of func(ensemble.Member) float64) (values []float64) {
	for _, m := range state.Members {
		values = append(values, of(m))
	}
	return values
}

func values(state ensemble.Iteration, variable int) []float64 {
	return column(state, func(m ensemble.Member) float64 { return m.Values[variable] })
}

func meanPhi(state ensemble.Iteration) float64 {
	return stat.Mean(column(state, func(m ensemble.Member) float64 { return m.ActualPhi }), nil)
}

// The recorded members are those of pestpp-ies 5.2.23.
func TestSuppliedEnsemblesGiveTheMembersOfPESTPP(t *testing.T) {
	var cases map[string]struct {
		Prior, Targets, Last [][]float64
		Phi                  []float64
	}
	text, err := os.ReadFile("testdata/pestpp.json")
	if err != nil || json.Unmarshal(text, &cases) != nil {
		t.Fatal("cannot read the recorded cases", err)
	}
	for name, want := range cases {
		p, o := small()
		for j, row := range want.Prior {
			o.Prior.Members = append(o.Prior.Members, ensemble.Member{Name: strconv.Itoa(j), Values: row})
		}
		o.Prior.Base, o.Observations.Targets = false, want.Targets
		o.Update.Lambda, o.Update.Multipliers, o.Update.StepLengths = 2, []float64{1}, []float64{1}
		if name == "given" {
			none := math.Inf(1)
			p.Variables[0].Max, o.Observations.Weights[4], o.Observations.AtMost = 2.2, 2, []float64{none, none, none, none, 4.5}
		} else {
			o.Localisation.Regions = []ensemble.Region{{Variables: []int{0, 1}, Observations: []int{0, 1, 2, 3}}, {Variables: []int{2}, Observations: []int{3}}}
		}
		states := history(t, p, o)
		for i, state := range states {
			if got := meanPhi(state); math.Abs(got/want.Phi[i]-1) > 1e-5 || state.Runs != int64((i+1)*len(want.Prior)) {
				t.Errorf("%s, iteration %d: phi %g after %d runs, want %g", name, i, got, state.Runs, want.Phi[i])
			}
		}
		for j, m := range states[2].Members {
			if !floats.EqualApprox(m.Values, want.Last[j], 1e-8) {
				t.Errorf("%s, member %d: %v, want %v", name, j, m.Values, want.Last[j])
			}
		}
	}
}

func TestCandidatesAreTestedOnASubsetAndTheBaseHasNoNoise(t *testing.T) {
	p, o := small()
	o.Observations.Noise = []float64{0.5, 0.5, 1, 1, 1}
	states := history(t, p, o)
	if want := int64(50 + 9*5 + 45); states[1].Runs != want || meanPhi(states[1]) > meanPhi(states[0])/5 {
		t.Errorf("%d runs, want %d; phi %g to %g", states[1].Runs, want, meanPhi(states[0]), meanPhi(states[1]))
	}
	first, base := states[0].Members[0], states[0].Members[49]
	if base.Name != ensemble.Base || !slices.Equal(base.Values, []float64{1, 2, 3}) || base.ActualPhi != base.MeasuredPhi {
		t.Errorf("the base is %+v", base)
	}
	if first.Targets[0] == 3.9 || first.Targets[4] != 4.5 {
		t.Errorf("only weighted outputs get noise, and the targets are %v", first.Targets)
	}
}

func TestDrawsFollowASingularCovarianceInLog10(t *testing.T) {
	p, o := small()
	o.Iterations, o.Prior.Size, o.Prior.Base = 0, 2000, false
	o.Prior.Blocks = []ensemble.Block{{Variables: []int{1, 0}, Covariance: mat.NewSymDense(2, []float64{0.04, -0.1, -0.1, 0.25})}}
	o.Prior.Frozen = []bool{false, false, true}
	prior := history(t, p, o)[0]
	logs := column(prior, func(m ensemble.Member) float64 { return math.Log10(m.Values[1]) })
	if sd, r := stat.StdDev(logs, nil), stat.Correlation(logs, values(prior, 0), nil); math.Abs(sd-0.2) > 0.01 || r > -0.9999 {
		t.Errorf("deviation %g and correlation %g, want 0.2 and -1", sd, r)
	}
	if c := values(prior, 2); floats.Min(c) != 3 || floats.Max(c) != 3 {
		t.Error("the frozen variable was drawn")
	}
}

func TestARestartSavesThePriorsRunsAndTakesTheSamePath(t *testing.T) {
	p, o := small()
	o.Update.Subset = 0
	whole := history(t, p, o)
	o.Prior.Members = whole[0].Members
	restarted := history(t, p, o)
	if restarted[0].Runs != 0 || !floats.EqualApprox(values(restarted[2], 1), values(whole[2], 1), 1e-9) {
		t.Errorf("the prior took %d runs, or the members differ", restarted[0].Runs)
	}
}

func TestFailuresOutliersAndConflictsAreDropped(t *testing.T) {
	p, o := small()
	model := p.Function
	p.Function = func(x []float64) method.Result {
		r := model(x)
		r.Failed = x[2] > 6
		return r
	}
	o.Observations.Measured[4], o.Observations.Weights[4] = 100, 1
	o.Dropping = ensemble.Dropping{Phi: 50, Conflicts: true}
	prior := history(t, p, o)[0]
	notes, phis := strings.Join(prior.Notes, "\n"), column(prior, func(m ensemble.Member) float64 { return m.MeasuredPhi })
	if len(prior.Names) != 50 || floats.Max(values(prior, 2)) > 6 || floats.Max(phis) > 50 ||
		!strings.Contains(notes, "run failed") || !strings.Contains(notes, "is above 50") {
		t.Errorf("%d members are left, with the notes\n%s", len(prior.Members), notes)
	}
	if !slices.Equal(prior.Conflicts, []int{4}) || prior.Weights[4] != 0 {
		t.Errorf("conflicts %v, weights %v", prior.Conflicts, prior.Weights)
	}
}

func TestAutomaticLocalisationSparesVariablesThatNoOutputSees(t *testing.T) {
	moved := func(automatic bool) (sum float64) {
		p, o := small()
		p.Variables = append(p.Variables, exact.Box(100, 0, 1)...)
		o.Iterations, o.Localisation = 1, ensemble.Localisation{Automatic: automatic, Sigma: 2.5}
		states := history(t, p, o)
		if meanPhi(states[1]) > meanPhi(states[0])/4 {
			t.Errorf("phi went from %g to %g", meanPhi(states[0]), meanPhi(states[1]))
		}
		for v := 3; v < len(p.Variables); v++ {
			sum += floats.Distance(values(states[0], v), values(states[1], v), 2)
		}
		return sum
	}
	if with, without := moved(true), moved(false); with > without/4 {
		t.Errorf("they moved by %g, and by %g without localisation", with, without)
	}
}

func TestAnUpdateThatRaisesPhiIsNotAdopted(t *testing.T) {
	p, o := small()
	o.Update.Lambda, o.Update.Multipliers, o.Update.StepLengths = 1, []float64{1}, []float64{6}
	states := history(t, p, o)
	if meanPhi(states[1]) > 1.05*meanPhi(states[0]) || states[1].Lambda != 10 {
		t.Errorf("phi went from %g to %g, and lambda is %g", meanPhi(states[0]), meanPhi(states[1]), states[1].Lambda)
	}
}

func TestItStopsOncePhiStandsStill(t *testing.T) {
	p, o := small()
	o.Iterations, o.Observations.Noise = 50, []float64{0.5, 0.5, 1, 1, 1}
	if states := history(t, p, o); len(states) < 4 || len(states) > 25 {
		t.Errorf("%d iterations", len(states)-1)
	}
}

func TestMeanOnlyMakesOneRun(t *testing.T) {
	p, o := small()
	o.MeanOnly, o.Prior.Base = true, false
	o.Prior.Members = []ensemble.Member{{Name: "x", Values: []float64{0, 1, 2}}, {Name: "y", Values: []float64{2, 4, 2}}}
	states := history(t, p, o)
	if len(states) != 1 || states[0].Runs != 1 || !floats.EqualApprox(states[0].Members[0].Values, []float64{1, 2, 2}, 1e-12) {
		t.Errorf("%+v", states)
	}
}

func TestOptionsThatDoNotFitAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*ensemble.Options){
		"from 1 to":      func(o *ensemble.Options) { o.Prior.Size = 0 },
		"update needs 2": func(o *ensemble.Options) { o.Prior.Size = 1 },
		"above 0":        func(o *ensemble.Options) { o.Update.Multipliers = nil },
		"each variable":  func(o *ensemble.Options) { o.Prior.Mean = []float64{1} },
		"targets for 1":  func(o *ensemble.Options) { o.Observations.Targets = [][]float64{o.Observations.Measured} },
		"no observation": func(o *ensemble.Options) { clear(o.Observations.Weights) },
		"two regions": func(o *ensemble.Options) {
			o.Localisation.Regions = []ensemble.Region{{Variables: []int{0, 0}, Observations: []int{1}}}
		},
		"not positive sem": func(o *ensemble.Options) {
			o.Prior.Blocks = []ensemble.Block{{Variables: []int{0, 2}, Covariance: mat.NewSymDense(2, []float64{1, 2, 2, 1})}}
		},
	} {
		p, o := small()
		spoil(&o)
		if _, err := p.Solve(smooth(o)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
