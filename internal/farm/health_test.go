package farm

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// A scenario is a cluster with faults, on which some jobs fail anywhere.
type scenario struct {
	*simulation
	rng *rand.Rand
	// share of the jobs that fail anywhere.
	share float64
	pace  time.Duration
	// sick says whether a job that starts now on a rank fails through no fault of its own.
	sick func(rank int) bool
	// alike makes both kinds of failure say the same.
	alike bool
	seed  uint64
}

func newScenario(seed uint64) *scenario {
	rng := rand.New(rand.NewPCG(seed, 0))
	c := &scenario{
		simulation: newSimulation(1+rng.IntN(6), 1+rng.IntN(3), 1+rng.IntN(4)), rng: rng, seed: seed,
		share: []float64{0, 0.05, 0.5}[rng.IntN(3)], pace: []time.Duration{200 * time.Microsecond, 100 * time.Millisecond, time.Second}[rng.IntN(3)],
		sick: func(int) bool { return false },
	}
	c.run = func(id int64, rank int) (State, time.Duration) {
		took := c.pace/2 + time.Duration(rng.Int64N(int64(c.pace)))
		if c.sick(rank) {
			return Failed, c.pace / 100
		} else if c.fails(id) {
			return Failed, took / time.Duration(1+id%2*20)
		}
		return Succeeded, took
	}
	c.reason = func(id int64, rank int) string {
		if c.sick(rank) && !c.alike {
			return "exited with status 1\nno licence"
		}
		return fmt.Sprint("exited with status 1\ndiverged in step ", id)
	}
	return c
}

func (c *scenario) fails(id int64) bool {
	return rand.New(rand.NewPCG(c.seed, uint64(id))).Float64() < c.share
}

// search runs batches of random sizes, and wants each job's own result, or else word that they are in doubt.
func (c *scenario) search(t *testing.T, jobs int64) {
	t.Helper()
	for c.jobs < jobs {
		if c.batch(1 + c.rng.Int64N(60)); errors.Is(c.scheduler.err, ErrEarlyOutage) {
			return
		} else if !c.over || c.scheduler.err != nil {
			t.Fatalf("seed %d: at %v, %d of %d jobs are done: %v", c.seed, c.now, len(c.results), c.jobs, c.scheduler.err)
		}
	}
	for id := int64(1); id <= c.jobs; id++ {
		if state, ended := c.results[id]; !ended || (state == Failed) != c.fails(id) {
			t.Fatalf("seed %d: job %d ended %v, as %v", c.seed, id, ended, state)
		}
	}
}

func TestSickRanksAndNodesNeverChangeAResult(t *testing.T) {
	for seed := range uint64(150) {
		c := newScenario(seed)
		if len(c.ranks) == 1 {
			continue
		}
		// All but one of the ranks may go bad, each at a time of its own or from the start.
		sound, from := c.rng.IntN(len(c.ranks)), map[int]time.Duration{}
		for rank := range c.ranks {
			if rank != sound && c.rng.IntN(2) == 0 {
				from[rank] = time.Duration(c.rng.IntN(8)) * c.pace
			}
		}
		c.alike = true
		c.sick = func(rank int) bool { at, bad := from[rank]; return bad && c.now >= at }
		c.search(t, 300)
		if named := strings.Contains(fmt.Sprint(c.warnings), "gets no more work"); named != (len(from) > 0) && c.scheduler.err == nil && c.pace > latency {
			t.Fatalf("seed %d: ranks %v were sick, and it said %q", seed, from, c.warnings)
		}
	}
}

func TestOutagesAndLostRanksNeverChangeAResult(t *testing.T) {
	for seed := range uint64(150) {
		c := newScenario(seed)
		// Outages of any length, down to that of one failure.
		var spans [][2]time.Duration
		for at := time.Duration(0); len(spans) < 3; {
			at += time.Duration(10+c.rng.IntN(20)) * max(c.pace, latency)
			spans = append(spans, [2]time.Duration{at, at + c.pace/100<<c.rng.IntN(13)})
			at = spans[len(spans)-1][1]
		}
		c.sick = func(int) bool {
			for _, span := range spans {
				if span[0] <= c.now && c.now < span[1] {
					return true
				}
			}
			return false
		}
		for rank := 1; rank < len(c.ranks); rank += 2 {
			c.silence(rank, time.Duration(c.rng.IntN(30))*c.pace, time.Duration(1+c.rng.IntN(100))*c.pace)
		}
		c.search(t, 300)
	}
}

func TestAnOutageThatLooksLikeTheJobsOwnFailuresChangesNoResult(t *testing.T) {
	for seed := range uint64(150) {
		c := newScenario(seed)
		from := time.Duration(c.rng.IntN(3)) * 8 * max(c.pace, latency)
		c.alike, c.sick = true, func(int) bool { return from <= c.now && c.now < from+8*time.Second }
		if from == 0 {
			c.scheduler.knownGood(dataOf(-1)) // as in a resumed search
			c.share = 0
		}
		c.search(t, 200)
	}
}

// "make bench" prints this test's log.
func TestFailuresOfTheJobsOwnCostFewRunsOnAVirtualClock(t *testing.T) {
	for _, share := range []float64{0, 0.02, 0.5} {
		var runs, jobs float64
		for seed := range uint64(40) {
			c := newScenario(seed)
			c.share = share
			c.search(t, 500)
			if runs, jobs = runs+float64(len(c.starts)), jobs+float64(c.jobs); c.warnings != nil {
				t.Fatalf("seed %d: a sound cluster drew %q", seed, c.warnings)
			}
		}
		t.Logf("%2.0f%% of the jobs fail: %.1f%% more runs, on 1 to 24 slots in batches of 1 to 60", 100*share, 100*(runs/jobs-1))
		if runs > jobs*(1+min(2*share, 0.15)) {
			t.Error("that is too many")
		}
	}
}

