package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

func TestDecodeGivesTheSameTextHoweverItWasSaved(t *testing.T) {
	const want = "día caudal “m³/s” €\n1 2.5\n\n2 3.5\n"
	encodings := map[string]encoding.Encoding{
		"UTF-8":           unicode.UTF8,
		"UTF-8 with mark": unicode.UTF8BOM,
		"Windows-1252":    charmap.Windows1252,
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE":   unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"bare UTF-16BE":   unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":        utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"bare UTF-32BE":   utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	}
	for name, enc := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			raw, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(raw); got != want || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
}

func TestDecodeReadsAFileEditedOnTwoSystems(t *testing.T) {
	if got, _ := Decode([]byte("año a\xf1o")); got != "año año" {
		t.Errorf("got %q", got)
	}
}

func TestDecodeRefusesBinary(t *testing.T) {
	if _, err := Decode([]byte("\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00")); !errors.Is(err, ErrBinary) {
		t.Errorf("got %v", err)
	}
}

func TestDecodeAlwaysGivesCleanText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text, _ := Decode(rapid.SliceOf(rapid.Byte()).Draw(t, "raw"))
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Fatalf("got %q", text)
		}
	})
}

func TestReplaceKeepsModeAndLink(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	err := errors.Join(os.Symlink("file", link), Replace(link, []byte("old")), os.Chmod(file, 0o750), Replace(link, []byte("new")))
	if err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(file)
	info, _ := os.Stat(file)
	target, _ := os.Readlink(link)
	entries, _ := os.ReadDir(dir)
	if string(data) != "new" || info.Mode().Perm() != 0o750 || target != "file" || len(entries) != 2 {
		t.Errorf("contents %q, mode %v, link to %q, folder %v", data, info.Mode(), target, entries)
	}
}

func TestReplaceNamesTheUsersFileWhenItFails(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent", "result")
	if err := Replace(path, nil); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}
