// Package source opens the files of a PEST project, and collects their faults.
package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

const (
	// MaxSize bounds a control, template or instruction file, and a table. Those
	// of a project with 100,000 observations take some 20 MB.
	MaxSize = 1 << 30
	// MaxName is the longest name that the binary matrix files can hold.
	MaxName = 200
)

// A Folder is a project's folder, as the user reaches it.
type Folder string

// Clean gives a file name of the project with this system's separators.
func Clean(name string) string {
	return filepath.Clean(filepath.FromSlash(strings.ReplaceAll(name, `\`, "/")))
}

// Path gives the path of a file that the project names.
func (f Folder) Path(name string) string {
	if name = Clean(name); filepath.IsAbs(name) {
		return name
	}
	return string(f) + name // not cleaned, since ".." after a link is not lexical
}

// FolderOf gives the folder of a control file.
func FolderOf(path string) Folder {
	dir, _ := filepath.Split(path)
	return Folder(dir)
}

// Open opens a file that the project names. The error is fit to show.
func (f Folder) Open(name string) (*os.File, error) {
	info, err := os.Stat(f.Path(name))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if other := f.OtherCase(name); other != "" {
			return nil, fmt.Errorf("there is no file %s, but there is %s, which differs only in case; rename one", name, other)
		}
		return nil, fmt.Errorf("there is no file %s", name)
	case err == nil && !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a file", name)
	}
	file, err := os.Open(f.Path(name))
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", name, phrase.Cause(err))
	}
	return file, nil
}

// Read gives all of a file that the project names. The error is fit to show.
func (f Folder) Read(name string) ([]byte, error) {
	file, err := f.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err == nil && info.Size() > MaxSize {
		return nil, fmt.Errorf("%s is larger than the limit of %d MB", name, MaxSize>>20)
	}
	var data []byte
	if err == nil {
		data = make([]byte, info.Size())
		_, err = io.ReadFull(file, data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", name, phrase.Cause(err))
	}
	return data, nil
}

// Text is [Folder.Read] for a file whose encoding and line ends do not matter.
func (f Folder) Text(name string) (string, error) {
	data, err := f.Read(name)
	if err != nil {
		return "", err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	return text, nil
}

// OtherCase gives the name of an existing file that equals name but for case, or "".
func (f Folder) OtherCase(name string) string {
	name = Clean(name)
	if _, err := os.Stat(f.Path(name)); err == nil {
		return name
	}
	dir, base := filepath.Dir(name), filepath.Base(name)
	if dir == name {
		return ""
	}
	if dir = f.OtherCase(dir); dir == "" {
		return ""
	}
	entries, _ := os.ReadDir(f.Path(dir))
	for _, entry := range entries {
		if strings.EqualFold(entry.Name(), base) {
			return filepath.Join(dir, entry.Name())
		}
	}
	return ""
}

// Name gives the name of a parameter, observation or group as it is compared.
func Name(text string) string {
	if !utf8.ValidString(text) {
		text, _ = textfile.Decode([]byte(text))
	}
	return strings.ToLower(strings.TrimSpace(text))
}

// Header takes the first line from a template or instruction file, and gives its
// marker. kinds are the words that it may start with. The rest keeps its bytes,
// since they must match the model's, unless it is UTF-16 or has old Mac line ends.
func Header(data []byte, kinds ...string) (marker string, rest []byte, err error) {
	if bytes.IndexByte(data[:min(len(data), 4)], 0) >= 0 || bytes.IndexByte(data, '\n') < 0 {
		text, err := textfile.Decode(data)
		if err != nil {
			return "", nil, err
		}
		data = []byte(text)
	}
	data = bytes.TrimSuffix(bytes.TrimLeft(data, "\ufeff"), []byte{0x1a})
	first, rest, _ := bytes.Cut(data, []byte{'\n'})
	line := strings.TrimSpace(string(first))
	for _, kind := range kinds {
		if len(line) > len(kind) && strings.EqualFold(line[:len(kind)], kind) {
			if marker = strings.TrimSpace(line[len(kind):]); utf8.RuneCountInString(marker) == 1 {
				return marker, rest, nil
			}
		}
	}
	return "", nil, fmt.Errorf(`the first line must be %q and one character, such as "%s ~", but it is %s`, kinds[0], kinds[0], phrase.Quote(line))
}
