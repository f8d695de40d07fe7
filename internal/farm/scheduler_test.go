package farm

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// "make bench" prints this test's log.
func TestThousandsOfSlotsStayBusyOnAVirtualClock(t *testing.T) {
	for _, shape := range [][2]int{{1000, 1}, {10000, 1}, {250, 40}} {
		ranks, slots := shape[0], shape[0]*shape[1]
		rng, began := rand.New(rand.NewPCG(1, 2)), time.Now()
		s := simulate(ranks, shape[1], int64(8*slots), func(int64, int) (State, time.Duration) {
			return Succeeded, time.Duration(10e9 * math.Exp(0.8*rng.NormFloat64()-0.32)) // log-normal, with a mean of 10 s
		})
		share := s.busy().Seconds() / s.exhausted.Seconds() / float64(slots)
		t.Logf("%5d slots on %5d ranks: %.2f%% busy while there is work; the simulation took %.1f µs a result",
			slots, ranks, 100*share, 1e6*time.Since(began).Seconds()/float64(s.jobs))
		if share < 0.95 || len(s.results) != 8*slots {
			t.Errorf("%d of %d jobs ended", len(s.results), 8*slots)
		}
	}
}

func TestWorkDoesNotWaitBehindASlowRun(t *testing.T) {
	// After many quick jobs, ranks hold ranges; then the jobs turn slow.
	s := simulate(4, 2, 2008, func(id int64, _ int) (State, time.Duration) {
		if id > 2000 {
			return Succeeded, time.Minute
		}
		return Succeeded, 100 * time.Microsecond
	})
	if s.now > 61*time.Second {
		t.Errorf("eight slow jobs on eight slots took until %v", s.now)
	}
}
