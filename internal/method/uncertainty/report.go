package uncertainty

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mpcotool/mpcotool/internal/method"
)

const (
	// mostNamed is the number of variables that one warning names, or that get one each.
	mostNamed = 20
	// The best point should lie within mostOffset standard errors of the minimum, or
	// within roundingOffset of its value where the fit is exact.
	mostOffset, roundingOffset = 2, 1e-9
)

// Report publishes the uncertainty of the run's best point, which must lie near the
// point of the estimate, with warnings on what the data cannot determine.
func (e *Estimate) Report(r *method.Run) {
	if e.Freedom < 1 {
		r.Warn("There are no more measurements than parameters, so the data cannot determine the uncertainty.")
		return
	}
	n := len(r.Variables)
	unknown := func() []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
	u := &method.Uncertainty{
		StandardErrors: unknown(), Low: unknown(), High: unknown(),
		DegreesOfFreedom: int(math.Round(e.Freedom)), ErrorModel: Independent, Autocorrelation: e.Autocorrelation,
	}
	if e.Autocorrelation != 0 {
		u.ErrorModel = Autocorrelated
	}
	for range n {
		u.Correlations = append(u.Correlations, unknown())
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(u.DegreesOfFreedom)}.Quantile(0.975)
	var idle, tangled, vague []string
	lucky := false
	for i := range r.Space.Axes {
		a := &r.Space.Axes[i]
		switch {
		case e.Idle[i]:
			idle = append(idle, a.Name)
			continue
		case e.Tangled[i]:
			tangled = append(tangled, a.Name)
			continue
		}
		x, spread := r.Best.X[a.Index], math.Sqrt(e.Covariance[i][i])
		// A rough simulator's lowest run lies beside the minimum, by luck.
		offset := 0.0
		if e.Minimum != nil {
			offset = math.Abs(a.Coordinate(x) - a.Coordinate(e.Minimum[a.Index]))
		}
		reach := student * math.Hypot(spread, offset)
		lucky = lucky || offset > mostOffset*spread && offset > roundingOffset*math.Abs(a.Coordinate(x))
		u.StandardErrors[a.Index], u.Low[a.Index], u.High[a.Index] = spread, x-reach, x+reach
		if a.Log {
			u.StandardErrors[a.Index], u.Low[a.Index], u.High[a.Index] = x*math.Ln2*spread, x*math.Exp2(-reach), x*math.Exp2(reach)
		}
		if 2*reach > a.To-a.From {
			vague = append(vague, a.Name)
		}
		for j := range r.Space.Axes {
			if !e.Idle[j] && !e.Tangled[j] {
				correlation := e.Covariance[i][j] / math.Sqrt(e.Covariance[i][i]) / math.Sqrt(e.Covariance[j][j])
				u.Correlations[a.Index][r.Space.Axes[j].Index] = min(max(correlation, -1), 1)
			}
		}
	}
	warnOfEach(r, idle, "changing it has no effect on the fit", "changing them has no effect on the fit")
	warnOfEach(r, vague, "its 95% interval is wider than its whole range", "their 95% intervals are wider than their whole ranges")
	if tangled != nil {
		r.Warn("The data cannot determine %s separately: other combinations of them fit as well. Fix one, or add measurements.", inWords(tangled))
	}
	if e.Noisy {
		r.Warn("The simulator's noise hides the effect of some variables, so their standard errors are rough. Print more digits, or tighten the solver's tolerance.")
	}
	if lucky {
		r.Warn("The best run lies more than two standard errors from where the slopes put the minimum. The intervals are widened for that; go by them.")
	}
	r.Outcome.Uncertainty = u
}

func warnOfEach(r *method.Run, names []string, ofOne, ofMany string) {
	if len(names) > mostNamed {
		r.Warn("The data cannot determine %s: %s.", inWords(names), ofMany)
		return
	}
	for _, name := range names {
		r.Warn("The data cannot determine %s: %s.", name, ofOne)
	}
}

func inWords(names []string) string {
	if len(names) > mostNamed {
		names = append(slices.Clone(names[:mostNamed-1]), strconv.Itoa(len(names)-mostNamed+1)+" more")
	}
	last := len(names) - 1
	return strings.TrimPrefix(strings.Join(names[:last], ", ")+" and "+names[last], " and ")
}
