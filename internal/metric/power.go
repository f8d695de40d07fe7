package metric

import "math"

// Go's math.Pow is a few units off in the last place, and its Exp and Log
// differ between processors. The result files print every digit, so these
// functions use only operations that IEEE 754 fixes.

// A wide is the unevaluated sum hi + lo, good for about 31 digits.
type wide struct{ hi, lo float64 }

var ln2 = wide{0.6931471805599453, 2.3190468138462996e-17}

func exactSum(a, b float64) wide {
	s := a + b
	part := s - a
	return wide{s, (a - (s - part)) + (b - part)}
}

func (a wide) plus(b wide) wide {
	s := exactSum(a.hi, b.hi)
	return exactSum(s.hi, s.lo+a.lo+b.lo)
}

func (a wide) times(b wide) wide {
	p := float64(a.hi * b.hi)
	return exactSum(p, math.FMA(a.hi, b.hi, -p)+float64(a.hi*b.lo)+float64(a.lo*b.hi))
}

func (a wide) over(b wide) wide {
	q := a.hi / b.hi
	rest := a.plus(b.times(wide{hi: -q}))
	return exactSum(q, rest.hi/b.hi)
}

// reduce writes x as m times 2 to the n, with m near 1.
func reduce(x float64) (m, n float64) {
	m, e := math.Frexp(x)
	if m < math.Sqrt2/2 {
		return 2 * m, float64(e - 1)
	}
	return m, float64(e)
}

// logarithm gives ln x for a positive x, from the series of 2 atanh((m-1)/(m+1)).
func logarithm(x float64) float64 {
	m, n := reduce(x)
	z := (m - 1) / (m + 1)
	var sum float64
	for k := 21.0; k >= 1; k -= 2 {
		sum = 1/k + float64(sum*z*z)
	}
	return float64(n*math.Ln2) + float64(2*z*sum)
}

func wideLog(x float64) wide {
	m, n := reduce(x)
	z := wide{hi: m - 1}.over(exactSum(m, 1))
	square := z.times(z)
	var sum wide
	for k := 39.0; k >= 1; k -= 2 {
		sum = wide{hi: 2}.over(wide{hi: k}).plus(sum.times(square))
	}
	return ln2.times(wide{hi: n}).plus(z.times(sum))
}

// power gives x to the y for x >= 0, correctly rounded, which C's pow also is
// in all but a few cases in a thousand.
func power(x, y float64) float64 {
	if rough := math.Pow(x, y); x == 0 || y == 0 || rough == 0 || math.IsInf(x, 0) || math.IsInf(y, 0) || math.IsInf(rough, 0) || math.IsNaN(rough) {
		return rough
	}
	exponent := wideLog(x).times(wide{hi: y})
	n := math.Round(exponent.hi / math.Ln2)
	r := exponent.plus(ln2.times(wide{hi: -n}))
	sum := wide{hi: 1}
	for k := 22.0; k >= 1; k-- {
		sum = wide{hi: 1}.plus(sum.times(r).over(wide{hi: k}))
	}
	return math.Ldexp(sum.hi, int(n))
}
