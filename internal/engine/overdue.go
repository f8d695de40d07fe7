package engine

import (
	"math"
	"time"
)

// A mean of fewer runs says little, and below a second the time is the machine's
// and not the model's.
const (
	fewestTimedRuns = 3
	leastOverdue    = time.Second
)

// An overdueRule ends a run that takes far longer than those that have succeeded.
type overdueRule struct {
	factor float64 // on their mean time; 0 is no rule
	runs   int
	total  time.Duration
}

func (r *overdueRule) add(took time.Duration) { r.runs, r.total = r.runs+1, r.total+took }

// limit is 0 while there is none.
func (r *overdueRule) limit() time.Duration {
	if r.factor == 0 || r.runs < fewestTimedRuns {
		return 0
	}
	const longest = float64(math.MaxInt64 / 2)
	return max(time.Duration(min(r.factor*float64(r.total)/float64(r.runs), longest)), leastOverdue).Round(time.Millisecond)
}
