//go:build unix

package process

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/mpcotool/mpcotool/internal/text/shell"
)

// IsExecutable reports whether a file is marked as a program.
func IsExecutable(info fs.FileInfo) bool { return info.Mode()&0o111 != 0 }

func withEnding(path string) string { return path }

func checkProgram(dir, path string) error {
	if unix.Access(path, unix.X_OK) != nil {
		return fmt.Errorf("is not executable; run: chmod +x %s", shell.Words(path))
	}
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
