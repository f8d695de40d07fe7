// Package shell writes words for a shell.
package shell

import (
	"runtime"
	"strings"
)

const alphanumeric = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

// Words writes words for the user to paste into this system's shell.
func Words(words ...string) string {
	if runtime.GOOS == "windows" {
		return Batch(words...)
	}
	return POSIX(words...)
}

// POSIX writes words so that sh reads them back unchanged.
func POSIX(words ...string) string {
	return join(words, alphanumeric+"-_./=:,+@", func(word string) string {
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	})
}

// Batch writes words so that Windows' cmd passes each on as one argument. No quotes
// keep it from expanding %NAME%.
func Batch(words ...string) string {
	return join(words, alphanumeric+`-_./\:+@`, func(word string) string {
		// A program takes backslashes before a quote in pairs.
		parts := strings.Split(word, `"`)
		for i, part := range parts {
			parts[i] += part[len(strings.TrimRight(part, `\`)):]
		}
		return `"` + strings.Join(parts, `""`) + `"`
	})
}

func join(words []string, plain string, quote func(string) string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; word == "" || strings.Trim(word, plain) != "" {
			quoted[i] = quote(word)
		}
	}
	return strings.Join(quoted, " ")
}
