package process

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// programEndings are those that Windows starts by itself, in the order in which cmd tries them.
var programEndings = []string{".com", ".exe", ".bat", ".cmd"}

func hasEnding(path string, endings ...string) bool {
	return slices.Contains(endings, strings.ToLower(filepath.Ext(path)))
}

// IsExecutable reports whether a file is marked as a program.
func IsExecutable(info fs.FileInfo) bool { return hasEnding(info.Name(), programEndings...) }

// withEnding prefers model.exe to model, which may be the same program built for a cluster.
func withEnding(path string) string {
	if hasEnding(path, programEndings...) {
		return path
	}
	for _, ending := range programEndings {
		if info, err := os.Stat(path + ending); err == nil && !info.IsDir() {
			return path + ending
		}
	}
	return path
}

func checkProgram(_, path string) error {
	if hasEnding(path, programEndings...) || strings.HasPrefix(string(ReadHead(path)), "MZ") {
		return nil
	}
	return fmt.Errorf(`is not a Windows program (.exe, .bat or .cmd); build it for Windows, or, for a script, name its interpreter here `+
		`and set arguments="%s {input1} {output}"`, filepath.Base(path))
}
