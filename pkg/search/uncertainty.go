package search

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

func (r *run) warn(format string, args ...any) {
	r.outcome.Warnings = append(r.outcome.Warnings, fmt.Sprintf(format, args...))
}

// assess says how far the best point can be trusted.
func (r *run) assess() {
	if !r.best.ok() {
		return
	}
	for _, a := range newSpace(r).axes {
		switch u := a.toUnit(r.best.x[a.index]); {
		case r.best.x[a.index] == a.lowest || u < 1e-7:
			r.warn("%s sits on its lower bound, %g. The best fit may lie beyond it; widen the range if that makes sense.", a.Name, a.Min)
		case r.best.x[a.index] == a.highest || u > 1-1e-7:
			r.warn("%s sits on its upper bound, %g. The best fit may lie beyond it; widen the range if that makes sense.", a.Name, a.Max)
		}
	}
	if f := r.lowestFit; f != nil && f.describes(r.best) {
		f.estimateUncertainty()
	}
}

// describes reports whether the fit's Jacobian holds at a point.
func (f *fit) describes(t trial) bool {
	for i := range f.space.axes {
		a := &f.space.axes[i]
		moved := math.Abs(a.coordinate(t.x[a.index]) - a.coordinate(f.here.x[a.index]))
		if moved > 0.02*f.size(i)+2*f.jacobian.steps[i] && t.objective < (1-1e-6)*f.here.objective {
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
		f.warn("There are no more measurements than parameters, so the data cannot determine the uncertainty.")
		return
	}
	n, variance := len(f.Variables), f.sum()/float64(freedom)
	unknown := func() []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
	u := &Uncertainty{StandardErrors: unknown(), Low: unknown(), High: unknown(), DegreesOfFreedom: freedom}
	for range n {
		u.Correlations = append(u.Correlations, unknown())
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(0.975)
	var tangled []string
	for i := range f.space.axes {
		a := &f.space.axes[i]
		switch {
		case floats.Norm(f.jacobian.columns[i], 2) == 0:
			f.warn("The data cannot determine %s: changing it has no effect on the fit.", a.Name)
			continue
		case blind[i]:
			tangled = append(tangled, a.Name)
			continue
		}
		x, spread := f.best.x[a.index], math.Sqrt(variance*covariance.At(i, i))
		u.StandardErrors[a.index], u.Low[a.index], u.High[a.index] = spread, x-student*spread, x+student*spread
		if a.Log {
			u.StandardErrors[a.index], u.Low[a.index], u.High[a.index] = x*math.Ln2*spread, x*math.Exp2(-student*spread), x*math.Exp2(student*spread)
		}
		if 2*student*spread > a.to-a.from {
			f.warn("The data cannot determine %s: its 95%% interval is wider than its whole range.", a.Name)
		}
		for j := range f.space.axes {
			if other := &f.space.axes[j]; !blind[j] {
				correlation := min(max(covariance.At(i, j)/math.Sqrt(covariance.At(i, i)*covariance.At(j, j)), -1), 1)
				u.Correlations[a.index][other.index] = correlation
			}
		}
	}
	if tangled != nil {
		f.warn("The data cannot determine %s separately: other combinations of them fit as well. Fix one, or add measurements.", inWords(tangled))
	}
	if !f.converged {
		f.warn("The fit was cut short before it converged, so its standard errors are rough.")
	}
	f.outcome.Uncertainty = u
}

func inWords(names []string) string {
	last := len(names) - 1
	return strings.TrimPrefix(strings.Join(names[:last], ", ")+" and "+names[last], " and ")
}

// unitCovariance inverts JᵀJ, without the directions in which the differences
// show nothing but their own error. blind marks the axes that take part in those.
func (f *fit) unitCovariance() (covariance *mat.SymDense, blind []bool, rank int) {
	n := f.space.dim()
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
