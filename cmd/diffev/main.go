// Command diffev runs the macros of DIFFEV. Run "diffev -help".
package main

import (
	"os"

	"github.com/mpcotool/mpcotool/internal/diffev"
	"github.com/mpcotool/mpcotool/internal/farm"
	_ "github.com/mpcotool/mpcotool/internal/resource/preflight"
)

func main() {
	farm.Main(func() int { return diffev.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr) })
}
