package search_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed/suite"
	"github.com/mpcotool/mpcotool/pkg/search"
)

var widthFollowers = []search.Algorithm{search.Auto, search.Quadratic, search.CMAES, search.DDS, search.DifferentialEvolution}

func open(t *testing.T, name string, o suite.Options) *suite.Problem {
	t.Helper()
	p, err := suite.Open(name, 21, o)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// count searches a problem on as many slots as the width, after edit has set the search up.
func count(t *testing.T, p *suite.Problem, untilTarget bool, edit func(*search.Settings)) (suite.Counter, search.Outcome) {
	t.Helper()
	s := p.Settings()
	edit(&s)
	c := suite.Counter{Problem: p, Slots: s.Width, UntilTarget: untilTarget}
	outcome, err := c.Search(s)
	if err != nil {
		t.Fatal(err)
	}
	return c, outcome
}

func TestRoundsAreFullAndAsPlanned(t *testing.T) {
	for _, algorithm := range widthFollowers {
		for _, width := range []int{7, 48, 200} {
			var planned search.Size
			c, outcome := count(t, open(t, "ackley", suite.Options{}), false, func(s *search.Settings) {
				s.Algorithm, s.Width, s.Budget = algorithm, width, int64(15*width)
				planned, _ = search.Plan(*s)
			})
			busy, promised := float64(c.Runs)/float64(c.Rounds), float64(min(planned.Width, int64(width)))
			if outcome.Rounds != int64(c.Rounds) || outcome.Width != width || busy < 0.85*promised || promised < 0.9*float64(width) || planned.Widen != "width" {
				t.Errorf("%s at %d: planned %+v; %d runs took %d rounds, reported as %d", algorithm, width, planned, c.Runs, c.Rounds, outcome.Rounds)
			}
		}
	}
}

func TestSixtyFourSlotsTakeATenthOfTheRounds(t *testing.T) {
	p := open(t, "cube", suite.Options{Scalar: true})
	alone, _ := count(t, p, true, func(*search.Settings) {})
	wide, _ := count(t, p, true, func(s *search.Settings) { s.Width = 64 })
	if wide.RoundsToTarget == 0 || alone.RoundsToTarget < 10*wide.RoundsToTarget {
		t.Errorf("%d rounds on one slot, and %d on 64", alone.RoundsToTarget, wide.RoundsToTarget)
	}
}

func TestAutoStopsSoonOnTargetAndSaysHowManyStartsAgreed(t *testing.T) {
	for name, c := range map[string]struct {
		options suite.Options
		most    int
	}{
		"cube":     {suite.Options{Scalar: true}, 3000},
		"helical":  {suite.Options{Scalar: true, Digits: 4}, 1500},
		"jennrich": {suite.Options{Scalar: true, Digits: 5}, 1500},
		"dennis":   {suite.Options{Scalar: true, Jitter: 1e-4}, 3000},
	} {
		p := open(t, name, c.options)
		counter, outcome := count(t, p, false, func(*search.Settings) {})
		if p.Clean(outcome.Best) > p.Target || counter.Runs > c.most || outcome.Stop != search.Converged ||
			len(outcome.Minima) == 0 || outcome.Starts < outcome.Minima[0].Starts {
			t.Errorf("%s: the target is %v; got %+v", name, p.Target, outcome)
		}
	}
}

func TestALowLocalMinimumIsNotTakenForAPerfectFit(t *testing.T) {
	p, err := suite.Open("rosenbrock", 8, suite.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, outcome := count(t, p, false, func(*search.Settings) {}); outcome.Objective > p.Target {
		t.Errorf("got %+v", outcome)
	}
}

func TestPopulationsStopAtTheNoise(t *testing.T) {
	for _, algorithm := range []search.Algorithm{search.CMAES, search.DifferentialEvolution} {
		p := open(t, "dennis", suite.Options{Scalar: true, Random: 1e-4})
		c, outcome := count(t, p, false, func(s *search.Settings) { s.Algorithm = algorithm })
		if p.Clean(outcome.Best) > 1.001*p.Floor || c.Runs > 5000 {
			t.Errorf("%s: the minimum is %v; got %+v", algorithm, p.Floor, outcome)
		}
	}
}

func TestAutoFindsTheLowestOfManyMinimaWithoutABudget(t *testing.T) {
	p := open(t, "rastrigin", suite.Options{})
	if _, outcome := count(t, p, false, func(s *search.Settings) { s.Width = 32 }); outcome.Objective > p.Target || len(outcome.Minima) < 2 {
		t.Errorf("got %+v", outcome)
	}
}

func TestTheQuadraticModelGoesOnAlongAJumpOrAFailure(t *testing.T) {
	for _, jump := range []float64{10, 1e30, math.NaN()} {
		for _, width := range []int{0, 8} {
			s := search.Settings{Algorithm: search.Quadratic, Variables: box(4, -2, 2), Width: width}
			r := record(t, s, func(x []float64) float64 {
				f := 1 + squaresAbout(0)([]float64{x[0] - 1, math.Sqrt(30) * (x[1] - x[0]*x[0]), x[2] - x[1], x[3] + x[2]})
				if x[0] > 0.5 {
					f += jump
				}
				return f
			})
			if r.outcome.Objective > 1.25*1.005 {
				t.Errorf("a jump of %v at width %d: got %+v, want 1.25", jump, width, r.outcome)
			}
		}
	}
}

func TestAutoEndsWhereOnlyTheInitialPointIsFeasible(t *testing.T) {
	s := search.Settings{Variables: box(2, 0, 1), Budget: 1000, Feasible: func(x []float64) bool { return x[0] == 0.5 && x[1] == 0.5 }}
	if r := record(t, s, squaresAbout(0.9)); r.outcome.Stop != search.Converged {
		t.Errorf("got %+v", r.outcome)
	}
}

func TestThousandsOfVariablesAreHeld(t *testing.T) {
	for _, algorithm := range []search.Algorithm{search.Auto, search.Quadratic, search.CMAES, search.DDS} {
		s := search.Settings{Algorithm: algorithm, Variables: box(10_000, -1, 3), Budget: 40}
		if r := record(t, s, squaresAbout(2)); r.outcome.Evaluations != s.Budget {
			t.Errorf("%s made %d evaluations", algorithm, r.outcome.Evaluations)
		}
	}
	c, _ := count(t, open(t, "chain100", suite.Options{}), false, func(s *search.Settings) { s.Width = 128 })
	if c.RoundsToTarget == 0 || c.RoundsToTarget > 50 || c.Rounds > 150 {
		t.Errorf("100 variables took %d rounds, and %d to stop", c.RoundsToTarget, c.Rounds)
	}
}

// Gonum threads the products of matrices this large.
func TestThePathIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var paths [][][]float64
	for _, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		s := search.Settings{Variables: box(40, -1, 3), Width: 150, Budget: 600}
		paths = append(paths, record(t, s, func(x []float64) float64 { return squaresAbout(2)(x) + math.Sin(slices.Max(x)) }).points)
	}
	wantSamePath(t, paths[0], paths[1])
}
