package cmaes

import "math"

// foldMargin is the width over which fold turns round at each bound.
const foldMargin = 0.03

// fold maps the whole line smoothly onto the unit interval, to and fro.
func fold(t float64) float64 {
	const period = 2 * (1 + 2*foldMargin)
	t = math.Abs(math.Remainder(t+foldMargin, period)) - foldMargin
	switch {
	case t < foldMargin:
		return (t + foldMargin) * (t + foldMargin) / (4 * foldMargin)
	case t > 1-foldMargin:
		return 1 - (1+foldMargin-t)*(1+foldMargin-t)/(4*foldMargin)
	}
	return t
}

func unfold(u float64) float64 {
	switch {
	case u < foldMargin:
		return math.Sqrt(4*foldMargin*max(u, 0)) - foldMargin
	case u > 1-foldMargin:
		return 1 + foldMargin - math.Sqrt(4*foldMargin*max(1-u, 0))
	}
	return u
}
