package ensemble

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/resource"
)

// MostMembers is far above any ensemble in use. An update takes time in proportion
// to the cube of their number.
const MostMembers = 10_000

// check refuses options that do not fit each other, or the number of variables.
func (o *Options) check(variables int) error {
	size := o.Prior.Size
	if len(o.Prior.Members) > 0 {
		size = len(o.Prior.Members)
	}
	positive := func(values []float64) bool {
		return len(values) > 0 && !slices.ContainsFunc(values, func(v float64) bool { return !(v > 0) || math.IsInf(v, 0) })
	}
	u := &o.Update
	switch {
	case size < 1 || size > MostMembers:
		return fmt.Errorf("an ensemble must have from 1 to %d members, and this has %d", MostMembers, size)
	case !positive(u.Multipliers) || !positive(u.StepLengths):
		return errors.New("the multipliers of lambda and the step lengths must be above 0")
	case !positive([]float64{u.Accept, u.Decrease, u.Increase, o.Prior.SigmaRange}):
		return errors.New("the factors on phi and lambda, and the range in standard deviations, must be above 0")
	case !o.fits(variables):
		return errors.New("a row of the ensemble does not have a value for each variable or observation")
	case slices.ContainsFunc(o.Observations.Weights, func(w float64) bool { return !(w >= 0) }):
		return errors.New("a weight is negative")
	}
	return cmp.Or(o.checkRegions(variables), checkMemory(size, variables, len(o.Observations.Measured)))
}

// checkMemory refuses an ensemble that cannot be held.
func checkMemory(members, variables, observations int) error {
	// An update holds about so many matrices with a row for each variable, for each
	// observation and for each member.
	const matrices, bytesEach = 8, 8
	bytes := matrices * bytesEach * float64(members) * float64(variables+observations+members)
	if err := resource.CheckMemory(fmt.Sprintf("an ensemble of %d members", members), bytes); err != nil {
		return fmt.Errorf("%w, or use fewer members", err)
	}
	return nil
}

// fits reports whether each row has its length, or is absent where it may be.
func (o *Options) fits(variables int) bool {
	p, b := &o.Prior, &o.Observations
	all := func(length int, rows ...[]float64) bool {
		return !slices.ContainsFunc(rows, func(row []float64) bool { return row != nil && len(row) != length })
	}
	count := len(b.Measured)
	for _, m := range p.Members {
		if len(m.Values) != variables || !all(count, m.Outputs, m.Targets) {
			return false
		}
	}
	for _, block := range p.Blocks {
		if block.Covariance.SymmetricDim() != len(block.Variables) || !within(block.Variables, variables) {
			return false
		}
	}
	return count > 0 && len(b.Weights) == count && all(count, b.Noise, b.AtLeast, b.AtMost) && all(count, b.Targets...) &&
		all(variables, p.Mean, p.Deviation) && (p.Frozen == nil || len(p.Frozen) == variables)
}

func within(indices []int, count int) bool {
	return !slices.ContainsFunc(indices, func(i int) bool { return i < 0 || i >= count })
}

func (o *Options) checkRegions(variables int) error {
	taken := make([]bool, variables)
	for _, region := range merged(o.Localisation.Regions) {
		if !within(region.Variables, variables) || !within(region.Observations, len(o.Observations.Measured)) {
			return errors.New("the localisation names a variable or an observation that does not exist")
		}
		for _, v := range region.Variables {
			if taken[v] {
				return fmt.Errorf("variable %d is in two regions of the localisation", v+1)
			}
			taken[v] = true
		}
	}
	return nil
}
