package dense_test

import (
	"context"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/method/dense"
)

func random(count, length int) [][]float64 {
	rng, vectors := rand.New(rand.NewPCG(uint64(count), 1)), dense.Zeros(count, length)
	for _, v := range vectors {
		for k := range v {
			v[k] = rng.NormFloat64()
		}
	}
	return vectors
}

func TestProductsAndSolutionsAreThoseOfGonum(t *testing.T) {
	for _, n := range []int{1, 5, 32, 33, 101} {
		vectors := random(n, 700)
		var want mat.Dense
		j := mat.NewDense(n, 700, slices.Concat(vectors...))
		want.Mul(j, j.T())
		gram := dense.Gram(nil, vectors)
		doubled := dense.Form(nil, vectors, func(product, v []float64) { floats.ScaleTo(product, 2, v) })
		floats.Scale(0.5, doubled[n-1])
		if !floats.EqualApprox(slices.Concat(gram...), want.RawMatrix().Data, 1e-10) || !slices.Equal(doubled[n-1], gram[n-1]) {
			t.Errorf("%d vectors: the products differ", n)
		}
		x := random(1, n)[0]
		if got := dense.Factor(nil, dense.Clone(gram), nil).Solve(dense.Dots(gram, x)); !floats.EqualApprox(got, x, 1e-10) {
			t.Errorf("%d vectors: got the solution %v, want %v", n, got, x)
		}
	}
}

func TestADependentRowIsLeftOut(t *testing.T) {
	vectors := random(4, 10)
	floats.AddTo(vectors[2], vectors[0], vectors[1])
	gram := dense.Gram(nil, vectors)
	want := []float64{1, 2, 0, 3}
	factor := dense.Factor(nil, dense.Clone(gram), slices.Repeat([]float64{1e-10}, 4))
	if got := factor.Solve(dense.Dots(gram, want)); factor.Rank() != 3 || !floats.EqualApprox(got, want, 1e-10) {
		t.Errorf("got %v at rank %d, want %v", got, factor.Rank(), want)
	}
}

func TestTheBitsDoNotDependOnTheThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	vectors := random(420, 600)
	var factors []dense.Triangle
	for _, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		factors = append(factors, dense.Factor(nil, dense.Gram(nil, vectors), nil))
	}
	if !reflect.DeepEqual(factors[0], factors[1]) {
		t.Error("the factors differ")
	}
}

func TestAnInterruptionEndsALargeProduct(t *testing.T) {
	gram := dense.Gram(func() error { return context.Canceled }, random(100, 2000))
	if gram[50][50] != 0 {
		t.Error("the product went on to its end")
	}
}
