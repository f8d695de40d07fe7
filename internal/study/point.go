package study

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Point is the values of all parameters as the simulator reads them, each
// ended by a newline.
type Point []byte

// Searched lists the parameters that are not derived.
func (s *Study) Searched() []int {
	derived := make([]bool, len(s.Parameters))
	for _, d := range s.Derived {
		derived[d.Parameter] = true
	}
	searched := make([]int, 0, len(derived)-len(s.Derived))
	for i := range derived {
		if !derived[i] {
			searched = append(searched, i)
		}
	}
	return searched
}

// Values gives the values of all parameters from those of the searched ones.
func (s *Study) Values(x []float64) []float64 {
	if len(s.Derived) == 0 {
		return x
	}
	values := make([]float64, len(s.Parameters))
	for k, i := range s.Searched() {
		values[i] = s.Parameters[i].Format.Round(x[k])
	}
	for _, d := range s.Derived {
		values[d.Parameter] = s.Parameters[d.Parameter].Format.Round(d.Value(values))
	}
	return values
}

// Write gives the text of the point at which the searched parameters are x. With
// an error the point cannot be simulated, but its text is still whole.
func (s *Study) Write(x []float64) (point Point, err error) {
	point = make(Point, 0, 20*len(s.Parameters))
	for i, value := range s.Values(x) {
		text, bad := s.Parameters[i].Append(point, value)
		if point = append(text, '\n'); err == nil {
			err = bad
		}
	}
	return point, err
}

// Append adds x as the simulator gets it.
func (p *Parameter) Append(dst []byte, x float64) ([]byte, error) {
	text, fits := p.Format.Append(dst, x)
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return text, fmt.Errorf("%q has no finite value at this point; narrow the ranges, or add a constraint", p.Name)
	case !fits:
		return text, fmt.Errorf("the value %s of %q is wider than the %d characters of format=%q; widen the format, or narrow the range",
			text[len(dst):], p.Name, p.Format.Width(), p.Format)
	}
	return text, nil
}

// Describe names the first values of a point.
func (s *Study) Describe(point Point) string {
	const most = 12
	var words []string
	for i, value := range point.Values(nil) {
		if i == most {
			words = append(words, "...")
			break
		}
		words = append(words, s.Parameters[i].Name+"="+strings.TrimSpace(string(value)))
	}
	return strings.Join(words, " ")
}

// Values appends the text of each value to list.
func (p Point) Values(list [][]byte) [][]byte {
	for line := range bytes.Lines(p) {
		list = append(list, line[:len(line)-1])
	}
	return list
}

// Numbers gives the values as the simulator reads them.
func (p Point) Numbers() (numbers []float64) {
	for word := range strings.FieldsSeq(string(p)) {
		x, _ := strconv.ParseFloat(word, 64) // we wrote it
		numbers = append(numbers, x)
	}
	return numbers
}
