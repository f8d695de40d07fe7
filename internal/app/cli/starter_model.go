package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
)

// isStarterModel reports whether this program is the copy that init makes on Windows.
func isStarterModel(program string) bool {
	return strings.TrimSuffix(strings.ToLower(filepath.Base(program)), ".exe") == "cooling"
}

// runStarterModel does what starter/cooling.sh does, and gives the exit status.
func runStarterModel(args []string, stderr io.Writer) int {
	if err := cool(args); err != nil {
		fmt.Fprintln(stderr, "cooling:", err)
		return 1
	}
	return 0
}

func cool(args []string) error {
	if len(args) != 2 {
		return errors.New("give a filled template and the name of the output")
	}
	input, err := os.ReadFile(args[0])
	if err != nil {
		return err
	}
	p := map[string]float64{}
	for line := range strings.Lines(string(input)) {
		var name string
		var value float64
		if _, err := fmt.Sscan(line, &name, &value); err == nil {
			p[name] = value
		}
	}
	table := []byte("minutes,celsius\n")
	for t := 0; t <= 60; t += 5 {
		table = fmt.Appendf(table, "%d,%.10f\n", t, p["room"]+(p["start"]-p["room"])*math.Exp(-float64(t)/p["tau"]))
	}
	return os.WriteFile(args[1], table, 0o666)
}
