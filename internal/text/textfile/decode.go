// Package textfile reads text as people save it, and replaces files safely.
package textfile

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrBinary is the error for bytes that are text in no encoding.
var ErrBinary = errors.New("this is not a text file (it holds zero bytes); save it as plain text")

var utf8Mark = []byte("\xef\xbb\xbf")

// Decode gives raw as UTF-8 with "\n" line ends and no byte-order mark.
//
// It knows UTF-8, UTF-16 and UTF-32 with or without a mark, and takes any other
// byte as Windows-1252, which covers Latin-1. Lines may end in LF, CRLF or CR.
func Decode(raw []byte) (string, error) {
	return DecodeAs(raw, charmap.Windows1252)
}

// DecodeAs is Decode for a file that names its own legacy encoding. That is
// used only if the bytes are not Unicode, since editors convert a file and
// leave its declaration behind.
func DecodeAs(raw []byte, legacy encoding.Encoding) (string, error) {
	var err error
	switch wide := wideEncoding(raw); {
	case wide != nil:
		raw, err = wide.NewDecoder().Bytes(raw)
	case utf8.Valid(raw):
	case legacy == charmap.Windows1252:
		raw = mendUTF8(raw)
	default:
		raw, err = legacy.NewDecoder().Bytes(bytes.TrimPrefix(raw, utf8Mark))
	}
	if err != nil {
		return "", err
	}
	for bytes.HasPrefix(raw, utf8Mark) {
		raw = raw[len(utf8Mark):]
	}
	raw = bytes.TrimSuffix(raw, []byte{0x1a}) // DOS's end of file
	if bytes.IndexByte(raw, 0) >= 0 {
		return "", ErrBinary
	}
	return unixLines(string(raw)), nil
}

// wideEncoding recognises UTF-16 and UTF-32, or returns nil. Without a mark it
// goes by where the zero bytes of ASCII characters fall.
func wideEncoding(raw []byte) encoding.Encoding {
	var zeros [4]int
	head := raw[:min(len(raw), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%4]++
		}
	}
	mostly := func(i int) bool { return zeros[i] > len(head)/8 }
	rarely := func(i int) bool { return zeros[i] <= len(head)/32 }
	marked := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }

	utf32LE := utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	utf32BE := utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	utf16LE := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case marked("\xff\xfe\x00\x00"):
		return utf32LE
	case marked("\x00\x00\xfe\xff"):
		return utf32BE
	case marked("\xff\xfe"):
		return utf16LE
	case marked("\xfe\xff"):
		return utf16BE
	case rarely(0) && mostly(1) && mostly(2) && mostly(3):
		return utf32LE
	case mostly(0) && mostly(1) && mostly(2) && rarely(3):
		return utf32BE
	case rarely(0) && rarely(2) && mostly(1) && mostly(3):
		return utf16LE
	case mostly(0) && mostly(2) && rarely(1) && rarely(3):
		return utf16BE
	}
	return nil
}

// mendUTF8 keeps what is valid UTF-8 and reads each other byte as Windows-1252,
// so that a file edited on two systems comes out right too.
func mendUTF8(raw []byte) []byte {
	out := make([]byte, 0, len(raw)+len(raw)/8)
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		out = utf8.AppendRune(out, r)
		raw = raw[size:]
	}
	return out
}

func unixLines(text string) string {
	if !strings.Contains(text, "\r") {
		return text
	}
	// CR CR LF is what a second conversion to Windows line ends leaves.
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
}
