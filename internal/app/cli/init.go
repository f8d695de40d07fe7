package cli

import (
	"bytes"
	"cmp"
	"embed"
	"flag"
	"os"
	"path/filepath"
	"strings"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/text/shell"
)

//go:embed starter
var starter embed.FS

// starterTexts are the files of the starter problem but its simulator, which depends on the system.
var starterTexts = []string{"input.xml", "cooling.template", "measured.csv"}

func writeStarter(dir string) error {
	program, err := starterProgram()
	if err != nil {
		return err
	}
	err = cmp.Or(os.MkdirAll(dir, 0o777), os.WriteFile(filepath.Join(dir, starterSimulator), program, 0o777))
	for _, name := range starterTexts {
		text, _ := starter.ReadFile("starter/" + name)
		text = bytes.ReplaceAll(text, []byte("cooling.sh"), []byte(starterSimulator))
		err = cmp.Or(err, os.WriteFile(filepath.Join(dir, name), text, 0o666))
	}
	return err
}

func defineInit(*flag.FlagSet) action {
	return func(c *call, operands []string) int {
		dir := cmp.Or(strings.Join(operands, ""), ".")
		for _, name := range append([]string{starterSimulator}, starterTexts...) {
			if path := filepath.Join(dir, name); result.Exists(path) {
				return c.fail(engine.StatusBadInput, "%s exists already, and nothing was written; name a new folder, as in: mpcotool init my-fit", path)
			}
		}
		if err := writeStarter(dir); err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		input := shell.Words(filepath.Join(dir, "input.xml"))
		c.say("Wrote %s, with a model and synthetic measurements. Next:\n  mpcotool %[1]s\n  mpcotool report %[1]s", input)
		return 0
	}
}
