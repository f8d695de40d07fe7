package macro

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

type kind int

const (
	realKind kind = iota
	integerKind
	textKind
	logicalKind
)

type value struct {
	kind   kind
	number float64 // 1 for true
	text   string
}

func realValue(x float64) value    { return value{kind: realKind, number: x} }
func integerValue(x float64) value { return value{kind: integerKind, number: math.Trunc(x) + 0} }
func textValue(text string) value  { return value{kind: textKind, text: text} }

func logicalValue(holds bool) value {
	if holds {
		return value{kind: logicalKind, number: 1}
	}
	return value{kind: logicalKind}
}

func (v value) isNumber() bool { return v.kind == realKind || v.kind == integerKind }

// mostParsed bounds the cache that spares a loop from parsing its lines again.
const mostParsed = 4096

func (in *Interpreter) parse(source string) (node, error) {
	if n, known := in.parsed[source]; known {
		return n, nil
	}
	n, err := parse(source)
	if len(in.parsed) >= mostParsed {
		clear(in.parsed)
	}
	if err == nil {
		in.parsed[source] = n
	}
	return n, err
}

// Number evaluates an expression.
func (in *Interpreter) Number(source string) (float64, error) {
	n, err := in.parse(source)
	if err != nil {
		return 0, err
	}
	return in.numberOf(n)
}

// Integer evaluates an expression and rounds it.
func (in *Interpreter) Integer(source string) (int, error) {
	x, err := in.Number(source)
	return Round(x), err
}

// Round rounds halves away from zero, and keeps huge values from wrapping round.
func Round(x float64) int { return int(min(max(math.Round(x), -1<<53), 1<<53)) }

// Holds evaluates a condition.
func (in *Interpreter) Holds(source string) (bool, error) {
	n, err := in.parse(source)
	if err != nil {
		return false, err
	}
	return in.truthOf(n)
}

// Check reports a fault in the syntax of an expression or condition.
func (in *Interpreter) Check(source string) error {
	_, err := in.parse(source)
	return err
}

func (in *Interpreter) numberOf(n node) (float64, error) {
	v, err := n.evaluate(in)
	if err == nil && !v.isNumber() {
		return 0, errNoNumber(v)
	}
	return v.number, err
}

func errNoNumber(v value) error {
	if v.kind == textKind {
		return Fort.Errorf(-1, "the text %.40q stands where a number should", v.text)
	}
	return Fort.Errorf(-1, "a condition stands where a number should")
}

func (in *Interpreter) truthOf(n node) (bool, error) {
	v, err := n.evaluate(in)
	if err == nil && v.kind != logicalKind {
		return false, Fort.Errorf(-18, "this is not a condition; write a comparison, such as i[1].eq.3")
	}
	return v.number != 0, err
}

func finite(v value) (value, error) {
	if math.IsNaN(v.number) || math.IsInf(v.number, 0) {
		return v, Fort.Errorf(-1, "the result is not a finite number")
	}
	return v, nil
}

func (l literal) evaluate(*Interpreter) (value, error) { return value(l), nil }

func (n name) evaluate(in *Interpreter) (value, error) {
	if v := in.variables[string(n)]; v != nil {
		return *v, nil
	}
	return value{}, Fort.Errorf(-1, "%.40s is neither a number nor a declared variable", string(n))
}

func (g *group) evaluate(in *Interpreter) (value, error) {
	v, err := g.inner.evaluate(in)
	if v.kind == integerKind && !g.keepsKind {
		v.kind = realKind
	}
	return v, err
}

func (u *unary) evaluate(in *Interpreter) (value, error) {
	if u.operator == ".not." {
		holds, err := in.truthOf(u.operand)
		return logicalValue(!holds), err
	}
	v, err := u.operand.evaluate(in)
	if err == nil && !v.isNumber() {
		return v, errNoNumber(v)
	}
	if u.operator == "-" {
		v.number = 0 - v.number
	}
	return v, err
}

