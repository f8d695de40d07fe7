package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// maxLinks is the longest chain of symbolic links that Linux follows.
const maxLinks = 40

// Replace writes data to path so that a reader, or a crash, finds either the
// old contents or the new. The file keeps its permissions, and a symbolic link
// stays one. A device or pipe, such as /dev/null, is simply written to.
func Replace(path string, data []byte) error { return replace(path, data, true) }

// Swap is [Replace] without the wait for the disk. It is safe from a kill, though
// not from a power cut.
func Swap(path string, data []byte) error { return replace(path, data, false) }

func replace(path string, data []byte, sync bool) error {
	draft, err := NewDraft(path)
	if err != nil {
		return err
	}
	if _, err = draft.Write(data); err == nil && sync {
		err = draft.Sync()
	}
	if err == nil {
		err = draft.Publish()
	}
	return cmp.Or(err, draft.Close())
}

// A Draft is a file that takes the place of another when it is published, and
// may go on growing after that. One path has one draft at a time.
type Draft struct {
	file   *os.File
	path   string // as the user knows it
	target string // where the links lead; "" once published
	device bool
}

// NewDraft starts a draft for path. Close must follow.
func NewDraft(path string) (*Draft, error) {
	d := &Draft{path: path}
	old, err := os.Stat(path)
	if d.device = err == nil && !old.Mode().IsRegular(); d.device {
		d.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		return d, d.explain(err)
	}
	if d.target, err = followLinks(path); err != nil {
		return nil, d.explain(err)
	}
	// The name is fixed, so that a kill leaves nothing that the next try does not reuse.
	dir, name := filepath.Split(d.target)
	name = dir + "." + name[:min(len(name), 240)] + ".part"
	_ = os.Remove(name)
	if d.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err == nil && old != nil {
		_ = d.file.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return d, d.explain(err)
}

// explain leaves out the name of the temporary file, which would only puzzle the user.
func (d *Draft) explain(err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		err = errno
	} else if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", d.path, err)
}

func (d *Draft) Write(data []byte) (int, error) {
	n, err := d.file.Write(data)
	return n, d.explain(err)
}

// Sync waits for the disk.
func (d *Draft) Sync() error {
	if d.device {
		return nil
	}
	return d.explain(d.file.Sync())
}

// Publish puts the draft in the file's place, unless it is there already.
func (d *Draft) Publish() error {
	if d.target == "" {
		return nil
	}
	err := d.rename()
	if err == nil {
		d.target = ""
	}
	return d.explain(err)
}

// Close discards a draft that was not published.
func (d *Draft) Close() error {
	err := d.file.Close()
	if d.target != "" {
		_ = os.Remove(d.file.Name())
	}
	return d.explain(err)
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
