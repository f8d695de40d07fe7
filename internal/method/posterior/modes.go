package posterior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method"
)

// A mode is where a descent ended, or a place on a ridge that it followed, with the Gaussian that fits there.
type mode struct {
	site
	*gaussian
}

// logMass is Laplace's estimate of the mode's share of the posterior, up to a constant.
func (m mode) logMass() float64 { return m.logVolume - m.cost }

func byCost(a, b site) int { return cmp.Compare(a.cost, b.cost) }

// A finder looks for the modes.
type finder struct {
	target
	modes []mode
	// best is the site of the lowest cost.
	best site
	// starts counts the descents, and fruitless those in a row that found no new mode of weight.
	starts, fruitless int
	// ends has where each descent ended.
	ends  []site
	spent int64
}

const (
	// The starts end after so many, or after so many in a row that find nothing new.
	// A mode that draws a third of them is then missed once in a hundred searches.
	// A budget that allows it doubles the latter number.
	mostStarts    = 40
	mostFruitless = 11
	// Unless enoughAgreeing starts came to the best modes, there may well be others.
	enoughAgreeing = 3
	// No start begins once startShare of a budget is spent on them, and those under
	// way are stopped at fitShare.
	startShare = 0.28
	fitShare   = 0.55
	// usualIterations is what a descent takes, for sharing out the runs.
	usualIterations = 8
	// negligibleMass is the logarithm of the share of the posterior below which a mode
	// is left out. It allows for Laplace's estimate being poor.
	negligibleMass = -12
)

// allowance gives a share of the budget, or of what a search without one may spend.
func (f *finder) allowance(share float64) int64 {
	budget := f.Budget
	if budget == 0 {
		budget = int64(4000 + 40*usualIterations*f.stencil())
	}
	return int64(share * float64(budget))
}

// findModes makes a wide sample, and descends from its points.
func (f *finder) findModes() error {
	points, err := f.wideSample()
	if err != nil || len(points.sites) == 0 {
		return err
	}
	if err := checkFreedom(f.model, f.Space.Dim()); err != nil {
		return err
	}
	patience := mostFruitless
	if f.Budget > 0 {
		patience *= 2
	}
	err = f.descendFrom(func() []float64 {
		sure := f.fruitless >= patience && f.agreeing() >= enoughAgreeing
		if sure || f.starts >= mostStarts || f.starts > 0 && f.spent >= f.allowance(startShare) {
			return nil
		}
		return points.next(f.modes)
	})
	if err != nil {
		return err
	}
	_, err = f.decideErrors()
	return err
}

func (f *finder) notice(s site) {
	if s.cost < f.best.cost {
		f.best = s
	}
}

// descendFrom runs as many descents side by side as fill the width, and replaces
// each that ends for as long as next gives a position.
func (f *finder) descendFrom(next func() []float64) error {
	affordable := int(f.allowance(startShare)) / (usualIterations * (f.stencil() + 1))
	together := max(min(f.RoundSize()/f.stencil(), affordable), 1)
	var running []*method.Start
	defer func() {
		for _, s := range running {
			s.Stop()
		}
	}()
	for {
		running = slices.DeleteFunc(running, func(s *method.Start) bool { return s.Ask() == 0 })
		for len(running) < together {
			from := next()
			if from == nil {
				break
			}
			s := f.NewStart(firstStartStream+f.starts, func(s *method.Start) { f.descend(s, from) })
			s.Share = f.RoundSize() / together
			if f.starts++; s.Ask() > 0 {
				running = append(running, s)
			}
		}
		var asked int64
		for _, s := range running {
			asked += int64(s.Ask())
		}
		if asked == 0 || f.spent+asked > f.allowance(fitShare) {
			return nil
		}
		f.spent += asked
		if err := f.Round(running...); err != nil {
			return err
		}
	}
}

func (f *finder) descend(s *method.Start, from []float64) {
	d := &descent{target: f.target, start: s}
	if d.at = d.try([][]float64{from})[0]; !d.at.ok() {
		return
	}
	merged := d.descend(f.known)
	f.notice(d.at)
	f.ends = append(f.ends, d.at)
	f.fruitless++
	if !merged && d.local.H != nil {
		f.enter(mode{d.at, d.laplace()})
	}
	// A descent that followed a ridge has mapped it.
	for _, m := range slices.Backward(d.path) {
		if m.cost < f.best.cost+nearCost(len(m.u)) {
			f.enter(m)
		}
	}
}

