package testbed

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

var builds sync.Map // of program names to func() (string, error)

// Binary returns the path of the program in cmd/name. It is taken from the
// folder in $MPCOTOOL_TEST_BIN, or else built, once for each test process.
func Binary(t testing.TB, name string) string {
	t.Helper()
	once, _ := builds.LoadOrStore(name, sync.OnceValues(func() (string, error) { return findOrBuild(name) }))
	path, err := once.(func() (string, error))()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func findOrBuild(name string) (string, error) {
	if dir := os.Getenv("MPCOTOOL_TEST_BIN"); dir != "" {
		if !filepath.IsAbs(dir) {
			dir = filepath.Join(Root(), dir)
		}
		return exec.LookPath(filepath.Join(dir, name))
	}
	// The program outlives the test that asked first, so nobody could remove a
	// temporary folder. Each checkout reuses one folder in the cache instead.
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "mpcotool-tests", fmt.Sprintf("%.8x", sha256.Sum256([]byte(Root()))))
	path := filepath.Join(dir, name)
	fresh := fmt.Sprintf("%s.%d", path, os.Getpid())
	build := exec.Command("go", "build", "-buildvcs=false", "-o", fresh, "./cmd/"+name)
	build.Dir = Root()
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", name, err, output)
	}
	return path, os.Rename(fresh, path)
}

// CompileC compiles a C file with gcc and returns the path of the program, which
// is named after the file. The flags follow the source, so they may be libraries.
func CompileC(t testing.TB, source string, flags ...string) string {
	t.Helper()
	return CompileWith(t, "gcc", source, flags...)
}

// CompileWith is [CompileC] with another compiler, such as a [Launcher]'s.
func CompileWith(t testing.TB, compiler, source string, flags ...string) string {
	t.Helper()
	Need(t, compiler)
	program := filepath.Join(t.TempDir(), strings.TrimSuffix(filepath.Base(source), filepath.Ext(source)))
	args := append([]string{"-O2", "-o", program, source}, flags...)
	if output, err := exec.Command(compiler, append(args, "-lm")...).CombinedOutput(); err != nil {
		t.Fatalf("compiling %s: %v\n%s", source, err, output)
	}
	return program
}
