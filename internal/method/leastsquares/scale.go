package leastsquares

import (
	"math"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
)

// scaling gives each variable the unit in which steps and distances are measured.
// That is its range, which is what the user knows of it. A range that dwarfs the
// value is vast, and says nothing; the unit then comes from the value and its effect.
type scaling struct {
	scales []float64
	// sizes are the scales before those of the most effective variables are cut.
	sizes []float64
	// straight is the distance over which each slope held at the start, where measured.
	straight []float64
	// ordinary marks the ranges that were not vast at the start.
	ordinary []bool
}

const (
	// A range is vast if it is more than vastRatio times the value.
	vastRatio = 50
	// sizeFactor times the value stands in for such a range, and at most sizeFactor
	// times the distance over which the slope holds.
	sizeFactor = 5
	// A scale is at least leastSize of the value, and at least leastCut of the size.
	leastSize, leastCut = 0.1, 0.1
	// mostOctaves is the scale of a logarithm whose range is wider still.
	mostOctaves = 14
	// mostAtZero is the scale of a value of 0 whose range is wider still.
	mostAtZero = 1e3
)

func newScaling(space *method.Space, z []float64) scaling {
	sizes, ordinary := make([]float64, len(z)), make([]bool, len(z))
	for i := range sizes {
		a := &space.Axes[i]
		switch span, value := a.To-a.From, math.Abs(z[i]); {
		case a.Log:
			sizes[i] = min(span, mostOctaves)
		case value == 0:
			sizes[i], ordinary[i] = min(span, mostAtZero), span <= mostAtZero
		case value > span/vastRatio:
			sizes[i], ordinary[i] = span, true
		default:
			sizes[i] = sizeFactor * value
		}
	}
	return scaling{ordinary: ordinary, sizes: sizes, scales: slices.Clone(sizes), straight: slices.Repeat([]float64{math.Inf(1)}, len(z))}
}

func (s *scaling) isVast(space *method.Space, i int) bool {
	a := &space.Axes[i]
	return !a.Log && s.sizes[i] <= (a.To-a.From)*sizeFactor/vastRatio
}

// rescale follows the values and the slopes. gram is in units of the present scales.
func (s *scaling) rescale(space *method.Space, here *point, gram [][]float64) {
	slopes, largest := make([]float64, len(gram)), 0.0
	for i := range slopes {
		a := &space.Axes[i]
		slopes[i] = math.Sqrt(gram[i][i]) / s.scales[i]
		largest = max(largest, slopes[i]*min(math.Abs(here.z[i]), a.To-a.From))
	}
	effects := make([]float64, len(slopes))
	for i, slope := range slopes {
		a := &space.Axes[i]
		switch span, value := a.To-a.From, math.Abs(here.z[i]); {
		case a.Log:
		case value > span/vastRatio:
			s.sizes[i] = span
		case s.ordinary[i]:
			// A value may only be passing through 0. Its effect shows if it is truly tiny.
			s.sizes[i] = min(span, max(vastRatio*value, s.sizes[i]/2, 2*sizeFactor*max(largest, math.Sqrt(here.sum))/slope))
		default:
			// A value that passes through 0 must keep a scale by which it can leave.
			size := max(sizeFactor*value, s.sizes[i]/2, min(s.sizes[i], math.Sqrt(here.sum)/slope))
			if byEffect := largest / 2 / slope; byEffect < span {
				size = max(size, byEffect)
			}
			s.sizes[i] = min(max(min(size, sizeFactor*s.straight[i]), leastSize*value), span)
		}
		effects[i] = slope * s.sizes[i]
	}
	// A variable with a large effect tends to bend the residuals sooner, too.
	typical := slices.Sorted(slices.Values(effects))[(len(effects)-1)/2]
	for i, effect := range effects {
		if s.scales[i] = s.sizes[i]; s.isVast(space, i) && effect > typical && typical > 0 {
			s.scales[i] *= max(math.Sqrt(typical/effect), leastCut)
		}
	}
}

// measureStraight compares the slopes to two probes along an axis.
func (s *scaling) measureStraight(i int, base, first, second *point) {
	a, b := first.z[i]-base.z[i], second.z[i]-base.z[i]
	if a == 0 || b == 0 || a == b {
		return
	}
	var slope, bend float64
	for k, r := range base.Residuals {
		u, v := (first.Residuals[k]-r)/a, (second.Residuals[k]-r)/b
		slope, bend = slope+square((u+v)/2), bend+square(2*(u-v)/(a-b))
	}
	// A distance as short as the probes only shows that both were lost in noise.
	if straight := math.Sqrt(slope / bend); straight > 2*math.Abs(a) {
		s.straight[i] = straight
	}
}
