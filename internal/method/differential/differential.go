// Package differential is differential evolution (Storn and Price 1997) in the form
// of the DIFFEV program. Choose it for rugged or discontinuous objectives, and where
// there are many slots to fill. It breeds in the unit cube and rounds only the copy
// that is evaluated, so members that share a whole number can still leave it.
package differential

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/evolve"
	"github.com/mpcotool/mpcotool/internal/resource"
)

// Options implement method.Method. docs/methods.md gives the defaults.
type Options struct {
	Population, Generations int
	Children                int      // default: Population
	Factor                  float64  // on the difference vector
	Crossover               *float64 // probability of taking the donor's value
	BasePoint               *float64 // 0 is the parent, 1 the donor base
	LocalSearch             float64  // probability of a child that only jitters its parent
	Donor                   string   // "random" or "best"
	Selection               string   // "compare", "best-all" or "best-children"
}

const (
	defaultCrossover = 0.9
	// The noise levels are shares of the population's spread.
	globalNoise = 0.2
	localNoise  = 0.01
	// childrenPerMember bounds the selection's pressure, which would lose the global minimum.
	childrenPerMember = 6
	// levelPatience is the number of generations over which the members must be alike.
	levelPatience = 5
	// mostValues bounds the memory of one generation.
	mostValues = 100_000_000
)

var selections = map[string]evolve.Selection{
	"":              evolve.BestOfAll,
	"best-all":      evolve.BestOfAll,
	"best-children": evolve.BestChildren,
	"compare":       evolve.Pairwise,
}

// sizes gives the numbers of members and of children. The children fill whole
// rounds. More members would only take more generations, so they follow a great
// width no further than they must.
func (o Options) sizes(s *method.Settings) (members, children int) {
	const least, perVariable, most, mostPerVariable = 30, 10, 40, 2
	d := len(s.Variables)
	members = cmp.Or(o.Population, max(least, min(perVariable*d, most+mostPerVariable*d)))
	children = cmp.Or(o.Children, method.RoundUp(members, s.RoundSize()))
	switch paired := o.Selection == "compare"; {
	case paired && o.Population == 0:
		members = children
	case paired:
		children = cmp.Or(o.Children, members)
	case o.Population == 0 && o.Children == 0:
		members = max(members, children/childrenPerMember)
	}
	return members, children
}

// Check implements method.Method.
func (o Options) Check(s *method.Settings) error {
	members, children := o.sizes(s)
	selection, known := selections[o.Selection]
	isProbability := func(p float64) bool { return p >= 0 && p <= 1 }
	switch {
	case members < evolve.MinMembers:
		return fmt.Errorf("differential evolution needs a population of at least %d", evolve.MinMembers)
	case children < 1 || o.Generations < 0:
		return errors.New("the numbers of children and of generations must be positive")
	case max(members, children) > mostValues/len(s.Variables):
		return fmt.Errorf("a generation may hold at most %d values; lower npopulation, or choose cma-es or dds", mostValues)
	case !(o.Factor >= 0) || math.IsInf(o.Factor, 0):
		return errors.New("the factor must be a number above 0")
	case o.Crossover != nil && !isProbability(*o.Crossover), !isProbability(o.LocalSearch):
		return errors.New("the crossover and local search probabilities must lie between 0 and 1")
	case o.BasePoint != nil && (math.IsNaN(*o.BasePoint) || math.IsInf(*o.BasePoint, 0)):
		return errors.New("the base point must be finite")
	case o.Donor != "" && o.Donor != "random" && o.Donor != "best":
		return fmt.Errorf(`unknown donor %q; use "random" or "best"`, o.Donor)
	case !known:
		return fmt.Errorf(`unknown selection %q; use "compare", "best-all" or "best-children"`, o.Selection)
	case selection == evolve.Pairwise && children != members:
		return errors.New(`selection "compare" pairs each member with a child, so their numbers must be equal`)
	case selection == evolve.BestChildren && children < members:
		return errors.New(`selection "best-children" needs at least as many children as members`)
	}
	// A child is held as a position and as a point.
	if err := resource.CheckMemory("differential evolution", 8*float64(len(s.Variables))*float64(members+2*children)); err != nil {
		return fmt.Errorf("%w, or choose cma-es or dds", err)
	}
	return nil
}

// Plan implements method.Method.
func (o Options) Plan(s *method.Settings) method.Size {
	members, children := o.sizes(s)
	size := method.Size{Width: int64(children), Widen: method.WidenByWidth}
	if o.Children > 0 {
		size.Widen = "nchildren"
	} else if o.Population > 0 && o.Selection == "compare" {
		size.Widen = "npopulation"
	}
	if o.Generations > 0 {
		first, later := int64(max(members, children)), int64(o.Generations-1)
		size.Evaluations = math.MaxInt64
		if later <= (math.MaxInt64-first)/size.Width {
			size.Evaluations = first + later*size.Width
		}
	}
	return size
}

// An evolution is one such search. Its members are positions in the unit cube.
type evolution struct {
	*method.Run
	Options
	breeder evolve.Breeder
	members []evolve.Member
	rule    method.PopulationRule
	// stalled counts the generations in a row that have not improved the best point.
	stalled int
	// narrowest is the members' spread when it last halved, and crawled the generations since.
	narrowest float64
	crawled   int
}

