package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/windows"
)

// Rename is [os.Rename], with the patience that Windows needs. There an open file can be
// neither renamed nor replaced, and virus scanners and readers open files all the time.
func Rename(from, to string) error {
	const longestPause = 2 * time.Second
	for pause := time.Millisecond; ; pause *= 2 {
		err := os.Rename(from, to)
		if !errors.Is(err, windows.ERROR_ACCESS_DENIED) && !errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
			return err
		} else if pause > longestPause {
			return fmt.Errorf("%s is read-only or open in another program, such as a spreadsheet; close it there", to)
		}
		time.Sleep(pause)
	}
}

// rename closes the draft meanwhile.
func (d *Draft) rename() error {
	name := d.file.Name()
	if err := d.file.Close(); err != nil {
		return err
	}
	err := Rename(name, d.target)
	if err == nil {
		name = d.target
	}
	file, errOpen := os.OpenFile(name, os.O_WRONLY|os.O_APPEND, 0)
	if errOpen == nil {
		d.file = file
	}
	return errors.Join(err, errOpen)
}

// RemoveAll is [os.RemoveAll], with the patience that Windows needs. It goes file by
// file, because the call by which os.RemoveAll empties a folder fails under Wine.
func RemoveAll(path string) error {
	const longestPause = 100 * time.Millisecond // runs wait for it
	for pause := time.Millisecond; ; pause *= 2 {
		if err := removeTree(path); err == nil || pause > longestPause {
			return err
		}
		time.Sleep(pause)
	}
}

func removeTree(path string) error {
	if err := os.Remove(path); err == nil || errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if info, errStat := os.Lstat(path); errStat != nil || !info.IsDir() { // a link or junction is no folder
		return err
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		err = cmp.Or(err, removeTree(filepath.Join(path, entry.Name())))
	}
	return cmp.Or(err, os.Remove(path))
}
