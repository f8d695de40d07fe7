package process

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/mpcotool/mpcotool/internal/text/shell"
)

// FindProgram looks for a program in dir and then on PATH, and says what would
// keep it from starting.
func FindProgram(dir, name string) (string, error) {
	path := name
	if !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	info, err := os.Stat(path)
	if missing := err != nil || info.IsDir(); missing && !strings.Contains(name, "/") {
		if found, err := exec.LookPath(name); err == nil {
			return filepath.Abs(found)
		}
	}
	switch {
	case err != nil && strings.Contains(name, " "):
		return "", errors.New(`was not found; name only the program here, and put the rest in arguments="..."`)
	case err != nil && strings.Contains(name, "/"):
		return "", fmt.Errorf("was not found at %s; correct the path, or build it first", path)
	case err != nil:
		return "", fmt.Errorf("was not found in %s or on PATH; correct the name, or build it first", dir)
	case !info.Mode().IsRegular():
		return "", errors.New("is not a file; name the program itself")
	case unix.Access(path, unix.X_OK) != nil:
		return "", fmt.Errorf("is not executable; run: chmod +x %s", shell.Words(path))
	}
	return path, checkScript(dir, path)
}

func checkScript(dir, path string) error {
	head := ReadHead(path)
	line, _, _ := bytes.Cut(head, []byte{'\n'})
	isText := bytes.IndexByte(head, 0) < 0
	switch {
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf#!")), bytes.HasPrefix(head, []byte("\xff\xfe#")):
		return errors.New("has a byte-order mark (BOM) before its #! line; save it as UTF-8 without one")
	case isText && bytes.HasSuffix(line, []byte{'\r'}):
		return fmt.Errorf(`has Windows line ends (CRLF), with which a script cannot run; run: sed -i 's/\r$//' %s`, shell.Words(path))
	case !bytes.HasPrefix(head, []byte("#!")):
		return nil
	}
	words := strings.Fields(string(line[2:]))
	if len(words) == 0 {
		return nil
	}
	if !filepath.IsAbs(words[0]) {
		words[0] = filepath.Join(dir, words[0])
	}
	if _, err := os.Stat(words[0]); err != nil {
		return fmt.Errorf("needs the interpreter %s, which is not there; correct its #! line", words[0])
	}
	return nil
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
