package ensemble

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/method"
)

func (p *Prior) frozen(variable int) bool { return p.Frozen != nil && p.Frozen[variable] }

// start gives the starting values.
func (s *smoother) start() []float64 {
	x, _ := s.run.Space.Initial()
	for i, v := range s.run.Variables {
		if s.Prior.frozen(i) && v.Initial != nil {
			x[i] = *v.Initial
		}
	}
	return x
}

// at gives a member with these values.
func (s *smoother) at(name string, values []float64) *member {
	m := &member{Member: Member{Name: name, Values: values}, position: make([]float64, len(s.axes))}
	for k := range s.axes {
		m.position[k] = s.axes[k].Coordinate(values[s.axes[k].Index])
	}
	m.origin = m.position
	return m
}

// moved gives a copy of a member at a position, which it clips and keeps.
func (s *smoother) moved(m *member, position []float64) *member {
	next := &member{Member: Member{Name: m.Name, Values: slices.Clone(m.Values), Targets: m.Targets}, position: position, origin: m.origin}
	for k := range s.axes {
		a := &s.axes[k]
		if math.IsNaN(position[k]) {
			position[k] = m.position[k]
		}
		switch {
		case position[k] == m.position[k]: // keeps every digit of the value
		case position[k] <= a.From:
			position[k], next.Values[a.Index] = a.From, a.Lowest
		case position[k] >= a.To:
			position[k], next.Values[a.Index] = a.To, a.Highest
		default:
			next.Values[a.Index] = a.Value(position[k])
		}
	}
	return next
}

func (s *smoother) base() *member { return s.at(Base, s.start()) }

// mean gives the member at the mean of the transformed values.
func (s *smoother) mean() *member {
	position := make([]float64, len(s.axes))
	for _, m := range s.members {
		floats.AddScaled(position, 1/float64(len(s.members)), m.position)
	}
	return s.moved(s.at("mean", s.start()), position)
}

// supplied gives the user's members. They are clipped unless they have been run.
func (s *smoother) supplied() ([]*member, error) {
	restart := !slices.ContainsFunc(s.Prior.Members, func(m Member) bool { return m.Outputs == nil })
	members := make([]*member, len(s.Prior.Members))
	for j, given := range s.Prior.Members {
		values := slices.Clone(given.Values)
		for k := range s.axes {
			a := &s.axes[k]
			if !restart {
				values[a.Index] = a.Admit(values[a.Index])
			} else if a.Log && !(values[a.Index] > 0) {
				return nil, fmt.Errorf("member %s has %g for %s, which is on a log scale", given.Name, values[a.Index], a.Name)
			}
		}
		members[j] = s.at(given.Name, values)
		if members[j].Targets = given.Targets; restart {
			members[j].Outputs = given.Outputs
		}
	}
	return members, nil
}

// A gaussian is the prior in the coordinates of the adjusted axes.
type gaussian struct {
	mean, deviation []float64
	blocks          []factor
}

// A factor is the root of a block's covariance, with a row for each of its axes.
type factor struct {
	axes []int
	root *mat.Dense
}

// perTransformed is the change of an axis's coordinate for 1 in transformed values.
func perTransformed(a *method.Axis) float64 {
	if a.Log {
		return a.Coordinate(10)
	}
	return 1
}

// axisOf gives the index of each variable among the adjusted axes, or -1.
func (s *smoother) axisOf() []int {
	index := slices.Repeat([]int{-1}, len(s.run.Variables))
	for k := range s.axes {
		index[s.axes[k].Index] = k
	}
	return index
}

