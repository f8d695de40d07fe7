package textfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// maxLinks is the longest chain of symbolic links that Linux follows.
const maxLinks = 40

// Replace writes data to path so that a reader, or a crash, finds either the
// old contents or the new. The file keeps its permissions, and a symbolic link
// stays one. A device or pipe, such as /dev/null, is simply written to.
func Replace(path string, data []byte) error {
	err := replace(path, data)
	if err == nil {
		return nil
	}
	// The name of the temporary file would only puzzle the user.
	var errno syscall.Errno
	if errors.As(err, &errno) {
		err = errno
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}

func replace(path string, data []byte) error {
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		return os.WriteFile(path, data, 0o666)
	}
	if path, err = followLinks(path); err != nil {
		return err
	}
	dir, _ := filepath.Split(path)
	name := dir + ".tmp-" + rand.Text()
	temp, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if old != nil {
		_ = temp.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	if _, err = temp.Write(data); err == nil {
		err = temp.Sync()
	}
	if err = errors.Join(err, temp.Close()); err == nil {
		err = os.Rename(name, path)
	}
	if err != nil {
		_ = os.Remove(name)
	}
	return err
}

// followLinks gives the file that path leads to, which need not exist yet. It
// does not clean the path, because ".." after a linked folder is not lexical.
func followLinks(path string) (string, error) {
	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil
		}
		if !filepath.IsAbs(target) {
			dir, _ := filepath.Split(path)
			target = dir + target
		}
		path = target
	}
	return "", syscall.ELOOP
}
