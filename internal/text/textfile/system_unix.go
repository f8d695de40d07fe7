//go:build unix

package textfile

import "os"

// Rename is [os.Rename], with the patience that Windows needs.
func Rename(from, to string) error { return os.Rename(from, to) }

func (d *Draft) rename() error { return Rename(d.file.Name(), d.target) }

// RemoveAll is [os.RemoveAll], with the patience that Windows needs.
func RemoveAll(path string) error { return os.RemoveAll(path) }
