package test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// layers go from the top down. A package may import those of its own layer, and below.
var layers = [][]string{
	{"cmd", "tools"},
	{"pkg", "internal/app"},
	{"internal/engine", "internal/diffev"},
	{"internal/input"},
	{"internal/result", "internal/simulate"},
	{"internal/method", "internal/farm", "internal/journal"},
	{"internal/table", "internal/process", "mpi"},
	{"internal/study"},
	{"internal/metric"},
	{"internal/text", "internal/resource", "slurm"},
}

func layerOf(dir string) int {
	return slices.IndexFunc(layers, func(layer []string) bool {
		return slices.ContainsFunc(layer, func(top string) bool { return dir == top || strings.HasPrefix(dir, top+"/") })
	})
}

// The files are read, and not built, so that those for other systems count too.
func TestImportsPointOneWay(t *testing.T) {
	t.Parallel()
	const module = `"github.com/mpcotool/mpcotool/`
	withoutIO := []string{"internal/study", "internal/metric", "internal/method"}
	tree, checked := os.DirFS(testbed.Root()), 0
	for _, top := range []string{"cmd", "tools", "pkg", "internal", "mpi"} {
		err := fs.WalkDir(tree, top, func(name string, _ fs.DirEntry, err error) error {
			if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") || strings.Contains(name, "/testbed/") || strings.Contains(name, "/testdata/") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path.Join(testbed.Root(), name), nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			own := layerOf(path.Dir(name))
			if checked++; own < 0 {
				t.Errorf("%s is in no layer", name)
			}
			for _, spec := range file.Imports {
				imported, ours := strings.CutPrefix(strings.TrimSuffix(spec.Path.Value, `"`), module)
				if ours && own > 0 && layerOf(imported) < own {
					t.Errorf("%s imports %s, which lies above it", name, imported)
				}
				if spec.Path.Value == `"os"` && slices.ContainsFunc(withoutIO, func(dir string) bool { return strings.HasPrefix(name, dir+"/") }) {
					t.Errorf("%s imports os, and is to do no I/O", name)
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if checked < 100 {
		t.Errorf("only %d files were found", checked)
	}
}