func (b *binary) evaluate(in *Interpreter) (value, error) {
	isComparison := slices.Contains(comparisons, b.operator)
	if b.operator[0] == '.' && !isComparison {
		left, err := in.truthOf(b.left)
		right, errRight := in.truthOf(b.right)
		switch err = cmp.Or(err, errRight); b.operator {
		case ".and.":
			return logicalValue(left && right), err
		case ".or.":
			return logicalValue(left || right), err
		}
		return logicalValue((left == right) == (b.operator == ".eqv.")), err
	}
	left, err := b.left.evaluate(in)
	if err != nil {
		return left, err
	}
	right, err := b.right.evaluate(in)
	switch {
	case err != nil:
		return right, err
	case isComparison:
		return compare(b.operator, left, right)
	case !left.isNumber():
		return left, errNoNumber(left)
	case !right.isNumber():
		return right, errNoNumber(right)
	}
	return calculate(b.operator, left, right)
}

func compare(operator string, left, right value) (value, error) {
	a, b := left.number, right.number
	if left.kind == textKind && right.kind == textKind {
		a, b = float64(strings.Compare(strings.TrimRight(left.text, " "), strings.TrimRight(right.text, " "))), 0
	} else if !left.isNumber() || !right.isNumber() {
		return left, Fort.Errorf(-18, "%s compares two numbers or two texts", operator)
	}
	return logicalValue([]bool{a < b, a <= b, a > b, a >= b, a == b, a != b}[slices.Index(comparisons, operator)]), nil
}

func calculate(operator string, left, right value) (value, error) {
	a, b := left.number, right.number
	switch operator {
	case "+":
		a += b
	case "-":
		a -= b
	case "*":
		a *= b
	case "/":
		if b == 0 {
			return left, Fort.Errorf(-4, "division by zero")
		}
		a /= b
	default:
		a = math.Pow(a, b)
	}
	if left.kind == integerKind && right.kind == integerKind {
		return finite(integerValue(a))
	}
	return finite(realValue(a))
}

func (e *element) evaluate(in *Interpreter) (value, error) {
	array, indices, err := e.resolve(in)
	if err != nil {
		return value{}, err
	}
	x, err := array.Get(indices)
	if array.Integer {
		return integerValue(x), err
	}
	return realValue(x), err
}

func (e *element) resolve(in *Interpreter) (*Array, []int, error) {
	array := in.arrays[e.array]
	switch {
	case array == nil:
		return nil, nil, Fort.Errorf(-2, `there is no array %.40s; "help variables" lists them`, e.array)
	case len(e.indices) != max(array.Indices, 1):
		return nil, nil, Fort.Errorf(-13, "%s takes %d indices, not %d", e.array, max(array.Indices, 1), len(e.indices))
	}
	indices := make([]int, len(e.indices))
	for i, n := range e.indices {
		x, err := in.numberOf(n)
		if indices[i] = Round(x); err != nil {
			return nil, nil, err
		}
	}
	return array, indices, nil
}

func (s *substring) evaluate(in *Interpreter) (value, error) {
	v := in.variables[s.variable]
	if v == nil || v.kind != textKind {
		return value{}, Fort.Errorf(-24, "%.40s is not a character variable", s.variable)
	}
	a, err := in.numberOf(s.from)
	b, errTo := in.numberOf(s.to)
	from, to := Round(a), Round(b)
	if err = cmp.Or(err, errTo); err != nil {
		return value{}, err
	} else if from < 1 || to < from || to > len(v.text) {
		return value{}, Fort.Errorf(-29, "%s(%d:%d) is outside its %d characters", s.variable, from, to, len(v.text))
	}
	return textValue(v.text[from-1 : to]), nil
}

func (f *formatted) evaluate(in *Interpreter) (value, error) {
	text, _, err := in.fill(f.format, f.arguments)
	return textValue(text), err
}

// textOf reads a quoted text, a character variable, a substring or a text
// function. Anything else stands for itself.
func (in *Interpreter) textOf(source string) (string, error) {
	if v, isText, err := in.asText(source); isText {
		return v, err
	}
	return source, nil
}

func (in *Interpreter) asText(source string) (text string, isText bool, err error) {
	n, err := in.parse(source)
	if err != nil {
		return "", strings.IndexAny(source, `'"`) == 0, err
	}
	switch n := n.(type) {
	case literal:
		isText = n.kind == textKind
	case name:
		isText = in.variables[string(n)] != nil && in.variables[string(n)].kind == textKind
	case *call:
		isText = textFunctions[n.function] != nil
	case *substring, *formatted:
		isText = true
	}
	if !isText {
		return "", false, nil
	}
	v, err := n.evaluate(in)
	return v.text, true, err
}
