package process

import (
	"testing"
	"time"
)

func TestTheClockCountsASuspensionAsOneBeat(t *testing.T) {
	began := time.Now()
	c, now := awakeClock{lastSeen: began}, began
	for _, gap := range []time.Duration{beat, longestGap, time.Hour, beat / 2, time.Minute} {
		now = now.Add(gap)
		c.read(now)
	}
	if got, want := c.read(now).Sub(began), 3*beat+longestGap+beat/2; got != want {
		t.Errorf("%v have passed, want %v", got, want)
	}
}