// Search implements method.Method.
func (o Options) Search(r *method.Run) error {
	e := o.newEvolution(r)
	size, count := o.sizes(r.Settings)
	if e.Space.Dim() == 0 {
		_, err := r.Evaluate(e.Space.Point(nil))
		return err
	}
	children := e.firstGeneration(max(size, count))
	for generation := 1; children != nil; generation++ {
		if err := e.advance(children, size); err != nil || generation == o.Generations {
			return err
		}
		if o.Generations == 0 {
			if converged, err := e.converged(); err != nil {
				return err
			} else if converged {
				r.Outcome.Stop = method.Converged
				return nil
			}
		}
		e.breeder.Adapt(e.members)
		e.breeder.Factor = e.factor()
		var err error
		if children, err = e.breeder.Breed(e.members, count); errors.Is(err, evolve.ErrInfeasible) {
			r.Outcome.Stop = method.Converged
			r.Outcome.Warnings = append(r.Outcome.Warnings,
				"The search ended early because it could breed no child that meets the constraints.")
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (o Options) newEvolution(r *method.Run) *evolution {
	s := r.Space
	unit := evolve.Parameter{
		Max:    1,
		Global: evolve.Noise{Adapt: true, Factor: globalNoise},
		Local:  evolve.Noise{Adapt: true, Factor: localNoise},
	}
	b := evolve.Breeder{
		Parameters:  slices.Repeat([]evolve.Parameter{unit}, s.Dim()),
		Crossover:   *cmp.Or(o.Crossover, new(defaultCrossover)),
		BasePoint:   *cmp.Or(o.BasePoint, new(1.0)),
		LocalSearch: o.LocalSearch,
		BestDonor:   o.Donor == "best",
		Rand:        r.Generator(0),
	}
	if r.Feasible != nil {
		b.Feasible = func(u []float64) (bool, error) { return r.Admits(s.Point(u)), r.Err() }
	}
	return &evolution{Run: r, Options: o, breeder: b, narrowest: 1, rule: method.PopulationRule{Patience: levelPatience}}
}

// factor is by default drawn for each generation ("dither"), since under a fixed
// one the members often shrink together before they reach a minimum. Long steps
// succeed ever more rarely as the dimension grows.
func (e *evolution) factor() float64 {
	if e.Factor != 0 {
		return e.Factor
	}
	const least, most, overRoot = 0.5, 0.7, 2.5 // the typical factor
	const leastShare, shareRange = 0.5, 1.3     // of it
	typical := max(least, min(most, overRoot/math.Sqrt(float64(len(e.Variables)))))
	return typical * (leastShare + float64(shareRange*e.breeder.Rand.Float64()))
}

// firstGeneration gives count feasible points, the user's initial one first,
// as positions in the cube. It gives nil if it finds none.
func (e *evolution) firstGeneration(count int) [][]float64 {
	var positions [][]float64
	if x, given := e.Space.Initial(); given && e.Admits(x) {
		positions = append(positions, e.Space.Unit(x))
	}
	for len(positions) < count && e.Err() == nil {
		x := e.Space.Random(e.breeder.Rand)
		if x == nil {
			break
		}
		positions = append(positions, e.Space.Unit(x))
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
		points[j] = e.Space.Point(u)
	}
	if x, given := e.Space.Initial(); given && e.members == nil && e.Admits(x) {
		points[0] = x // exactly as given, without a trip through the cube
	}
	before := e.Best.Objective
	trials, err := e.Evaluate(points...)
	if err != nil {
		return err
	}
	children := make([]evolve.Member, len(trials))
	for j, t := range trials {
		children[j] = evolve.Member{X: positions[j], Cost: t.Objective}
	}
	e.members = evolve.Members(selections[e.Selection].Select(e.members, children, size))
	if e.stalled++; e.Best.Objective < before {
		e.stalled = 0
	}
	return nil
}

// converged reports whether the members have met in one point or on one level,
// have long stopped improving, or only creep on as a small clump.
func (e *evolution) converged() (converged bool, err error) {
	const samePosition, clump = 1e-9, 1e-3
	// Selection can go long without a new best, and longer with more variables.
	const leastPatience, patiencePerVariable = 100, 10
	patience, spread := leastPatience+patiencePerVariable*e.Space.Dim(), 0.0
	for i := range e.Space.Dim() {
		spread = max(spread, evolve.Spread(e.members, i))
	}
	if e.crawled++; spread > clump || spread < e.narrowest/2 {
		e.narrowest, e.crawled = spread, 0
	}
	costs := make([]float64, len(e.members))
	for j, member := range e.members {
		costs[j] = member.Cost
	}
	slices.Sort(costs)
	settled := e.Best.OK() && e.rule.Settled(costs[0], costs[len(costs)/2], func() float64 {
		return e.Space.MeasureNoise(e.Best.X, func(points ...[]float64) (trials []method.Trial) {
			trials, err = e.Evaluate(points...)
			return trials
		})
	})
	return settled || spread <= samePosition || e.stalled >= patience || e.crawled >= 2*patience, err
}
