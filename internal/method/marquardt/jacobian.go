package marquardt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A jacobian holds the residuals' slopes, by forward differences, and what is
// known of the noise that limits them.
type jacobian struct {
	columns [][]float64 // by axis; zero where the axis has no effect that can be seen
	steps   []float64   // that gave them
	// noise is the norm of the residuals' rounding or jitter, and grain its share
	// of the change that moving every value by its own size would bring.
	noise, relativeNoise float64
	measuredAt           []float64
	measurements         int
	// central doubles the runs, and lets the steps be wider. It ends a noisy fit.
	central bool
}

const (
	finestStep = 2e-8
	// Above coarseGrain, forward differences are too rough to end a fit with.
	coarseGrain = 3e-14
	// A difference is clear if it is this many times the noise.
	clearSignal = 30
)

// measureNoise takes second differences along a line, at the shortest distance
// at which the first differences stand out (after Moré and Wild, "Estimating
// computational noise", 2011). A simulator that prints few digits needs a long one.
func (f *fit) measureNoise() {
	j := &f.jacobian
	j.measuredAt, j.measurements = f.here.X, j.measurements+1
	for _, distance := range []float64{3e-8, 2e-5, 5e-4, 2e-2} {
		near, far := f.pilotPoints(distance)
		if near == nil {
			continue
		}
		trials := f.Try(near, far)
		first, second := f.scaled(trials[0]), f.scaled(trials[1])
		if first == nil || second == nil {
			return
		}
		var signal, noise float64
		for k, r := range f.r {
			signal, noise = math.Hypot(signal, (second[k]-r)/2), math.Hypot(noise, (second[k]-2*first[k]+r)/math.Sqrt(6))
		}
		if signal > 0 {
			j.noise, j.relativeNoise = noise, noise/signal*distance
		}
		if signal > 5*noise {
			return
		}
	}
}

// pilotPoints lie on a line, evenly spaced even after rounding. They are nil if
// no value can move so little.
func (f *fit) pilotPoints(distance float64) (near, far []float64) {
	for _, direction := range []float64{1, -1} {
		near, far = slices.Clone(f.here.X), slices.Clone(f.here.X)
		for i := range f.Space.Axes {
			a := &f.Space.Axes[i]
			x := f.here.X[a.Index]
			// Unequal steps keep the effects of two variables from cancelling.
			step := direction * distance * f.size(i) * (0.7 + 0.6*math.Mod(0.618*float64(i), 1))
			if beyond := a.Coordinate(x) + 3*step; beyond > a.Coordinate(a.Highest) || beyond < a.Coordinate(a.Lowest) {
				step = -step
			}
			near[a.Index] = a.Value(a.Coordinate(x) + step)
			if far[a.Index] = a.Admit(2*near[a.Index] - x); math.Abs(far[a.Index]-2*near[a.Index]+x) > 1e-3*math.Abs(near[a.Index]-x) {
				near[a.Index], far[a.Index] = x, x
			}
		}
		if !slices.Equal(near, f.here.X) && f.Admits(near) && f.Admits(far) {
			return near, far
		}
	}
	return nil, nil
}

// noiseIsStale reports whether the noise matters, and was measured far from here.
func (f *fit) noiseIsStale(stuck bool) bool {
	j := &f.jacobian
	if j.measurements > 3 || !stuck && j.relativeNoise < 1e-10 {
		return false
	}
	for i := range f.Space.Axes {
		if a := &f.Space.Axes[i]; math.Abs(a.Coordinate(j.measuredAt[a.Index])-a.Coordinate(f.here.X[a.Index])) > f.size(i)/2 {
			return true
		}
	}
	return false
}

// chooseStep balances the error from noise against that from curvature.
func (f *fit) chooseStep(i int) float64 {
	j, size := &f.jacobian, f.size(i)
	step := size * max(finestStep, 2*math.Sqrt(j.relativeNoise))
	if j.columns == nil {
		return min(step, size/10)
	}
	slope := floats.Norm(j.columns[i], 2)
	if slope == 0 {
		return max(step, j.steps[i])
	}
	noise := f.noise()
	if step = 2 * math.Sqrt(noise*size/slope); j.central {
		step = size * math.Cbrt(noise/(size*slope))
	}
	return max(finestStep*size, min(step, size/10), 2*clearSignal*noise/slope)
}

