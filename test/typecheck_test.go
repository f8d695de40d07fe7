//go:build systems

package test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// systemsIn reads a list of SYSTEM-ARCH that the Makefile exports.
func systemsIn(t *testing.T, variable string) []string {
	t.Helper()
	targets := strings.Fields(os.Getenv(variable))
	if len(targets) == 0 {
		t.Fatalf("%s is not set; run this through make systems", variable)
	}
	return targets
}

// A listedPackage is what "go list" tells of one.
type listedPackage struct {
	ImportPath, Dir string
	GoFiles         []string
	ImportMap       map[string]string
	Module          struct{ Main bool }

	checked map[string]*types.Package
}

func (p *listedPackage) Import(path string) (*types.Package, error) {
	return p.checked[cmp.Or(p.ImportMap[path], path)], nil
}

// A build for another system takes minutes, nearly all for other people's code. This takes
// seconds, because it reads only their declarations.
func TestAllCodeHasSoundTypesOnEverySystem(t *testing.T) {
	t.Parallel()
	positions, parsed := token.NewFileSet(), map[string]*ast.File{}
	for _, target := range systemsIn(t, "OTHER_SYSTEMS") {
		system, processor, _ := strings.Cut(target, "-")
		list := exec.Command("go", "list", "-deps", "-json=ImportPath,Dir,GoFiles,ImportMap,Module", "./...")
		list.Dir, list.Stderr = testbed.Root(), t.Output()
		list.Env = append(os.Environ(), "GOOS="+system, "GOARCH="+processor, "CGO_ENABLED=0")
		listing, err := list.Output()
		if err != nil {
			t.Fatalf("%s: %v", target, err)
		}
		checked := map[string]*types.Package{"unsafe": types.Unsafe}
		for packages := json.NewDecoder(bytes.NewReader(listing)); packages.More(); { // each after its imports
			p := &listedPackage{checked: checked}
			if err := packages.Decode(p); err != nil {
				t.Fatal(err)
			} else if p.ImportPath == "unsafe" {
				continue
			}
			var files []*ast.File
			for _, name := range p.GoFiles {
				path := filepath.Join(p.Dir, name)
				if parsed[path] == nil {
					if parsed[path], err = parser.ParseFile(positions, path, nil, parser.SkipObjectResolution); err != nil {
						t.Fatal(err)
					}
				}
				files = append(files, parsed[path])
			}
			config := types.Config{Importer: p, Sizes: types.SizesFor("gc", processor), IgnoreFuncBodies: !p.Module.Main}
			config.Error = func(err error) { t.Errorf("%s: %v", target, err) }
			checked[p.ImportPath], _ = config.Check(p.ImportPath, positions, files, nil)
		}
	}
}
