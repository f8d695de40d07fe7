package likelihood_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/likelihood"
	"github.com/mpcotool/mpcotool/internal/metric"
)

func zeros(name string, length int, weight float64) method.Series {
	return method.Series{Observed: &metric.Observations{Metric: name, Measured: make([]float64, length)}, Weight: weight}
}

func modelOf(t *testing.T, series ...method.Series) *likelihood.Model {
	t.Helper()
	m, err := likelihood.New(&method.Settings{Variables: make([]method.Variable, 2), Series: series})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func errorsOf(length int, sigma, rho float64, rng *rand.Rand) []float64 {
	errors, e := make([]float64, length), rng.NormFloat64()
	for i := range errors {
		errors[i], e = sigma*e, rho*e+math.Sqrt(1-rho*rho)*rng.NormFloat64()
	}
	return errors
}

func TestEachLongSeriesHasItsOwnErrorsWhateverItsMetricAndWeight(t *testing.T) {
	rng, validation := rand.New(rand.NewPCG(1, 1)), zeros("rmse", 50, 1)
	validation.Validation = true
	m := modelOf(t, zeros("kge", 2000, 7), validation, zeros("mae", 2000, 1), zeros("sse", 30, 0))
	residuals := m.Residuals(slices.Concat(errorsOf(2000, 3, 0, rng), slices.Repeat([]float64{math.NaN()}, 50), errorsOf(2000, 0.1, 0.7, rng), make([]float64, 30)))
	m.Decide(residuals)
	noise := m.Estimate(residuals, 0)
	if !floats.EqualApprox(noise.Rho, []float64{0, 0.7}, 0.05) || math.Abs(noise.Sigma[0]/3-1) > 0.1 || math.Abs(noise.Sigma[1]/0.1-1) > 0.1 {
		t.Errorf("got %+v", noise)
	}
	white := m.Whiten(residuals, noise)[2000:]
	if sd, r := stat.StdDev(white, nil), stat.Correlation(white[1:], white[:1999], nil); math.Abs(sd-1) > 0.01 || math.Abs(r) > 0.03 {
		t.Errorf("the whitened residuals have the deviation %.3f and the correlation %.3f", sd, r)
	}
}

func TestShortSeriesShareADeviationUnderTheirWeights(t *testing.T) {
	m := modelOf(t, zeros("rmse", 1, 2), zeros("sse", 2, 9))
	if got, want := m.Cost(m.Residuals([]float64{1, 1, 2})), 1.5*math.Log(4+9+36); math.Abs(got-want) > 1e-12 {
		t.Errorf("the cost is %g, want %g", got, want)
	}
}

func TestIndependentErrorsAreSeldomTakenAsCorrelated(t *testing.T) {
	rng, mistakes := rand.New(rand.NewPCG(2, 2)), 0
	for range 500 {
		if modelOf(t, zeros("rmse", 100, 1)).Decide(errorsOf(100, 1, 0, rng)) {
			mistakes++
		}
	}
	if mistakes > 8 {
		t.Errorf("%d of 500 were", mistakes)
	}
}

func TestResidualsFarBelowAStatedSigmaSayNothingOfTheErrors(t *testing.T) {
	s := zeros("sse", 200, 1)
	s.Observed.Sigma = slices.Repeat([]float64{2}, 200)
	m := modelOf(t, s)
	if residuals := m.Residuals(slices.Repeat([]float64{0.02}, 200)); m.Decide(residuals) || math.Abs(m.Cost(residuals)-0.01) > 1e-12 {
		t.Errorf("the cost is %g, want 0.01", m.Cost(residuals))
	}
}

func TestLogNSEHasItsErrorsAndItsBandOnTheLogScale(t *testing.T) {
	measured := slices.Repeat([]float64{1, 199}, 10) // the offset is 1
	m := modelOf(t, method.Series{Observed: &metric.Observations{Metric: "log-nse", Measured: measured}, Weight: 1})
	simulated := slices.Repeat([]float64{3, 99}, 10)
	noise := m.Estimate(m.Residuals(simulated), 0)
	b := m.Bands([][]float64{simulated}, nil, noise)[0]
	if factor := math.Exp2(1.6449); math.Abs(b.Sigma-math.Ln2) > 1e-12 || math.Abs(b.PredictiveHigh[1]-(100*factor-1)) > 0.1 || b.Inside != 1 {
		t.Errorf("got %+v", b)
	}
}
