package process

import (
	"sync"
	"time"
)

// No system has a clock that stands still while a process is stopped, as by Ctrl-Z
// or scontrol suspend. This one notices a stop by the beats that it has missed.
const (
	beat = 100 * time.Millisecond
	// longestGap is the longest wait for a beat that is put down to a busy machine.
	longestGap = 3 * beat
)

type awakeClock struct {
	lock      sync.Mutex
	lastSeen  time.Time
	suspended time.Duration
}

// read takes the suspended time so far from now. A gap still counts as one beat, so
// that time passes on the busiest machine.
func (c *awakeClock) read(now time.Time) time.Time {
	if gap := now.Sub(c.lastSeen); gap > longestGap {
		c.suspended += gap - beat
	}
	c.lastSeen = now
	return now.Add(-c.suspended)
}

func (c *awakeClock) now() time.Time {
	c.lock.Lock()
	defer c.lock.Unlock()
	return c.read(time.Now())
}

var clock = sync.OnceValue(func() *awakeClock {
	c := &awakeClock{lastSeen: time.Now()}
	go func() {
		for range time.Tick(beat) {
			c.now()
		}
	}()
	return c
})

// Now reads a clock that stands still while this process is suspended. Its times
// can be compared only with each other.
func Now() time.Time { return clock().now() }

// Since gives the time that this process has been awake since an earlier [Now].
func Since(t time.Time) time.Duration { return Now().Sub(t) }

// A Timer is a [time.Timer] that does not count suspended time.
type Timer struct {
	C <-chan struct{} // of NewTimer: closed once the time is up

	lock  sync.Mutex
	timer *time.Timer
	over  bool // it has fired or been stopped
}

// AfterFunc calls f in a goroutine of its own once this process has been awake for d.
func AfterFunc(d time.Duration, f func()) *Timer {
	t, due := &Timer{}, Now().Add(d)
	t.lock.Lock()
	defer t.lock.Unlock()
	t.timer = time.AfterFunc(d, func() {
		if t.expire(due) {
			f()
		}
	})
	return t
}

// NewTimer closes the timer's C once this process has been awake for d.
func NewTimer(d time.Duration) *Timer {
	expired := make(chan struct{})
	t := AfterFunc(d, func() { close(expired) })
	t.C = expired
	return t
}

// After is short for NewTimer(d).C.
func After(d time.Duration) <-chan struct{} { return NewTimer(d).C }

// expire reports whether the time is up, and otherwise waits for the rest.
func (t *Timer) expire(due time.Time) bool {
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.over {
		return false
	}
	if left := due.Sub(Now()); left > 0 {
		t.timer.Reset(left)
		return false
	}
	t.over = true
	return true
}

// Stop reports whether it kept the timer from firing.
func (t *Timer) Stop() bool {
	t.lock.Lock()
	defer t.lock.Unlock()
	t.timer.Stop()
	stopped := !t.over
	t.over = true
	return stopped
}
