package journal

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// The formats that this release writes. Later releases must go on reading them.
const (
	plainVersion   = 1
	compactVersion = 2 // adds the records with a binary series
)

const signature = "mpcotool journal "

// A sighting is one whole line of a journal.
type sighting struct {
	number int // from 1
	offset int64
	kind   byte // 0 if the line is damaged
	fields []byte
}

// scan visits each line but the signature, and gives the format and the offset after the last
// whole line. What follows that was torn by a kill.
func scan(r io.Reader, visit func(sighting)) (format int, end int64, err error) {
	format = plainVersion
	reader := bufio.NewReaderSize(r, 256<<10)
	var long []byte
	for number := 1; ; number++ {
		line, err := reader.ReadSlice('\n')
		for long = long[:0]; errors.Is(err, bufio.ErrBufferFull); {
			long = append(long, line...)
			if line, err = reader.ReadSlice('\n'); !errors.Is(err, bufio.ErrBufferFull) {
				line = append(long, line...)
			}
		}
		if errors.Is(err, io.EOF) {
			return format, end, nil
		} else if err != nil {
			return format, end, err
		}
		start := end
		end += int64(len(line))
		line = line[:len(line)-1]
		if version, ok := versionOf(line); number == 1 && ok {
			if version > compactVersion {
				return 0, 0, fmt.Errorf("a later release wrote it, in format %d; use that release, or give --restart", version)
			}
			format = version
			continue
		}
		kind, fields := splitLine(line)
		visit(sighting{number, start, kind, fields})
		if kind == 0 {
			if at := soundEnding(line); at > 0 {
				kind, fields = splitLine(line[at:])
				visit(sighting{number, start + int64(at), kind, fields})
			}
		}
	}
}

func versionOf(line []byte) (int, bool) {
	digits, found := bytes.CutPrefix(line, []byte(signature))
	version, err := strconv.Atoi(string(digits))
	return version, found && err == nil
}

// soundEnding finds a sound line at the end of a damaged one, as is left where
// the damage took a line end with it. It gives 0 if there is none.
func soundEnding(line []byte) int {
	const tries = 64 // bounds the work on a long line of rubbish
	for at, tried := len(line)-bodyStart-2, 0; at > 0 && tried < tries; at-- {
		if line[at+bodyStart-1] == ' ' && line[at+bodyStart+1] == ' ' {
			if kind, _ := splitLine(line[at:]); kind != 0 {
				return at
			}
			tried++
		}
	}
	return 0
}
