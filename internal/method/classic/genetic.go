package classic

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Genetic is MPCOTool's genetic algorithm on fixed-point genomes, with
// elitist survival and parents chosen by rank. Choose it to repeat earlier
// studies; differential evolution and CMA-ES usually need fewer runs.
type Genetic struct {
	Population, Generations int
	// The shares of the population that each operator replaces.
	Mutation, Reproduction, Adaptation float64
	Formulas                           Formulas
}

// Search implements method.Method.
func (o Genetic) Search(r *method.Run) error {
	g := &breeding{Run: r, Genetic: o, rng: newTwister(r.Seed), brood: o.shares(), intervals: firstIntervals(r.Variables)}
	for _, v := range r.Variables {
		g.offsets = append(g.offsets, g.bits)
		g.bits += v.Bits
	}
	if err := g.found(); err != nil {
		return err
	}
	for range o.Generations - 1 {
		g.rank()
		g.breed()
		children := g.slots[g.brood.survivors:]
		err := r.Stream(int64(len(children)),
			func(i int64) []float64 { return g.decode(children[i].genome) },
			func(i int64, t method.Trial) { children[i].objective = t.Objective })
		if err != nil {
			return err
		}
	}
	// Of equally good points MPCOTool reports the first in rank, not the earliest.
	if g.rank(); r.Best.OK() {
		r.Best.X = g.decode(g.slots[0].genome)
	}
	return nil
}

// A brood counts what a generation is made of.
type brood struct{ mutations, reproductions, adaptations, survivors int }

func (o Genetic) shares() brood {
	n := float64(o.Population)
	b := brood{mutations: int(o.Mutation * n), reproductions: int(o.Reproduction * n), adaptations: int(o.Adaptation * n)}
	b.survivors = o.Population - b.mutations - b.reproductions - b.adaptations
	return b
}

// A genome is the variables' bit fields end to end, least significant bit first.
type genome []byte

func (g genome) bit(k int) byte { return g[k/8] >> (k % 8) & 1 }
func (g genome) flip(k int)     { g[k/8] ^= 1 << (k % 8) }

func (g genome) set(k int, bit byte) {
	if g.bit(k) != bit {
		g.flip(k)
	}
}

type organism struct {
	genome    genome
	objective float64
	block     int // breaks ties
}

// A breeding is a genetic search under way.
type breeding struct {
	*method.Run
	Genetic
	rng       twister
	brood     brood
	intervals []interval
	offsets   []int // of each variable's field
	bits      int
	slots     []organism
	// cornered is set once drawing again has failed to meet the constraints.
	cornered bool
}

// found draws and evaluates the first generation.
func (g *breeding) found() error {
	return g.Stream(int64(g.Population), func(i int64) []float64 {
		founder := g.founder(i == 0)
		g.slots = append(g.slots, organism{genome: founder, objective: math.Inf(1)})
		return g.decode(founder)
	}, func(i int64, t method.Trial) { g.slots[i].objective = t.Objective })
}

// founder draws a genome, and again while it breaks a constraint.
func (g *breeding) founder(first bool) genome {
	drawn := make(genome, (g.bits+31)/32*4)
	for draw := range method.FeasibleDraws {
		for i := range drawn {
			drawn[i] = byte(g.rng.below(256))
		}
		if first && draw == 0 {
			g.encodeInitial(drawn)
		}
		if g.cornered || g.Admits(g.decode(drawn)) {
			return drawn
		}
	}
	g.cornered = true
	return drawn
}

// divisions is the number of equal parts into which a field cuts its range.
func (g *breeding) divisions(bits int) float64 {
	if g.Formulas == ManualFormulas {
		return math.Ldexp(1, bits) - 1
	}
	return math.Ldexp(1, bits)
}

func (g *breeding) decode(from genome) []float64 {
	x := make([]float64, len(g.intervals))
	for i, in := range g.intervals {
		var field uint32
		for k := range in.Bits {
			field |= uint32(from.bit(g.offsets[i]+k)) << k
		}
		x[i] = in.at(float64(field), g.divisions(in.Bits))
	}
	return x
}

