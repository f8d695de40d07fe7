package problem

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/vm"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

var constraintFunctions = map[string]func(float64) float64{
	"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "ln": math.Log, "log10": math.Log10,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
}

func (l *loader) readConstraints(list []*fields) {
	if len(list) == 0 {
		return
	}
	variables := l.problem.Variables
	// A variable whose name is no identifier is known as value1, value2, ...
	numbered := make([]string, len(variables))
	for i := range numbered {
		numbered[i] = fmt.Sprint("value", i+1)
	}
	scope := func(x []float64) map[string]any {
		names := make(map[string]any, 2*len(x)+1)
		names["pi"] = math.Pi
		for i := range x {
			names[numbered[i]] = x[i]
		}
		for i := range x {
			names[variables[i].Name] = x[i]
		}
		return names
	}
	names := scope(make([]float64, len(variables)))
	var programs []*vm.Program
	for _, f := range list {
		if f.check(l.holds); !f.has("expression") {
			continue
		}
		program, err := expr.Compile(f.text("expression"), constraintOptions(names)...)
		if err != nil {
			f.fail("expression", "cannot read %.200q: %s", f.text("expression"), explainConstraint(err, names))
			continue
		}
		programs = append(programs, program)
	}
	l.problem.Search.Feasible = func(x []float64) bool {
		names := scope(x)
		return !slices.ContainsFunc(programs, func(program *vm.Program) bool {
			holds, err := expr.Run(program, names)
			return err != nil || holds != true
		})
	}
}

func constraintOptions(names map[string]any) []expr.Option {
	options := []expr.Option{expr.Env(names), expr.AsBool(), expr.DisableAllBuiltins()}
	for _, name := range []string{"abs", "min", "max", "floor", "ceil", "round"} {
		options = append(options, expr.EnableBuiltin(name))
	}
	for name, function := range constraintFunctions {
		if _, taken := names[name]; !taken {
			options = append(options, expr.Function(name, func(args ...any) (any, error) {
				if n, ok := args[0].(int); ok {
					return function(float64(n)), nil
				}
				return function(args[0].(float64)), nil
			}, new(func(float64) float64), new(func(int) float64)))
		}
	}
	return options
}

func explainConstraint(err error, names map[string]any) string {
	message := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		message = located.Message
	}
	if name, unknown := strings.CutPrefix(message, "unknown name "); unknown {
		if near := phrase.Nearest(name, slices.Sorted(maps.Keys(names))); len(near) > 2 {
			return fmt.Sprintf("there is no variable %q; did you mean %q?", name, near)
		}
		return fmt.Sprintf("there is no variable %q; use a variable's name, or value1, value2, ...", name)
	}
	return message + "; write a comparison, such as a + b <= 1"
}
