package table

import (
	"encoding/gob"

	"github.com/mpcotool/mpcotool/internal/study"
)

func init() {
	gob.Register(&Target{})
	gob.Register(LineReader{})
}

// Read implements study.Reader for an output that is a table.
func (t *Target) Read(file study.File) (study.Reading, error) {
	text, err := file.Bytes(MaxTableSize + 1)
	if err != nil {
		return study.Reading{}, err
	}
	series, err := t.Series(text)
	return study.Reading{Series: series}, err
}

// A LineReader reads the series from the line with which a stream answers.
type LineReader struct{ Target *Target }

// Read implements study.Reader.
func (r LineReader) Read(file study.File) (study.Reading, error) {
	line, err := file.Bytes(MaxTableSize + 1)
	if err != nil {
		return study.Reading{}, err
	}
	series, err := r.Target.SeriesFromLine(line)
	return study.Reading{Series: series}, err
}
