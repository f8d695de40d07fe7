package search

import (
	"errors"
	"fmt"
	"math"
)

// Size is what can be said of a search before it starts.
type Size struct {
	// Evaluations is the most that the search makes, or 0 if only the results
	// decide. It is math.MaxInt64 where the count overflows.
	Evaluations int64
	// Width is the number of points in the batches that hold most of the work.
	Width int64
	// Widen names the input attribute that makes those batches larger.
	Widen string
}

// Plan checks the settings and sizes the search.
func Plan(s Settings) (Size, error) {
	if err := s.complete(); err != nil {
		return Size{}, err
	}
	size := methods[s.Algorithm].plan(&s)
	if s.Budget > 0 && (size.Evaluations == 0 || size.Evaluations > s.Budget) {
		size.Evaluations = s.Budget
	}
	return size, nil
}

// complete fills in the defaults that all methods share, and checks the settings.
func (s *Settings) complete() error {
	if s.Algorithm == "" {
		s.Algorithm = Auto
	}
	m, known := methods[s.Algorithm]
	switch {
	case !known:
		return fmt.Errorf("unknown algorithm %q", s.Algorithm)
	case len(s.Variables) == 0:
		return errors.New("there is no variable to search")
	case s.Budget < 0:
		return errors.New("the budget must not be negative")
	}
	s.Starts = max(s.Starts, 1)
	for i, v := range s.Variables {
		if err := v.check(); err != nil {
			return fmt.Errorf("variable %d (%q): %w", i+1, v.Name, err)
		}
	}
	if m.check != nil {
		return m.check(s)
	}
	return nil
}

func (v *Variable) check() error {
	switch span := v.Max - v.Min; {
	case math.IsNaN(span) || math.IsInf(span, 0):
		return errors.New("the range must be finite")
	case span < 0:
		return errors.New("the minimum is above the maximum")
	case v.Log && v.Min <= 0:
		return errors.New("a log scale needs a minimum above 0")
	case v.Initial != nil && !(*v.Initial >= v.Min && *v.Initial <= v.Max):
		return errors.New("the initial value lies outside the range")
	}
	return nil
}
