package glm

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

const (
	// mostVectors bounds the time and memory of a decomposition. One that is cut
	// there still gives the step of as many conjugate gradients.
	mostVectors = 500
	// noise is the share of the largest singular value that rounding alone gives.
	noise = 1e-14
	// solved is the share of the gradient that a decomposition may leave unexplained.
	solved = 1e-9
)

// A spectrum is the truncated decomposition of a symmetric matrix, as far as it
// bears on one right-hand side. Lanczos's method finds it from products with
// vectors alone, so that the matrix need not be formed.
type spectrum struct {
	basis [][]float64
	// values fall. For each there are the coordinates of its vector in the basis,
	// and the right-hand side's component along that.
	values, components []float64
	vectors            [][]float64
}

// A truncation says which singular values to keep.
type truncation struct {
	most      int // 0 is all
	threshold float64
}

// decompose works on the matrix that times multiplies by, whose rank is at most size.
func decompose(times func([]float64) ([]float64, error), side []float64, size int, keep truncation) (*spectrum, error) {
	s := &spectrum{}
	norm := floats.Norm(side, 2)
	if !(norm > 0) || math.IsInf(norm, 0) {
		return s, nil
	}
	threshold := max(keep.threshold, noise)
	// To count the singular values, all must be found.
	counts := keep.most > 0 && keep.most < size
	var diagonal, beside []float64
	next := floats.ScaleTo(make([]float64, len(side)), 1/norm, side)
	for {
		s.basis = append(s.basis, next)
		product, err := times(next)
		if err != nil {
			return nil, err
		}
		diagonal = append(diagonal, floats.Dot(product, next))
		for range 2 { // once is not enough where nearly all cancels
			for _, v := range s.basis {
				floats.AddScaled(product, -floats.Dot(product, v), v)
			}
		}
		rest, largest := floats.Norm(product, 2), floats.Max(diagonal)
		beside = append(beside, rest)
		if len(diagonal) >= min(size, mostVectors) || !(rest > noise*largest) || !counts && unexplained(diagonal, beside, threshold*largest) < solved {
			break
		}
		floats.Scale(1/rest, product)
		next = product
	}
	return s, s.diagonalise(diagonal, beside, norm, truncation{keep.most, threshold})
}

// unexplained gives the relative residual of the shifted system's solution in the basis.
func unexplained(diagonal, beside []float64, shift float64) float64 {
	residual, taken := 1.0, 0.0
	for k := range diagonal {
		pivot := diagonal[k] + shift - taken
		residual *= math.Abs(beside[k] / pivot)
		taken = square(beside[k]) / pivot
	}
	return residual
}

func (s *spectrum) diagonalise(diagonal, beside []float64, norm float64, keep truncation) error {
	k := len(diagonal)
	z := make([]float64, k*k)
	finite := !math.IsInf(floats.Sum(diagonal), 0) && !floats.HasNaN(diagonal) && !floats.HasNaN(beside)
	if !finite || !(gonum.Implementation{}).Dsteqr(lapack.EVTridiag, k, diagonal, beside, z, k, make([]float64, 2*k)) {
		return errors.New("the weighted derivatives are too large to square; lower the weights, or change the units")
	}
	for i := k - 1; i >= 0 && diagonal[i] > max(keep.threshold*diagonal[k-1], 0) && (keep.most == 0 || len(s.values) < keep.most); i-- {
		vector := make([]float64, k)
		for row := range vector {
			vector[row] = z[row*k+i]
		}
		s.values, s.components, s.vectors = append(s.values, diagonal[i]), append(s.components, norm*vector[0]), append(s.vectors, vector)
	}
	return nil
}

// solve gives the solution, of n entries, for the matrix plus damping times the identity.
func (s *spectrum) solve(n int, damping float64) []float64 {
	coordinates, solution := make([]float64, len(s.basis)), make([]float64, n)
	for i, vector := range s.vectors {
		floats.AddScaled(coordinates, s.components[i]/(s.values[i]+damping), vector)
	}
	for i, v := range s.basis {
		floats.AddScaled(solution, coordinates[i], v)
	}
	return solution
}

// gain gives the fall of the sum of squares that the undamped solution predicts.
func (s *spectrum) gain() (sum float64) {
	for i, c := range s.components {
		sum += square(c) / s.values[i]
	}
	return sum
}

// damping gives the least at which the solution is no longer than radius, by
// Newton's method on the reciprocal length (Moré, 1978).
func (s *spectrum) damping(radius float64) (damping float64) {
	const mostTries, slack = 50, 1.01
	for range mostTries {
		var squares, slope float64
		for i, c := range s.components {
			term := square(c / (s.values[i] + damping))
			squares, slope = squares+term, slope+term/(s.values[i]+damping)
		}
		length := math.Sqrt(squares)
		if length <= slack*radius {
			break
		}
		damping += (length - radius) / radius * squares / slope
	}
	return damping
}
