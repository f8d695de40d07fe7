// Package lazy puts work off until first use, to keep the program's start quick.
package lazy

import (
	"regexp"
	"sync"
)

// Pattern gives a function that compiles the expression once.
func Pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
