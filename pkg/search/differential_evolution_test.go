package search

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

// evolutionPath is an evaluator that remembers every point.
type evolutionPath struct {
	objective func([]float64) float64
	points    [][]float64
}

func (p *evolutionPath) Evaluate(b Batch) error {
	for x := b.Next(); x != nil; x = b.Next() {
		p.points = append(p.points, x)
		if !b.Take(x, Result{Objective: p.objective(x)}) {
			break
		}
	}
	return nil
}

func evolveOn(t *testing.T, s Settings, objective func([]float64) float64) (Outcome, [][]float64) {
	t.Helper()
	s.Algorithm = DifferentialEvolution
	if s.Variables == nil {
		s.Variables = []Variable{{Min: -5, Max: 5}, {Min: -5, Max: 5}}
	}
	path := &evolutionPath{objective: objective}
	outcome, err := Run(t.Context(), s, path, Observer{})
	if err != nil {
		t.Fatal(err)
	}
	return outcome, path.points
}

func evolutionBowl(x []float64) float64 { return 1 + (x[0]-3)*(x[0]-3) + 4*(x[1]+1)*(x[1]+1) }

func TestEvolutionStopsByItselfAtTheMinimum(t *testing.T) {
	for name, s := range map[string]Settings{
		"defaults":      {},
		"compare":       {Selection: "compare"},
		"best-children": {Selection: "best-children", Children: 90},
		"best donor":    {Donor: "best", BasePoint: new(0.8), LocalSearch: 0.1},
		"few children":  {Children: 10},
	} {
		outcome, _ := evolveOn(t, s, evolutionBowl)
		if outcome.Stop != Converged || outcome.Objective > 1+1e-7 {
			t.Errorf("%s: %+v", name, outcome)
		}
	}
}

func TestEvolutionDoesNotCreepOnForEver(t *testing.T) {
	for seed := range uint32(4) {
		s := Settings{Seed: seed, Budget: 100_000, Variables: slices.Repeat([]Variable{{Min: -5, Max: 5}}, 4)}
		s.Feasible = func(x []float64) bool { return x[0]*x[0]+x[1]*x[1]+x[2]*x[2]+x[3]*x[3] <= 1 }
		outcome, _ := evolveOn(t, s, func(x []float64) float64 { return 2 + x[0] + x[1] + x[2] + x[3] })
		if outcome.Stop != Converged || outcome.Objective > 1e-4 {
			t.Errorf("seed %d: %+v", seed, outcome)
		}
	}
}

func TestEvolutionRunsAsPlannedAndMoreGenerationsExtendThePath(t *testing.T) {
	s := Settings{Population: 8, Children: 12, Generations: 5}
	outcome, short := evolveOn(t, s, evolutionBowl)
	s.Generations = 9
	_, long := evolveOn(t, s, func(x []float64) float64 { return evolutionBowl(x) * 0x1p-30 })
	s.Algorithm, s.Variables = DifferentialEvolution, []Variable{{Max: 1}}
	if size, _ := Plan(s); outcome.Stop != Completed || len(short) != 60 || int64(len(long)) != size.Evaluations {
		t.Fatalf("stop %q after %d points, and %d in the longer search", outcome.Stop, len(short), len(long))
	}
	if !slices.EqualFunc(short, long[:len(short)], slices.Equal) {
		t.Error("the longer search took another path")
	}
}

func TestEvolutionKeepsScalesBoundsAndConstraints(t *testing.T) {
	s := Settings{
		Variables: []Variable{
			{Min: 0, Max: 20, Integer: true, Initial: new(2.0)},
			{Min: 1e-9, Max: 1, Log: true, Initial: new(0.3)},
			{Min: 4, Max: 4},
		},
		Feasible: func(x []float64) bool { return x[0] <= 11 },
	}
	outcome, points := evolveOn(t, s, func(x []float64) float64 {
		if x[0] == 5 {
			return math.NaN()
		}
		return math.Abs(x[0]-15) + math.Abs(math.Log10(x[1])+7)
	})
	if !slices.Equal(points[0], []float64{2, 0.3, 4}) {
		t.Errorf("the first point is %v", points[0])
	}
	for _, x := range points {
		if x[0] != math.Round(x[0]) || x[0] < 0 || x[0] > 11 || x[1] < 1e-9 || x[1] > 1 || x[2] != 4 {
			t.Fatalf("evaluated %v", x)
		}
	}
	if outcome.Objective > 4.0001 {
		t.Errorf("best %v", outcome.Best)
	}
}

func TestEvolutionReportsThatNothingIsFeasible(t *testing.T) {
	s := Settings{Algorithm: DifferentialEvolution, Variables: []Variable{{Max: 1}}, Feasible: func([]float64) bool { return false }}
	if _, err := Run(t.Context(), s, &evolutionPath{}, Observer{}); !errors.Is(err, ErrInfeasible) {
		t.Errorf("got %v", err)
	}
}

func TestEvolutionRefusesBadControls(t *testing.T) {
	for want, s := range map[string]Settings{
		"at least 4":       {Population: 3},
		"at most":          {Population: math.MaxInt},
		"factor":           {Factor: -1},
		"between 0 and 1":  {Crossover: new(1.5)},
		"unknown donor":    {Donor: "worst"},
		"must be equal":    {Selection: "compare", Population: 8, Children: 9},
		"as many children": {Selection: "best-children", Population: 8, Children: 7},
	} {
		s.Algorithm, s.Variables = DifferentialEvolution, []Variable{{Max: 1}}
		if _, err := Plan(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
