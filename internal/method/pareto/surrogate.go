package pareto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A surrogate predicts the objectives by cubic radial basis functions with a linear trend.
type surrogate struct {
	centres, failed [][]float64
	// weights has a row for each objective: one for each centre, and then the trend's.
	weights [][]float64
	terms   []float64
}

const (
	// A surrogate passes through the recentPoints and up to fittedParents. Fitting
	// takes time in proportion to the cube of their number.
	recentPoints  = 150
	fittedParents = 60
	// Beyond so many variables, those points say too little to screen by.
	mostFittedVariables = 100
	// ridge lets the fit pass beside points that nearly coincide, and determines a
	// trend along which the points do not vary.
	ridge = 1e-9
)

// fitSurrogate gives nil if there is nothing to fit to.
func (s *search) fitSurrogate() *surrogate {
	dim, m := s.Space.Dim(), &surrogate{}
	points := slices.Clone(s.parents[:min(len(s.parents), fittedParents)])
	for _, p := range s.recent {
		if p.objectives == nil {
			m.failed = append(m.failed, p.u)
		} else if !slices.Contains(points, p) {
			points = append(points, p)
		}
	}
	if dim > mostFittedVariables || len(points) <= dim+1 {
		return nil
	}
	for _, p := range points {
		m.centres = append(m.centres, p.u)
	}
	size := len(points) + dim + 1
	m.terms = make([]float64, size)
	system, values := mat.NewDense(size, size, nil), mat.NewDense(size, len(s.units), nil)
	for i, p := range points {
		m.expand(p.u)
		system.SetRow(i, m.terms)
		system.SetCol(i, m.terms)
		system.Set(i, i, ridge)
		values.SetRow(i, p.objectives)
	}
	for i := len(points); i < size; i++ {
		system.Set(i, i, -ridge)
	}
	var weights mat.Dense
	_ = weights.Solve(system, values) // ill conditioning is usual here, and predict checks what comes of it
	for j := range s.units {
		m.weights = append(m.weights, mat.Col(nil, j, &weights))
	}
	return m
}

// expand sets the terms at a position, and gives its distance from the nearest centre.
func (m *surrogate) expand(u []float64) (nearest float64) {
	nearest = math.Inf(1)
	for i, centre := range m.centres {
		r := distance(u, centre)
		m.terms[i], nearest = r*r*r, min(nearest, r)
	}
	m.terms[len(m.centres)] = 1
	copy(m.terms[len(m.centres)+1:], u)
	return nearest
}

// distance is several times quicker than gonum's, which guards against overflow.
func distance(a, b []float64) float64 {
	var squares float64
	for i, v := range a {
		squares += (v - b[i]) * (v - b[i])
	}
	return math.Sqrt(squares)
}

// predict sets a point's objectives. It reports false if it cannot, or if the
// nearest point that was run failed.
func (m *surrogate) predict(p *point) bool {
	nearest := m.expand(p.u)
	if slices.ContainsFunc(m.failed, func(u []float64) bool { return distance(p.u, u) < nearest }) {
		return false
	}
	for _, weights := range m.weights {
		p.objectives = append(p.objectives, floats.Dot(weights, m.terms))
	}
	total := floats.Sum(p.objectives)
	return !math.IsNaN(total) && !math.IsInf(total, 0)
}
