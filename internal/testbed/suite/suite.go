// Package suite holds test problems for the search methods, and counts the runs
// and rounds that a search spends on them, without starting a process.
//
// Each problem has any number of instances. An instance draws the true
// parameters, the errors of the synthetic data, the rotation and the start.
package suite

import (
	"fmt"
	"math"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// Options make a problem rougher. The zero value leaves it smooth.
type Options struct {
	Scalar bool    // answer with the RMSE alone
	Digits int     // significant digits of each output
	Jitter float64 // relative error of each output, the same for the same point
	Random float64 // the same, but drawn anew for each run
	AR     float64 // lag-one correlation of the measurements' errors
	Data   string  // path of the record that "hymod" needs
}

func (o Options) noisy() bool { return o.Digits > 0 || o.Jitter > 0 || o.Random > 0 }

// A Problem is one instance.
type Problem struct {
	Options
	Instance  int
	Variables []search.Variable
	Truth     []float64
	Measured  []float64 // nil for a bare function
	// Floor is the objective at the truth, or the known minimum. A point is on
	// target if its objective without noise is below Target.
	Floor, Target float64

	model    func(x, y []float64)
	function func(x []float64) float64
	kge      bool
	draws    generator // for the instance
	runs     generator // for Options.Random
}

// builders set up a problem by its name. Each file adds its own.
var builders = map[string]func(*Problem) error{}

// Open makes an instance of a problem.
func Open(name string, instance int, o Options) (*Problem, error) {
	build, known := builders[name]
	if !known {
		return nil, fmt.Errorf("the suite has no problem %q", name)
	}
	seed := generator(7919*uint32(instance) + uint32(name[0]) + 131*uint32(name[1]))
	p := &Problem{Options: o, Instance: instance, draws: seed, runs: ^seed}
	if err := build(p); err != nil {
		return nil, err
	}
	if p.Variables[0].Initial != nil {
		return p, nil
	}
	if o.Random > 0 && p.model != nil {
		p.Target = 1.2 * p.Floor
	}
	for i := range p.Variables {
		p.Variables[i].Initial = new(p.at(i, 0.1+0.8*p.draws.uniform()))
	}
	return p, nil
}

// at gives the value at position u of a variable's range.
func (p *Problem) at(i int, u float64) float64 {
	v := &p.Variables[i]
	if v.Log {
		return v.Min * math.Pow(v.Max/v.Min, u)
	}
	return v.Min + u*(v.Max-v.Min)
}

// variable adds a variable, and draws its true value.
func (p *Problem) variable(low, high float64, log bool) {
	i := len(p.Variables)
	p.Variables = append(p.Variables, search.Variable{Name: fmt.Sprint("p", i+1), Min: low, Max: high, Log: log})
	p.Truth = append(p.Truth, p.at(i, 0.2+0.6*p.draws.uniform()))
}

// synthesise makes measurements whose errors are a share of the mean output.
// The target is a fit within a factor of the truth's.
func (p *Problem) synthesise(count int, share, factor float64) {
	y, size, e := make([]float64, count), 0.0, p.draws.normal()
	p.model(p.Truth, y)
	for _, value := range y {
		size += value / float64(count)
	}
	p.Measured = make([]float64, count)
	for i := range y {
		e = p.AR*e + math.Sqrt(1-p.AR*p.AR)*p.draws.normal()
		p.Measured[i] = y[i] + share*size*e
	}
	p.Floor = p.score(y)
	p.Target = factor * p.Floor
}

func (p *Problem) score(y []float64) float64 {
	if p.function != nil {
		return y[0]
	}
	m := float64(len(y))
	if !p.kge {
		sum := 0.0
		for i := range y {
			sum += square(y[i] - p.Measured[i])
		}
		return math.Sqrt(sum / m)
	}
	var a, b, aa, bb, ab float64
	for i := range y {
		a, b = a+y[i]/m, b+p.Measured[i]/m
	}
	for i := range y {
		aa, bb, ab = aa+square(y[i]-a), bb+square(p.Measured[i]-b), ab+(y[i]-a)*(p.Measured[i]-b)
	}
	return math.Sqrt(square(ab/math.Sqrt(aa*bb)-1) + square(math.Sqrt(aa/bb)-1) + square(a/b-1))
}

func (p *Problem) outputs(x []float64) []float64 {
	if p.function != nil {
		return []float64{p.function(x)}
	}
	y := make([]float64, len(p.Measured))
	p.model(x, y)
	return y
}

// Clean gives the objective without noise or rounding.
func (p *Problem) Clean(x []float64) float64 { return p.score(p.outputs(x)) }

// Run gives the result that a search sees, and the objective without noise.
func (p *Problem) Run(x []float64) (result search.Result, clean float64) {
	y := p.outputs(x)
	clean = p.score(y)
	if p.Jitter > 0 {
		point := generator(1)
		for _, value := range x {
			point ^= generator(math.Float64bits(value))
			point = generator(point.uniform() * 0x1p63)
		}
		point.disturb(y, p.Jitter)
	}
	if p.Random > 0 {
		p.runs.disturb(y, p.Random)
	}
	if p.Scalar {
		return search.Result{Objective: p.printed(p.score(y))}, clean
	}
	for i := range y {
		y[i] = p.printed(y[i])
	}
	objective := p.score(y)
	for i := range y {
		y[i] = (y[i] - p.Measured[i]) / math.Sqrt(float64(len(y)))
	}
	return search.Result{Objective: objective, Residuals: y}, clean
}

func (p *Problem) printed(v float64) float64 {
	if p.Digits == 0 || v == 0 || math.IsNaN(v) || math.IsInf(v, 0) {
		return v
	}
	unit := math.Pow(10, math.Floor(math.Log10(math.Abs(v)))+1-float64(p.Digits))
	return math.RoundToEven(v/unit) * unit
}

// A generator is SplitMix64.
type generator uint64

func (g *generator) uniform() float64 {
	*g += 0x9e3779b97f4a7c15
	z := uint64(*g)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return (float64((z^z>>31)>>11) + 0.5) / 0x1p53
}

func (g *generator) normal() float64 {
	radius := math.Sqrt(-2 * math.Log(g.uniform()))
	return radius * math.Cos(2*math.Pi*g.uniform())
}

// disturb gives each value a uniform relative error of the given deviation.
func (g *generator) disturb(y []float64, deviation float64) {
	for i := range y {
		y[i] *= 1 + deviation*math.Sqrt(12)*(g.uniform()-0.5)
	}
}

func square(x float64) float64 { return x * x }

// RandomPoint draws a point uniformly from the ranges.
func (p *Problem) RandomPoint() []float64 {
	x := make([]float64, len(p.Variables))
	for i := range x {
		x[i] = p.at(i, p.draws.uniform())
	}
	return x
}
