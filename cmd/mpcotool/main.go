// Command mpcotool finds the parameter values that make a simulator agree with
// measurements. Run "mpcotool --help".
package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/mpcotool/mpcotool/internal/app/cli"
	"github.com/mpcotool/mpcotool/internal/farm"
	_ "github.com/mpcotool/mpcotool/internal/resource/preflight"
)

func main() {
	// A closed pipe, as after "| head", must not end a search.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	args := os.Args
	if len(args) == 1 && cli.OpensWindow(args[0]) {
		args = append(args, "gui")
	}
	farm.Main(func() int { return cli.Main(args, os.Stdout, os.Stderr) })
}
