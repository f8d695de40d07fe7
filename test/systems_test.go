//go:build systems

package test

import (
	"archive/zip"
	"debug/buildinfo"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
	"github.com/mpcotool/mpcotool/internal/text/version"
)

func TestEachSystemHasAnArchiveWithItsOwnPrograms(t *testing.T) {
	t.Parallel()
	for _, target := range systemsIn(t, "TESTED_SYSTEMS") {
		if strings.HasPrefix(target, "windows") {
			continue
		}
		f, name := folder{t, t.TempDir()}, "mpcotool-"+version.Number+"-"+target
		f.launch(f.command("tar", "-xzf", filepath.Join(testbed.Root(), "dist", name+".tar.gz"))).want(0)
		for _, program := range []string{"mpcotool", "diffev", "calibratorbin"} {
			info, err := buildinfo.ReadFile(f.path(name + "/bin/" + program))
			system, processor, _ := strings.Cut(target, "-")
			if err != nil || !strings.Contains(info.String(), "GOOS="+system) || !strings.Contains(info.String(), "GOARCH="+processor) {
				t.Errorf("%s of %s: %v, %v", program, target, info, err)
			}
		}
		if !f.has(name + "/share/doc/mpcotool/LICENSE") {
			t.Errorf("%s has no licence", name)
		}
		f.remove(name)
	}
}

func TestWindowsHasAnArchiveThatWorksAsItIs(t *testing.T) {
	t.Parallel()
	name := "mpcotool-" + version.Number + "-windows-amd64"
	archive, err := zip.OpenReader(filepath.Join(testbed.Root(), "dist", name+".zip"))
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	f, want := newWindowsProblem(t, "")
	for _, file := range []string{"mpcotool.exe", "diffev.exe", "libmpcotool.dll", "mpcotool.h", "mpcotoolbin.bat", "LICENSE", "docs/systems.md"} {
		content, err := fs.ReadFile(archive, name+"/"+file)
		if err != nil {
			t.Fatal(err)
		}
		f.write("unpacked/"+file, string(content))
	}
	f.wine("cmd", "/c", `unpacked\mpcotoolbin`, "input.xml").want(0)
	f.wantResults(want)
}
