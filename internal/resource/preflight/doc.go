// Package preflight is imported by our programs for its effect. Under ulimit -v it
// acts before the Go runtime starts, which would otherwise end with a stack dump.
package preflight
