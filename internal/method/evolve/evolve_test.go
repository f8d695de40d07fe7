package evolve

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func withCosts(costs ...float64) []Member {
	members := make([]Member, len(costs))
	for j, cost := range costs {
		members[j] = Member{X: []float64{float64(j)}, Cost: cost}
	}
	return members
}

func wide(dimension int) *Breeder {
	return &Breeder{
		Parameters: slices.Repeat([]Parameter{{Min: -1e9, Max: 1e9, StartMax: 1}}, dimension),
		Factor:     1, BasePoint: 1,
		Rand: rand.New(rand.NewPCG(1, 2)),
	}
}

// decades has members whose sums and differences show which of them were used.
func decades(dimension int) []Member {
	members := withCosts(3, 2, 0, 1)
	for j := range members {
		members[j].X = slices.Repeat([]float64{math.Pow10(j)}, dimension)
	}
	return members
}

func breed(t *testing.T, b *Breeder, members []Member, count int) [][]float64 {
	t.Helper()
	children, err := b.Breed(members, count)
	if err != nil {
		t.Fatal(err)
	}
	return children
}

func TestSelect(t *testing.T) {
	nan := math.NaN()
	// An origin is the index from 1, negative for a child.
	for name, c := range map[string]struct {
		rule              Selection
		members, children []Member
		want              []int
	}{
		"pairwise needs strictly better": {Pairwise, withCosts(1, 2, 3, nan), withCosts(1, 1, nan, 9, 0), []int{1, -2, 3, -4}},
		"pairwise at the start":          {Pairwise, nil, withCosts(4, 3, 2, 1, 0), []int{-1, -2, -3, -4}},
		"ties prefer members":            {BestOfAll, withCosts(2, nan, 1, 5), withCosts(1, 2, 7), []int{3, -1, 1, -2}},
		"children alone":                 {BestChildren, withCosts(0, 0, 0, 0), withCosts(nan, 3, 2, math.Inf(1), 1), []int{-5, -3, -2, -4}},
	} {
		var got []int
		for _, s := range c.rule.Select(c.members, c.children, 4) {
			if got = append(got, s.Index+1); s.Child {
				got[len(got)-1] *= -1
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestBestAndWorstTakeTheFirstOfATie(t *testing.T) {
	members := withCosts(2, 1, 5, 1, 5)
	if best, worst := Best(members), Worst(members); best != 1 || worst != 2 {
		t.Errorf("best %d, worst %d", best, worst)
	}
}

func TestDonorUsesThreeOtherMembers(t *testing.T) {
	b := wide(1)
	for range 100 {
		if x := breed(t, b, decades(1), 4)[0][0]; !slices.Contains([]float64{1090, 910, -890}, x) {
			t.Fatalf("child %g is not d+(a-b) of 10, 100 and 1000", x)
		}
	}
}

func TestBasePointLiesBetweenParentAndBest(t *testing.T) {
	b := wide(1)
	b.BestDonor, b.BasePoint, b.Factor = true, 0.25, 1e-12
	if x := breed(t, b, decades(1), 4)[0][0]; math.Abs(x-25.75) > 1e-6 {
		t.Errorf("got %g, want a quarter of the way from 1 to 100", x)
	}
}

func TestNoCrossoverChangesOneValueAndShiftsTheRest(t *testing.T) {
	b := wide(5)
	for i := range b.Parameters {
		b.Parameters[i].Local.Sigma = 0.01
	}
	far := 0
	for _, value := range breed(t, b, decades(5), 4)[0] {
		if value == 1 {
			t.Error("a value was copied without noise")
		}
		if math.Abs(value-1) > 1 {
			far++
		}
	}
	if far != 1 {
		t.Errorf("%d values came from the donor, want 1", far)
	}
}

func TestAdaptFollowsTheSpread(t *testing.T) {
	b := wide(1)
	b.Parameters[0].Global = Noise{Adapt: true, Factor: 2}
	b.Parameters[0].Local = Noise{Sigma: 7, Factor: 2}
	b.Adapt(decades(1))
	if p := b.Parameters[0]; p.Global.Sigma != 1998 || p.Local.Sigma != 7 {
		t.Errorf("got %+v", p)
	}
}

func TestUnmeetableConstraintsAreAnError(t *testing.T) {
	b := wide(1)
	b.Feasible = func([]float64) (bool, error) { return false, nil }
	_, drawErr := b.Draw()
	_, breedErr := b.Breed(decades(1), 4)
	if !errors.Is(drawErr, ErrInfeasible) || !errors.Is(breedErr, ErrInfeasible) {
		t.Errorf("got %v and %v", drawErr, breedErr)
	}
}

func TestChildrenKeepLimitsTypesAndConstraints(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		noise := Noise{Adapt: true, Factor: rapid.Float64Range(0, 3).Draw(t, "noise")}
		free := Parameter{Min: -5, Max: 5, StartMin: -5, StartMax: 5, Global: noise, Local: noise}
		whole, held := free, free
		whole.Integer, held.Held = true, true
		b := Breeder{
			Parameters:  []Parameter{free, whole, held},
			Factor:      rapid.Float64Range(0.1, 3).Draw(t, "factor"),
			Crossover:   rapid.Float64Range(0, 1).Draw(t, "crossover"),
			BasePoint:   rapid.Float64Range(0, 1).Draw(t, "base"),
			LocalSearch: rapid.Float64Range(0, 1).Draw(t, "local"),
			Feasible:    func(x []float64) (bool, error) { return x[0]+x[1] < 7, nil },
			Rand:        rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)),
		}
		members := make([]Member, 12)
		for j := range members {
			members[j].X, _ = b.Draw()
		}
		b.Adapt(members)
		children, err := b.Breed(members, len(members))
		if err != nil {
			t.Fatal(err)
		}
		for j, x := range children {
			if max(math.Abs(x[0]), math.Abs(x[1])) > 5 || x[1] != math.Round(x[1]) || x[2] != members[j].X[2] || x[0]+x[1] >= 7 {
				t.Fatalf("child %v of %v", x, members[j].X)
			}
		}
	})
}
