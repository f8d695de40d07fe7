package ensemble

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/likelihood"
)

// Method samples the posterior roughly, under the errors of package likelihood. The
// prior is Gaussian about the initial values or the middle, with a quarter of the
// range as its standard deviation, and is clipped to the range.
type Method struct {
	// Members is the size of the ensemble. By default it follows the width and the budget.
	Members int
	// Iterations is the most updates. Default 12.
	Iterations int
}

const (
	defaultIterations = 12
	// usualMembers gives standard deviations to 7%. A wider search takes more, up to
	// wideMembers, for as long as a matrix has fewer than mostEntries.
	usualMembers = 100
	wideMembers  = 1000
	mostEntries  = 20_000_000
	// A budget is shared out over so many runs of the ensemble, which is what a
	// mildly nonlinear model needs, while that leaves fewestMembers.
	budgetedRuns  = 6
	fewestMembers = 10
)

func (o Method) members(s *method.Settings) int {
	if o.Members > 0 {
		return o.Members
	}
	count := usualMembers
	entries := len(s.Variables)
	if model, _ := likelihood.New(s); model != nil {
		entries += model.Measurements()
	}
	count = max(count, min(int(s.WholeRounds(usualMembers)), wideMembers, mostEntries/entries))
	if s.Budget > 0 {
		count = int(min(int64(count), max(s.Budget/budgetedRuns, fewestMembers), s.Budget))
	}
	return count
}

func (o Method) iterations() int {
	if o.Iterations > 0 {
		return o.Iterations
	}
	return defaultIterations
}

// Check refuses a problem without residuals.
func (o Method) Check(s *method.Settings) error {
	model, err := likelihood.New(s)
	switch {
	case err != nil:
		return err
	case model == nil:
		return errors.New("ensemble compares simulated series with measurements, so it needs a metric on the experiments; " +
			`for a single number that is minus the log-likelihood, use algorithm="posterior"`)
	case o.Members < 0 || o.Members == 1 || o.Members > MostMembers:
		return fmt.Errorf("npopulation must be from %d to %d for ensemble", leastMembers, MostMembers)
	case o.Iterations < 0:
		return errors.New("niterations must not be negative")
	}
	return checkMemory(o.members(s), len(s.Variables), model.Measurements())
}

// Plan gives the width; only the results decide the number of runs.
func (o Method) Plan(s *method.Settings) method.Size {
	size := method.Size{Width: int64(o.members(s)), Widen: method.WidenByWidth}
	if o.Members > 0 || size.Width < int64(s.Width) {
		size.Widen = "npopulation"
	}
	return size
}

// An estimatedMisfit is the [misfit] of a likelihood. A member's targets are its
// noise, in standard deviations, so they last while the noise is estimated anew.
type estimatedMisfit struct {
	model *likelihood.Model
	noise likelihood.Noise
}

func (f *estimatedMisfit) outputs(t method.Trial) []float64 { return f.model.Outputs(t) }

func (f *estimatedMisfit) weigh(m *member) (outputs, residuals []float64) {
	outputs = f.model.Whiten(f.model.Residuals(m.Outputs), f.noise)
	return outputs, floats.SubTo(make([]float64, len(outputs)), outputs, m.Targets)
}

// meanResiduals averages the members' residuals against the measurements.
func (f *estimatedMisfit) meanResiduals(members []*member) []float64 {
	mean := make([]float64, f.model.Measurements())
	for _, m := range members {
		floats.AddScaled(mean, 1/float64(len(members)), f.model.Residuals(m.Outputs))
	}
	return mean
}

// A sampler is the smoother with a noise that it estimates as it goes.
type sampler struct {
	*smoother
	*estimatedMisfit
	// informed is the number of directions that the measurements fix.
	informed float64
	updates  int
	settled  bool
}

const (
	// failureRetries is for a member of the prior, and for each update of a member.
	failureRetries = 2
	// leastLambda keeps the damped candidates different from the plain one.
	leastLambda = 0.1
)

// Search runs the smoother until its members have settled.
func (o Method) Search(r *method.Run) error {
	model, _ := likelihood.New(r.Settings)
	r.Want = model.Want()
	if r.Space.Dim() == 0 {
		_, err := r.Evaluate(r.Space.Point(nil))
		return err
	}
	options := Defaults()
	u := &options.Update
	u.Multipliers, u.StepLengths, u.Accept = []float64{0.001, 0.1, 10}, []float64{1, 0.5}, 1
	u.Subset = max(leastSubset, r.Width/(len(u.Multipliers)*len(u.StepLengths)))
	f := &estimatedMisfit{model: model}
	s := &sampler{smoother: newSmoother(r, &options, f), estimatedMisfit: f}
	s.retries = failureRetries
	size := o.members(r.Settings)
	if err := s.drawPrior(size); err != nil {
		if errors.Is(err, method.ErrStopped) {
			r.Warn("There is no sample, since the search ended before the prior was run.")
		}
		return err
	}
	defer s.report(size)
	return s.iterate(o.iterations())
}

// drawPrior runs the prior, drawing again for the members that fail.
func (s *sampler) drawPrior(size int) error {
	for try := 0; try <= failureRetries && len(s.members) < size && (try == 0 || s.run.Remaining() > int64(size)); try++ {
		drawn, err := s.draw(size-len(s.members), try == 0)
		if err != nil {
			return err
		}
		if err := s.evaluate(drawn); err != nil {
			return err
		}
		s.members = append(s.members, s.withoutFailed(drawn)...)
	}
	if len(s.members) == 0 {
		return method.ErrAllFailed
	}
	if err := s.checkPrior(); err != nil {
		return cmp.Or(s.afford(1), err)
	}
	noise := s.normals(len(s.members), s.model.Measurements())
	balance(noise)
	for j, m := range s.members {
		m.Name, m.Targets = strconv.Itoa(j), noise[j]
	}
	s.anchor = s.newAnchor()
	s.estimateNoise()
	s.chooseLambda(s.model.Measurements())
	return nil
}

