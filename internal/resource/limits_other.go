//go:build !linux

package resource

// mostMemory is above any desktop's. These systems page to disk long before they
// refuse memory, so only a need that nothing could meet is refused here.
const mostMemory = 1 << 40

func memoryLimits() []limit {
	return []limit{{mostMemory, "this program allows", "use a Linux machine with that much"}}
}

// CPUQuota is 0, for no limit, since only Linux has control groups.
func CPUQuota() int { return 0 }
