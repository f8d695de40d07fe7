// Package resource says how much memory and processor time this process may use.
package resource

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"sync"
)

// smallNeed is not worth a look at the system's files.
const smallNeed = 16 << 20

// A limit is how many more bytes can be had, and what to do for more.
type limit struct {
	bytes         float64
	cause, remedy string
}

// A MemoryError says that some work cannot fit.
type MemoryError struct {
	what  string
	need  float64
	limit limit
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("%s needs about %s of memory, but %s only %s; %s",
		e.what, size(e.need), e.limit.cause, size(max(e.limit.bytes, 0)), e.limit.remedy)
}

// CheckMemory gives a [*MemoryError] if need further bytes cannot be had. Go
// cannot recover from a failed allocation, so large ones are checked first. The
// message starts with what, and the caller may append its own remedy with ", or".
func CheckMemory(what string, need float64) error {
	if need < smallNeed || need <= tightest().bytes {
		return nil
	}
	debug.FreeOSMemory() // garbage may be in the way
	if l := tightest(); need > l.bytes {
		return &MemoryError{what, need, l}
	}
	return nil
}

// AvailableMemory is how many more bytes this process can get, or +Inf where the
// system does not say.
func AvailableMemory() float64 { return tightest().bytes }

// A large heap is mostly tables and matrices, which cost the collector little, so it may
// grow by only heapGrowth percent between collections. The ballast is never touched
// and so takes no memory; it spares a small heap from being collected more often.
const heapGrowth, ballastSize = 35, 8 << 20

var ballast = sync.OnceValue(func() []byte { return make([]byte, ballastSize) })

// FitHeap keeps the heap from growing to twice what is in use, and makes the garbage
// collector work harder near the limit. It is for a program's main.
func FitHeap() {
	if os.Getenv("GOGC") == "" {
		ballast()
		debug.SetGCPercent(heapGrowth)
	}
	const share = 0.8 // the rest is for thread stacks and the MPI library
	if bytes := AvailableMemory(); !math.IsInf(bytes, 1) && debug.SetMemoryLimit(-1) == math.MaxInt64 {
		debug.SetMemoryLimit(int64(max(share*bytes, 4*smallNeed)))
	}
}

func tightest() limit {
	least := limit{bytes: math.Inf(1)}
	for _, l := range memoryLimits() {
		if l.bytes < least.bytes {
			least = l
		}
	}
	return least
}

func size(bytes float64) string {
	switch {
	case bytes < 1<<30:
		return fmt.Sprintf("%.0f MiB", bytes/(1<<20))
	case bytes < 1<<40:
		return fmt.Sprintf("%.1f GiB", bytes/(1<<30))
	}
	return fmt.Sprintf("%.4g TiB", bytes/(1<<40))
}
