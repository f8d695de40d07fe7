package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mpcotool/mpcotool/internal/method"
)

// startingPoints hands out the points of a uniform sample, to descend from.
type startingPoints struct {
	// sites are those that succeeded, best first, without their residuals.
	sites []site
	// isolation is each one's distance from the nearest that is better, which is long
	// for the best point of a basin (Preuss, "Niching the CMA-ES via nearest-better
	// clustering", 2010). It is negative once the site is taken.
	isolation []float64
	// own is the user's point, until it is taken.
	own   []float64
	taken [][]float64
}

const (
	// wideRuns meets a basin that covers 1.5% of the ranges 19 times in 20.
	wideRuns  = 200
	wideShare = 0.08 // of a budget, at most
	// mostSamples are drawn while no point has succeeded.
	mostSamples = 5
	// mostSites bounds the work of comparing them, for a very wide search.
	mostSites = 2000
)

func (f *finder) wideSample() (p *startingPoints, err error) {
	p = &startingPoints{}
	size := f.WholeRounds(wideRuns)
	if f.Budget > 0 {
		size = min(size, max(f.allowance(wideShare), 1))
	}
	rng := f.Generator(wideStream)
	var points [][]float64
	if x, given := f.Space.Initial(); given && f.Admits(x) {
		points, p.own = append(points, x), f.Space.Unit(x)
	}
	for sample := 0; sample < mostSamples && len(p.sites) == 0 && err == nil; sample++ {
		for int64(len(points)) < size {
			x := f.Space.Random(rng)
			if x == nil {
				break
			}
			points = append(points, x)
		}
		if len(points) == 0 {
			return nil, method.ErrInfeasible
		}
		err = f.Stream(int64(len(points)), func(i int64) []float64 { return points[i] }, func(_ int64, t method.Trial) {
			if s := f.site(f.Space.Unit(t.X), t); s.ok() {
				f.notice(s)
				p.sites = append(p.sites, site{u: s.u, cost: s.cost})
			}
		})
		points = nil
	}
	slices.SortStableFunc(p.sites, byCost)
	p.sites = p.sites[:min(len(p.sites), mostSites)]
	for k, s := range p.sites {
		nearest := math.MaxFloat64
		for _, better := range p.sites[:k] {
			nearest = min(nearest, floats.Distance(s.u, better.u, 2))
		}
		p.isolation = append(p.isolation, nearest)
	}
	return p, err
}

// next gives the user's point, and then in turn two that are most isolated and one
// that is furthest from all earlier starts and modes. It gives nil after the last.
func (p *startingPoints) next(modes []mode) (u []float64) {
	const turn = 3
	if u, p.own = p.own, nil; u == nil {
		k := floats.MaxIdx(p.isolation)
		if len(p.taken)%turn == turn-1 {
			k = p.remotest(modes)
		}
		if p.isolation[k] < 0 {
			return nil
		}
		u, p.isolation[k] = p.sites[k].u, -1
	}
	p.taken = append(p.taken, u)
	return u
}

func (p *startingPoints) remotest(modes []mode) int {
	distances := slices.Repeat([]float64{math.Inf(1)}, len(p.sites))
	for k, s := range p.sites {
		for _, u := range p.taken {
			distances[k] = min(distances[k], floats.Distance(s.u, u, 2))
		}
		for _, m := range modes {
			distances[k] = min(distances[k], floats.Distance(s.u, m.u, 2))
		}
	}
	return floats.MaxIdx(distances)
}
