package ensemble

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// All matrices here have a column for each member.

// A linearisation is what the ensemble knows of the model.
type linearisation struct {
	// variables and outputs hold deviations from the mean over the members, divided
	// by the root of one less than their number. The outputs are weighted.
	variables, outputs *mat.Dense
	// residuals holds the weighted outputs minus targets.
	residuals *mat.Dense
}

var errOverflow = errors.New("the weighted outputs are too large to square; lower the weights, or narrow the ranges")

func (s *smoother) linearise() *linearisation {
	l := &linearisation{variables: s.anomalies()}
	for j, m := range s.members {
		outputs, residuals := s.misfit.weigh(m)
		if j == 0 {
			l.outputs, l.residuals = mat.NewDense(len(outputs), len(s.members), nil), mat.NewDense(len(outputs), len(s.members), nil)
		}
		l.outputs.SetCol(j, outputs)
		l.residuals.SetCol(j, residuals)
	}
	centre(l.outputs)
	return l
}

// anomalies gives the deviations of the members' positions.
func (s *smoother) anomalies() *mat.Dense {
	a := mat.NewDense(len(s.axes), len(s.members), nil)
	for j, m := range s.members {
		a.SetCol(j, m.position)
	}
	centre(a)
	return a
}

func centre(a *mat.Dense) {
	rows, count := a.Dims()
	for i := range rows {
		row := a.RawRowView(i)
		floats.AddConst(-row[0], row) // so that a constant row becomes exactly 0
		floats.AddConst(-floats.Sum(row)/float64(count), row)
		floats.Scale(1/math.Sqrt(float64(count-1)), row)
	}
}

// gather copies some rows of a matrix.
func gather(a *mat.Dense, rows []int) *mat.Dense {
	_, count := a.Dims()
	part := mat.NewDense(len(rows), count, nil)
	for i, row := range rows {
		part.SetRow(i, a.RawRowView(row))
	}
	return part
}

// chunkRows is how many rows are copied at a time. They fit the processor's cache.
const chunkRows = 512

// products gives SᵀS and SᵀR for the outputs S and residuals R of some observations.
func (l *linearisation) products(observations []int) (gram *mat.SymDense, cross *mat.Dense) {
	_, count := l.outputs.Dims()
	gram, cross = mat.NewSymDense(count, nil), mat.NewDense(count, count, nil)
	var part mat.Dense
	for rows := range slices.Chunk(observations, chunkRows) {
		outputs := gather(l.outputs, rows)
		gram.SymRankK(gram, 1, outputs.T())
		part.Mul(outputs.T(), gather(l.residuals, rows))
		cross.Add(cross, &part)
	}
	return gram, cross
}

// varying gives those of the observations whose output differs between members.
func (l *linearisation) varying(observations []int) []int {
	return slices.DeleteFunc(slices.Clone(observations), func(i int) bool {
		return !slices.ContainsFunc(l.outputs.RawRowView(i), func(v float64) bool { return v != 0 })
	})
}

func indices(count int) []int {
	all := make([]int, count)
	for i := range all {
		all[i] = i
	}
	return all
}

// A gain is the truncated decomposition U S Vᵀ of the outputs of some observations.
type gain struct {
	directions mat.Matrix // V
	squares    []float64  // of S, largest first
	pull       *mat.Dense // S Uᵀ R
}

// decompose gives the gain of some observations, which must vary.
func (l *linearisation) decompose(observations []int, u *Update) (*gain, error) {
	_, count := l.outputs.Dims()
	g := &gain{pull: new(mat.Dense)}
	if len(observations) < count {
		outputs := gather(l.outputs, observations)
		var svd mat.SVD
		if !finite(outputs) || !svd.Factorize(outputs, mat.SVDThinV) {
			return nil, errOverflow
		}
		var v mat.Dense
		svd.VTo(&v)
		g.squares = svd.Values(nil)
		floats.Mul(g.squares, g.squares)
		g.truncate(&v, u)
		g.pull.Product(g.directions.T(), outputs.T(), gather(l.residuals, observations))
		return g, nil
	}
	gram, cross := l.products(observations)
	squares, v, ok := spectrum(gram)
	if !ok {
		return nil, errOverflow
	}
	g.squares = squares
	g.truncate(v, u)
	g.pull.Mul(g.directions.T(), cross)
	return g, nil
}

func finite(a mat.Matrix) bool {
	size := mat.Norm(a, 1)
	return !math.IsNaN(size) && !math.IsInf(size, 0)
}

// spectrum gives the eigenvalues of a matrix, largest first, and their vectors as columns.
func spectrum(a *mat.SymDense) (values []float64, vectors *mat.Dense, ok bool) {
	var eigen mat.EigenSym
	if !finite(a) || !eigen.Factorize(a, true) {
		return nil, nil, false
	}
	values, vectors = eigen.Values(nil), new(mat.Dense)
	eigen.VectorsTo(vectors)
	slices.Reverse(values)
	for i := range values {
		slices.Reverse(vectors.RawRowView(i))
	}
	return values, vectors, true
}

// rank counts the values, largest first, that are above a share of the largest.
// It gives at least 1.
func rank(values []float64, share float64) int {
	return max(floats.Count(func(v float64) bool { return v > share*values[0] }, values), 1)
}

func (g *gain) truncate(v *mat.Dense, u *Update) {
	kept := rank(g.squares, u.Threshold*u.Threshold)
	if u.MaxSingular > 0 {
		kept = min(kept, u.MaxSingular)
	}
	count, _ := v.Dims()
	g.directions, g.squares = v.Slice(0, count, 0, kept), g.squares[:kept]
}

// apply writes A V ((1 + lambda) I + S²)⁻¹ S Uᵀ R, for each lambda, into the rows
// of some axes.
func (g *gain) apply(variables *mat.Dense, axes []int, lambdas []float64, steps []*mat.Dense) {
	for rows := range slices.Chunk(axes, chunkRows) {
		var along, damped, step mat.Dense
		along.Mul(gather(variables, rows), g.directions)
		for k, lambda := range lambdas {
			damped.Apply(func(_, j int, v float64) float64 { return v / (1 + lambda + g.squares[j]) }, &along)
			step.Mul(&damped, g.pull)
			for i, row := range rows {
				steps[k].SetRow(row, step.RawRowView(i))
			}
		}
	}
}

// steps gives, for each lambda, what to subtract from each axis of each member.
func (s *smoother) steps(lambdas []float64) ([]*mat.Dense, error) {
	l := s.linearise()
	if s.anchor != nil {
		return s.anchor.steps(l, s.members, lambdas)
	}
	steps := make([]*mat.Dense, len(lambdas))
	for k := range steps {
		steps[k] = mat.NewDense(len(s.axes), len(s.members), nil)
	}
	for axes, observations := range s.regions(l) {
		if err := s.run.Err(); err != nil {
			return nil, err
		}
		g, err := l.decompose(observations, &s.Update)
		if err != nil {
			return nil, err
		}
		g.apply(l.variables, axes, lambdas, steps)
	}
	return steps, nil
}
