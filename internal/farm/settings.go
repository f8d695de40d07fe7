package farm

import (
	"fmt"
	"os"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/duration"
)

// A setting is a time that the user can change through the environment. It
// depends on the cluster and not on the problem, so it is no part of the input.
type setting struct {
	variable        string
	standard, least time.Duration
}

var (
	// outagePatience is how long every run may fail before the batch ends. It
	// outlasts the restart of a server, and wastes little of a job. With 0, each
	// failure counts at once.
	outagePatience = setting{"MPCOTOOL_PATIENCE", 5 * time.Minute, 0}
	// rankTimeout is how long a rank may be silent before its jobs are dealt again.
	// A mistake costs only those jobs, since the rank is taken back.
	rankTimeout = setting{"MPCOTOOL_RANK_TIMEOUT", 20 * time.Second, 100 * time.Millisecond}
)

// read gives the standard value along with an error.
func (s setting) read() (time.Duration, error) {
	text := os.Getenv(s.variable)
	if text == "" {
		return s.standard, nil
	}
	value, err := duration.Read(text)
	if err != nil || value < s.least {
		return s.standard, fmt.Errorf("%s=%q is not a time of at least %v; write it like 90s or 10m", s.variable, text, s.least)
	}
	return value, nil
}
