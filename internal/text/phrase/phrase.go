// Package phrase holds the wording that messages share.
package phrase

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
)

// Count puts a number before a noun.
func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Cause strips the path from an error, for a message that names the file already.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// Quote shows the start of a user's text in a message.
func Quote(text string) string {
	const most = 60
	text = strings.TrimSpace(text)
	for i := range text {
		if i >= most {
			return strconv.Quote(text[:i]) + "..."
		}
	}
	return strconv.Quote(text)
}
