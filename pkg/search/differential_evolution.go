package search

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method/evolve"
)

// Differential evolution (Storn and Price 1997) in the form of the DIFFEV
// program. Choose it for rugged or discontinuous objectives, and where there
// are many slots to fill. It breeds in the unit cube and rounds only the copy
// that is evaluated, so members that share a whole number can still leave it.
func init() {
	methods[DifferentialEvolution] = method{search: searchEvolution, plan: planEvolution, check: checkEvolution}
}

const (
	evolutionCrossover = 0.9
	// The noise levels are shares of the population's spread.
	evolutionGlobalNoise = 0.2
	evolutionLocalNoise  = 0.01
	// evolutionMostValues bounds the memory of one generation.
	evolutionMostValues = 100_000_000
)

var evolutionSelections = map[string]evolve.Selection{
	"":              evolve.BestOfAll,
	"best-all":      evolve.BestOfAll,
	"best-children": evolve.BestChildren,
	"compare":       evolve.Pairwise,
}

// evolutionSizes gives the numbers of members and of children.
func evolutionSizes(s *Settings) (members, children int) {
	d := len(s.Variables)
	members = cmp.Or(s.Population, max(30, min(10*d, 40+2*d)))
	if s.Population == 0 && s.Children > 0 && s.Selection == "compare" {
		members = s.Children
	}
	return members, cmp.Or(s.Children, members)
}

func checkEvolution(s *Settings) error {
	members, children := evolutionSizes(s)
	selection, known := evolutionSelections[s.Selection]
	isProbability := func(p float64) bool { return p >= 0 && p <= 1 }
	switch {
	case members < evolve.MinMembers:
		return fmt.Errorf("differential evolution needs a population of at least %d", evolve.MinMembers)
	case children < 1 || s.Generations < 0:
		return errors.New("the numbers of children and of generations must be positive")
	case max(members, children) > evolutionMostValues/len(s.Variables):
		return fmt.Errorf("a generation may hold at most %d values; lower the population", evolutionMostValues)
	case !(s.Factor >= 0) || math.IsInf(s.Factor, 0):
		return errors.New("the factor must be a number above 0")
	case s.Crossover != nil && !isProbability(*s.Crossover), !isProbability(s.LocalSearch):
		return errors.New("the crossover and local search probabilities must lie between 0 and 1")
	case s.BasePoint != nil && (math.IsNaN(*s.BasePoint) || math.IsInf(*s.BasePoint, 0)):
		return errors.New("the base point must be finite")
	case s.Donor != "" && s.Donor != "random" && s.Donor != "best":
		return fmt.Errorf(`unknown donor %q; use "random" or "best"`, s.Donor)
	case !known:
		return fmt.Errorf(`unknown selection %q; use "compare", "best-all" or "best-children"`, s.Selection)
	case selection == evolve.Pairwise && children != members:
		return errors.New(`selection "compare" pairs each member with a child, so their numbers must be equal`)
	case selection == evolve.BestChildren && children < members:
		return errors.New(`selection "best-children" needs at least as many children as members`)
	}
	return nil
}

func planEvolution(s *Settings) Size {
	members, children := evolutionSizes(s)
	size := Size{Width: int64(children), Widen: "npopulation"}
	if s.Children > 0 {
		size.Widen = "nchildren"
	}
	if s.Generations > 0 {
		first, later := int64(max(members, children)), int64(s.Generations-1)
		size.Evaluations = math.MaxInt64
		if later <= (math.MaxInt64-first)/size.Width {
			size.Evaluations = first + later*size.Width
		}
	}
	return size
}

// An evolution is one such search. Its members are positions in the unit cube.
type evolution struct {
	*run
	space   *space
	breeder evolve.Breeder
	members []evolve.Member
	// The generations in a row that have not improved the best point, and in
	// which the members have had all but the same objective.
	stalled, level int
	// narrowest is the members' spread when it last halved, and crawled the generations since.
	narrowest float64
	crawled   int
}

