package native

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/expression"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

// derivedFormat keeps small values whole, and drops the last digits, which are
// only those of the arithmetic.
var derivedFormat, _ = number.ParseFormat("%.15g")

// scopeOf knows a variable whose name is no identifier as value1, value2, ...
func scopeOf(names []string) expression.Scope {
	scope := make(expression.Scope, 2*len(names))
	for i := range names {
		scope[fmt.Sprint("value", i+1)] = i
	}
	for i, name := range names {
		scope[name] = i
	}
	return scope
}

// explainExpression adds what to do.
func explainExpression(err error, example string) string {
	if unknown, ok := errors.AsType[*expression.UnknownNameError](err); !ok {
		return fmt.Sprintf("%v; write %s", err, example)
	} else if unknown.Near == "" {
		return err.Error() + "; use a variable's name, or value1, value2, ..."
	}
	return err.Error()
}

// checkDerived refuses what only a variable that is searched can have.
func checkDerived(f *fields) {
	for _, name := range f.order {
		if !slices.Contains([]string{"name", "expression", "format", "precision"}, name) {
			f.fail(name, "a variable with an expression is not searched, so it has no %s; remove one of the two", name)
		}
	}
}

// readDerived compiles the expressions, and orders them so that each follows those it uses.
func (l *loader) readDerived(list []*fields) {
	programs := map[int]*expression.Program{}
	for i, f := range list {
		source := l.in.Variables[i].Expression
		if source == "" {
			continue
		}
		program, err := expression.Number(source, l.in.scope)
		if err != nil {
			f.fail("expression", "cannot read %.200q: %s", source, explainExpression(err, "a formula, such as 2 * k1"))
			l.in.Derived = append(l.in.Derived, study.Derivation{Parameter: i, Value: func([]float64) float64 { return 0 }})
			continue
		}
		programs[i] = program
	}
	var path []int
	var place func(i int)
	place = func(i int) {
		if at := slices.Index(path, i); at >= 0 {
			var names []string
			for _, k := range append(slices.Clip(path[at:]), i) {
				names = append(names, l.in.Parameters[k].Name)
			}
			list[i].fail("expression", "it is derived from itself (%.200s); give one of these a range instead", strings.Join(names, " from "))
		} else if program := programs[i]; program != nil {
			path = append(path, i)
			for _, used := range program.Uses() {
				place(used)
			}
			path, programs[i] = path[:len(path)-1], nil
			l.in.Derived = append(l.in.Derived, study.Derivation{Parameter: i, Value: program.Value})
			l.in.Variables[i].uses = program.Uses()
		}
	}
	for i := range list {
		place(i)
	}
}
