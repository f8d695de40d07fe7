package problem

import (
	"fmt"
	"slices"
	"strings"
)

// A Fault is something wrong, or doubtful, in a user's files.
type Fault struct {
	File string
	Line int // from 1; 0 if the fault is the whole file's
	// Element, Index and Attribute say which field of the input is at fault.
	// Element is "experiment", "variable", "file", "constraint", or "" for the
	// root; Index counts the elements of that kind from 0.
	Element   string
	Index     int
	Attribute string
	// Message says what is wrong and what to do.
	Message string
	// Warning marks a fault that does not stop a run.
	Warning bool
}

// String gives the fault as "file:line: message".
func (f Fault) String() string {
	where := f.File
	if f.Line > 0 {
		where = fmt.Sprintf("%s:%d", f.File, f.Line)
	}
	if f.Warning {
		return where + ": warning: " + f.Message
	}
	return where + ": " + f.Message
}

// Faults lists every fault of an input.
type Faults []Fault

// Fatal reports whether any fault is more than a warning.
func (fs Faults) Fatal() bool {
	return slices.ContainsFunc(fs, func(f Fault) bool { return !f.Warning })
}

// Error gives one line for each fault.
func (fs Faults) Error() string {
	lines := make([]string, len(fs))
	for i, f := range fs {
		lines[i] = f.String()
	}
	return strings.Join(lines, "\n")
}
