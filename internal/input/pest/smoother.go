package pest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/ensemble"
	"github.com/mpcotool/mpcotool/internal/resource"
)

// A smoother is the iterative ensemble smoother with its result files.
type smoother struct {
	*project
	options ensemble.Options
}

func (s *smoother) size() int {
	if len(s.options.Prior.Members) > 0 {
		return len(s.options.Prior.Members)
	}
	return s.options.Prior.Size
}

// Check refuses an ensemble that is too large to hold.
func (s *smoother) Check(*method.Settings) error {
	const copies = 5 // the members, their update, its anomalies, and the runs under way
	what := fmt.Sprintf("an ensemble of %d members", s.size())
	if err := resource.CheckMemory(what, copies*8*float64(s.size())*float64(len(s.Parameters)+s.Outputs)); err != nil {
		return fmt.Errorf("%w, or lower ies_num_reals", err)
	}
	return nil
}

// Plan gives the number of members as the width.
func (s *smoother) Plan(*method.Settings) method.Size {
	switch {
	case s.options.MeanOnly:
		return method.Size{Evaluations: 1, Width: 1}
	case s.options.Iterations == 0:
		return method.Size{Evaluations: int64(s.size()), Width: int64(s.size()), Widen: "ies_num_reals"}
	}
	return method.Size{Width: int64(s.size()), Widen: "ies_num_reals"}
}

// Search runs the smoother.
func (s *smoother) Search(r *method.Run) error {
	report := &ensembleReport{project: s.project, observations: &s.options.Observations}
	s.options.AfterIteration = func(it *ensemble.Iteration) error {
		if it.Number > 0 && len(s.searched) <= mostSummarised {
			r.Outcome.Sample = sampleOf(it)
		}
		return report.iteration(it)
	}
	err := ensemble.Smooth(r, s.options)
	if sample := r.Outcome.Sample; sample != nil {
		sample.Converged = r.Outcome.Stop == method.Converged
	}
	return err
}

// mostSummarised is the number of parameters up to which the engine's summary and
// report also show the ensemble. PEST's own files have it at any size.
const mostSummarised = 100

func sampleOf(it *ensemble.Iteration) *method.Sample {
	draws := make([][]float64, len(it.Members))
	for j := range draws {
		draws[j] = slices.Clone(it.Members[j].Values)
	}
	sample := method.NewSample(draws)
	sample.EffectiveDraws = float64(len(draws))
	return sample
}

func (p *project) smoother() *smoother {
	o, s := ensemble.Defaults(), p.Settings
	o.Iterations, o.MeanOnly = max(p.iterations, 0), p.iterations == -2
	o.Prior.Size, o.Prior.Base = s.Int("ies_num_reals", o.Prior.Size, 1), s.Bool("ies_include_base", true)
	if o.Prior.Size > ensemble.MostMembers {
		s.Refuse("ies_num_reals", fmt.Sprintf("but the limit is %d", ensemble.MostMembers))
	}
	u := &o.Update
	u.Lambda = s.Float("ies_initial_lambda", 0, math.Inf(-1))
	u.Multipliers, u.StepLengths = s.Floats("ies_lambda_mults", u.Multipliers), s.Floats("lambda_scale_fac", u.StepLengths)
	u.Subset, u.Accept = s.Int("ies_subset_size", u.Subset, math.MinInt32), s.Positive("ies_accept_phi_fac", u.Accept)
	u.Decrease, u.Increase = s.Positive("ies_lambda_dec_fac", u.Decrease), s.Positive("ies_lambda_inc_fac", u.Increase)
	u.MaxSingular, u.Threshold = p.truncation()
	o.Dropping = ensemble.Dropping{
		Phi: s.Float("ies_bad_phi", 0, 0), PhiSigma: s.Float("ies_bad_phi_sigma", 0, 0),
		Conflicts: s.Bool("ies_drop_conflicts", false), ConflictSigma: max(s.Float("ies_pdc_sigma_distance", 0, math.Inf(-1)), 0),
	}
	o.Localisation.Automatic, o.Localisation.Sigma = s.Bool("ies_autoadaloc", false), s.Float("ies_autoadaloc_sigma_dist", 1, 0)
	rules := p.stopping()
	o.Stopping = ensemble.Stopping{Within: rules.Within, Lowest: rules.Lowest, Stalled: rules.Stalled}
	s.Bool("save_binary", false) // so that a bad value shows before the first run
	if len(p.equations()) > 0 || p.Regularised() {
		p.note("the smoother ignores prior information and the regularisation mode, as pestpp-ies does")
	}
	built := &smoother{p, o}
	p.readMethodFiles = built.readFiles
	return built
}