// nearCost is how far above the lowest cost the draws of a Gaussian reach.
func nearCost(dim int) float64 { return float64(dim) + 4 }

// enter adds a mode that is new. It takes the place of those that it holds.
func (f *finder) enter(found mode) {
	if found.gaussian == nil || f.known(found.site) {
		return
	}
	f.modes = slices.DeleteFunc(f.modes, func(m mode) bool { return found.holds(m.site) })
	f.modes = append(f.modes, found)
	slices.SortStableFunc(f.modes, func(a, b mode) int { return cmp.Compare(b.logMass(), a.logMass()) })
	if found.logMass()-f.modes[0].logMass() > negligibleMass {
		f.fruitless = 0
	}
}

// holds reports whether a site lies where the mode's own draws do, and is no better.
func (m mode) holds(s site) bool {
	return s.cost > m.cost-1 && m.distance(s.u) < 2*nearCost(len(s.u))
}

func (f *finder) known(s site) bool {
	return slices.ContainsFunc(f.modes, func(m mode) bool { return m.holds(s) })
}

// agreeing counts the descents that came near the lowest cost.
func (f *finder) agreeing() (count int) {
	for _, end := range f.ends {
		if end.cost < f.best.cost+2*nearCost(len(end.u)) {
			count++
		}
	}
	return count
}

// weighty gives the modes that may hold a share of the posterior, heaviest first.
func (f *finder) weighty() []mode {
	const mostModes = 40
	modes := slices.Clone(f.modes[:min(len(f.modes), mostModes)])
	return slices.DeleteFunc(modes, func(m mode) bool { return m.logMass()-f.modes[0].logMass() < negligibleMass })
}

// refit descends from some positions.
func (f *finder) refit(positions ...[]float64) error {
	return f.descendFrom(func() (next []float64) {
		if len(positions) > 0 {
			next, positions = positions[0], positions[1:]
		}
		return next
	})
}

// decideErrors lets the best residuals choose the model of the errors. If that
// changes it, which it reports, the modes are fitted again.
func (f *finder) decideErrors() (changed bool, err error) {
	const mostRefits = 8
	if f.model == nil || !f.model.Decide(f.best.residuals) {
		return false, nil
	}
	f.best.cost = f.model.Cost(f.best.residuals)
	for k, end := range f.ends {
		f.ends[k].cost = f.model.Cost(end.residuals)
	}
	positions := [][]float64{f.best.u}
	for _, m := range f.modes {
		if m.cost = f.model.Cost(m.residuals); !slices.Equal(m.u, f.best.u) && f.best.cost-m.cost > 2*negligibleMass {
			positions = append(positions, m.u)
		}
	}
	// The fits so far are of no more use, so these get an allowance of their own.
	f.modes, f.spent = nil, f.spent/2
	return true, f.refit(positions[:min(len(positions), mostRefits)]...)
}

// flatPrecision stands for the prior along a direction that the measurements leave
// open. A Gaussian of this precision about the middle is nearly flat within the range.
const flatPrecision = 6

// laplace gives the Gaussian that fits the local model, or nil if there is none.
func (d *descent) laplace() *gaussian {
	u, dim := d.at.u, len(d.at.u)
	precision := mat.NewSymDense(dim, nil)
	precision.CopySym(d.local.H)
	pull := make([]float64, dim)
	for i, slope := range d.local.G {
		pull[i] = flatPrecision * (0.5 - u[i])
		// Against a bound, the density falls off by its slope.
		if a := &d.Space.Axes[i]; slope > 0 && a.FromUnit(u[i]) == a.Lowest || slope < 0 && a.FromUnit(u[i]) == a.Highest {
			precision.SetSym(i, i, math.Abs(precision.At(i, i))+slope*slope)
			pull[i] += slope
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(precision, true) {
		return nil
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	values := eigen.Values(nil)
	root.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(math.Abs(values[j])+flatPrecision) }, &root)
	var covariance mat.SymDense
	covariance.SymOuterK(1, &root)
	var mean mat.VecDense
	mean.MulVec(&covariance, mat.NewVecDense(dim, pull))
	mean.AddVec(&mean, mat.NewVecDense(dim, u))
	// A rounded variable has the same density all over its cell.
	for i := range dim {
		a := &d.Space.Axes[i]
		cell := a.Spacing(a.FromUnit(u[i]))
		covariance.SetSym(i, i, covariance.At(i, i)+cell*cell/flatPrecision)
	}
	return newGaussian(mean.RawVector().Data, &covariance)
}
