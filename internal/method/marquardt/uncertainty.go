package marquardt

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mpcotool/mpcotool/internal/method"
)

// Assess says how far the best point can be trusted.
func (fits *Fits) Assess(r *method.Run) {
	r.ReportBounds()
	if f := fits.lowest; f != nil && f.describes(r.Best) {
		f.estimateUncertainty()
	}
}

// describes reports whether the fit's Jacobian holds at a point.
func (f *fit) describes(t method.Trial) bool {
	for i := range f.Space.Axes {
		a := &f.Space.Axes[i]
		moved := math.Abs(a.Coordinate(t.X[a.Index]) - a.Coordinate(f.here.X[a.Index]))
		if moved > 0.02*f.size(i)+2*f.jacobian.steps[i] && t.Objective < (1-1e-6)*f.here.Objective {
			return false
		}
	}
	return true
}

// estimateUncertainty linearises the model at the best point, and takes the
// variance of the measurements from the residuals.
func (f *fit) estimateUncertainty() {
	covariance, blind, rank := f.unitCovariance()
	freedom := len(f.r) - rank
	if freedom < 1 {
		f.Warn("There are no more measurements than parameters, so the data cannot determine the uncertainty.")
		return
	}
	n, variance := len(f.Variables), f.sum()/float64(freedom)
	unknown := func() []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
	u := &method.Uncertainty{StandardErrors: unknown(), Low: unknown(), High: unknown(), DegreesOfFreedom: freedom}
	for range n {
		u.Correlations = append(u.Correlations, unknown())
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(0.975)
	var tangled []string
	for i := range f.Space.Axes {
		a := &f.Space.Axes[i]
		switch {
		case floats.Norm(f.jacobian.columns[i], 2) == 0:
			f.Warn("The data cannot determine %s: changing it has no effect on the fit.", a.Name)
			continue
		case blind[i]:
			tangled = append(tangled, a.Name)
			continue
		}
		x, spread := f.Best.X[a.Index], math.Sqrt(variance*covariance.At(i, i))
		u.StandardErrors[a.Index], u.Low[a.Index], u.High[a.Index] = spread, x-student*spread, x+student*spread
		if a.Log {
			u.StandardErrors[a.Index], u.Low[a.Index], u.High[a.Index] = x*math.Ln2*spread, x*math.Exp2(-student*spread), x*math.Exp2(student*spread)
		}
		if 2*student*spread > a.To-a.From {
			f.Warn("The data cannot determine %s: its 95%% interval is wider than its whole range.", a.Name)
		}
		for j := range f.Space.Axes {
			if other := &f.Space.Axes[j]; !blind[j] {
				correlation := min(max(covariance.At(i, j)/math.Sqrt(covariance.At(i, i)*covariance.At(j, j)), -1), 1)
				u.Correlations[a.Index][other.Index] = correlation
			}
		}
	}
	if tangled != nil {
		f.Warn("The data cannot determine %s separately: other combinations of them fit as well. Fix one, or add measurements.", inWords(tangled))
	}
	if !f.converged {
		f.Warn("The fit was cut short before it converged, so its standard errors are rough.")
	}
	f.Outcome.Uncertainty = u
}

func inWords(names []string) string {
	last := len(names) - 1
	return strings.TrimPrefix(strings.Join(names[:last], ", ")+" and "+names[last], " and ")
}

// unitCovariance inverts JᵀJ, without the directions in which the differences
// show nothing but their own error. blind marks the axes that take part in those.
func (f *fit) unitCovariance() (covariance *mat.SymDense, blind []bool, rank int) {
	n := f.Space.Dim()
	// Rows of zeros make up for too few measurements, so that V is whole.
	normalised, norms, errs := mat.NewDense(max(len(f.r), n), n, nil), make([]float64, n), make([]float64, n)
	for i, column := range f.jacobian.columns {
		if norms[i] = floats.Norm(column, 2); norms[i] > 0 {
			errs[i] = min(f.noise()/(norms[i]*f.jacobian.steps[i]), 1e-2)
			for k, slope := range column {
				normalised.Set(k, i, slope/norms[i])
			}
		}
	}
	covariance, blind = mat.NewSymDense(n, nil), make([]bool, n)
	var svd mat.SVD
	if !svd.Factorize(normalised, mat.SVDThinV) {
		return covariance, slices.Repeat([]bool{true}, n), 0
	}
	var v mat.Dense
	svd.VTo(&v)
	for k, value := range svd.Values(nil) {
		direction := mat.Col(nil, k, &v)
		floor := max(1e-6, 2.5*floats.Norm(floats.MulTo(make([]float64, n), direction, errs), 2))
		for i := range direction {
			blind[i] = blind[i] || value <= floor && math.Abs(direction[i]) > max(0.01, 10*floor)
			if norms[i] > 0 {
				direction[i] /= norms[i]
			}
		}
		if value > floor {
			covariance.SymRankOne(covariance, 1/(value*value), mat.NewVecDense(n, direction))
			rank++
		}
	}
	return covariance, blind, rank
}
