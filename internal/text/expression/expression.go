// Package expression evaluates the arithmetic and the comparisons that users
// write over named numbers.
package expression

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Scope gives each name its place among the values that a program is run on.
type Scope map[string]int

// A Program is a compiled expression. It is safe for concurrent use.
type Program struct {
	compiled *vm.Program
	uses     Scope
}

// An UnknownNameError is a name that the scope lacks.
type UnknownNameError struct {
	Name string
	Near string // the name that it is likely a slip for, or ""
}

func (e *UnknownNameError) Error() string {
	if e.Near != "" {
		return fmt.Sprintf("there is no variable %q; did you mean %q?", e.Name, e.Near)
	}
	return fmt.Sprintf("there is no variable %q", e.Name)
}

// Number compiles an expression that gives a number.
func Number(source string, scope Scope) (*Program, error) {
	return compile(source, scope, expr.AsFloat64())
}

// Condition compiles an expression that is true or false.
func Condition(source string, scope Scope) (*Program, error) {
	return compile(source, scope, expr.AsBool())
}

// Names lists the words of an expression that may be names, without repeats. It
// gives nil for one that cannot be parsed.
func Names(source string) []string {
	tree, err := parser.Parse(source)
	if err != nil {
		return nil
	}
	var found identifiers
	ast.Walk(&tree.Node, &found)
	slices.Sort(found)
	return slices.Compact(found)
}

type identifiers []string

func (list *identifiers) Visit(node *ast.Node) {
	if name, ok := (*node).(*ast.IdentifierNode); ok {
		*list = append(*list, name.Value)
	}
}

// wideProducts works out products of whole numbers, which the library would let
// overflow in silence. A small one stays whole, as % and .. need.
type wideProducts struct{}

func (wideProducts) Visit(node *ast.Node) {
	product, ok := (*node).(*ast.BinaryNode)
	if !ok || product.Operator != "*" {
		return
	}
	const largestExact = 1 << 53
	if x := wholeValue(product); math.Abs(x) > largestExact {
		ast.Patch(node, &ast.FloatNode{Value: x})
	}
}

// wholeValue is the value of arithmetic on whole numbers alone, and NaN of anything else.
func wholeValue(node ast.Node) float64 {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return float64(n.Value)
	case *ast.UnaryNode:
		return apply(n.Operator, 0, wholeValue(n.Node))
	case *ast.BinaryNode:
		return apply(n.Operator, wholeValue(n.Left), wholeValue(n.Right))
	}
	return math.NaN()
}

func apply(operator string, a, b float64) float64 {
	switch operator {
	case "+":
		return a + b
	case "-":
		return a - b
	case "*":
		return a * b
	}
	return math.NaN()
}

func compile(source string, scope Scope, result expr.Option) (*Program, error) {
	p := &Program{uses: Scope{}}
	for _, name := range Names(source) {
		if place, known := scope[name]; known {
			p.uses[name] = place
		}
	}
	names := p.bind(func(int) float64 { return 0 })
	var err error
	if p.compiled, err = expr.Compile(source, append(mathOptions(names), expr.Env(names), expr.Patch(wideProducts{}), result)...); err == nil {
		return p, nil
	}
	message := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		message = located.Message
	}
	name, unknown := strings.CutPrefix(message, "unknown name ")
	if !unknown {
		return nil, errors.New(message)
	}
	near := phrase.Nearest(name, slices.Sorted(maps.Keys(scope)))
	if len(near) <= 2 && !strings.EqualFold(near, name) { // any short name is near any other
		near = ""
	}
	return nil, &UnknownNameError{name, near}
}

func (p *Program) bind(value func(place int) float64) map[string]any {
	names := make(map[string]any, len(p.uses)+1)
	names["pi"] = math.Pi
	for name, place := range p.uses {
		names[name] = value(place)
	}
	return names
}

// Uses lists the places of the values that the program reads, in rising order.
func (p *Program) Uses() []int { return slices.Compact(slices.Sorted(maps.Values(p.uses))) }

func (p *Program) run(values []float64) any {
	result, _ := expr.Run(p.compiled, p.bind(func(place int) float64 { return values[place] })) // nil is neither true nor a number
	return result
}

// Value runs a program made by [Number]. It gives NaN where there is no value.
func (p *Program) Value(values []float64) float64 {
	if x, ok := p.run(values).(float64); ok {
		return x
	}
	return math.NaN()
}

// Holds runs a program made by [Condition].
func (p *Program) Holds(values []float64) bool { return p.run(values) == true }

var functions = map[string]func(float64) float64{
	"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "ln": math.Log, "log10": math.Log10,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
}

// mathOptions gives the options that admit the mathematical functions and no
// others. A name in taken is not a function.
func mathOptions(taken map[string]any) []expr.Option {
	options := []expr.Option{expr.DisableAllBuiltins()}
	for _, name := range []string{"abs", "min", "max", "floor", "ceil", "round"} {
		options = append(options, expr.EnableBuiltin(name))
	}
	for name, function := range functions {
		if _, isName := taken[name]; isName {
			continue
		}
		call := func(args ...any) (any, error) {
			if n, ok := args[0].(int); ok {
				return function(float64(n)), nil
			}
			return function(args[0].(float64)), nil
		}
		options = append(options, expr.Function(name, call, new(func(float64) float64), new(func(int) float64)))
	}
	return options
}
