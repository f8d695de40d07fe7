package textfile

import (
	"errors"
	"fmt"
	"os"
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
