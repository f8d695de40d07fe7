package quadratic

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A shape is the ellipsoid in which points are sampled, and in whose units they are
// fitted. It is a ball, pressed flat along the directions of high curvature.
type shape struct {
	// logarithm is that of its matrix, in which it can be averaged over time.
	logarithm *mat.SymDense
	// toOffset takes a step in the cube to the ellipsoid's units, and toStep back.
	toOffset, toStep *mat.Dense
}

// mostFlatness is the base-2 logarithm of the ratio of curvatures that a shape follows.
const mostFlatness = 30

func eigen(a mat.Symmetric) (values []float64, vectors *mat.Dense, ok bool) {
	var e mat.EigenSym
	if !e.Factorize(a, true) {
		return nil, nil, false
	}
	vectors = new(mat.Dense)
	e.VectorsTo(vectors)
	return e.Values(nil), vectors, true
}

// follow moves the shape by a share of the way to the one that suits a curvature.
func (s *shape) follow(curvature *mat.SymDense, share, softness float64) {
	values, vectors, ok := eigen(curvature)
	if !ok {
		return
	}
	largest := floats.Norm(values, math.Inf(1))
	if !(largest > 0) || math.IsInf(largest, 0) {
		return
	}
	for i, v := range values {
		values[i] = max(math.Log2(math.Abs(v)/largest), -mostFlatness)
	}
	soft := floats.Sum(values)/float64(len(values)) + softness
	s.logarithm.ScaleSym(1-share, s.logarithm)
	for i, v := range values {
		s.logarithm.SymRankOne(s.logarithm, share*math.Log2(1+math.Exp2(v-soft)), vectors.ColView(i))
	}
}

func (s *shape) isBall() bool { return s.logarithm.Trace() == 0 }

// resize sets the transforms for an ellipsoid whose longest half axis is spread.
func (s *shape) resize(spread float64) bool {
	values, vectors, ok := eigen(s.logarithm)
	if !ok {
		return false
	}
	s.toOffset, s.toStep = mat.DenseCopyOf(vectors.T()), vectors
	for i, v := range values {
		length := spread * math.Exp2((values[0]-v)/2)
		floats.Scale(1/length, s.toOffset.RawRowView(i))
		for j := range values {
			vectors.Set(j, i, length*vectors.At(j, i))
		}
	}
	return true
}

func times(a mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

// congruent gives the curvature h in the coordinates y for which x = a y.
func congruent(h *mat.SymDense, a *mat.Dense) *mat.SymDense {
	var half, whole mat.Dense
	half.Mul(h, a)
	whole.Mul(a.T(), &half)
	return mat.NewSymDense(h.SymmetricDim(), whole.RawMatrix().Data)
}
