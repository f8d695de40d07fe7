package diffev

import (
	"fmt"
	"slices"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// DIFFEV 6 runs inside discus_suite, and has a language that is not ours.

const suiteAdvice = "belongs to a macro that is written for discus_suite; this program runs the macros of DIFFEV 5.1"

var suiteVerbs = []string{"diffev", "reset", "newpara", "newparam", "lastfile", "purge", "read", "release", "restart"}

// explainSuiteVerb gives "" for a verb that is only unknown.
func explainSuiteVerb(verb string) string {
	if slices.Contains(suiteVerbs, verb) {
		return fmt.Sprintf("%q %s", verb, suiteAdvice)
	}
	return ""
}

// A single letter before the colon is a drive.
var keyAndValue = lazy.Pattern(`^[a-z_]{2,}:[^/\\]`)

func checkSuiteArguments(verb string, args []string) error {
	// These start with names of files, which may hold a colon.
	names := map[string]int{"tri|alfile": 1, "res|trial": 1, "log|file": 1, "sum|mary": 1, "bac|kup": 3, "run_mpi": 2}[verb]
	for _, arg := range args[min(names, len(args)):] {
		if keyAndValue().MatchString(arg) {
			return macro.Comm.Errorf(-6, "the argument %.40q %s", arg, suiteAdvice)
		}
	}
	return nil
}
