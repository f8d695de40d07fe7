package leastsquares

import "math"

// A kernel is the covariance of what a linear model misses of a residual, between
// two steps s and t from the centre. Steps are in units of the variables' scales,
// and the covariance is in units of that of the quadratic term.
type kernel struct {
	// bending is the inverse square of the distance over which the curvature changes.
	bending float64
	// kinks weighs a cubic spline, whose curvature changes at every scale.
	kinks float64
	// noise is the variance of a run's own error.
	noise float64
}

// smooth gives the first terms of the exponential's series in u = s·t, beyond the
// linear, and their first two derivatives.
func (k kernel) smooth(u float64) (value, slope, curvature float64) {
	v := u * k.bending
	return u * u * (1 + v*(1./3+v*(1./12+v/60))), u * (2 + v*(1+v*(1./3+v/12))), 2 + v*(2+v*(1+v/3))
}

// spline is |s-t|³, less its value and slope at the centre. It takes s·t and the
// lengths of s, t and s-t.
func spline(u, s, t, gap float64) float64 {
	return gap*gap*gap - s*s*s - t*t*t + 3*u*(s+t)
}

// at gives the variance at a distance from the centre.
func (k kernel) at(distance float64) float64 {
	value, _, _ := k.smooth(distance * distance)
	return value + 4*k.kinks*distance*distance*distance + 2*k.noise
}

// bestDifference is the step at which noise and curvature spoil a slope equally.
func (k kernel) bestDifference() float64 {
	step := math.Sqrt(math.Sqrt(2 * k.noise))
	if k.kinks > 0 {
		step = min(step, math.Cbrt(k.noise/k.kinks))
	}
	return step
}
