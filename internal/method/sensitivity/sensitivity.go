// Package sensitivity measures how much each variable moves the objective.
package sensitivity

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/resource"
)

// A design is what sets Morris and Sobol apart. Both evaluate independent
// groups of points, and each group that succeeds tells something of each axis.
type design struct {
	name string
	// wanted is the number of groups that the user asks for, or 0.
	wanted int64
	// defaultGroups applies where neither nsimulations nor a budget is given.
	defaultGroups int64
	// A group holds one point for each axis, and extraPoints more.
	extraPoints int
	measures    []string
	// The groups belong in turn to so many independent sequences; 1 if each group is independent.
	replicates int
	// groups returns the function that draws group g, which is called with rising g.
	groups func(r *method.Run, s *method.Space) func(g int64) [][]float64
	// observe picks what a group's trials say of one axis, if anything.
	observe func(a *method.Axis, i int, group []method.Trial) (observation, bool)
	// estimate gives the measures from two or more observations.
	estimate func([]observation) []float64
}

// An observation is the few numbers that one group gives about one axis.
type observation [3]float64

const (
	// mostObservations keeps a study's results within a few gigabytes.
	mostObservations = 100_000_000
)

// shape gives the number of groups and the points in each.
func (d design) shape(s *method.Settings) (groups, width int64) {
	width = int64(method.NewSpace(s).Dim() + d.extraPoints)
	switch {
	case d.wanted > 0:
		return d.wanted, width
	case s.Budget > 0:
		return max(s.Budget/width, 1), width
	}
	return d.defaultGroups, width
}

func (d design) plan(s *method.Settings) method.Size {
	size := method.Times(d.shape(s))
	return method.Size{Evaluations: size, Width: size, Widen: "nsimulations"}
}

func (d design) check(s *method.Settings) error {
	switch size := method.Times(d.shape(s)); {
	case d.wanted < 0:
		return errors.New("nsimulations must be at least 1")
	case size > mostObservations && (s.Budget == 0 || s.Budget > mostObservations):
		return fmt.Errorf("%s takes at most %d evaluations; lower nsimulations or the budget", d.name, mostObservations)
	}
	// A group's points are held together.
	n := float64(len(s.Variables))
	if err := resource.CheckMemory(d.name, 2*8*n*n); err != nil {
		return fmt.Errorf("%w, or fix some variables", err)
	}
	return nil
}

func (d design) search(r *method.Run) error {
	space := r.Space
	groups, width := d.shape(r.Settings)
	draw := d.groups(r, space)
	st := &study{design: d, space: space, group: method.NoTrials(int(width)), observed: make([][][]observation, space.Dim())}
	for i := range st.observed {
		st.observed[i] = make([][]observation, d.replicates)
	}
	var points [][]float64
	err := r.Stream(method.Times(groups, width), func(i int64) []float64 {
		if i%width == 0 {
			points = draw(i / width)
		}
		return points[i%width]
	}, st.take)
	if (err == nil || errors.Is(err, method.ErrStopped)) && r.Best.OK() {
		st.closeGroup()
		meant := r.Outcome.Evaluations
		if err == nil {
			meant = groups * width
		}
		d.report(r, space, st.observed, meant-st.succeeded)
	}
	return err
}

// A study gathers a design's observations as the results arrive.
type study struct {
	design
	space     *method.Space
	group     []method.Trial
	number    int64             // of that group
	observed  [][][]observation // by axis and replicate
	succeeded int64
}

func (s *study) take(i int64, t method.Trial) {
	width := int64(len(s.group))
	if i/width != s.number {
		s.closeGroup()
		s.group, s.number = method.NoTrials(int(width)), i/width
	}
	s.group[i%width] = t
	if t.OK() {
		s.succeeded++
	}
}

func (s *study) closeGroup() {
	for i := range s.space.Axes {
		if o, ok := s.observe(&s.space.Axes[i], i, s.group); ok {
			replicate := &s.observed[i][s.number%int64(s.replicates)]
			*replicate = append(*replicate, o)
		}
	}
}

// report ranks the variables by the first measure.
func (d design) report(r *method.Run, s *method.Space, observed [][][]observation, lost int64) {
	if lost > 0 {
		r.Warn("%d points failed or broke a constraint and are left out, so the figures describe only the part of the ranges that works.", lost)
	}
	rng := r.Generator(1)
	for i, a := range s.Axes {
		replicates := slices.DeleteFunc(observed[i], func(r []observation) bool { return r == nil })
		all := slices.Concat(replicates...)
		if len(all) < 2 {
			r.Warn("Too few points succeeded to measure the influence of %q; raise nsimulations or the budget, or narrow the ranges.", a.Name)
			continue
		}
		found := method.Sensitivity{Variable: a.Index}
		if len(replicates) > 1 {
			found.Measures = d.jackknife(replicates)
		} else {
			found.Measures = d.bootstrap(all, rng)
		}
		r.Outcome.Sensitivity = append(r.Outcome.Sensitivity, found)
	}
	slices.SortStableFunc(r.Outcome.Sensitivity, func(a, b method.Sensitivity) int {
		return cmp.Compare(b.Measures[0].Value, a.Measures[0].Value)
	})
	if ranked := r.Outcome.Sensitivity; len(ranked) > 0 && ranked[0].Measures[0].Value == 0 {
		r.Warn("No variable changed the objective; check that the templates use the variables.")
	}
}

// magnitude is the size of the largest number observed, or 1 if all are 0.
// Dividing by it keeps squares from overflowing or vanishing.
func magnitude(observed []observation) float64 {
	largest := 0.0
	for _, o := range observed {
		largest = max(largest, math.Abs(o[0]), math.Abs(o[1]), math.Abs(o[2]))
	}
	return cmp.Or(largest, 1)
}
