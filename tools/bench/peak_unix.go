//go:build unix

package main

import (
	"os/exec"
	"syscall"
)

func peakMiB(cmd *exec.Cmd) float64 {
	return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}
