package macro

import (
	"fmt"
	"math"
	"os"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
)

// A function takes from least to most numbers.
type function struct {
	least, most int
	compute     func(in *Interpreter, x []float64) (float64, error)
	// width is the argument, from 1, that a closing s or f marks as a sigma or a
	// full width at half maximum; 0 if there is none.
	width int
}

const degree = math.Pi / 180

func plain(f func(float64) float64) function {
	return function{least: 1, most: 1, compute: func(_ *Interpreter, x []float64) (float64, error) { return f(x[0]), nil }}
}

// partial is a function that is defined only where its result is finite.
func partial(word string, number int, f func(float64) float64) function {
	return function{least: 1, most: 1, compute: func(_ *Interpreter, x []float64) (float64, error) {
		if y := f(x[0]); !math.IsNaN(y) && !math.IsInf(y, 0) {
			return y, nil
		}
		return 0, Fort.Errorf(number, "%s is not defined at %g", word, x[0])
	}}
}

func pair(f func(a, b float64) float64) function {
	return function{least: 2, most: 2, compute: func(_ *Interpreter, x []float64) (float64, error) { return f(x[0], x[1]), nil }}
}

func arctangent(unit float64) function {
	return function{least: 1, most: 2, compute: func(_ *Interpreter, x []float64) (float64, error) {
		return math.Atan2(x[0], append(x, 1)[1]) / unit, nil
	}}
}

// sineOfDegrees is exact at the multiples of 90.
func sineOfDegrees(x float64) float64 {
	if x = math.Remainder(x, 360); math.Abs(x) > 90 {
		x = math.Copysign(180, x) - x
	}
	return math.Sin(x * degree)
}

var functions = map[string]function{
	"sin": plain(math.Sin), "cos": plain(math.Cos), "tan": plain(math.Tan), "atan": arctangent(1), "atand": arctangent(degree),
	"sinh": plain(math.Sinh), "cosh": plain(math.Cosh), "tanh": plain(math.Tanh), "exp": plain(math.Exp), "abs": plain(math.Abs),
	"int": plain(math.Trunc), "nint": plain(math.Round), "min": pair(math.Min), "max": pair(math.Max),
	"asin": partial("asin", -7, math.Asin), "acos": partial("acos", -7, math.Acos),
	"sqrt": partial("sqrt", -5, math.Sqrt), "ln": partial("ln", -20, math.Log),
	"sind":  plain(sineOfDegrees),
	"cosd":  plain(func(x float64) float64 { return sineOfDegrees(90 - x) }),
	"tand":  plain(func(x float64) float64 { return math.Tan(x * degree) }),
	"asind": partial("asind", -7, func(x float64) float64 { return math.Asin(x) / degree }),
	"acosd": partial("acosd", -7, func(x float64) float64 { return math.Acos(x) / degree }),
	"frac":  plain(func(x float64) float64 { return x - math.Trunc(x) }),
	"mod": {2, 2, func(_ *Interpreter, x []float64) (float64, error) {
		if x[1] == 0 {
			return 0, Fort.Errorf(-4, "mod divides by zero")
		}
		return math.Mod(x[0], x[1]), nil
	}, 0},
	"ran":  {1, 1, func(in *Interpreter, _ []float64) (float64, error) { return in.Rand.Float64(), nil }, 0},
	"gran": {1, 1, func(in *Interpreter, x []float64) (float64, error) { return x[0] * in.Rand.NormFloat64(), nil }, 1},
	"logn": {2, 2, func(in *Interpreter, x []float64) (float64, error) {
		return x[0] * math.Exp(x[1]*in.Rand.NormFloat64()), nil
	}, 2},
	"gskew": {2, 2, skewNormal, 1},
	"gbox":  {3, 3, boxWithTails, 0},
	"pois": {1, 1, func(in *Interpreter, x []float64) (float64, error) {
		switch mean := x[0]; {
		case mean < 0:
			return 0, Fort.Errorf(-35, "the mean of pois must not be negative")
		case mean > 1e9: // it is normal by now
			return math.Round(mean + math.Sqrt(mean)*in.Rand.NormFloat64()), nil
		case mean > 0:
			return distuv.Poisson{Lambda: mean, Src: in.source}.Rand(), nil
		}
		return 0, nil
	}, 0},
}