// limitsOf gives the range in which an observation has no residual for the
// smoother. Both ends are infinite for an ordinary one.
func limitsOf(o *control.Observation) (atLeast, atMost float64) {
	atLeast, atMost = math.Inf(-1), math.Inf(1)
	switch {
	case !math.IsNaN(o.GreaterThan) || !math.IsNaN(o.LessThan):
		if !math.IsNaN(o.GreaterThan) {
			atLeast = o.GreaterThan
		}
		if !math.IsNaN(o.LessThan) {
			atMost = o.LessThan
		}
	case strings.HasPrefix(o.Group, "l_") || strings.HasPrefix(o.Group, "less"):
		atMost = o.Value
	case strings.HasPrefix(o.Group, "g_") || strings.HasPrefix(o.Group, "greater"):
		atLeast = o.Value
	}
	return atLeast, atMost
}

// byRow gives a figure of each output, in the order of the simulated series.
func (p *project) byRow(figure func(*control.Observation) float64) []float64 {
	figures := make([]float64, p.Outputs)
	for i := range figures {
		figures[p.rowOf[i]] = figure(&p.Observations[i])
	}
	return figures
}

// ensembleObservations describes the outputs to the smoother, without noise.
func (p *project) ensembleObservations() ensemble.Observations {
	return ensemble.Observations{
		Measured: p.byRow(func(o *control.Observation) float64 { return o.Value }),
		Weights:  p.byRow(func(o *control.Observation) float64 { return o.Weight }),
		AtLeast:  p.byRow(func(o *control.Observation) float64 { atLeast, _ := limitsOf(o); return atLeast }),
		AtMost:   p.byRow(func(o *control.Observation) float64 { _, atMost := limitsOf(o); return atMost }),
	}
}

func (s *smoother) readFiles() {
	o := &s.options
	o.Observations = s.ensembleObservations()
	stated := slices.ContainsFunc(s.outputs(), func(o control.Observation) bool { return !math.IsNaN(o.Deviation) })
	if !s.Settings.Bool("ies_no_noise", !stated) {
		o.Observations.Noise = s.byRow(noiseOf)
	}
	if o.Iterations > 0 && !slices.ContainsFunc(o.Observations.Weights, func(w float64) bool { return w > 0 }) {
		s.faults.Warn(s.whole(), "no observation has a weight, so only the prior is run")
		o.Iterations = 0
	}
	for _, i := range s.searched {
		o.Prior.Mean, o.Prior.Frozen = append(o.Prior.Mean, s.Parameters[i].Mean), append(o.Prior.Frozen, !s.Parameters[i].Adjustable())
	}
	if s.Settings.Has("ies_par_en") {
		s.readMembers()
	} else {
		s.describeDraws()
	}
	s.readTargets()
	s.readRestart()
	s.readLocaliser()
	if o.Iterations > 0 && s.size() < 2 {
		s.faults.Add(s.Settings.Place("ies_num_reals"), "an update needs at least 2 members, and there is 1; raise ies_num_reals, or set NOPTMAX to -1")
	}
}

func noiseOf(o *control.Observation) float64 {
	switch {
	case !math.IsNaN(o.Deviation):
		return o.Deviation
	case o.Weight > 0:
		return 1 / o.Weight
	}
	return 0
}

func (s *smoother) describeDraws() {
	deviations, blocks := s.readPrior()
	s.options.Prior.Deviation = deviations
	for _, b := range blocks {
		s.options.Prior.Blocks = append(s.options.Prior.Blocks, ensemble.Block(b))
	}
}
