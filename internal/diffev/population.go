package diffev

import (
	"maps"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/method/evolve"
)

// The commands in this file change a running refinement. None may leave a member
// with an R that is not its own: one whose values change is dismissed, and a child
// whose values change needs a new result.

// dismissal is what the original adds to an R.
const dismissal = 1e10

// dismiss makes members so bad that children displace them.
func dismiss(members []evolve.Member, which ...int) {
	penalty := dismissal
	for _, m := range members {
		if size := math.Abs(m.Cost); size > dismissal/10 && (m.Cost < dismissal/2 || m.Cost > 10*dismissal) && !math.IsInf(size, 0) {
			penalty = max(penalty, 1000*size) // on this scale, 1e10 would not be felt
		}
	}
	for _, j := range which {
		members[j].Cost += penalty
	}
}

func dismissAll(members []evolve.Member) { dismiss(members, evolve.Ranking(members)...) }

// sameInFiles reports whether two values are written alike, as they must be after a restart.
func sameInFiles(a, b float64) bool { return macro.Exponential(a, 10) == macro.Exponential(b, 10) }

// setTrial changes one value of a child, and its file.
func (r *refinement) setTrial(j, i int, x float64) error {
	unchanged := sameInFiles(r.trials[j][i], x)
	if r.trials[j][i] = x; unchanged {
		return nil
	}
	return r.writeTrial(j)
}

// applyFix gives all members and children the value at which a parameter is fixed.
func (r *refinement) applyFix(i int) error {
	x := *r.parameters[i].fixed
	var changed []int
	for j := range r.members {
		if !sameInFiles(r.members[j].X[i], x) {
			changed = append(changed, j)
		}
		r.members[j].X[i] = x
	}
	if r.scored {
		dismiss(r.members, changed...)
		r.rank()
	}
	for j := range r.trials {
		if err := r.setTrial(j, i, x); err != nil {
			return err
		}
	}
	return nil
}

// amendFolder passes a change on to a refinement in the folder that has the present
// sizes, since its cost program may run next. An init may follow instead, so the
// change is made on a copy, and nothing of that refinement stays in memory.
func (r *refinement) amendFolder(change func(*refinement)) error {
	h, err := loadHeader(headerFile)
	if err != nil || h.sizes != r.header.sizes {
		return nil
	} else if err := r.lockFolder(); err != nil {
		return err
	}
	copied := *r
	copied.header, copied.edits = h, maps.Clone(r.edits)
	change(&copied)
	return nil
}

// resize changes the sizes. In a running refinement it also mends the
// population and the files.
func (r *refinement) resize(to sizes) error {
	switch {
	case max(to.members, to.children) > mostMembers:
		return macro.Appl.Errorf(-3, "the population may have at most %d members or children", mostMembers)
	case to.dimension > mostParameters || max(to.members, to.children)*to.dimension > mostValues:
		return macro.Appl.Errorf(-10, "there may be at most %d parameters, and %d values in a generation", mostParameters, mostValues)
	}
	from := r.header.sizes
	if r.header.sizes = to; from == to {
		return nil
	}
	if r.shape(); !r.loaded || r.header.generation == 0 {
		return nil
	}
	switch {
	case to.members != from.members:
		survivors := r.filled(asSurvivors(r.members))
		if r.members = evolve.Members(survivors); to.members < from.members {
			r.rank()
		}
		r.stageBackups(survivors)
		r.publishBackups(r.header.generation)
		return r.writeHeader()
	case to.children != from.children:
		return r.breedAndWrite()
	}
	dismissAll(r.members) // their R is that of a model with other parameters
	r.rank()
	return r.writeGeneration()
}

// redraw starts some parameters of the children afresh. The members keep their
// values, unless they have none for a parameter that has just been added.
func (r *refinement) redraw(from, to int) error {
	for i := from; i < to; i++ {
		r.parameters[i].Held, r.parameters[i].fixed = false, nil
	}
	b, drawn := r.breeding(), slices.Clone(r.trials)
	for j := range drawn {
		var err error
		if drawn[j], err = b.Redraw(r.trials[j], from, to); err != nil {
			return explainBreeding(err)
		}
	}
	r.trials = drawn
	if added := max(from, r.logged); added < to {
		for j := range r.members {
			copy(r.members[j].X[added:to], r.trials[j%len(r.trials)][added:to])
		}
	}
	r.resetSigmas(from, to)
	if err := r.writeNames(); err != nil {
		return err
	}
	return r.writeGeneration()
}
