package native

import (
	"slices"

	"github.com/mpcotool/mpcotool/internal/method/catalog"
	"github.com/mpcotool/mpcotool/internal/metric"
)

// chooseNorm also finds whether the objective is a sum of squares. Validation
// has a say in neither.
func (l *loader) chooseNorm() {
	in, f := l.in, l.root
	var metrics []string
	negative := false
	for i, o := range in.Outputs {
		if !o.Validation {
			metrics, negative = append(metrics, in.Experiments[i].Metric), negative || o.Weight < 0
		}
	}
	all := func(is func(string) bool) bool {
		return len(metrics) > 0 && !slices.ContainsFunc(metrics, func(m string) bool { return !is(m) })
	}
	sums, roots := all(metric.IsSquares), all(metric.IsRoot)
	fits := in.Settings.Algorithm == catalog.LeastSquares
	in.Norm = metric.Norm{Name: f.text("norm"), P: f.number("p")}
	if in.Calibrator && in.Norm.Name != "" {
		f.warn("norm", "a <calibrate> file has no norm, so it is ignored; name the root <optimize> to use it")
	}
	switch {
	case in.Calibrator && (f.text("formulas") == "manual" || fits && roots): // a sum of roots is not one of squares
		in.Norm.Name = metric.RootMean
	case in.Calibrator:
		in.Norm.Name = metric.Sum
	case in.Norm.Name == "" && in.Settings.Algorithm == "posterior" && all(func(m string) bool { return m == "" }):
		in.Norm.Name = metric.Sum // log-likelihoods add up, and may have either sign
	case in.Norm.Name == "" && sums:
		in.Norm.Name = metric.Taxicab
	case in.Norm.Name == "":
		in.Norm.Name = metric.Euclidian
	}
	subtracts := negative && in.Norm.Name == metric.Sum
	in.Settings.Residuals = !subtracts && ((sums || roots) && len(metrics) == 1 || sums && in.Norm.Adds() || roots && in.Norm.AddsSquares())
	if !fits || in.Settings.Residuals || len(metrics) == 0 {
		return
	}
	const refusal = "least-squares needs an objective that is a sum of squares, "
	switch {
	case subtracts:
		f.fail("norm", refusal+"which a negative weight under the signed sum is not; make the weights positive")
	case sums:
		f.fail("norm", refusal+`which these metrics give only under norm="taxicab"`)
	case roots:
		f.fail("norm", refusal+`which these metrics give only under norm="euclidian"`)
	case all(func(m string) bool { return metric.IsSquares(m) || metric.IsRoot(m) }):
		f.fail("algorithm", refusal+`which a mix of rmse or r-factor with sse, nse or log-nse is not; use one kind, or algorithm="auto"`)
	default:
		f.fail("algorithm", refusal+`so each experiment needs the metric sse, rmse, r-factor, nse or log-nse; set one, or use algorithm="auto"`)
	}
}
