package result

import (
	"errors"
	"io/fs"
	"time"

	"github.com/mpcotool/mpcotool/internal/journal"
)

// The stop reasons beside those of package search.
const (
	Running     = "running"
	Killed      = "killed" // only ever read: the status file says running, and nothing is
	Interrupted = "interrupted"
	MaxTime     = "max-time"
	JobTime     = "time-limit"
	GaveUp      = "gave-up"
	Failed      = "failed"
)

// A Summary is the contents of <result>.json. Its keys are a promise to scripts.
type Summary struct {
	StopReason     string        `json:"stop_reason"`
	Objective      Number        `json:"objective"`
	Parameters     Named[Number] `json:"parameters"`
	StandardErrors Named[Number] `json:"standard_errors,omitempty"`
	Evaluations    int64         `json:"evaluations"`
	SimulatorRuns  int64         `json:"simulator_runs"`
	Failures       int64         `json:"failures"`

	Intervals        Named[[2]Number]     `json:"intervals_95,omitempty"`
	Correlations     Named[Named[Number]] `json:"correlations,omitempty"`
	DegreesOfFreedom int                  `json:"degrees_of_freedom,omitempty"`
	ErrorModel       string               `json:"errors,omitempty"`
	Autocorrelation  Number               `json:"autocorrelation,omitempty"`
	// OnBounds says, of each parameter that sits on a bound, "minimum" or "maximum".
	OnBounds Named[string] `json:"on_bounds,omitempty"`
	// Starts counts the local searches that ended, and StartsAgreed those that did so at the best point.
	Starts       int                    `json:"starts,omitempty"`
	StartsAgreed int                    `json:"starts_agreed,omitempty"`
	OtherMinima  []Minimum              `json:"other_minima,omitempty"`
	Sensitivity  Named[Named[Estimate]] `json:"sensitivity,omitempty"`
	Distribution
	Experiments    []Score      `json:"experiments,omitempty"`
	Notes          []string     `json:"notes,omitempty"`
	Warnings       []string     `json:"warnings,omitempty"`
	FailureReasons Named[int64] `json:"failure_reasons,omitempty"`
	Error          string       `json:"error,omitempty"`

	// Planned is the most evaluations; 0 if only the results decide.
	Planned         int64     `json:"planned_evaluations,omitempty"`
	SimulatorStarts int64     `json:"simulator_starts"`
	Started         time.Time `json:"started"`
	Seconds         float64   `json:"seconds"`
	SecondsLeft     float64   `json:"seconds_left,omitempty"`
	// Busy is the share of the slots' time that went into runs.
	Busy float64 `json:"busy"`

	Version   string `json:"version"`
	Input     string `json:"input"`
	Algorithm string `json:"algorithm"`
	Seed      uint32 `json:"seed"`
	// Width is 0 for the search for one slot. Rounds are the run times that it takes at that width.
	Width       int               `json:"width,omitempty"`
	Rounds      int64             `json:"rounds,omitempty"`
	Digests     map[string]string `json:"digests"`
	Ranks       int               `json:"ranks"`
	Slots       int               `json:"slots"`
	Activity    []Activity        `json:"rank_activity,omitempty"`
	Convergence Convergence       `json:"convergence,omitempty"`
}

// Convergence lists some of the evaluations that lowered the best objective,
// always the first and the latest, as pairs of count and objective.
type Convergence [][2]float64

// Add notes an improvement. Past most entries it drops every other one.
func (c *Convergence) Add(evaluations int64, objective float64, most int) {
	if len(*c) >= most {
		thinned := make(Convergence, 0, most)
		for i := 0; i < len(*c); i += 2 {
			thinned = append(thinned, (*c)[i])
		}
		*c = thinned
	}
	*c = append(*c, [2]float64{float64(evaluations), objective})
}

// An Estimate has a 95% interval.
type Estimate struct {
	Value Number `json:"value"`
	Low   Number `json:"low"`
	High  Number `json:"high"`
}

// A Minimum is a place at which some starts ended.
type Minimum struct {
	Objective  Number        `json:"objective"`
	Starts     int           `json:"starts"`
	Parameters Named[Number] `json:"parameters"`
}

// Activity is what one rank did.
type Activity struct {
	Node  string  `json:"node"`
	Slots int     `json:"slots"`
	Runs  int64   `json:"runs"`
	Busy  float64 `json:"busy"`
}

// HasBest reports whether any point has succeeded.
func (s *Summary) HasBest() bool { return len(s.Parameters) > 0 }

// Resumable reports whether the same command would go on with the search.
func (s *Summary) Resumable() bool {
	switch s.StopReason {
	case Killed, Interrupted, MaxTime, JobTime, Failed:
		return true
	}
	return false
}

// ErrNotStarted says that a search has left no files.
var ErrNotStarted = errors.New("this search has not been started")

// ReadSummary gives the state of a running, stopped or finished search.
func ReadSummary(paths Paths) (*Summary, error) {
	s := &Summary{}
	// In this order, a search that ends meanwhile is not taken for killed.
	alive := journal.Locked(paths.Lock)
	err := ReadJSON(paths.Status, s)
	switch {
	case err == nil && s.StopReason == Running && !alive && !journal.Locked(paths.Lock):
		s.StopReason = Killed
	case errors.Is(err, fs.ErrNotExist):
		if err = ReadJSON(paths.Summary, s); errors.Is(err, fs.ErrNotExist) {
			err = ErrNotStarted
		}
	}
	return s, err
}
