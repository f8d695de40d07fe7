package diffev

import (
	"math"
	"os"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// A result file outlives the trial that it was written for. When a trial changes,
// its result file gets this time, which any new writing replaces. So no clocks
// are compared, and the mark lasts through a restart. Every file system can hold
// this time exactly.
var outdatedTime = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// outdate notes that whatever R child j has belongs to other values.
func (r *refinement) outdate(j int) {
	delete(r.childValuesSet, j)
	if path := childFile(r.header.results, j); os.Chtimes(path, time.Time{}, outdatedTime) != nil {
		_ = os.Remove(path) // it is another user's, or there is none
	}
}

// hasResult reports whether child j has a result file that was written for its values.
func (h *header) hasResult(j int) bool { return isCurrent(childFile(h.results, j)) }

// isReadable is isCurrent for a file that is also whole.
func isReadable(path string) bool {
	_, err := readResult(path)
	return err == nil && isCurrent(path)
}

func isCurrent(path string) bool {
	file, err := os.Open(path) // unlike a stat, this makes NFS ask its server
	if err != nil {
		return false
	}
	defer file.Close()
	info, err := file.Stat()
	return err == nil && !info.ModTime().Equal(outdatedTime)
}

// readResults gives each child's R, and NaN, which ranks last, where that was not
// given anew for its values.
func (r *refinement) readResults(silent bool) ([]float64, error) {
	costs := make([]float64, r.header.children)
	var outdated []int
	for j := range costs {
		var err error
		current := r.childValuesSet[j]
		if cost, everSet := r.childValues[j]; silent && everSet {
			costs[j] = cost
		} else if silent {
			err = macro.Appl.Errorf(-11, "child_val[%d] has not been set; give every child its R before a silent compare", j+1)
		} else {
			costs[j], err = readResult(childFile(r.header.results, j))
			current = r.header.hasResult(j)
		}
		if err != nil {
			r.in.SetFailed(r.jobs.failed > 0)
			return nil, err
		} else if !current {
			costs[j], outdated = math.NaN(), append(outdated, j)
		}
	}
	what := func(j int) string {
		if silent {
			return "child_val was not set anew"
		}
		return "the result file " + childFile(r.header.results, j) + " was not written anew"
	}
	switch r.in.SetFailed(len(outdated) == len(costs)); len(outdated) {
	case 0:
	case len(costs):
		return nil, macro.Appl.Errorf(-11, "no child has an R for its present values (for the first, %s); did the cost program run?", what(0))
	default:
		r.in.Warnf("%d of %d children have no R for their present values, and rank last (for child %d, %s); did the cost program fail?",
			len(outdated), len(costs), outdated[0]+1, what(outdated[0]))
	}
	for j, cost := range costs {
		r.childValues[j] = cost
	}
	return costs, nil
}

var decimalComma = lazy.Pattern(`^[+-]?\d+,\d+([eEdD][+-]?\d+)?$`)

// readResult reads the child's number and its R as Fortran's READ does, but for a
// decimal comma, at which that would cut R short.
func readResult(path string) (float64, error) {
	lines, err := readLines(path)
	if err != nil {
		return 0, macro.Appl.Errorf(-11, "cannot read the result file %s: %v; did the cost program run?", path, err)
	}
	whole := strings.TrimSpace(strings.Join(lines, " "))
	text, _, _ := strings.Cut(whole, "/")
	split := func(separators string) []string {
		return append(strings.FieldsFunc(text, func(c rune) bool { return strings.ContainsRune(separators, c) }), "", "")
	}
	items, fields := split(" \t;,"), split(" \t;")
	_, badChild := macro.ParseNumber(items[0])
	cost, badCost := macro.ParseNumber(items[1])
	_, noSecond := macro.ParseNumber(strings.Replace(fields[1], ",", ".", 1))
	hasComma := noSecond == nil && (decimalComma().MatchString(fields[0]) || decimalComma().MatchString(fields[1]))
	if badChild != nil || badCost != nil || hasComma {
		return 0, macro.Appl.Errorf(-11, "the result file %s holds %.60q; it needs the child's number and its R, with a decimal point", path, whole)
	}
	return cost, nil
}
