package pest

import (
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/ensemble"
	"github.com/mpcotool/mpcotool/internal/method/glm"
)

// A singleRun is the method of NOPTMAX 0: one run at the control file's values.
type singleRun struct{ *project }

func (singleRun) Check(*method.Settings) error { return nil }

func (singleRun) Plan(*method.Settings) method.Size { return method.Size{Evaluations: 1, Width: 1} }

func (s singleRun) Search(r *method.Run) error {
	r.Want.Simulated = true
	trials, err := r.Evaluate(s.start())
	if err != nil || !trials[0].OK() {
		return err
	}
	t := trials[0]
	it := &glm.Iteration{Runs: 1, X: t.X, Best: true, Modelled: slices.Concat(t.Simulated, s.leftSides(s.problem.Values(t.X))), Weights: s.startingWeights()}
	if err := (&fitReport{fit: &fit{project: s.project}}).iteration(it); err != nil || !s.smooths() {
		return err
	}
	observations := s.ensembleObservations()
	report := &ensembleReport{project: s.project, observations: &observations}
	base := ensemble.Member{Name: ensemble.Base, Values: t.X, Outputs: t.Simulated, Targets: observations.Measured}
	for _, phi := range report.groupPhis(&base, observations.Weights) {
		base.ActualPhi += phi
	}
	base.MeasuredPhi = base.ActualPhi
	return report.write(&ensemble.Iteration{Runs: 1, Names: []string{base.Name}, Members: []ensemble.Member{base}, Weights: observations.Weights})
}
