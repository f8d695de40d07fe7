// Package testbed is the harness that the project's tests share: the built
// programs, the outside tools that a test needs, and folders to run in.
package testbed

import (
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// startDir is read before any test can change the working directory.
var startDir, _ = os.Getwd()

// Root returns the folder of the checkout that holds go.mod.
func Root() string { return root() }

var root = sync.OnceValue(func() string {
	for dir := startDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	return startDir
})

// SharedData returns the path of name in ../shared/data beside the checkout.
// Those files are other people's, so the test is skipped where they are absent.
func SharedData(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs ../shared/data/%s beside the checkout", name)
	}
	return path
}

// Copy copies a folder to a temporary one and returns the copy's path. Modes
// are kept, except that the owner may write everywhere.
func Copy(t testing.TB, folder string) string {
	t.Helper()
	target := t.TempDir()
	CopyInto(t, target, folder)
	return target
}

// CopyInto is [Copy] to a folder of the caller's choice.
func CopyInto(t testing.TB, target, folder string) {
	t.Helper()
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return copyEntry(filepath.Join(target, name), filepath.Join(folder, name))
	})
	if err != nil {
		t.Fatal(err)
	}
}

func copyEntry(to, from string) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	if info.IsDir() {
		return os.MkdirAll(to, info.Mode().Perm()|0o700)
	}
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return write(to, content, info.Mode().Perm()|0o600)
}

// Patience is how long a test waits for something that should be quick. It is
// long, so that a busy machine fails no test.
const Patience = 60 * time.Second

// WaitFor polls until done holds, and fails the test if it never does.
func WaitFor(t testing.TB, what string, done func() bool) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; !done(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s", Patience, what)
		}
		time.Sleep(pause)
	}
}
