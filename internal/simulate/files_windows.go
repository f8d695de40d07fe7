package simulate

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

func writeFile(path string, data []byte) error { return os.WriteFile(path, data, 0o666) }

// readFile appends up to limit bytes to dst.
func readFile(dst []byte, path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return dst, err
	}
	defer file.Close()
	text := bytes.NewBuffer(dst)
	_, err = text.ReadFrom(io.LimitReader(file, int64(limit-len(dst))))
	return text.Bytes(), err
}

// remove also takes a folder that a wrapper has made under the name.
func remove(path string) { _ = textfile.RemoveAll(path) }

// link makes do without a symbolic link, which takes a privilege that few users have.
func link(source, path string) error {
	if _, err := os.Lstat(path); err == nil {
		return &os.LinkError{Op: "link", Old: source, New: path, Err: os.ErrExist}
	}
	if os.Symlink(source, path) == nil {
		if _, err := os.Lstat(path); err == nil { // Wine reports success and makes none
			return nil
		}
	}
	return linkTree(source, path, 0)
}

// linkTree gives each file a hard link, or a copy where it lies on another drive.
func linkTree(source, path string, depth int) error {
	info, err := os.Stat(source)
	switch {
	case depth > study.MaxFolderDepth || depth > 0 && err != nil:
		return nil
	case err != nil:
		return err
	case !info.IsDir() && os.Link(source, path) == nil:
		return nil
	case !info.IsDir():
		return copyTree(path, source, nil)
	}
	entries, err := os.ReadDir(source)
	err = cmp.Or(err, os.Mkdir(path, 0o777))
	for i := 0; i < len(entries) && err == nil; i++ {
		err = linkTree(filepath.Join(source, entries[i].Name()), filepath.Join(path, entries[i].Name()), depth+1)
	}
	return err
}

func isFull(err error) bool {
	code, _ := errors.AsType[windows.Errno](err)
	switch code {
	case windows.ERROR_DISK_FULL, windows.ERROR_HANDLE_DISK_FULL, windows.ERROR_DISK_QUOTA_EXCEEDED, windows.ERROR_WRITE_PROTECT:
		return true
	}
	return false
}
