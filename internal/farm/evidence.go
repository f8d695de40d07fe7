package farm

// This file decides on a failure for which a later success on its rank has vouched.
//
// It may still stem from an outage that was over before a control could see it.
// Only running the job again can tell, and that for every failure would be too
// dear where many jobs fail. So failures are grouped by what they say: their
// symptom. The first few of each are run again, elsewhere if possible, and the
// symptom is believed once those have failed again.

import (
	"bytes"
	"strings"
	"unicode"
)

const (
	// believedAfter is how many jobs must repeat a symptom.
	believedAfter = 2
	// A symptom that has proved false needs this many more, and each of them must
	// fail this often.
	distrustPenalty, distrustStrikes = 8, 4
	// Where there are this many successes for each failure, all are run again, as that costs little.
	rareRatio = 16
	// Beyond these numbers of symptoms, the program's output and then the error
	// no longer tell them apart.
	mostFineSymptoms, mostSymptoms = 16, 64
	// mostReasonBytes keeps a line of output fit for a warning.
	mostReasonBytes = 200
)

// An inquiry is what is known of a job that has failed.
type inquiry struct {
	failure Result
	seenAt  int64 // the last ticket that was out when the failure came in
	// strikes counts the failures that were vouched for.
	strikes  int
	failedAt []any // see placeOf
	// checks is the symptom that this job is being run again for.
	checks *symptom
	closed bool
}

type symptom struct {
	confirmed int
	checking  int
	waiting   []*task // for the checks to end
	witnessed int     // see judgeUnproven
}

type evidence struct {
	symptoms   map[string]*symptom
	failedJobs int
	// earliest are long jobs that failed and were the first on their slots.
	earliest []*task
}

// Reason gives the text for [Result.Reason]: the error, and the last line that the
// program printed.
func Reason(err string, output []byte) string {
	output = bytes.TrimSpace(output)
	line := bytes.TrimSpace(output[bytes.LastIndexAny(output, "\r\n")+1:])
	err, _, _ = strings.Cut(err, "\n")
	if len(line) == 0 {
		return err
	}
	printable := func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}
	return err + "\n" + strings.Map(printable, string(line[:min(len(line), mostReasonBytes)]))
}

func oneLine(reason string) string { return strings.ReplaceAll(reason, "\n", ": ") }

// withoutNumbers drops what varies from job to job: each word with a digit, but for an exit status.
func withoutNumbers(text string) string {
	var kept []string
	previous := ""
	for word := range strings.FieldsSeq(text) {
		if previous == "status" || !strings.ContainsFunc(word, unicode.IsDigit) {
			kept = append(kept, word)
		}
		previous = word
	}
	return strings.Join(kept, " ")
}

func (e *evidence) symptomOf(reason string) *symptom {
	key := withoutNumbers(reason)
	if e.symptoms[key] == nil && len(e.symptoms) >= mostFineSymptoms {
		err, _, _ := strings.Cut(reason, "\n")
		key = withoutNumbers(err)
	}
	if e.symptoms[key] == nil && len(e.symptoms) >= mostSymptoms {
		key = ""
	}
	if e.symptoms[key] == nil {
		e.symptoms[key] = &symptom{}
	}
	return e.symptoms[key]
}

// weigh takes a failure that has just been vouched for.
func (s *scheduler) weigh(t *task) {
	sym := s.symptomOf(t.failure.Reason)
	switch t.strikes++; {
	case t.audit:
		s.finish(t, t.failure)
	case t.checks == nil:
		s.failedJobs++
		s.decide(t, sym)
	case t.strikes < distrustStrikes && sym.confirmed < 0:
		s.rechecks = append(s.rechecks, t)
	default:
		if sym == t.checks {
			sym.confirmed++
		}
		s.dropInquiry(t)
		s.finish(t, t.failure)
	}
}

// decide takes a job that has one strike.
func (s *scheduler) decide(t *task, sym *symptom) {
	believed := sym.confirmed >= believedAfter
	switch {
	case believed && t.failure.Took < longRun && s.failedJobs*rareRatio <= s.successes:
	case believed:
		s.finish(t, t.failure)
		return
	case sym.confirmed+sym.checking >= believedAfter:
		sym.waiting = append(sym.waiting, t)
		return
	}
	sym.checking++
	t.checks, s.rechecks = sym, append(s.rechecks, t)
}

// refute takes a job that has succeeded, perhaps after a failure that was vouched for.
func (s *scheduler) refute(t *task) {
	if t.inquiry != nil && t.checks != nil {
		s.distrust(t.checks)
		s.dropInquiry(t)
	}
}

func (s *scheduler) distrust(sym *symptom) { sym.confirmed = -distrustPenalty }

// dropInquiry ends a job's check, and looks again at the jobs that waited for it.
func (s *scheduler) dropInquiry(t *task) {
	if t.inquiry == nil || t.checks == nil {
		return
	}
	sym, waiting := t.checks, t.checks.waiting
	sym.checking, sym.waiting, t.checks = sym.checking-1, nil, nil
	for _, other := range waiting {
		s.decide(other, sym)
	}
}

// salvage passes on, when a batch is cut short, the failures that a resumed search
// could check no further, since they had all of this invocation's time.
func (s *scheduler) salvage() {
	for _, t := range s.earliest {
		if !t.closed && t.strikes > 0 {
			s.finish(t, t.failure)
		}
	}
	s.earliest = nil
}
