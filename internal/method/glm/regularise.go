package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// weight gives a row's weight for a factor on the regularisation phi.
func (f *fit) weight(row int, factor float64) float64 {
	r := &f.Rows[row]
	if !r.Regularises || f.Regularisation == nil {
		return r.Weight
	}
	if balance, ok := f.balance[r.Group]; ok {
		return r.Weight * balance * math.Sqrt(factor)
	}
	return r.Weight * math.Sqrt(factor)
}

func (f *fit) squaredWeights(factor float64) []float64 {
	q := make([]float64, f.model.size())
	for k := range q {
		q[k] = square(f.weight(f.model.rowOf(k), factor))
	}
	return q
}

// phi gives the two parts of phi for a vector of rows, without the factor.
func (f *fit) phi(residuals []float64) (measurement, regularisation float64) {
	for k, r := range residuals {
		if row := f.model.rowOf(k); f.Rows[row].Regularises {
			regularisation += square(f.weight(row, 1) * r)
		} else {
			measurement += square(f.Rows[row].Weight * r)
		}
	}
	return measurement, regularisation
}

func (f *fit) total(p *point) float64 {
	measurement, regularisation := f.phi(p.residuals)
	return measurement + float64(f.factor*regularisation)
}

// acceptable reports whether a regularised fit has come near enough to the data.
func (f *fit) acceptable(p *point) bool {
	if f.Regularisation == nil {
		return false
	}
	measurement, _ := f.phi(p.residuals)
	return measurement <= max(f.Regularisation.Acceptable, f.Regularisation.Target)
}

// offTarget reports whether a regularised fit is just short of an acceptable
// point, which hardly shows in the total.
func (f *fit) offTarget() bool {
	return f.Regularisation != nil && f.target <= f.Regularisation.Target && f.factor > f.Regularisation.Least && !f.acceptable(f.current)
}

// watched gives the phi that the fit is judged by.
func (f *fit) watched(p *point) float64 {
	measurement, regularisation := f.phi(p.residuals)
	switch {
	case f.Regularisation == nil:
		return measurement + regularisation
	case f.acceptable(p):
		return regularisation
	}
	return measurement
}

// prefers reports whether a is a better answer than b.
func (f *fit) prefers(a, b *point) bool {
	if f.acceptable(a) != f.acceptable(b) {
		return f.acceptable(a)
	}
	return f.watched(a) < f.watched(b)
}

// consider keeps the iteration's acceptable trial of least regularisation phi.
func (f *fit) consider(p *point) {
	if f.acceptable(p) && (f.smoothest == nil || f.prefers(p, f.smoothest)) {
		f.smoothest = p
	}
}

// setTarget chooses the measurement phi that an iteration aims at.
func (f *fit) setTarget() {
	// An aim on the very limit would miss it every other time.
	const margin = 1.005
	if r := f.Regularisation; r != nil {
		measurement, _ := f.phi(f.current.residuals)
		f.target = max(min(r.Target, max(r.Acceptable, r.Target)/margin), r.Fraction*measurement)
	}
}

// balanceGroups gives each regularisation group the same sum of weight times
// length of row, which is the mean of their sums.
func (f *fit) balanceGroups() {
	if f.Regularisation == nil || !f.Regularisation.BalanceGroups {
		return
	}
	j := f.jacobian
	squares := make([]float64, f.model.size())
	for _, column := range j.heads {
		for k, value := range column {
			squares[k] += square(value)
		}
	}
	for _, e := range j.slopes {
		squares[j.weighted+e.Equation] += square(e.Value)
	}
	sums := map[int]float64{}
	var total float64
	for k, sum := range squares {
		if row := f.Rows[f.model.rowOf(k)]; row.Regularises && row.Weight*sum > 0 {
			sums[row.Group] += float64(row.Weight * math.Sqrt(sum))
			total += float64(row.Weight * math.Sqrt(sum))
		}
	}
	f.balance = map[int]float64{}
	for group, sum := range sums {
		f.balance[group] = total / float64(len(sums)) / sum
	}
}

// chooseFactor finds the factor on the regularisation phi for which the linearised
// step predicts the target. It brackets its logarithm, and narrows that by false position.
func (f *fit) chooseFactor() error {
	const (
		tolerance   = 1e-3 // on the logarithm of the prediction
		firstStride = 0.5
		mostTries   = 40
	)
	r := f.Regularisation
	if r == nil {
		return nil
	}
	type try struct{ at, excess float64 }
	var below, above *try
	least, most := math.Log2(r.Least), math.Log2(r.Most)
	at, stride := min(max(math.Log2(f.factor), least), most), firstStride
	for range mostTries {
		f.factor = min(max(math.Exp2(at), r.Least), r.Most)
		predicted, err := f.predictMeasurement()
		if err != nil {
			return err
		}
		t := &try{at, math.Log2(max(predicted/f.target, noise))}
		if t.excess > 0 {
			above = t
		} else {
			below = t
		}
		switch {
		case math.Abs(t.excess) < tolerance:
			return nil
		case below == nil && at == least:
			f.factor = r.Least
			return nil
		case above == nil && at == most:
			return nil
		case below == nil:
			at, stride = max(at-stride, least), 3*stride
		case above == nil:
			at, stride = min(at+stride, most), 3*stride
		case above.at-below.at < tolerance: // truncation makes the prediction jump
			f.factor = math.Exp2(below.at)
			return nil
		default:
			// Staying clear of the ends keeps the bracket shrinking from both.
			share := min(max(below.excess/(below.excess-above.excess), 0.1), 0.9)
			at = below.at + float64(share*(above.at-below.at))
		}
	}
	return nil
}

func (f *fit) predictMeasurement() (float64, error) {
	s := f.subproblem(f.factor)
	step, _, err := s.undamped()
	if err != nil {
		return 0, err
	}
	residuals := f.model.times(s.transformed(step))
	floats.Sub(residuals, f.current.residuals)
	measurement, _ := f.phi(residuals)
	return measurement, nil
}
