package diffev

import (
	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/method/evolve"
)

// scalar is a variable whose index is ignored. set may be nil.
func scalar(integer bool, get func() float64, set func(float64) error) *macro.Array {
	a := &macro.Array{Integer: integer, Get: func([]int) (float64, error) { return get(), nil }}
	if set != nil {
		a.Set = func(_ []int, x float64) error { return set(x) }
	}
	return a
}

// control is a number that check must pass.
func control(cell *float64, check func(float64) error) *macro.Array {
	return scalar(false, func() float64 { return *cell }, func(x float64) error {
		err := check(x)
		if err == nil {
			*cell = x
		}
		return err
	})
}

func probability(x float64) error {
	if x < 0 || x > 1 {
		return macro.Appl.Errorf(-5, "a probability must be from 0 to 1, not %g", x)
	}
	return nil
}

func (r *refinement) size(field func(*sizes) *int, least, number int) *macro.Array {
	return scalar(true, func() float64 { return float64(*field(&r.header.sizes)) }, func(x float64) error {
		if x < float64(least) {
			return macro.Appl.Errorf(number, "it must be at least %d, not %g", least, x)
		}
		to := r.header.sizes
		*field(&to) = macro.Round(x)
		return r.resize(to)
	})
}

// parameterIndex turns a user's number into an index.
func (r *refinement) parameterIndex(i int) (int, error) {
	if i < 1 || i > len(r.parameters) {
		return 0, macro.Appl.Errorf(-14, "there is no parameter %d; pop_dimx[1] is %d, and must be set first", i, len(r.parameters))
	}
	return i - 1, nil
}

func memberIndex(j, count int) (int, error) {
	if j < 1 || j > count {
		return 0, macro.Appl.Errorf(-9, "there is no member or child %d; they are numbered from 1 to %d", j, count)
	}
	return j - 1, nil
}

func (r *refinement) perParameter(field func(*parameter) *float64) *macro.Array {
	return &macro.Array{
		Get: func(at []int) (float64, error) {
			i, err := r.parameterIndex(at[0])
			return *field(&r.parameters[i]), err
		},
		Set: func(at []int, x float64) error {
			i, err := r.parameterIndex(at[0])
			if p := &r.parameters[i]; err == nil {
				*field(p), p.sigmaGiven = x, p.sigmaGiven || field(p) == &p.Global.Sigma
			}
			return err
		},
	}
}

// cell reads the indices [parameter, member or child].
func (r *refinement) cell(at []int, count int) (i, j int, err error) {
	if i, err = r.parameterIndex(at[0]); err == nil {
		j, err = memberIndex(at[1], count)
	}
	return i, j, err
}

func (r *refinement) member(j int) evolve.Member {
	if j < len(r.members) {
		return r.members[j]
	}
	return evolve.Member{X: make([]float64, len(r.parameters))}
}

func (r *refinement) arrays() map[string]*macro.Array {
	return map[string]*macro.Array{
		"pop_gen": scalar(true, func() float64 { return float64(r.header.generation) }, func(x float64) error {
			if x < 0 {
				return macro.Fort.Errorf(-6, "the generation must not be negative")
			}
			r.header.generation = macro.Round(x)
			return nil
		}),
		"pop_n":    r.size(func(s *sizes) *int { return &s.members }, evolve.MinMembers, -3),
		"pop_c":    r.size(func(s *sizes) *int { return &s.children }, evolve.MinMembers, -3),
		"pop_dimx": r.size(func(s *sizes) *int { return &s.dimension }, 1, -10),
		"diff_cr":  control(&r.breeder.Crossover, probability),
		"diff_lo":  control(&r.breeder.LocalSearch, probability),
		"diff_k":   control(&r.breeder.BasePoint, func(float64) error { return nil }),
		"diff_f": control(&r.breeder.Factor, func(x float64) error {
			if x <= 0 {
				return macro.Appl.Errorf(-6, "the factor must be above 0, not %g", x)
			}
			return nil
		}),
		"pop_xmin": r.perParameter(func(p *parameter) *float64 { return &p.Min }),
		"pop_xmax": r.perParameter(func(p *parameter) *float64 { return &p.Max }),
		"pop_smin": r.perParameter(func(p *parameter) *float64 { return &p.StartMin }),
		"pop_smax": r.perParameter(func(p *parameter) *float64 { return &p.StartMax }),
		"pop_sig":  r.perParameter(func(p *parameter) *float64 { return &p.Global.Sigma }),
		"pop_lsig": r.perParameter(func(p *parameter) *float64 { return &p.Local.Sigma }),
		"pop_t":    {Indices: 2, Get: r.trialValue, Set: r.setTrialValue},
		"pop_v": {Indices: 2, Get: func(at []int) (float64, error) {
			i, j, err := r.cell(at, r.header.members)
			return r.member(j).X[i], err
		}},
		"rvalue": {Get: func(at []int) (float64, error) {
			j, err := memberIndex(at[0], r.header.members)
			return r.member(j).Cost, err
		}},
		"child_val": {
			Get: func(at []int) (float64, error) {
				j, err := memberIndex(at[0], r.header.children)
				return r.childValues[j], err
			},
			Set: func(at []int, x float64) error {
				j, err := memberIndex(at[0], r.header.children)
				if err == nil {
					r.childValues[j], r.childValuesSet[j] = x, true
				}
				return err
			},
		},
		"bestm":    scalar(true, func() float64 { return float64(r.best + 1) }, nil),
		"worstm":   scalar(true, func() float64 { return float64(r.worst + 1) }, nil),
		"bestr":    scalar(false, func() float64 { return r.bestValue }, nil),
		"worstr":   scalar(false, func() float64 { return r.worstValue }, nil),
		"diff_sel": scalar(true, func() float64 { return float64(r.selection) }, nil),
		"p": {Get: func(at []int) (float64, error) {
			i, err := r.parameterIndex(at[0])
			if i < len(r.candidate) {
				return r.candidate[i], err
			}
			return 0, err
		}},
	}
}

// trialValue falls back on the trial file after a restart, so that a macro
// which computes R by itself sees the pending children.
func (r *refinement) trialValue(at []int) (float64, error) {
	i, j, err := r.cell(at, r.header.children)
	if err != nil {
		return 0, err
	} else if r.loaded && j < len(r.trials) {
		return r.trials[j][i], nil
	} else if x, edited := r.edits[[2]int{j, i}]; edited {
		return x, nil
	}
	if x, err := r.readTrial(j); err == nil {
		return x[i], nil
	}
	return 0, nil
}

func (r *refinement) setTrialValue(at []int, x float64) error {
	i, j, err := r.cell(at, r.header.children)
	if err != nil {
		return err
	} else if r.loaded && j < len(r.trials) {
		return r.setTrial(j, i, x)
	}
	r.edits[[2]int{j, i}] = x
	return r.amendFolder(func(c *refinement) {
		// If this fails, loading tries again and reports the fault.
		if values, err := c.readTrial(j); err == nil {
			c.trials = append(make([][]float64, j), values)
			_ = c.setTrial(j, i, x)
		}
	})
}