// noise follows the size of the outputs down, as rounding to some digits does.
func (f *fit) noise() float64 {
	j, whole := &f.jacobian, 0.0
	for i, column := range j.columns {
		whole = math.Hypot(whole, floats.Norm(column, 2)*f.size(i))
	}
	noise := j.noise
	if whole > 0 {
		noise = min(noise, 10*j.relativeNoise*whole)
	}
	return max(noise, 0x1p-52*max(floats.Norm(f.r, 2), whole))
}

// differentiate evaluates the Jacobian as one batch. Columns that fail are then
// tried on the other side, and those that drown in noise with wider steps. It
// reports whether the search goes on.
func (f *fit) differentiate() bool {
	n, noise := f.Space.Dim(), f.noise()
	columns, steps := make([][]float64, n), make([]float64, n)
	failures := make([]int, n)
	var open []int
	for i := range n {
		columns[i], steps[i], open = make([]float64, len(f.r)), f.chooseStep(i), append(open, i)
	}
	for round := 0; round < 5 && len(open) > 0 && !f.Halted; round++ {
		points := make([][]float64, len(open))
		for k, i := range open {
			points[k] = f.nudged(i, steps[i])
		}
		var again []int
		for k, t := range f.Try(points...) {
			i := open[k]
			a, change := &f.Space.Axes[i], f.scaled(t)
			step, widest := a.Coordinate(points[k][a.Index])-a.Coordinate(f.here.X[a.Index]), (a.To-a.From)/10
			if change == nil || step == 0 {
				if failures[i]++; failures[i] < 3 && floats.Norm(columns[i], 2) == 0 {
					steps[i], again = -math.Copysign(step*float64(failures[i]*failures[i]), step), append(again, i)
				}
				continue
			}
			floats.Sub(change, f.r)
			signal := floats.Norm(change, 2)
			if steps[i] = step; signal > 3*noise && !math.IsInf(signal/step, 0) {
				floats.ScaleTo(columns[i], 1/step, change)
			}
			if signal <= clearSignal*noise/3 && math.Abs(step) < widest/2 {
				wider := math.Abs(step) * min(300, 3*clearSignal*noise/signal)
				if signal == 0 {
					wider = max(300*math.Abs(step), 1e-3*f.size(i))
					if round >= 2 { // the size was misleading
						wider = max(wider, math.Sqrt(math.Abs(step)*widest), widest*1e-6)
					}
				}
				steps[i], again = math.Copysign(min(wider, widest), step), append(again, i)
			}
		}
		open = again
	}
	if f.jacobian.central {
		f.centre(columns, steps)
	}
	if f.Halted {
		return false
	}
	for i := range steps {
		steps[i] = math.Abs(steps[i])
	}
	f.jacobian.columns, f.jacobian.steps = columns, steps
	return true
}

// centre cancels the curvature in each column with a second difference, on the
// other side if there is room, and else twice as far on the same.
func (f *fit) centre(columns [][]float64, steps []float64) {
	points := make([][]float64, len(columns))
	for i := range columns {
		a := &f.Space.Axes[i]
		from := f.here.X[a.Index]
		if points[i] = f.nudged(i, -steps[i]); (points[i][a.Index] > from) == (steps[i] > 0) {
			points[i] = f.nudged(i, 2*steps[i])
		}
	}
	for i, t := range f.Try(points...) {
		a := &f.Space.Axes[i]
		step := a.Coordinate(points[i][a.Index]) - a.Coordinate(f.here.X[a.Index])
		if change := f.scaled(t); change != nil && step != 0 && step != steps[i] && floats.Norm(columns[i], 2) > 0 {
			floats.Sub(change, f.r)
			floats.Scale(step/(step-steps[i]), columns[i])
			floats.AddScaled(columns[i], -steps[i]/(step-steps[i])/step, change)
		}
	}
}

// nudged moves one value by the step, or to its next admissible value if the step
// rounds to nothing. It goes the other way from a bound or a constraint.
func (f *fit) nudged(i int, step float64) []float64 {
	a, x := &f.Space.Axes[i], slices.Clone(f.here.X)
	from := x[a.Index]
	step = math.Copysign(min(math.Abs(step), (a.To-a.From)/4), step)
	if z := a.Coordinate(from) + step; z > a.Coordinate(a.Highest) || z < a.Coordinate(a.Lowest) {
		step = -step
	}
	for _, step := range []float64{step, -step} {
		if x[a.Index] = a.Value(a.Coordinate(from) + step); x[a.Index] == from {
			x[a.Index] = a.Neighbour(from, step)
		}
		if x[a.Index] != from && f.Admits(x) {
			break
		}
	}
	return x
}