// estimateNoise fits the noise to the members' mean residuals, and scores them under it.
func (s *sampler) estimateNoise() {
	if s.anchor != nil {
		s.informed = s.anchor.informed(s.anomalies())
	}
	s.noise = s.model.Estimate(s.meanResiduals(s.members), s.informed)
	s.score(s.members)
}

const (
	// An update is small if it lowers the mean cost by less than smallMove for each
	// informed direction, which is a move of half a posterior standard deviation, or
	// by less than smallShare of it, and no standard deviation of the errors changes
	// by more than smallNoiseChange.
	smallMove        = 0.25
	smallShare       = 0.002
	smallNoiseChange = 0.1
	// poorUpdates is how many small updates in a row end the search, if they were poor ones.
	poorUpdates = 2
)

func (s *sampler) iterate(most int) error {
	for small := 0; s.updates < most && !s.settled; {
		s.run.Stage(nil, nil)
		s.lambda = max(s.lambda, leastLambda)
		before, sigma := meanCost(s.members), s.noise.Sigma
		last := slices.Clone(s.members)
		whole, err := s.update()
		if err != nil {
			return err
		}
		s.updates++
		s.notes = nil
		gain := before - meanCost(s.members)
		s.dropStuck(last)
		s.estimateNoise()
		steady := slices.EqualFunc(sigma, s.noise.Sigma, func(a, b float64) bool { return math.Abs(a-b) <= smallNoiseChange*a })
		if small++; !steady || gain > max(smallMove*max(s.informed, 1), smallShare*before) {
			small = 0
		}
		// Only the residuals of a finished fit say whether the errors follow each other.
		if s.settled = small >= poorUpdates || small > 0 && whole; s.settled && s.model.Decide(s.meanResiduals(s.members)) {
			s.estimateNoise()
			s.settled, small = false, 0
		}
	}
	if s.settled {
		s.run.Outcome.Stop = method.Converged
	}
	return nil
}

// dropStuck leaves out the members that fit far worse than the others, and that the
// last update has not even brought halfway to them.
func (s *sampler) dropStuck(before []*member) {
	// So many times the distance from the median to the upper quartile is about ten
	// standard deviations.
	const farWorse = 15
	sorted := slices.Sorted(slices.Values(costs(s.members)))
	median := sorted[len(sorted)/2]
	far := farWorse * max(sorted[3*len(sorted)/4]-median, s.informed/2, 1)
	last := map[string]float64{}
	for _, m := range before {
		last[m.Name] = m.cost
	}
	s.members = slices.DeleteFunc(s.members, func(m *member) bool { return m.cost-median > max(far, (last[m.Name]-median)/2) })
}

const (
	// membersPerDirection is how many members each informed direction needs. Every such
	// direction takes one member's share of the variance from all the others.
	membersPerDirection = 4
	// mostlyInformed is the share of the variables above which few others are left.
	mostlyInformed = 0.8
	// mostScatter bounds the variance of the members' whitened outputs, for each
	// informed direction. A Gaussian posterior has at most 1.
	mostScatter = 4
)

// report publishes the members as the sample, and says how far to trust it.
func (s *sampler) report(size int) {
	r, count := s.run, len(s.members)
	var draws, outputs [][]float64
	for _, m := range s.members {
		draws, outputs = append(draws, m.Values), append(outputs, m.Outputs)
	}
	warnings := len(r.Outcome.Warnings)
	mean := s.meanResiduals(s.members)
	s.model.Report(r, mean, s.noise)
	switch {
	case s.updates == 0:
		r.Warn("The sample is the prior, since the search ended before the first update; give a budget of at least %d.", budgetedRuns*size)
	case !s.settled:
		r.Warn("The ensemble has not converged: it was still moving in iteration %d. Raise niterations or the budget, and use --resume.", s.updates)
	case s.scatter(mean) > mostScatter*max(s.informed, 1):
		r.Warn("The ensemble has not converged: its members fit the measurements less well than a posterior's draws would. " +
			`The model may be too far from linear within these ranges; narrow them, or use algorithm="posterior" for up to 20 variables.`)
	}
	if membersPerDirection*s.informed > float64(count) && s.informed < mostlyInformed*float64(len(s.axes)) {
		r.Warn("The ensemble is too small, so its quantiles are too narrow: the measurements fix at least %.0f combinations of the variables, "+
			"and each needs about %d members. Raise npopulation from %d.", s.informed, membersPerDirection, size)
	}
	if estimated := s.model.Estimated(); estimated == len(mean) && float64(estimated) < 2*s.informed {
		r.Warn("There are too few measurements to estimate their errors, on which the spread of the sample depends; give a sigma_column.")
	}
	if 2*count < size {
		r.Warn("Only %d of the %d members are left; the others failed, or fitted far worse.", count, size)
	}
	sample := method.NewSample(draws)
	sample.EffectiveDraws, sample.Converged = float64(count), len(r.Outcome.Warnings) == warnings
	sample.Bands = s.model.Bands(outputs, nil, s.noise)
	r.Outcome.Sample = sample
}

// scatter is the summed variance of the whitened outputs, from the mean residuals.
func (s *sampler) scatter(mean []float64) (variance float64) {
	mean = s.model.Whiten(slices.Clone(mean), s.noise)
	for _, m := range s.members {
		outputs, _ := s.weigh(m)
		distance := floats.Distance(outputs, mean, 2)
		variance += distance * distance / float64(len(s.members)-1)
	}
	return variance
}
