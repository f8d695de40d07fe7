//go:build unix && cgo

package main

import (
	"io"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/mpcotool/mpcotool/internal/app/cli"
)

func run(arguments, environment []string) int {
	adopt(environment)
	stdout, stderr := duplicate(1), duplicate(2)
	defer stdout.Close()
	defer stderr.Close()
	return cli.Main(arguments, stdout, stderr)
}

// adopt brings Go's copy of the environment, taken when the library was loaded, up to date.
func adopt(environment []string) {
	present := map[string]bool{}
	for _, entry := range environment {
		name, value, _ := strings.Cut(entry, "=")
		if old, set := os.LookupEnv(name); !present[name] && (!set || old != value) {
			_ = os.Setenv(name, value) // only a nameless entry fails
		}
		present[name] = true
	}
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); !present[name] {
			_ = os.Unsetenv(name)
		}
	}
}

// duplicate is needed because Go ends the process when descriptor 1 or 2 is a broken pipe.
func duplicate(fd uintptr) io.WriteCloser {
	twin, err := unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return (*os.File)(nil) // whose methods only fail
	}
	return os.NewFile(uintptr(twin), "output")
}
