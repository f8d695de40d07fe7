package search

import "fmt"

func init() { methods[Sweep] = gridSampler(sweepPoint).method() }

// sweepPoint lies on a regular grid that includes the ends of each range.
// Choose a sweep to map the objective over one to three variables.
func sweepPoint(s *sampling, i int64) []float64 {
	return gridPoint(s.intervals, i, func(in interval, level float64) float64 {
		return in.at(level, float64(in.Sweeps-1))
	})
}

func gridSampler(point func(*sampling, int64) []float64) sampler {
	return sampler{size: gridSize, widen: "nsweeps", point: point, margin: gridMargin, check: checkGrid}
}

// gridPoint gives point i of a grid whose first variable counts fastest.
func gridPoint(intervals []interval, i int64, value func(in interval, level float64) float64) []float64 {
	x := make([]float64, len(intervals))
	for k, in := range intervals {
		levels := int64(in.Sweeps)
		x[k] = in.low
		if levels > 1 {
			x[k] = value(in, float64(i%levels))
		}
		i /= levels
	}
	return x
}

func gridSize(s *Settings) int64 {
	size := int64(1)
	for _, v := range s.Variables {
		size = countTimes(size, int64(v.Sweeps))
	}
	return size
}

func gridMargin(s *Settings, sampled interval, spread float64) float64 {
	switch {
	case s.Formulas == calibratorFormulas:
		return monteCarloMargin(s, sampled, spread)
	case sampled.Sweeps == 1:
		return 0
	case s.Formulas == manualFormulas:
		spread = sampled.distance(sampled.low, sampled.high)
	}
	return s.Tolerance * spread / float64(sampled.Sweeps-1)
}

func checkGrid(s *Settings) error {
	for _, v := range s.Variables {
		if v.Sweeps < 1 {
			return fmt.Errorf("variable %q: %s needs nsweeps of at least 1", v.Name, s.Algorithm)
		}
	}
	return nil
}
