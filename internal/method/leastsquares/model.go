package leastsquares

// A model predicts the residuals near a centre, from the runs that it was given.
// Steps are in units of the variables' scales.
type model interface {
	add(p *point)
	// addProbe takes a point that differs from base along one axis. base may be nil.
	addProbe(p, base *point, axis int)
	centreOn(centre *point, scales []float64)
	predict(step []float64) []float64
	linearise(step []float64) linearisation
	// leastKnown orders the axes by the need to probe them, and counts those whose
	// slopes are too stale for steps of this radius.
	leastKnown(radius float64) (axes []int, stale int)
	// noise is the norm of the error that the model suspects in each run.
	noise() float64
	// limitNoise tells the model the noise that was measured.
	limitNoise(norm float64)
	// shortestProbe is the step along an axis that stands out from the noise.
	shortestProbe(axis int) float64
}

// A linearisation is the residuals and their slopes, at some step from the centre.
type linearisation struct {
	residuals []float64
	columns   [][]float64
	gram      [][]float64 // of the columns
}

// sensitivity is the sum of the squares of all slopes.
func (l *linearisation) sensitivity() (sum float64) {
	for i, row := range l.gram {
		sum += row[i]
	}
	return sum
}

// Kriging takes time as the cube of the variables, and holds several Jacobians'
// worth of residuals. Beyond these sizes the secant model takes over.
const (
	mostKrigingAxes    = 60
	mostKrigingEntries = 1 << 22
)

// isLarge reports whether n variables and m residuals are too many for kriging.
func isLarge(n, m int) bool { return n > mostKrigingAxes || krigingPoints(n)*m > mostKrigingEntries }

// descentBytes is about the most memory that a descent and its error bars take.
func descentBytes(n, m int) float64 {
	const spareVectors, squares = 8, 8 // the latter are matrices of variables by variables
	vectors := float64(2*n + spareVectors)
	if !isLarge(n, m) {
		vectors += float64(krigingPoints(n) + n)
	}
	return 8 * (vectors*float64(m) + squares*float64(n)*float64(n))
}
