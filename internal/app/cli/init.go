package cli

import (
	"bytes"
	"cmp"
	"embed"
	"flag"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/text/shell"
)

//go:embed starter
var starter embed.FS

// starterFiles gives the starter problem for this system, by file name.
func starterFiles() (map[string][]byte, error) {
	program, err := starterProgram()
	files := map[string][]byte{starterSimulator: program}
	for _, name := range []string{"input.xml", "cooling.template", "measured.csv"} {
		text, _ := starter.ReadFile("starter/" + name)
		files[name] = bytes.ReplaceAll(text, []byte("cooling.sh"), []byte(starterSimulator))
	}
	return files, err
}

func defineInit(*flag.FlagSet) action {
	return func(c *call, operands []string) int {
		dir := cmp.Or(strings.Join(operands, ""), ".")
		files, err := starterFiles()
		if err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		for _, name := range slices.Sorted(maps.Keys(files)) {
			if path := filepath.Join(dir, name); result.Exists(path) {
				return c.fail(engine.StatusBadInput, "%s exists already, and nothing was written; name a new folder, as in: mpcotool init my-fit", path)
			}
		}
		err = os.MkdirAll(dir, 0o777)
		for name, text := range files {
			mode := fs.FileMode(0o666)
			if name == starterSimulator {
				mode = 0o777
			}
			err = cmp.Or(err, os.WriteFile(filepath.Join(dir, name), text, mode))
		}
		if err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		input := shell.Words(filepath.Join(dir, "input.xml"))
		c.say("Wrote %s, with a model and synthetic measurements. Next:\n  mpcotool %[1]s\n  mpcotool report %[1]s", input)
		return 0
	}
}
