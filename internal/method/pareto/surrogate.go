package pareto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A surrogate predicts the objectives by cubic radial basis functions, a cubic spline
// of each variable alone, and a linear trend.
type surrogate struct {
	// joint is the weight of the radial functions against the splines.
	joint           float64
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

// jointWeights take turns. The splines learn from far fewer points where each variable
// acts on its own, and the radial functions are better where they act together.
var jointWeights = [...]float64{0.01, 10}

// fitSurrogate gives nil if there is nothing to fit to.
func (s *search) fitSurrogate() *surrogate {
	dim, m := s.Space.Dim(), &surrogate{joint: jointWeights[s.generations%len(jointWeights)]}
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
		r, cubes := separation(u, centre)
		m.terms[i], nearest = m.joint*r*r*r+cubes, min(nearest, r)
	}
	m.terms[len(m.centres)] = 1
	copy(m.terms[len(m.centres)+1:], u)
	return nearest
}

// separation gives the distance of two positions, and the sum of its cubes along the axes.
func separation(a, b []float64) (distance, cubes float64) {
	var squares float64
	for i, v := range a {
		d := math.Abs(v - b[i])
		squares, cubes = squares+d*d, cubes+d*d*d
	}
	return math.Sqrt(squares), cubes
}

// predict sets a point's objectives. It reports false if it cannot, or if the
// nearest point that was run failed.
func (m *surrogate) predict(p *point) bool {
	nearest := m.expand(p.u)
	for _, u := range m.failed {
		if distance, _ := separation(p.u, u); distance < nearest {
			return false
		}
	}
	for _, weights := range m.weights {
		p.objectives = append(p.objectives, floats.Dot(weights, m.terms))
	}
	total := floats.Sum(p.objectives)
	return !math.IsNaN(total) && !math.IsInf(total, 0)
}
