package metric

import "math"

// The norms, under the names that inputs give them.
const (
	Euclidian = "euclidian"
	Maximum   = "maximum"
	Taxicab   = "taxicab"
	PNorm     = "p"
	Sum       = "sum" // the only one that keeps the sign
	// RootMean is the formula of Calibrator's manual. Inputs cannot name it.
	RootMean = "root-mean"
)

// A Norm joins weighted values into one objective.
type Norm struct {
	Name string
	P    float64 // the exponent of PNorm
}

// Join gives the norm of terms, each a weight times a value. The result may
// overflow.
func (n Norm) Join(terms []float64) float64 {
	var total float64
	for _, term := range terms {
		switch size := math.Abs(term); n.Name {
		case Sum:
			total += term
		case Maximum:
			total = max(total, size)
		case Taxicab:
			total += size
		case PNorm:
			total += power(size, n.P)
		default:
			total += float64(size * size)
		}
	}
	switch n.Name {
	case Sum, Maximum, Taxicab:
		return total
	case PNorm:
		return power(total, 1/n.P)
	case RootMean:
		return math.Sqrt(total / float64(len(terms)))
	}
	return math.Sqrt(total)
}

// Adds reports whether the norm adds up terms that are not negative.
func (n Norm) Adds() bool { return n.Name == Taxicab || n.Name == Sum || n.Name == PNorm && n.P == 1 }

// AddsSquares reports whether the norm is the root of a sum of squares.
func (n Norm) AddsSquares() bool {
	return n.Name == Euclidian || n.Name == RootMean || n.Name == PNorm && n.P == 2
}
