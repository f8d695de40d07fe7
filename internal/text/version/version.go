// Package version names this build.
package version

// Number is the release. The Makefile reads it from here.
const Number = "1.1.0"
