package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

const nonceLength = 3

// RemoveLeftovers removes the temporary files of a search that was killed. The
// caller holds the search's lock.
func (m *Model) RemoveLeftovers() {
	ours := regexp.MustCompile(fmt.Sprintf(`^(input-\d+|output|result)-p?\d+-\d+-%s[a-z2-7]{%d}(r\d+)?$`, m.Tag, nonceLength))
	entries, _ := os.ReadDir(m.Dir)
	for _, entry := range entries {
		if ours.MatchString(entry.Name()) {
			remove(filepath.Join(m.Dir, entry.Name()))
		}
	}
}

// makeFolder makes a private folder with the user's <file>s in it.
func (r *runner) makeFolder(dir string) error {
	err := os.MkdirAll(dir, 0o700)
	for _, f := range r.Files {
		path := filepath.Join(dir, f.Name)
		if err = cmp.Or(err, os.MkdirAll(filepath.Dir(path), 0o777)); err != nil {
			break
		}
		if f.Copy {
			err = copyTree(path, f.Source, 0)
		} else {
			err = os.Symlink(f.Source, path)
		}
	}
	return err
}

// copyTree follows links, so that nothing in the copy leads back to the original.
func copyTree(to, from string, depth int) error {
	info, err := os.Stat(from)
	switch {
	case depth > maxFolderDepth || depth > 0 && (err != nil || !info.IsDir() && !info.Mode().IsRegular()):
		return nil
	case err != nil:
		return fmt.Errorf("%s: %w", from, phrase.Cause(err))
	case !info.IsDir():
		return textfile.Copy(to, from)
	}
	entries, err := os.ReadDir(from)
	err = cmp.Or(err, os.MkdirAll(to, 0o777))
	for i := 0; i < len(entries) && err == nil; i++ {
		err = copyTree(filepath.Join(to, entries[i].Name()), filepath.Join(from, entries[i].Name()), depth+1)
	}
	return err
}

// The next three call the system directly: package os spends more calls on
// setting a file up than these spend in all.

func open(path string, mode int) (fd int, err error) {
	for {
		if fd, err = syscall.Open(path, mode|syscall.O_CLOEXEC, 0o666); !errors.Is(err, syscall.EINTR) {
			return fd, err
		}
	}
}

func writeFile(path string, data []byte) error {
	fd, err := open(path, syscall.O_WRONLY|syscall.O_CREAT|syscall.O_TRUNC)
	if err != nil {
		return err
	}
	for len(data) > 0 && (err == nil || errors.Is(err, syscall.EINTR)) {
		var n int
		n, err = syscall.Write(fd, data)
		data = data[max(n, 0):]
	}
	return cmp.Or(err, syscall.Close(fd))
}

// readFile appends up to limit bytes to dst. It does not wait on a named pipe.
func readFile(dst []byte, path string, limit int) ([]byte, error) {
	fd, err := open(path, syscall.O_RDONLY|syscall.O_NONBLOCK)
	if err != nil {
		return dst, err
	}
	defer func() { _ = syscall.Close(fd) }()
	for len(dst) < limit {
		dst = slices.Grow(dst, 4096)
		n, err := syscall.Read(fd, dst[len(dst):min(cap(dst), limit)])
		if n <= 0 && !errors.Is(err, syscall.EINTR) {
			return dst, err
		}
		dst = dst[:len(dst)+max(n, 0)]
	}
	return dst, nil
}

// remove also takes a folder that a wrapper has made under the name.
func remove(path string) {
	if err := syscall.Unlink(path); err != nil && !errors.Is(err, syscall.ENOENT) {
		_ = os.RemoveAll(path)
	}
}

// checkRoom finds a full disk or quota by writing, which alone tells for sure.
func checkRoom(dir string) error {
	probe, err := os.CreateTemp(dir, ".room-")
	if err == nil {
		_, err = probe.Write(make([]byte, 16<<10))
		err = cmp.Or(err, probe.Close())
		_ = os.Remove(probe.Name())
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EROFS) {
		return blocked("cannot write in %s: %w", dir, phrase.Cause(err))
	}
	return nil
}
