package study

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strconv"
)

// Journals store checksums and keys, so what goes into one must never change
// without a new journal format.

// ChecksumSize is the length of a checksum, before it is written in hexadecimal.
const ChecksumSize = 16

// Checksum gives a checksum of plain data.
func Checksum(value any) string {
	text, _ := json.Marshal(value) // plain fields cannot fail
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:ChecksumSize])
}

// Uses lists the parameters that reach the simulator in a run, in rising order.
func (s *Study) Uses(run int) (uses []int) {
	for i := 0; s.Stream && i < len(s.Parameters); i++ {
		uses = append(uses, i)
	}
	for _, in := range s.Runs[run].Inputs {
		if in.Source == "" && in.Template < len(s.Templates) { // not so where it could not be read
			uses = append(uses, s.Templates[in.Template].Uses()...)
		}
	}
	slices.Sort(uses)
	return slices.Compact(uses)
}

// Keys stand for all that shapes the value of an output at a point.
type Keys struct {
	salt string
	uses [][]int // by run
	text []byte
}

// Keys gives the keys under the study's present digests.
func (s *Study) Keys() *Keys {
	k := &Keys{salt: Checksum(s.Digests), uses: make([][]int, len(s.Runs))}
	for run := range s.Runs {
		k.uses[run] = s.Uses(run)
	}
	return k
}

// Of gives the key of an output of a run. It is not safe for concurrent use.
func (k *Keys) Of(run, output int, point Point) [16]byte {
	text := append(strconv.AppendInt(append(k.text[:0], k.salt...), int64(output), 10), '\n')
	if uses := k.uses[run]; len(uses) == bytes.Count(point, []byte{'\n'}) {
		text = append(text, point...)
	} else {
		values := point.Values(nil)
		for _, i := range uses {
			text = append(append(text, values[i]...), '\n')
		}
	}
	k.text = text
	sum := sha256.Sum256(text)
	return [16]byte(sum[:])
}
