package search

func init() { methods[Orthogonal] = gridSampler(orthogonalPoint).method() }

// orthogonalPoint lies at random in one cell of a regular grid. Choose it over
// a sweep when some variables may not matter: no value is then tried twice.
func orthogonalPoint(s *sampling, i int64) []float64 {
	return gridPoint(s.intervals, i, func(in interval, level float64) float64 {
		return in.at(level+s.rng.uniform(), float64(in.Sweeps))
	})
}