func TestALongOutageEndsTheBatchWithFewRunsAndNoFailure(t *testing.T) {
	s := simulate(3, 2, 1000, func(int64, int) (State, time.Duration) { return Succeeded, time.Second })
	s.run = func(int64, int) (State, time.Duration) { return Failed, time.Millisecond }
	if s.batch(1000); !errors.Is(s.scheduler.err, ErrOutage) || len(s.results) != 1000 || len(s.starts) > 1100 || len(s.warnings) != 1 {
		t.Errorf("got %v after %d runs and %d results, and %q", s.scheduler.err, len(s.starts), len(s.results), s.warnings)
	}
}

func TestAnOutageOfRunsThatHangEndsTheBatchToo(t *testing.T) {
	s := simulate(50, 1, 100, func(int64, int) (State, time.Duration) { return Succeeded, time.Minute })
	s.run = func(_ int64, rank int) (State, time.Duration) {
		return Failed, 2*time.Minute + time.Duration(rank)*time.Second
	}
	if s.batch(1000); !errors.Is(s.scheduler.err, ErrOutage) || len(s.results) != 100 || s.now > time.Hour {
		t.Errorf("got %v at %v, with %d results", s.scheduler.err, s.now, len(s.results))
	}
}

func TestLongJobsStartAgainSoonAfterAnOutage(t *testing.T) {
	s := newSimulation(4, 1, 16)
	s.run = func(int64, int) (State, time.Duration) {
		if s.now >= time.Hour && s.now < time.Hour+time.Minute {
			return Failed, time.Second
		}
		return Succeeded, time.Hour
	}
	if s.batch(64).batch(60); s.now > 2*time.Hour+3*time.Minute || s.scheduler.err != nil {
		t.Errorf("got %v at %v", s.scheduler.err, s.now)
	}
}

func TestFailuresBeforeTheFirstSuccessAreTakenBackIfTheyWereAnOutages(t *testing.T) {
	for _, outage := range []bool{true, false} {
		s := simulate(2, 1, 3, func(int64, int) (State, time.Duration) { return Failed, time.Second })
		s.run = func(id int64, _ int) (State, time.Duration) {
			if id <= 3 && !outage {
				return Failed, time.Second
			}
			return Succeeded, time.Second
		}
		if s.batch(10); errors.Is(s.scheduler.err, ErrEarlyOutage) != outage {
			t.Errorf("with outage=%v, got %v", outage, s.scheduler.err)
		}
	}
}

func TestABlockedRankIsPassedOverUnlessAllAre(t *testing.T) {
	for blocked, want := range map[int]State{2: Succeeded, 3: Blocked} {
		s := simulate(3, 2, 20, func(_ int64, rank int) (State, time.Duration) {
			if rank < blocked {
				return Blocked, time.Millisecond
			}
			return Succeeded, time.Second
		})
		if len(s.results) != 20 || s.results[1] != want || s.results[20] != want {
			t.Errorf("with %d ranks blocked, got %v", blocked, s.results)
		}
	}
}

func TestALateFailureDoesNotDelayAWideBatchOfLongJobs(t *testing.T) {
	s := newSimulation(8, 4, 1)
	s.run = func(id int64, _ int) (State, time.Duration) {
		if id%8 == 3 {
			return Failed, 50 * time.Minute
		}
		return Succeeded, time.Hour
	}
	began := s.batch(8).batch(8).now // in which the symptom comes to be believed
	if took := s.batch(8).now - began; took > 61*time.Minute || s.results[19] != Failed {
		t.Errorf("the batch took %v", took)
	}
}

func TestJobsThatRunInPlaceLeaveTheFilesOfASuccess(t *testing.T) {
	for seed := range uint64(150) {
		c := newScenario(seed)
		from, bad := time.Duration(6+c.rng.IntN(20))*max(c.pace, 5*latency), c.rng.IntN(2*len(c.ranks))
		c.sick = func(rank int) bool { return from <= c.now && (c.now < from+8*time.Second || rank == bad && rank > 0) }
		run, files, busyUntil := c.run, map[int64]State{}, map[int64]time.Duration{}
		var first int64
		c.run = func(id int64, rank int) (State, time.Duration) {
			state, took := run(id, rank)
			if id <= first || c.now < busyUntil[id] {
				t.Fatalf("seed %d: job %d ran out of its batch, or twice at once", seed, id)
			}
			files[id], busyUntil[id] = state, c.now+took
			return state, took
		}
		for ; first < 200; first = c.jobs {
			c.scheduler.beginInPlace("cost")
			if c.batch(20); c.scheduler.err != nil || !c.over {
				t.Fatalf("seed %d: at %v: %v", seed, c.now, c.scheduler.err)
			}
		}
		for id, state := range files {
			if (state == Failed) != c.fails(id) || c.results[id] != state {
				t.Fatalf("seed %d: job %d left %v, and was reported as %v", seed, id, state, c.results[id])
			}
		}
	}
}

func TestFailuresThatDifferOnlyInNumbersAreAlike(t *testing.T) {
	e := evidence{symptoms: map[string]*symptom{}}
	of := func(err, output string) *symptom { return e.symptomOf(Reason(err, []byte(output))) }
	first := of("exited with status 3", "step 1\nno root at x=0.25\n\n")
	if first != of("exited with status 3", "no root at x=1e-3") || first == of("exited with status 4", "no root at x=1") || first == of("exited with status 3", "no licence") {
		t.Errorf("the symptoms are %v", e.symptoms)
	}
}
