package native

import (
	"slices"

	"github.com/mpcotool/mpcotool/internal/text/expression"
)

func (l *loader) readConstraints(list []*fields) {
	var programs []*expression.Program
	for _, f := range list {
		if f.check(l.holds); !f.has("expression") {
			continue
		}
		program, err := expression.Condition(f.text("expression"), l.in.scope)
		if err != nil {
			f.fail("expression", "cannot read %.200q: %s", f.text("expression"), explainExpression(err, "a comparison, such as a + b <= 1"))
			continue
		}
		programs = append(programs, program)
	}
	if programs == nil {
		return
	}
	s := l.in.Study
	l.in.Settings.Feasible = func(x []float64) bool {
		values := s.Values(x)
		return !slices.ContainsFunc(programs, func(p *expression.Program) bool { return !p.Holds(values) })
	}
}