func skewNormal(in *Interpreter, x []float64) (float64, error) {
	width, skew := x[0], x[1]
	if math.Abs(skew) > 1 {
		return 0, Fort.Errorf(-36, "the skew must be from -1 to 1")
	}
	first, second := in.Rand.NormFloat64(), in.Rand.NormFloat64()
	return width * math.Copysign(1, first) * (skew*first + math.Sqrt(1-skew*skew)*second), nil
}

func boxWithTails(in *Interpreter, x []float64) (float64, error) {
	if min(x[0], x[1], x[2]) < 0 {
		return 0, Fort.Errorf(-35, "the widths of gbox must not be negative")
	}
	// A half-normal tail as high as the box has this area for each unit of sigma.
	tail := math.Sqrt(math.Pi / 2)
	switch at := in.Rand.Float64()*(tail*x[0]+x[1]+tail*x[2]) - tail*x[0]; {
	case at < 0:
		return -x[1]/2 - x[0]*math.Abs(in.Rand.NormFloat64()), nil
	case at > x[1]:
		return x[1]/2 + x[2]*math.Abs(in.Rand.NormFloat64()), nil
	default:
		return at - x[1]/2, nil
	}
}

func now(*Interpreter, string) string { return time.Now().Format(time.ANSIC) }

var textFunctions = map[string]func(in *Interpreter, argument string) string{
	"date": func(*Interpreter, string) string {
		return fmt.Sprintf("%-24s", time.Now().Format("20060102150405.000"))
	},
	"fdate": now, "cdate": now,
	"fmodt":  func(in *Interpreter, _ string) string { return in.modified.Format(time.ANSIC) },
	"getenv": func(_ *Interpreter, variable string) string { return os.Getenv(variable) },
	"getcwd": func(*Interpreter, string) string { dir, _ := os.Getwd(); return dir },
}

func (c *call) evaluate(in *Interpreter) (value, error) {
	if f := textFunctions[c.function]; f != nil {
		v, err := c.arguments[0].evaluate(in)
		if word, bare := c.arguments[0].(name); bare && err != nil {
			v, err = textValue(string(word)), nil
		}
		return textValue(f(in, v.text)), err
	}
	f, known := functions[c.function]
	if !known {
		return value{}, Fort.Errorf(-3, `there is no function %.40s; "help functions" lists them`, c.function)
	}
	arguments, measure := c.arguments, ""
	if f.width > 0 && len(arguments) == f.most+1 {
		if measure = wordOf(arguments[f.most]); measure == "s" || measure == "f" {
			arguments = arguments[:f.most]
		}
	}
	if len(arguments) < f.least || len(arguments) > f.most {
		return value{}, Fort.Errorf(-6, "%s cannot take these %d arguments", c.function, len(arguments))
	}
	x := make([]float64, len(arguments))
	for i, n := range arguments {
		var err error
		if x[i], err = in.numberOf(n); err != nil {
			return value{}, err
		}
	}
	if f.width > 0 && x[f.width-1] < 0 {
		return value{}, Fort.Errorf(-35, "the width of %s must not be negative", c.function)
	} else if measure == "f" {
		x[f.width-1] /= math.Sqrt(8 * math.Ln2)
	}
	y, err := f.compute(in, x)
	if err != nil {
		return value{}, err
	}
	return finite(realValue(y + 0))
}

func wordOf(n node) string {
	if quoted, ok := n.(literal); ok {
		return quoted.text
	}
	word, _ := n.(name)
	return string(word)
}
