package cli

import (
	"cmp"
	"embed"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/text/shell"
)

//go:embed starter
var starter embed.FS

func defineInit(*flag.FlagSet) action {
	return func(c *call, operands []string) int {
		dir := cmp.Or(strings.Join(operands, ""), ".")
		files, _ := starter.ReadDir("starter")
		for _, file := range files {
			if path := filepath.Join(dir, file.Name()); result.Exists(path) {
				return c.fail(engine.StatusBadInput, "%s exists already, and nothing was written; name a new folder, as in: mpcotool init my-fit", path)
			}
		}
		err := os.MkdirAll(dir, 0o777)
		for _, file := range files {
			text, _ := starter.ReadFile("starter/" + file.Name())
			mode := fs.FileMode(0o666)
			if strings.HasPrefix(string(text), "#!") {
				mode = 0o777
			}
			err = cmp.Or(err, os.WriteFile(filepath.Join(dir, file.Name()), text, mode))
		}
		if err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		input := shell.Words(filepath.Join(dir, "input.xml"))
		c.say("Wrote %s, with a model and synthetic measurements. Next:\n  mpcotool %[1]s\n  mpcotool report %[1]s", input)
		return 0
	}
}
