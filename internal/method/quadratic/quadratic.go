// Package quadratic finds the nearest minimum of an objective that is a single
// number, by steps in a trust region on a model fitted to earlier points. It
// descends from Powell's NEWUOA (2006) and BOBYQA (2009).
//
// Unlike those, a round holds any number of points: steps of several lengths, and
// a cloud around the likeliest of them, so that the next model is already good
// there. It models the objective's square where that fits better, as for an RMSE,
// and it tells noise, jumps and kinks apart and treats each in its own way.
package quadratic

import (
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/quasinewton"
)

const (
	// FirstSpread is the share of the ranges that suits a start far from a minimum.
	FirstSpread = 0.1
	// mostVariables is where the model's algebra reaches some milliseconds for each
	// run. Above it, slopes from differences serve.
	mostVariables = 60
	// mostStarts bounds the searches that a great width adds.
	mostStarts = 256
)

// Options implement method.Method.
type Options struct {
	Starts int // searches that advance together; default: as many as fill the width
}

// Check implements method.Method.
func (Options) Check(s *method.Settings) error { return quasinewton.CheckMemory(s) }

// Plan implements method.Method.
func (o Options) Plan(s *method.Settings) method.Size {
	n := method.NewSpace(s).Dim()
	starts := o.Count(s)
	share := min(max(s.Width/starts, 1), mostShare(n))
	return method.Size{Width: int64(starts) * int64(max(share, leastShare(n))), Widen: method.WidenByWidth}
}

// Count is the number of searches that advance together.
func (o Options) Count(s *method.Settings) int {
	useful := usefulShare(method.NewSpace(s).Dim())
	return max(o.Starts, 1, min((s.Width+useful/2)/useful, mostStarts))
}

// Search implements method.Method.
func (o Options) Search(r *method.Run) error {
	defer r.ReportBounds()
	log := method.NewRestartLog(r, 0)
	defer log.Report()
	return r.Together(o.Count(r.Settings), func(s *method.Start) {
		first := method.NoTrial()
		if s.Number > 0 {
			first = method.Lowest(s.Try(s.Space.Sample(s.Rand, s.Share)...))
		}
		if !first.OK() {
			first = s.FirstPoint(s.Number == 0)
		}
		if first.OK() {
			if end := Descend(s, first, FirstSpread); !s.Halted && !end.Abandoned {
				log.Enter(end.Trial, end.Noise)
			}
		}
	})
}

// leastShare is the number of points in a usual batch of the search for one slot.
func leastShare(dim int) int {
	if dim > mostVariables {
		return dim
	}
	return 1
}

// usefulShare is the number of points in a round beyond which one search gains little.
func usefulShare(dim int) int {
	if dim > mostVariables {
		return quasinewton.UsefulShare(dim)
	}
	return nodeLimit(dim) + len(stepLadder)
}

// mostShare leaves room for slots that are too few for another search.
func mostShare(dim int) int { return 3 * usefulShare(dim) / 2 }

// terms is the number of a quadratic's coefficients.
func terms(dim int) int { return (dim + 1) * (dim + 2) / 2 }

// Descend runs one local search, which first looks as far as spread, in the unit cube.
func Descend(s *method.Start, from method.Trial, spread float64) method.LocalResult {
	share := s.Share
	defer func() { s.Share = share }()
	s.Share = min(share, mostShare(s.Space.Dim()))
	if s.Space.Dim() > mostVariables {
		s.Note("quadratic: with so many variables, the model's curvature comes from the latest slopes (L-BFGS)")
		return quasinewton.Descend(s, from, spread)
	}
	return newSearch(s, from).run(spread)
}
