//go:build !linux

package farm

// usableCPUs gives every processor, since only Linux is asked for a mask.
func usableCPUs(int) []int { return allCPUs() }

func memoryFile(string) string { return "" }
