package suite_test

import (
	"math"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed/suite"
)

// The peers were measured on these instances, so they must not drift.
func TestInstancesKeepTheirTargetsAndStarts(t *testing.T) {
	for _, c := range []struct {
		name          string
		options       suite.Options
		target, first float64
	}{
		{"hbv", suite.Options{}, 0.3747494514, 2.770990027},
		{"hbv-kge", suite.Options{}, 0.004315793492, 0.1829577519},
		{"decay", suite.Options{}, 0.03733756341, 22.55837199},
		{"aquifer", suite.Options{}, 0.01248298594, 1.63117729},
		{"rosenbrock", suite.Options{}, 0.0001, 31317.09766},
		{"ellipsoid", suite.Options{}, 0.0001, 825630.606},
		{"rastrigin", suite.Options{}, 0.0001, 119.333444},
		{"helical", suite.Options{}, 0.09102304338, 28.78401366},
		{"singular", suite.Options{}, 0.02334297146, 7.381695716},
		{"jennrich", suite.Options{}, 3.527020111, 19.43456634},
		{"dennis", suite.Options{}, 65.53648477, 629.576643},
		{"chebyquad", suite.Options{}, 0.02096789256, 0.0690639221},
		{"almost", suite.Options{}, 0.01667729844, 5.273824829},
		{"cube", suite.Options{}, 0.01083639562, 3.426769178},
		{"decay", suite.Options{Jitter: 1e-3}, 0.03733756341, 22.54862908},
		{"hbv", suite.Options{Digits: 4}, 0.3747494514, 2.771},
		{"decay", suite.Options{AR: 0.9}, 0.04046688943, 22.57555181},
	} {
		c.options.Scalar = true
		p, err := suite.Open(c.name, 3, c.options)
		if err != nil {
			t.Fatal(err)
		}
		var start []float64
		for _, v := range p.Variables {
			start = append(start, *v.Initial)
		}
		if result, _ := p.Run(start); math.Abs(p.Target/c.target-1) > 1e-8 || math.Abs(result.Objective/c.first-1) > 1e-8+c.options.Jitter {
			t.Errorf("%s: got the target %v and %v at the start, want %v and %v", c.name, p.Target, result.Objective, c.target, c.first)
		}
	}
}
