package testbed

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// CondaPrefix returns the folder in which scripts/conda-tools.sh has installed
// the package with that name, or "" if it has not.
func CondaPrefix(name string) string {
	cache, _ := os.UserCacheDir() // without one, nothing is found
	prefix := filepath.Join(cache, "mpcotool-tests", "conda", name)
	if _, err := os.Stat(filepath.Join(prefix, ".installed")); err != nil {
		return ""
	}
	return prefix
}

// NeedConda is [CondaPrefix] for a test, which is skipped without the package.
// Under CI=true it fails instead.
func NeedConda(t testing.TB, name string) string {
	t.Helper()
	prefix := CondaPrefix(name)
	if prefix == "" && os.Getenv("CI") == "true" {
		t.Fatalf("needs %s: run scripts/conda-tools.sh", name)
	} else if prefix == "" {
		t.Skipf("needs %s: install micromamba, and run scripts/conda-tools.sh", name)
	}
	return prefix
}

// PathWith returns a PATH entry for the environment under which a program is
// found: the user's own, or else that of the conda package.
func PathWith(t testing.TB, program, name string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err == nil {
		return "PATH=" + os.Getenv("PATH")
	}
	return "PATH=" + os.Getenv("PATH") + string(filepath.ListSeparator) + filepath.Join(NeedConda(t, name), "bin")
}
