//go:build !unix

package main

import (
	"math"
	"os/exec"
)

// peakMiB is not measured here.
func peakMiB(*exec.Cmd) float64 { return math.NaN() }
