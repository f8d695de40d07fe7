package process

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestATranscriptKeepsAllOrTheStartAndTheEnd(t *testing.T) {
	source := rand.NewChaCha8([32]byte{})
	random, printed := rand.New(source), make([]byte, 2*MaxOutput+12345)
	_, _ = source.Read(printed)
	var kept transcript
	for _, size := range []int{0, 5, MaxOutput, MaxOutput + 1, len(printed), 7, 7} {
		kept.reset()
		for rest := printed[:size]; len(rest) > 0; {
			n := min(len(rest), 1+random.IntN(bufferSize))
			kept.add(rest[:n])
			rest = rest[n:]
		}
		want := printed[:size]
		if size > MaxOutput {
			want = slices.Concat(want[:MaxOutput/2], fmt.Appendf(nil, "\n[%d bytes left out]\n", size-MaxOutput), want[size-MaxOutput/2:])
		}
		if !bytes.Equal(kept.bytes(), want) || cap(kept.kept) > MaxOutput {
			t.Errorf("%d bytes were kept wrongly, in %d", size, cap(kept.kept))
		}
	}
	if cap(kept.kept) > bufferSize {
		t.Errorf("quiet programs hold %d bytes", cap(kept.kept))
	}
}

func TestEchoedLinesDoNotMix(t *testing.T) {
	var got bytes.Buffer
	shared := &sharedWriter{to: &got}
	a, b := echo{to: shared}, echo{to: shared}
	a.add([]byte("one\ntw"))
	b.add([]byte("un\ndeu"))
	a.add([]byte("o\n"))
	a.endLine()
	b.endLine()
	if got.String() != "one\nun\ntwo\ndeu\n" {
		t.Errorf("got %q", &got)
	}
}
