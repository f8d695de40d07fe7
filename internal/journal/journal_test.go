package journal

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

var records = []Record{
	{Index: 0, Key: Key{1}, Value: 0.1},
	{Index: 1, Output: 2, Key: Key{2}, Failure: "two\nlines \xff"},
	{Index: -1, Key: Key{3}, Value: -1e-300, Series: []float64{1, 2.5}},
	{Index: 1 << 40, Key: Key{4}, Value: 3, Unchecked: true},
}

func open(t *testing.T, path string, warnings *[]string) *Journal {
	t.Helper()
	j, _, err := Open(path, Options{Digests: map[string]string{"the model": "1"}, Cache: true, Warn: func(w string) { *warnings = append(*warnings, w) }})
	if err != nil {
		t.Fatal(err)
	}
	return j
}

func wholeJournal(t *testing.T) (path string, text []byte) {
	path = filepath.Join(t.TempDir(), "journal")
	j := open(t, path, nil)
	for i := range records {
		j.Add(&records[i])
	}
	if err := j.Close(Unfinished); err != nil {
		t.Fatal(err)
	}
	text, _ = os.ReadFile(path)
	return path, text
}

// replay counts the records that a journal of this text gives back. None may be wrong.
func replay(t *testing.T, path string, text []byte) (found int, warnings []string) {
	t.Helper()
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	j := open(t, path, &warnings)
	for _, want := range records {
		if got, ok := j.Replay(want.Index, want.Output, want.Key); ok && !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		} else if ok {
			found++
		}
		if _, ok := j.Replay(want.Index, want.Output, Key{9}); ok {
			t.Fatal("a record was replayed for another point")
		}
	}
	_ = j.file.Close() // without the wait for the disk
	close(j.syncNow)
	return found, warnings
}

func TestAJournalCutAtAnyByteKeepsItsWholeRecords(t *testing.T) {
	path, text := wholeJournal(t)
	for end := range len(text) + 1 {
		if found, warnings := replay(t, path, text[:end]); found != max(bytes.Count(text[:end], []byte{'\n'})-2, 0) || warnings != nil {
			t.Fatalf("cut at %d: found %d records, and said %q", end, found, warnings)
		}
	}
}

func TestDamageAtAnyByteIsToldAndCostsAtMostOneRecord(t *testing.T) {
	path, text := wholeJournal(t)
	for at := range len(text) - 1 {
		damaged := bytes.Clone(text)
		damaged[at] ^= 0x44
		if found, warnings := replay(t, path, damaged); found < len(records)-1 || len(warnings) != 1 && found < len(records) {
			t.Fatalf("damaged at %d: found %d records, and said %q", at, found, warnings)
		}
	}
}

func TestAJournalOfALaterReleaseIsLeftAlone(t *testing.T) {
	path, text := wholeJournal(t)
	text = bytes.Replace(text, []byte("journal 1"), []byte("journal 3"), 1)
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	_, _, err := Open(path, Options{})
	if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), "later release") || !bytes.Equal(after, text) {
		t.Errorf("got %v", err)
	}
}

func TestACompactJournalHoldsAnySeriesInLittleOverEightBytesAValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	want := Record{Key: Key{1}, Value: 2, Series: []float64{math.Float64frombits(0x0a0a1b1b0a1b200d)}}
	for range 50_000 {
		want.Series = append(want.Series, rng.NormFloat64())
	}
	path := filepath.Join(t.TempDir(), "journal")
	for range 2 { // the second invocation appends in the file's own format
		j, _, err := Open(path, Options{Compact: want.Index == 0})
		if err != nil {
			t.Fatal(err)
		}
		j.Add(&want)
		if err := j.Close(Unfinished); err != nil {
			t.Fatal(err)
		}
		want.Index++
	}
	j, _, err := Read(path)
	if err != nil {
		t.Fatal(err)
	}
	defer j.Release()
	want.Index = 1
	if got, _ := j.Replay(1, 0, want.Key); !reflect.DeepEqual(got, want) {
		t.Error("the series has changed")
	}
	if text, _ := os.ReadFile(path); !bytes.HasPrefix(text, []byte("mpcotool journal 2\n")) || float64(len(text)) > 2*8.1*float64(len(want.Series)) {
		t.Errorf("the journal starts with %.20q, and has %d bytes", text, len(text))
	}
}
