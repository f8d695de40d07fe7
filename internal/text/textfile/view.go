package textfile

import (
	"bytes"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding/charmap"
)

// Guessed is what [Encoding] gives for text that is not Unicode. Nothing in such
// a file says which code page it is in.
const Guessed = "Windows-1252"

// GuessedAdvice ends a message about a name that depends on that guess.
const GuessedAdvice = "the file is not Unicode, and was read as Windows-1252; if it is in another code page, save it as UTF-8"

// Encoding names the encoding as which [Decode] reads raw.
func Encoding(raw []byte) string {
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(raw, []byte("\x00\x00")):
		return "UTF-32"
	case wideEncoding(raw) != nil:
		return "UTF-16"
	case utf8.Valid(raw):
		return "UTF-8"
	}
	return Guessed
}

// FitsGuess reports whether a file read as Windows-1252 could hold the text.
func FitsGuess(text string) bool {
	for _, r := range text {
		if _, ok := charmap.Windows1252.EncodeRune(r); !ok {
			return false
		}
	}
	return true
}

// View is [Decode] for a file that may be large. It makes no copy of UTF-8, so raw
// must not change while the text is in use, and lines may still end in "\r\n".
func View(raw []byte) (string, error) {
	plain := bytes.TrimPrefix(raw, utf8Mark)
	if bytes.IndexByte(plain, 0) >= 0 || !utf8.Valid(plain) || bytes.HasPrefix(plain, utf8Mark) ||
		bytes.HasSuffix(plain, []byte{0x1a}) || bytes.Count(plain, []byte("\r")) != bytes.Count(plain, []byte("\r\n")) {
		return Decode(raw)
	}
	return unsafe.String(unsafe.SliceData(plain), len(plain)), nil
}
