package suite

import (
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// Coverage says how well the 95% intervals of many fits hold the true parameters.
type Coverage struct {
	// Share is that of the intervals that hold the truth. One that is missing does not.
	Share float64
	// Miss is the median distance from the truth, in standard errors. It is 0.67 where
	// they are right, and less where they are too wide.
	Miss float64
	// Correlated is the share of the fits that took the errors as autocorrelated.
	Correlated float64
}

// Cover fits the instances from 1 to count, each with its own synthetic data.
// errors is the setting of that name.
func Cover(name string, count int, o Options, errors string) (Coverage, error) {
	// The start is near enough to keep to the true minimum, and many errors away.
	const startShare = 0.03
	var c Coverage
	var misses []float64
	for instance := 1; instance <= count; instance++ {
		p, err := Open(name, instance, o)
		if err != nil {
			return c, err
		}
		s := p.Settings()
		s.Algorithm, s.Errors = search.LeastSquares, errors
		for i, v := range s.Variables {
			s.Variables[i].Initial = new(p.Truth[i] + startShare*(*v.Initial-p.Truth[i]))
		}
		outcome, err := (&Counter{Problem: p}).Search(s)
		if err != nil {
			return c, err
		}
		u := outcome.Uncertainty
		if u == nil {
			continue
		}
		if u.Autocorrelation != 0 {
			c.Correlated += 1 / float64(count)
		}
		for i, truth := range p.Truth {
			if u.Low[i] <= truth && truth <= u.High[i] {
				c.Share += 1 / float64(count*len(p.Truth))
			}
			if miss := math.Abs(outcome.Best[i]-truth) / u.StandardErrors[i]; !math.IsNaN(miss) {
				misses = append(misses, miss)
			}
		}
	}
	if slices.Sort(misses); len(misses) > 0 {
		c.Miss = misses[len(misses)/2]
	}
	return c, nil
}
