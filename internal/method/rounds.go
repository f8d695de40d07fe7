package method

// WholeRounds raises a number of runs to a multiple of the width, so that no slot idles.
func (s *Settings) WholeRounds(runs int64) int64 {
	width := int64(s.RoundSize())
	return (runs + width - 1) / width * width
}
