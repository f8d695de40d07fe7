package native

import (
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

var (
	// The parts are the name, and the value in double, single or no quotes.
	constantPattern = lazy.Pattern(`^([\pL_][\pL\d_]*)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"'=]*[^\s"'=,;]))(?:\s*[,;]\s*|\s+|$)`)
	decimalComma    = lazy.Pattern(`^[+-]?\d+,\d+([eEdD][+-]?\d+)?$`)
	reservedName    = lazy.Pattern(`^(output|input\d*|value\d+)$`)
)

// readConstants reads such as "rho=0.8 site='Upper Weir'".
func (l *loader) readConstants(f *fields) (constants map[string]string) {
	for rest := f.text("constants"); rest != ""; {
		parts := constantPattern().FindStringSubmatch(rest)
		if parts == nil {
			f.fail("constants", `cannot read the constants from %.40q on; write such as constants="rho=0.8 T=300", with single quotes around a value that holds spaces`, rest)
			break
		}
		name := parts[1]
		switch rest = rest[len(parts[0]):]; {
		case hasKey(constants, name):
			f.fail("constants", "the constant %q is given twice; keep one", name)
		case reservedName().MatchString(name):
			f.fail("constants", "%q has a meaning already; give the constant another name", name)
		case hasKey(l.in.scope, name):
			f.fail("constants", "%q is also a variable; rename one", name)
		case decimalComma().MatchString(parts[4]):
			f.fail("constants", "%s=%s has a comma; write decimals with a point, or put a list in single quotes", name, parts[4])
		}
		if constants == nil {
			constants = map[string]string{}
		}
		constants[name] = strings.Join(parts[2:], "")
		if !slices.Contains(l.in.constants, name) {
			l.in.constants = append(l.in.constants, name)
		}
	}
	return constants
}
