package journal

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"math"
	"slices"
	"strconv"
)

// A Key stands for everything that shapes a run's value.
type Key [16]byte

// A Record is one output of a finished simulator run.
type Record struct {
	// Index counts the search's evaluations from 0. It is negative for the
	// points that are tried before giving up.
	Index  int64
	Output int
	Key    Key
	// Failure says why the run has no value; "" if it has one.
	Failure string
	Value   float64
	// Unchecked marks a value from a program whose exit status was not 0.
	Unchecked bool
	// Series is the simulated series, where it is needed again.
	Series []float64
}

// The first letter of a line's body.
const (
	kindValue     = 'v'
	kindUnchecked = 'u'
	kindFailure   = 'f'
	kindSession   = 's'
	kindEnd       = 'e'
)

// A line is its checksum in hexadecimal, a space, and a body.
const bodyStart = 9

// The polynomial that processors compute in hardware.
var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// appendLine adds a line whose body is what write appends.
func appendLine(dst []byte, kind byte, write func([]byte) []byte) []byte {
	start := len(dst)
	dst = write(append(append(dst, "00000000 "...), kind, ' '))
	var sum [4]byte
	binary.BigEndian.PutUint32(sum[:], crc32.Checksum(dst[start+bodyStart:], castagnoli))
	hex.Encode(dst[start:], sum[:])
	return append(dst, '\n')
}

// splitLine checks a line that has no line end. A damaged one has kind 0.
func splitLine(line []byte) (kind byte, fields []byte) {
	var sum [4]byte
	if len(line) < bodyStart+2 {
		return 0, nil
	}
	if _, err := hex.Decode(sum[:], line[:bodyStart-1]); err != nil ||
		binary.BigEndian.Uint32(sum[:]) != crc32.Checksum(line[bodyStart:], castagnoli) {
		return 0, nil
	}
	return line[bodyStart], line[bodyStart+2:]
}

func appendRecord(dst []byte, r *Record, compact bool) []byte {
	kind := byte(kindValue)
	switch {
	case r.Failure != "":
		kind = kindFailure
	case r.Unchecked:
		kind = kindUnchecked
	}
	return appendLine(dst, kind, func(b []byte) []byte {
		b = append(strconv.AppendInt(b, r.Index, 10), ' ')
		b = append(strconv.AppendInt(b, int64(r.Output), 10), ' ')
		b = append(hex.AppendEncode(b, r.Key[:]), ' ')
		if kind == kindFailure {
			return strconv.AppendQuote(b, r.Failure)
		}
		b = strconv.AppendFloat(b, r.Value, 'g', -1, 64)
		if r.Series != nil {
			raw, _ := binary.Append(nil, binary.LittleEndian, r.Series) // a slice of floats always encodes
			if b = append(b, ' '); compact {
				return appendEscaped(append(b, binaryMark), raw)
			}
			b = base64.StdEncoding.AppendEncode(b, raw)
		}
		return b
	})
}

func isRecord(kind byte) bool {
	return kind == kindValue || kind == kindUnchecked || kind == kindFailure
}

// parseHead reads which run a record is about, and gives the rest of its fields.
func parseHead(fields []byte) (r Record, rest []byte, ok bool) {
	index, rest, _ := bytes.Cut(fields, []byte{' '})
	output, rest, _ := bytes.Cut(rest, []byte{' '})
	key, rest, _ := bytes.Cut(rest, []byte{' '})
	var badIndex, badOutput, badKey error
	r.Index, badIndex = strconv.ParseInt(string(index), 10, 64)
	r.Output, badOutput = strconv.Atoi(string(output))
	if len(key) != 2*len(r.Key) {
		return r, nil, false
	}
	_, badKey = hex.Decode(r.Key[:], key)
	return r, rest, badIndex == nil && badOutput == nil && badKey == nil && r.Output >= 0
}

func parseRecord(kind byte, fields []byte) (Record, bool) {
	r, rest, ok := parseHead(fields)
	if !ok || !isRecord(kind) {
		return r, false
	}
	var err error
	if kind == kindFailure {
		r.Failure, err = strconv.Unquote(string(rest))
		return r, err == nil && r.Failure != ""
	}
	r.Unchecked = kind == kindUnchecked
	value, series, hasSeries := bytes.Cut(rest, []byte{' '})
	if r.Value, err = strconv.ParseFloat(string(value), 64); err != nil || !hasSeries {
		return r, err == nil
	}
	raw, isBinary := bytes.CutPrefix(series, []byte{binaryMark})
	if isBinary {
		raw = unescape(raw)
	} else {
		raw, err = base64.StdEncoding.AppendDecode(nil, series)
	}
	r.Series = make([]float64, len(raw)/8)
	for i := range r.Series {
		r.Series[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
	}
	return r, err == nil
}

// A binary series starts with a mark that base64 lacks. In it, a line end and the
// escape byte are written as the escape byte and their complement.
const binaryMark, escape = '#', 0x1b

func appendEscaped(dst, raw []byte) []byte {
	dst = slices.Grow(dst, len(raw)+len(raw)/64) // two bytes in 256 are escaped
	for _, c := range raw {
		if c == '\n' || c == escape {
			dst = append(dst, escape, ^c)
		} else {
			dst = append(dst, c)
		}
	}
	return dst
}

func unescape(text []byte) []byte {
	raw := make([]byte, 0, len(text))
	for {
		before, after, _ := bytes.Cut(text, []byte{escape})
		if raw = append(raw, before...); len(after) == 0 {
			return raw
		}
		raw, text = append(raw, ^after[0]), after[1:]
	}
}
