package pest

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/input/pest/matrix"
	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/method/glm"
	"github.com/mpcotool/mpcotool/internal/resource"
)

// mostCorrelated bounds the parameters that covariances link to each other. Their
// matrix is decomposed, which takes the cube of their number.
const mostCorrelated = 10_000

// transformed gives a parameter's value on the scale that is adjusted.
func transformed(c *control.Parameter, value float64) float64 {
	if c.Transform == control.Log {
		return math.Log10(value)
	}
	return value
}

// adjusted gives the variable of an adjustable parameter with that name, or -1.
func (p *project) adjusted(name string) int {
	if i, known := p.ParameterIndex[name]; known && p.Parameters[i].Adjustable() {
		return p.variableOf[i]
	}
	return -1
}

// readPrior gives each variable's standard deviation, and the blocks of those that are correlated.
func (p *project) readPrior() (deviations []float64, blocks []glm.Block) {
	sigmas := p.Settings.Positive("par_sigma_range", 4)
	deviations = make([]float64, len(p.searched))
	for k, i := range p.searched {
		if c := &p.Parameters[i]; !math.IsNaN(c.Deviation) {
			deviations[k] = c.Deviation
		} else if c.Adjustable() {
			deviations[k] = (transformed(c, c.Upper) - transformed(c, c.Lower)) / sigmas
		}
	}
	if !p.Settings.Has("parcov") {
		return deviations, nil
	}
	p.warnIfOverwritten("parcov")
	parts, err := matrix.ReadCovariance(p.Folder, p.Settings.Text("parcov"))
	covered := make([]bool, len(deviations))
	for i := 0; i < len(parts) && err == nil; i++ {
		var found []glm.Block
		if found, err = p.splitCovariance(parts[i], deviations, covered); err != nil {
			err = fmt.Errorf("%s: %w", p.Settings.Text("parcov"), err)
		}
		blocks = append(blocks, found...)
	}
	if err != nil {
		p.faults.Add(p.Settings.Place("parcov"), "%v", err)
		return deviations, nil
	}
	p.requireParameters("parcov", covered)
	return deviations, blocks
}

// requireParameters reports the adjustable variables that an option's file lacks.
func (p *project) requireParameters(option string, covered []bool) {
	for k, i := range p.searched {
		if !covered[k] && p.Parameters[i].Adjustable() {
			p.faults.Add(p.Settings.Place(option), "%s lacks the parameter %q", p.Settings.Text(option), p.Parameters[i].Name)
		}
	}
}

// splitCovariance parts a matrix into the sets of variables that are linked, so
// that a large one of small blocks is never held in full.
func (p *project) splitCovariance(m *matrix.Matrix, deviations []float64, covered []bool) ([]glm.Block, error) {
	if !slices.Equal(m.Rows, m.Columns) {
		return nil, errors.New("a covariance matrix must have the same names for its rows and columns")
	}
	variables, leader := make([]int, len(m.Rows)), make([]int, len(m.Rows))
	for i, name := range m.Rows {
		k := p.adjusted(name)
		if variables[i], leader[i] = k, i; k < 0 {
			continue
		}
		if covered[k] {
			return nil, fmt.Errorf("the parameter %q is in two blocks", name)
		}
		covered[k], deviations[k] = true, 0
	}
	find := func(i int) int {
		for ; leader[i] != i; i = leader[i] {
			leader[i] = leader[leader[i]]
		}
		return i
	}
	each := func(use func(row, column int, value float64)) {
		m.Each(func(row, column int, value float64) {
			if variables[row] >= 0 && variables[column] >= 0 {
				use(row, column, value)
			}
		})
	}
	each(func(row, column int, value float64) {
		if row == column {
			deviations[variables[row]] = math.Sqrt(value)
		} else {
			leader[find(row)] = find(column)
		}
	})
	sets, place := make([][]int, len(leader)), make([]int, len(leader))
	for i, k := range variables {
		if k >= 0 && math.IsNaN(deviations[k]) {
			return nil, fmt.Errorf("the variance of %q is negative", m.Rows[i])
		}
		place[i] = len(sets[find(i)])
		sets[find(i)] = append(sets[find(i)], k)
	}
	full := map[int]*mat.Dense{}
	for i, set := range sets {
		if err := checkBlockSize(len(set)); err != nil {
			return nil, err
		} else if len(set) > 1 {
			full[i] = mat.NewDense(len(set), len(set), nil)
		}
	}
	each(func(row, column int, value float64) {
		if block := full[find(row)]; block != nil {
			block.Set(place[row], place[column], value)
		}
	})
	var blocks []glm.Block
	for i, set := range sets {
		if full[i] == nil {
			continue
		}
		if err := p.checkCovariances(full[i], set); err != nil {
			return nil, err
		}
		blocks = append(blocks, glm.Block{Variables: set, Covariance: mat.NewSymDense(len(set), full[i].RawMatrix().Data)})
	}
	return blocks, nil
}

func checkBlockSize(size int) error {
	if size > mostCorrelated {
		return fmt.Errorf("it links %d parameters, and the limit is %d; draw the members elsewhere, and give them as ies_par_en", size, mostCorrelated)
	}
	const copies = 4 // the matrix, and the work of its decomposition
	return resource.CheckMemory("its covariance matrix", copies*8*float64(size)*float64(size))
}

func (p *project) checkCovariances(m *mat.Dense, variables []int) error {
	const rounding = 1e-4 // of a file with few digits
	for a := range variables {
		for b := range a {
			one, other := p.Parameters[p.searched[variables[a]]].Name, p.Parameters[p.searched[variables[b]]].Name
			switch most := math.Sqrt(m.At(a, a)) * math.Sqrt(m.At(b, b)); {
			case math.Abs(m.At(a, b)-m.At(b, a)) > rounding*most:
				return fmt.Errorf("it is not symmetric: the covariance of %q and %q is both %g and %g", one, other, m.At(a, b), m.At(b, a))
			case math.Abs(m.At(a, b)) > (1+rounding)*most:
				return fmt.Errorf("the covariance of %q and %q, %g, would be a correlation above 1", one, other, m.At(a, b))
			}
		}
	}
	return nil
}

// readMatrix reads the file that an option names. It gives nil if there is none, or after a fault.
func (p *project) readMatrix(option string) *matrix.Matrix {
	if !p.Settings.Has(option) {
		return nil
	}
	m, err := matrix.Read(p.Folder, p.Settings.Text(option))
	if err != nil {
		p.faults.Add(p.Settings.Place(option), "%v", err)
		return nil
	}
	p.warnIfOverwritten(option)
	return m
}

func (p *project) warnIfOverwritten(option string) {
	name := source.Clean(p.Settings.Text(option))
	if slices.ContainsFunc(resultPatterns(p.stem), func(pattern string) bool {
		matches, _ := filepath.Match(pattern, name)
		return matches
	}) {
		p.faults.Warn(p.Settings.Place(option), "%s is also a result file. Once it is overwritten, the same command starts another search and cannot resume this one; give a copy under another name", name)
	}
}
