package native

import (
	"math"
	"path/filepath"
	"time"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/method/catalog"
	"github.com/mpcotool/mpcotool/internal/study"
)

func (l *loader) readRoot() {
	in, f := l.in, l.root
	in.Settings.Algorithm = catalog.Algorithm(f.text("algorithm"))
	in.Stream, in.FolderName = f.text("protocol") == "stream", f.text("folder")
	switch {
	case in.FolderName != "":
		in.Workdir, in.Folder = study.Copied, filepath.Clean(in.Resolve(in.FolderName))
		if f.has("workdir") && f.text("workdir") == "shared" {
			f.fail("workdir", `with a folder each slot works in a copy of it, so workdir="shared" cannot hold; remove one of the two`)
		}
	case f.text("workdir") == "private":
		in.Workdir = study.Private
	}
	climbs := f.integer("nsteps") > 0 || f.integer("nfinal_steps") > 0
	l.holds = map[schema.Condition]bool{
		schema.Climbing:       climbs,
		schema.RandomClimbing: climbs && f.text("climbing") == "random",
		schema.NormP:          f.text("norm") == "p",
		schema.Private:        in.Workdir != study.Shared,
		schema.Files:          !in.Stream,
	}
	f.check(l.holds)

	in.Simulator, in.Evaluator, in.CleanerName = f.text("simulator"), f.text("evaluator"), f.text("cleaner")
	in.Output, in.Scratch = l.readOutput(f), f.text("scratch")
	in.Timeout = time.Duration(math.Round(f.number("timeout") * 1e9))
	in.Retries, in.Cores, in.GPUs = f.integer("retries"), f.integer("cores"), f.integer("gpus")
	in.CheckExit, in.Cache, in.GiveUp = f.boolean("check_exit"), f.boolean("cache"), f.boolean("give_up")
	in.ResultFile, in.VariablesFile = f.text("result_file"), f.text("variables_file")
	l.readMethod()
}

func (l *loader) readOutput(f *fields) string {
	output := f.text("output")
	if l.in.Workdir == study.Copied && output != "" && !isInside(output) {
		f.fail("output", "output=%q must be a file's name inside the model's folder, without the folder's own name", output)
	}
	return output
}

// isInside reports whether a name stays below the folder that it is relative to.
func isInside(name string) bool { return filepath.IsLocal(name) && filepath.Clean(name) != "." }
