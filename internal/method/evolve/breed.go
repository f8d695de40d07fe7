// Package evolve is the differential evolution of DIFFEV: the first draw,
// breeding and selection.
//
// The scheme is that of Storn and Price (1997) with R. B. Neder's additions: a
// base point anywhere between parent and donor, noise on the values that do not
// cross over, and an optional local search. The package does no I/O and keeps no
// state but the random stream that it is given.
package evolve

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
)

// MinMembers is the smallest population: a parent and three others.
const MinMembers = 4

// Tries is how often a vector is drawn before the constraints count as unmeetable.
const Tries = 5000

// ErrInfeasible says that no vector that was drawn met the constraints.
var ErrInfeasible = errors.New("the constraints cannot be met")

// Noise is the standard deviation of a normal perturbation.
type Noise struct {
	Sigma float64
	// Adapt makes Sigma follow the population, as Factor times its spread.
	Adapt  bool
	Factor float64
}

// A Parameter is one dimension of the search.
type Parameter struct {
	Min, Max           float64 // hard limits of breeding
	StartMin, StartMax float64 // interval of the first draw
	Integer            bool
	Held               bool // copied from the parent
	// Global stands in for a difference of zero, and Local shifts the values
	// that do not come from the donor.
	Global, Local Noise
}

// A Breeder makes candidate vectors.
type Breeder struct {
	Parameters  []Parameter
	Factor      float64 // on the difference vector
	Crossover   float64 // probability of taking the donor's value
	BasePoint   float64 // 0 is the parent, 1 the donor base
	LocalSearch float64 // probability of a child that only shifts its parent
	BestDonor   bool    // the donor base is the best member, not a random one
	// Feasible tests a candidate. Nil admits all.
	Feasible func(x []float64) (bool, error)
	Rand     *rand.Rand
}

// Draw returns a new vector from the start intervals.
func (b *Breeder) Draw() ([]float64, error) {
	return b.Redraw(make([]float64, len(b.Parameters)), 0, len(b.Parameters))
}

// Redraw returns a copy of x with x[from:to] drawn from the start intervals.
func (b *Breeder) Redraw(x []float64, from, to int) ([]float64, error) {
	x = slices.Clone(x)
	for range Tries {
		for i := from; i < to; i++ {
			p := &b.Parameters[i]
			x[i] = p.round(p.StartMin + float64(b.Rand.Float64()*(p.StartMax-p.StartMin)))
		}
		if ok, err := b.admits(x); ok || err != nil {
			return x, err
		}
	}
	return nil, ErrInfeasible
}

// Adapt sets each adaptive sigma from the spread of the members.
func (b *Breeder) Adapt(members []Member) {
	for i := range b.Parameters {
		p := &b.Parameters[i]
		spread := Spread(members, i)
		for _, noise := range []*Noise{&p.Global, &p.Local} {
			if noise.Adapt {
				noise.Sigma = noise.Factor * spread
			}
		}
	}
}

// Breed returns count children of at least MinMembers members. Where there are
// enough children, child j has member j for its parent.
func (b *Breeder) Breed(members []Member, count int) ([][]float64, error) {
	best := Best(members)
	children := make([][]float64, count)
	for c := range children {
		parent := c
		if count < len(members) || c >= len(members) {
			parent = b.Rand.IntN(len(members))
		}
		var err error
		if children[c], err = b.child(members, parent, best); err != nil {
			return nil, err
		}
	}
	return children, nil
}

func (b *Breeder) child(members []Member, parent, best int) ([]float64, error) {
	x := slices.Clone(members[parent].X)
	for try := 0; try <= Tries; try++ {
		if try == Tries || b.Rand.Float64() < b.LocalSearch {
			b.shift(x, members[parent].X)
		} else {
			b.cross(x, members, parent, best)
		}
		if ok, err := b.admits(x); ok || err != nil {
			return x, err
		}
	}
	return nil, ErrInfeasible
}

// shift fills x with a local child.
func (b *Breeder) shift(x, parent []float64) {
	for i := range b.Parameters {
		if p := &b.Parameters[i]; !p.Held {
			x[i] = b.near(p, parent[i])
		}
	}
}

// cross fills x with a mix of the parent and a donor vector.
func (b *Breeder) cross(x []float64, members []Member, parent, best int) {
	others := b.threeOthers(len(members), parent)
	if b.BestDonor {
		others[2] = best
	}
	own := members[parent].X
	plus, minus, base := members[others[0]].X, members[others[1]].X, members[others[2]].X

	start, first := b.Rand.IntN(len(x)), true
	for step := range x {
		i := (start + step) % len(x)
		p := &b.Parameters[i]
		switch {
		case p.Held:
		case first || b.Rand.Float64() < b.Crossover:
			first = false
			// The conversions forbid fused multiply-adds, which only some processors have.
			difference := float64(b.Factor * (plus[i] - minus[i]))
			if difference == 0 {
				difference = b.normal(p.Global)
			}
			value := float64(b.BasePoint*base[i]) + float64((1-b.BasePoint)*own[i]) + difference
			x[i] = b.confine(p, value, p.Global)
		default:
			x[i] = b.near(p, own[i])
		}
	}
}

// threeOthers picks three of n members, distinct from each other and from the parent.
func (b *Breeder) threeOthers(n, parent int) (picked [3]int) {
	for k := 0; k < len(picked); {
		if j := b.Rand.IntN(n); j != parent && !slices.Contains(picked[:k], j) {
			picked[k] = j
			k++
		}
	}
	return picked
}

func (b *Breeder) near(p *Parameter, value float64) float64 {
	return b.confine(p, value+b.normal(p.Local), p.Local)
}

// confine puts a value that has left the limits back a little inside them.
func (b *Breeder) confine(p *Parameter, value float64, noise Noise) float64 {
	switch {
	case value > p.Max:
		value = p.Max - math.Abs(b.normal(noise))
	case value < p.Min:
		value = p.Min + math.Abs(b.normal(noise))
	}
	if math.IsNaN(value) { // after an overflow
		value = p.Min
	}
	return p.round(max(p.Min, min(p.Max, value)))
}

func (b *Breeder) normal(noise Noise) float64 {
	return float64(noise.Sigma * b.Rand.NormFloat64())
}

func (b *Breeder) admits(x []float64) (bool, error) {
	if b.Feasible == nil {
		return true, nil
	}
	return b.Feasible(x)
}

func (p *Parameter) round(value float64) float64 {
	if p.Integer {
		return math.Round(value)
	}
	return value
}