func (s *smoother) gaussian() (*gaussian, error) {
	p := &s.Prior
	g := &gaussian{mean: s.base().position, deviation: make([]float64, len(s.axes))}
	for k := range s.axes {
		a := &s.axes[k]
		if p.Mean != nil && !math.IsNaN(p.Mean[a.Index]) {
			g.mean[k] = a.Coordinate(p.Mean[a.Index])
		}
		if g.deviation[k] = (a.To - a.From) / p.SigmaRange; p.Deviation != nil && !math.IsNaN(p.Deviation[a.Index]) {
			g.deviation[k] = p.Deviation[a.Index] * perTransformed(a)
		}
	}
	axisOf := s.axisOf()
	for _, block := range p.Blocks {
		var f factor
		var rows []int
		for row, v := range block.Variables {
			if axisOf[v] >= 0 {
				rows, f.axes = append(rows, row), append(f.axes, axisOf[v])
			}
		}
		if len(rows) == 0 {
			continue
		}
		var part mat.SymDense
		part.SubsetSym(block.Covariance, rows)
		if f.root = rootOf(&part); f.root == nil {
			return nil, fmt.Errorf("the prior covariance that holds %s is not positive semidefinite", s.axes[f.axes[0]].Name)
		}
		for row, k := range f.axes {
			floats.Scale(perTransformed(&s.axes[k]), f.root.RawRowView(row))
		}
		g.blocks = append(g.blocks, f)
	}
	return g, nil
}

// rootOf gives L with L Lᵀ = c, or nil if c is no covariance.
func rootOf(c *mat.SymDense) *mat.Dense {
	var cholesky mat.Cholesky
	if cholesky.Factorize(c) {
		var lower mat.TriDense
		cholesky.LTo(&lower)
		return mat.DenseCopyOf(&lower)
	}
	// A singular matrix that was printed with few digits has small negative eigenvalues.
	const printingError = 1e-3
	var eigen mat.EigenSym
	if !eigen.Factorize(c, true) {
		return nil
	}
	values := eigen.Values(nil)
	if !(values[0] >= -printingError*values[len(values)-1]) {
		return nil
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	root.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], 0)) }, &root)
	return &root
}

// position turns standard normal numbers, one for each axis, into a draw.
func (g *gaussian) position(normal []float64) []float64 {
	position := make([]float64, len(normal))
	floats.Add(floats.MulTo(position, g.deviation, normal), g.mean)
	for _, f := range g.blocks {
		own := make([]float64, len(f.axes))
		for row, k := range f.axes {
			own[row] = normal[k]
		}
		for row, k := range f.axes {
			position[k] = g.mean[k] + floats.Dot(f.root.RawRowView(row), own)
		}
	}
	return position
}

// constrainedDraws bounds the draws for one member that must meet the constraints,
// before any feasible point will do.
const constrainedDraws = 1000

// draw gives members from the prior. If balanced, their moments are exactly the prior's.
func (s *smoother) draw(count int, balanced bool) ([]*member, error) {
	g, err := s.gaussian()
	if err != nil {
		return nil, err
	}
	normals := s.normals(count, len(s.axes))
	if balanced {
		balance(normals)
	}
	base, members := s.base(), make([]*member, count)
	for j := range members {
		m := s.moved(base, g.position(normals[j]))
		for try := 0; try < constrainedDraws && !s.run.Admits(m.Values); try++ {
			m = s.moved(base, g.position(s.normals(1, len(s.axes))[0]))
		}
		if !s.run.Admits(m.Values) {
			x := s.run.Space.Random(s.rng)
			if x == nil {
				return nil, method.ErrInfeasible
			}
			m = s.at("", x)
		}
		m.Name, m.origin = strconv.Itoa(j), m.position
		members[j] = m
	}
	return members, nil
}

func (s *smoother) normals(rows, columns int) [][]float64 {
	normals := make([][]float64, rows)
	for j := range normals {
		normals[j] = make([]float64, columns)
		for k := range normals[j] {
			normals[j][k] = s.rng.NormFloat64()
		}
	}
	return normals
}

// balance gives the rows a mean of 0 and, where there are more of them than
// columns, the identity as their covariance. That takes away most of the sampling
// error of a small problem.
func balance(rows [][]float64) {
	count, columns := len(rows), len(rows[0])
	mean := make([]float64, columns)
	for _, row := range rows {
		floats.AddScaled(mean, 1/float64(count), row)
	}
	for _, row := range rows {
		floats.Sub(row, mean)
	}
	if columns == 0 || columns >= count-1 {
		return
	}
	all := mat.NewDense(count, columns, slices.Concat(rows...))
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, all, nil)
	var white mat.Dense
	if root := rootOf(&covariance); root != nil && white.Solve(root, all.T()) == nil {
		for j, row := range rows {
			mat.Col(row, j, &white)
		}
	}
}