func searchEvolution(r *run) error {
	e := newEvolution(r)
	size, count := evolutionSizes(r.Settings)
	if e.space.dim() == 0 {
		_, err := r.evaluate(e.space.point(nil))
		return err
	}
	children := e.firstGeneration(max(size, count))
	for generation := 1; children != nil; generation++ {
		if err := e.advance(children, size); err != nil || generation == r.Generations {
			return err
		}
		if r.Generations == 0 && e.converged() {
			r.outcome.Stop = Converged
			return nil
		}
		e.breeder.Adapt(e.members)
		e.breeder.Factor = e.factor()
		var err error
		if children, err = e.breeder.Breed(e.members, count); errors.Is(err, evolve.ErrInfeasible) {
			r.outcome.Stop = Converged
			r.outcome.Warnings = append(r.outcome.Warnings,
				"The search ended early because it could breed no child that meets the constraints.")
		} else if err != nil {
			return err
		}
	}
	return nil
}

func newEvolution(r *run) *evolution {
	s := newSpace(r)
	unit := evolve.Parameter{
		Max:    1,
		Global: evolve.Noise{Adapt: true, Factor: evolutionGlobalNoise},
		Local:  evolve.Noise{Adapt: true, Factor: evolutionLocalNoise},
	}
	b := evolve.Breeder{
		Parameters:  slices.Repeat([]evolve.Parameter{unit}, s.dim()),
		Crossover:   *cmp.Or(r.Crossover, new(evolutionCrossover)),
		BasePoint:   *cmp.Or(r.BasePoint, new(1.0)),
		LocalSearch: r.LocalSearch,
		BestDonor:   r.Donor == "best",
		Rand:        r.generator(0),
	}
	if r.Feasible != nil {
		b.Feasible = func(u []float64) (bool, error) { return s.feasible(s.point(u)), r.ctx.Err() }
	}
	return &evolution{run: r, space: s, breeder: b, narrowest: 1}
}

// factor is by default drawn for each generation ("dither"), since under a fixed
// one the members often shrink together before they reach a minimum. Long steps
// succeed ever more rarely as the dimension grows.
func (e *evolution) factor() float64 {
	if e.Factor != 0 {
		return e.Factor
	}
	typical := max(0.5, min(0.7, 2.5/math.Sqrt(float64(len(e.Variables)))))
	return typical * (0.5 + float64(1.3*e.breeder.Rand.Float64()))
}

// firstGeneration gives count feasible points, the user's initial one first,
// as positions in the cube. It gives nil if it finds none.
func (e *evolution) firstGeneration(count int) [][]float64 {
	var positions [][]float64
	if x, given := e.space.initial(); given && e.feasible(x) {
		positions = append(positions, e.space.unit(x))
	}
	for len(positions) < count && e.ctx.Err() == nil {
		x := e.space.random(e.breeder.Rand)
		if x == nil {
			break
		}
		positions = append(positions, e.space.unit(x))
	}
	// Where feasible points are too rare, those that were found are repeated.
	for j := 0; j < len(positions) && len(positions) < count; j++ {
		positions = append(positions, positions[j])
	}
	return positions
}

// advance evaluates the children and selects the next members.
func (e *evolution) advance(positions [][]float64, size int) error {
	points := make([][]float64, len(positions))
	for j, u := range positions {
		points[j] = e.space.point(u)
	}
	if x, given := e.space.initial(); given && e.members == nil && e.feasible(x) {
		points[0] = x // exactly as given, without a trip through the cube
	}
	before := e.best.objective
	trials, err := e.evaluate(points...)
	if err != nil {
		return err
	}
	children := make([]evolve.Member, len(trials))
	for j, t := range trials {
		children[j] = evolve.Member{X: positions[j], Cost: t.objective}
	}
	e.members = evolve.Members(evolutionSelections[e.Selection].Select(e.members, children, size))

	const sameObjective = 1e-8
	best, worst := e.members[evolve.Best(e.members)].Cost, e.members[evolve.Worst(e.members)].Cost
	e.stalled, e.level = e.stalled+1, e.level+1
	if e.best.objective < before {
		e.stalled = 0
	}
	if !(worst-best <= sameObjective*math.Abs(best)) {
		e.level = 0
	}
	return nil
}

// converged reports whether the members have met in one point or on one level,
// have long stopped improving, or only creep on as a small clump.
func (e *evolution) converged() bool {
	const samePosition, clump, levelPatience = 1e-9, 1e-3, 10
	patience, spread := 100+10*e.space.dim(), 0.0
	for i := range e.space.dim() {
		spread = max(spread, evolve.Spread(e.members, i))
	}
	if e.crawled++; spread > clump || spread < e.narrowest/2 {
		e.narrowest, e.crawled = spread, 0
	}
	return spread <= samePosition || e.level >= levelPatience || e.stalled >= patience || e.crawled >= 2*patience
}