// encodeInitial sets each field as near as it comes to the initial value.
func (g *breeding) encodeInitial(into genome) {
	for i, in := range g.intervals {
		if in.Initial == nil || in.low == in.high {
			continue
		}
		share := distance(in.Variable, in.low, *in.Initial) / distance(in.Variable, in.low, in.high)
		field := uint32(min(math.Round(share*g.divisions(in.Bits)), math.Ldexp(1, in.Bits)-1))
		for k := range in.Bits {
			into.set(g.offsets[i]+k, byte(field>>k&1))
		}
	}
}

// rank sorts the slots. Ties fall as they do in MPCOTool: the later block of 32
// slots comes first, and within a block the earlier slot.
func (g *breeding) rank() {
	for i := range g.slots {
		g.slots[i].block = i / 32
	}
	slices.SortStableFunc(g.slots, func(a, b organism) int {
		return cmp.Or(cmp.Compare(a.objective, b.objective), cmp.Compare(b.block, a.block))
	})
}

// breed replaces all but the survivors, from the last slot down.
func (g *breeding) breed() {
	slot := len(g.slots)
	fill := func(count int, child func() genome) {
		for range count {
			slot--
			g.slots[slot] = organism{genome: child(), objective: math.Inf(1)}
		}
	}
	fill(g.brood.mutations, g.mutate)
	fill(g.brood.reproductions, g.reproduce)
	fill(g.brood.adaptations, g.adapt)
}

func (g *breeding) parent() int { return g.rng.favourLow(g.brood.survivors) }

func (g *breeding) mutate() genome {
	child := slices.Clone(g.slots[g.parent()].genome)
	child.flip(g.rng.below(g.bits))
	return child
}

func (g *breeding) reproduce() genome {
	first, second := g.parent(), g.parent()
	for second == first {
		second = g.parent()
	}
	child := slices.Clone(g.slots[second].genome)
	for k := range g.bits {
		if g.rng.below(2) == 1 {
			child.set(k, g.slots[first].genome.bit(k))
		}
	}
	return child
}

// adapt flips one bit of one variable, most often a low one.
func (g *breeding) adapt() genome {
	child := slices.Clone(g.slots[g.parent()].genome)
	i := g.rng.below(len(g.Variables))
	child.flip(g.offsets[i] + g.rng.favourLow(g.Variables[i].Bits))
	return child
}

// Plan implements method.Method.
func (o Genetic) Plan(*method.Settings) method.Size {
	founders, children := int64(o.Population), int64(o.Population-o.shares().survivors)
	bred := method.Times(children, int64(o.Generations-1))
	size := method.Size{Evaluations: method.Plus(founders, bred), Width: children, Widen: "npopulation"}
	if founders > bred {
		size.Width = founders
	}
	return size
}

// Check implements method.Method.
func (o Genetic) Check(s *method.Settings) error {
	for _, v := range s.Variables {
		if v.Bits < 1 || v.Bits > 32 {
			return fmt.Errorf("variable %q: the genetic method needs nbits from 1 to 32", v.Name)
		}
	}
	for _, ratio := range []float64{o.Mutation, o.Reproduction, o.Adaptation} {
		if !(ratio >= 0 && ratio < 1) {
			return errors.New("mutation, reproduction and adaptation must each be from 0 to below 1")
		}
	}
	switch survivors := o.shares().survivors; {
	case o.Population < 3 || o.Generations < 1:
		return errors.New("the genetic method needs npopulation of at least 3 and ngenerations of at least 1")
	case survivors == o.Population:
		return errors.New("a generation has no child; raise mutation, reproduction, adaptation or npopulation")
	case survivors < 2:
		return errors.New("a generation has fewer than two survivors; lower mutation, reproduction or adaptation")
	}
	return o.Formulas.check()
}
