package journal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

// Records stay in the file. Memory holds only where each is, and 0 means nowhere.

// A placeIndex finds a record by its evaluation and output.
type placeIndex map[pageID]*[pageSize]int64

const (
	pageBits = 8
	pageSize = 1 << pageBits
)

type pageID struct {
	page   int64
	output int
}

func (p placeIndex) put(index int64, output int, offset int64) {
	id := pageID{index >> pageBits, output}
	if p[id] == nil {
		p[id] = new([pageSize]int64)
	}
	p[id][index&(pageSize-1)] = offset
}

func (p placeIndex) get(index int64, output int) int64 {
	if page := p[pageID{index >> pageBits, output}]; page != nil {
		return page[index&(pageSize-1)]
	}
	return 0
}

// cacheSize is how many of the latest distinct runs the cache is sure to know.
const cacheSize = 1 << 20

// A keyCache finds a record by the start of its key. It forgets the older half
// when it is full. A nil cache knows nothing.
type keyCache struct{ young, old map[uint64]int64 }

func (c *keyCache) put(k Key, offset int64) {
	if c == nil {
		return
	}
	if c.young == nil || len(c.young) >= cacheSize {
		c.young, c.old = map[uint64]int64{}, c.young
	}
	c.young[binary.LittleEndian.Uint64(k[:])] = offset
}

func (c *keyCache) get(k Key) int64 {
	if c == nil {
		return 0
	}
	short := binary.LittleEndian.Uint64(k[:])
	if offset := c.young[short]; offset != 0 {
		return offset
	}
	return c.old[short]
}

// Replay gives what an earlier invocation recorded for this very evaluation.
func (j *Journal) Replay(index int64, output int, k Key) (Record, bool) {
	offset := j.places.get(index, output)
	r, ok := j.usable(offset, k)
	if ok {
		j.cache.put(k, offset)
	}
	return r, ok
}

// Cached gives the record of any run with the same inputs.
func (j *Journal) Cached(k Key) (Record, bool) { return j.usable(j.cache.get(k), k) }

func (j *Journal) usable(offset int64, k Key) (Record, bool) {
	if offset == 0 {
		return Record{}, false
	}
	r, ok := parseRecord(splitLine(j.lineAt(offset)))
	outdated := r.Failure != "" && offset < j.failuresFrom || r.Unchecked && j.checkExit
	return r, ok && r.Key == k && !outdated
}

// lineAt gives nil after a read error, which the next Flush reports.
func (j *Journal) lineAt(offset int64) []byte {
	if offset >= j.written {
		line, _, _ := bytes.Cut(j.pending[offset-j.written:], []byte{'\n'})
		return line
	}
	// Neighbours in a search are near each other in the file, but not in order.
	const margin = 4 << 10
	for size, atEnd := 4*margin, false; ; size *= 4 {
		if at := offset - j.windowStart; at >= 0 && at < int64(len(j.window)) {
			if line, _, whole := bytes.Cut(j.window[at:], []byte{'\n'}); whole {
				return line
			}
		}
		if atEnd {
			return nil
		}
		j.windowStart, j.window = max(offset-margin, 0), slices.Grow(j.window[:0], size)
		n, err := j.file.ReadAt(j.window[:size], j.windowStart)
		j.window, atEnd = j.window[:n], err != nil
		if err != nil && !errors.Is(err, io.EOF) {
			j.fail(err)
		}
	}
}
