//go:build unix && !linux

package process

// sessionsKeepPriority is true wherever sessions play no part in scheduling.
func sessionsKeepPriority() bool { return true }
