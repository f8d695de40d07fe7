// Package auto chooses the methods that suit a problem, and shares the width among them.
//
// A sum of squares goes to least squares. A single number goes to the quadratic
// model, and then to restarts of several kinds. CMA-ES takes over wherever the
// objective proves too rough for that model. No choice depends on the size of the budget,
// so a larger one only adds runs.
package auto

import (
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/leastsquares"
	"github.com/mpcotool/mpcotool/internal/method/quadratic"
)

// Options implement method.Method.
type Options struct {
	Starts int // the least number of searches that advance together
}

// mostSlopes bounds the entries of the matrices of least squares, to 8 GB each. It is
// fixed, since the machine's memory must not change the path of a search.
const mostSlopes = 1e9

// fits reports whether least squares can serve the problem.
func fits(s *method.Settings) bool {
	n := float64(len(s.Variables))
	return s.Residuals && n*max(n, float64(s.Measurements())) <= mostSlopes
}

func (o Options) leastSquares() method.Method {
	return leastsquares.Options{Starts: o.Starts, Restart: true}
}

// Check implements method.Method.
func (o Options) Check(s *method.Settings) error {
	if fits(s) {
		return o.leastSquares().Check(s)
	}
	return quadratic.Options(o).Check(s)
}

// Plan implements method.Method.
func (o Options) Plan(s *method.Settings) method.Size {
	if fits(s) {
		return o.leastSquares().Plan(s)
	}
	return quadratic.Options(o).Plan(s)
}

// Search implements method.Method.
func (o Options) Search(r *method.Run) error {
	switch {
	case fits(r.Settings):
		r.Note("auto: least squares, since the objective is a sum of squares")
		return o.leastSquares().Search(r)
	case r.Residuals:
		r.Note("auto: a quadratic model, since there are too many variables and measurements for least squares")
	default:
		r.Note("auto: a quadratic model, since the objective is a single number")
	}
	return minimise(r, quadratic.Options(o).Count(r.Settings))
}
