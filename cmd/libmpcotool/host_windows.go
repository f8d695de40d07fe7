//go:build cgo

package main

import (
	"os"
	"unicode/utf8"

	"golang.org/x/sys/windows"

	"github.com/mpcotool/mpcotool/internal/app/cli"
)

// run needs no environment, since here Go keeps no copy of its own.
func run(arguments, _ []string) int {
	for i, word := range arguments {
		if !utf8.ValidString(word) {
			arguments[i] = fromCodePage(word)
		}
	}
	return cli.Main(arguments, os.Stdout, os.Stderr)
}

func fromCodePage(word string) string {
	narrow, wide := []byte(word), make([]uint16, len(word))
	n, err := windows.MultiByteToWideChar(windows.GetACP(), 0, &narrow[0], int32(len(narrow)), &wide[0], int32(len(wide)))
	if err != nil {
		return word
	}
	return windows.UTF16ToString(wide[:n])
}
