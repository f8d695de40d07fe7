//go:build unix

package simulate

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"syscall"
)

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

func link(source, path string) error { return os.Symlink(source, path) }

func isFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EROFS)
}
