package method

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A RestartLog compares where local searches end, and decides when there have
// been enough of them.
type RestartLog struct {
	run *Run
	// minima are the distinct ends, best first.
	minima []minimum
	// Searches counts the entries, and Fruitless those that have ended elsewhere
	// since the best minimum was found.
	Searches, Fruitless int
	// Patience is the number of fruitless searches after which to give up.
	Patience int
}

type minimum struct {
	Minimum
	position []float64
	noise    float64
}

const (
	// Two ends are one minimum if their objectives differ by less than
	// sameObjective of their size or sameNoise times their noise, or if they lie
	// within samePosition of each other in the unit cube.
	sameObjective = 1e-5
	sameNoise     = 4
	samePosition  = 1e-3
	// agreeingStarts is how many must end at the best minimum for it to be believed.
	agreeingStarts = 3
	// thresholdPatience multiplies both counts while a threshold is unmet, since
	// that promises a better minimum.
	thresholdPatience = 3
	// mostMinima is the number that the outcome lists.
	mostMinima = 10
)

// NewRestartLog gives an empty log.
func NewRestartLog(r *Run, patience int) *RestartLog { return &RestartLog{run: r, Patience: patience} }

// Enter records where a search ended, and the objective's noise there. It reports
// whether that is the best minimum so far, be it new or known.
func (l *RestartLog) Enter(end Trial, noise float64) bool {
	l.Searches++
	if !end.OK() {
		l.Fruitless++
		return false
	}
	found := l.minimumAt(end, noise)
	i := slices.IndexFunc(l.minima, found.equals)
	if i >= 0 {
		known := l.minima[i]
		if l.minima = slices.Delete(l.minima, i, i+1); known.Objective <= found.Objective {
			found = known
		}
		found.Starts = known.Starts + 1
	}
	rank, _ := slices.BinarySearchFunc(l.minima, found, func(a, b minimum) int { return cmp.Compare(a.Objective, b.Objective) })
	l.minima = slices.Insert(l.minima, rank, found)
	switch {
	case rank > 0:
		l.Fruitless++
	case i != 0:
		l.Fruitless = 0
	}
	return rank == 0
}

// Confirm records a search that ended as good as at the best minimum, which must exist.
func (l *RestartLog) Confirm() {
	l.Searches++
	l.minima[0].Starts++
}

func (m minimum) equals(other minimum) bool {
	tolerance := max(sameObjective*math.Abs(other.Objective), sameNoise*max(m.noise, other.noise))
	return math.Abs(m.Objective-other.Objective) <= tolerance || floats.Distance(m.position, other.position, math.Inf(1)) < samePosition
}

// Best gives the best minimum. Before there is one, its objective is +Inf.
func (l *RestartLog) Best() Minimum {
	if len(l.minima) == 0 {
		return Minimum{Objective: math.Inf(1)}
	}
	return l.minima[0].Minimum
}

// Known reports whether an end is the best minimum again, and no better.
func (l *RestartLog) Known(end Trial, noise float64) bool {
	return end.OK() && len(l.minima) > 0 && end.Objective >= l.minima[0].Objective-l.Tolerance() && l.isBest(end, noise)
}

func (l *RestartLog) isBest(t Trial, noise float64) bool {
	return l.minima[0].equals(l.minimumAt(t, noise))
}

func (l *RestartLog) minimumAt(t Trial, noise float64) minimum {
	return minimum{Minimum{t.X, t.Objective, 1}, l.run.Space.Unit(t.X), noise}
}

// Tolerance is how far from the best minimum, which must exist, an objective may lie and be the same.
func (l *RestartLog) Tolerance() float64 {
	return max(sameObjective*math.Abs(l.minima[0].Objective), sameNoise*l.minima[0].noise)
}

// Distinct is the number of different minima so far.
func (l *RestartLog) Distinct() int { return len(l.minima) }

// Enough reports whether to stop restarting. A budget is there to be spent.
func (l *RestartLog) Enough() bool {
	r, factor := l.run, 1
	switch {
	case r.Residuals && l.Best().Objective == 0, len(l.minima) == 0 && l.Fruitless >= l.Patience:
		return true
	case r.Budget > 0:
		return false
	case r.Threshold != nil:
		factor = thresholdPatience
	}
	return l.Best().Starts >= factor*agreeingStarts || l.Fruitless >= factor*l.Patience
}

// Report publishes the minima, and warns if the best stands alone among others.
func (l *RestartLog) Report() {
	r := l.run
	r.Outcome.Minima, r.Outcome.Starts = nil, l.Searches
	// A search that was cut short may have passed every minimum.
	passed := r.Outcome.Stop != Converged && len(l.minima) > 0 && !l.isBest(r.Best, 0)
	if passed {
		r.Outcome.Minima = []Minimum{{Point: r.Best.X, Objective: r.Best.Objective}}
	}
	for _, m := range l.minima[:min(len(l.minima), mostMinima-len(r.Outcome.Minima))] {
		r.Outcome.Minima = append(r.Outcome.Minima, m.Minimum)
	}
	if len(l.minima) > 1 && l.Best().Starts == 1 && !passed && r.Outcome.Stop != ReachedThreshold {
		r.Warn("The objective has several minima, and only one of %d starts ended at the best. A better one may exist; give a budget of more than %d runs to look further.", l.Searches, r.Outcome.Evaluations)
	}
}
