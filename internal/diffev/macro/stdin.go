package macro

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A lineReader reads standard input as @ reads a macro: in any encoding, and with
// any line ends. From a pipe it gives each line as soon as that is whole.
type lineReader struct {
	source  io.Reader
	reader  *bufio.Reader // nil until the first line
	afterCR bool
}

// open decodes the input in one piece where its lines cannot be found otherwise, or
// where that costs no waiting.
func (l *lineReader) open() {
	l.reader = bufio.NewReader(l.source)
	_, _ = l.reader.Peek(1)
	head, _ := l.reader.Peek(min(l.reader.Buffered(), 4))
	whole := bytes.IndexByte(head, 0) >= 0 || len(head) > 0 && head[0] >= 0xfe // UTF-16 or UTF-32
	if file, ok := l.source.(*os.File); ok {
		info, err := file.Stat()
		whole = whole || err == nil && info.Mode().IsRegular() && info.Size() <= maxMacroSize
	}
	if !whole {
		return
	}
	raw, _ := io.ReadAll(io.LimitReader(l.reader, maxMacroSize))
	if text, err := textfile.Decode(raw); err == nil {
		raw = []byte(text)
	}
	l.reader = bufio.NewReader(io.MultiReader(bytes.NewReader(raw), l.reader))
}

// read keeps only the start of a line that is far too long to be run.
func (l *lineReader) read() (string, error) {
	if l.reader == nil {
		l.open()
	}
	var raw []byte
	for {
		c, err := l.reader.ReadByte()
		endsCRLF := c == '\n' && l.afterCR
		switch l.afterCR = c == '\r'; {
		case err != nil && raw == nil:
			return "", io.EOF
		case endsCRLF:
		case err != nil, c == '\n', c == '\r':
			text, err := textfile.Decode(raw)
			if err != nil {
				text = string(raw)
			}
			return strings.TrimRight(text, "\x1a"), nil
		case len(raw) < 4*maxLine:
			raw = append(raw, c)
		}
	}
}
