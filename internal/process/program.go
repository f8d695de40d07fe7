package process

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// FindProgram looks for a program in dir and then on PATH, and says what would
// keep it from starting. On Windows the name may lack its ending, such as .exe or .bat.
func FindProgram(dir, name string) (string, error) {
	path := name
	if !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	path = withEnding(path)
	info, err := os.Stat(path)
	hasFolder := strings.Contains(filepath.ToSlash(name), "/")
	if missing := err != nil || info.IsDir(); missing && !hasFolder {
		if found, err := exec.LookPath(name); err == nil {
			return filepath.Abs(found)
		}
	}
	switch {
	case err != nil && strings.Contains(name, " "):
		return "", errors.New(`was not found; name only the program here, and put the rest in arguments="..."`)
	case err != nil && hasFolder:
		return "", fmt.Errorf("was not found at %s; correct the path, or build it first", path)
	case err != nil:
		return "", fmt.Errorf("was not found in %s or on PATH; correct the name, or build it first", dir)
	case !info.Mode().IsRegular():
		return "", errors.New("is not a file; name the program itself")
	}
	return path, checkProgram(dir, path)
}

// ReadHead gives the first bytes of a file, enough to tell a script, or nil.
func ReadHead(path string) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, 512))
	return head
}
