package engine

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// stopFileEvery is quick for a person, and light on a shared file system.
const stopFileEvery = time.Second

// withStopFile ends the context once the file at path asks for it. A request that
// is there already was for an earlier invocation, and is reset.
func withStopFile(parent context.Context, path string) (context.Context, func()) {
	if path == "" {
		return parent, func() {}
	}
	asks := func() bool {
		words := strings.Fields(string(process.ReadHead(path)))
		return len(words) > 0 && (words[0] == "1" || words[0] == "2")
	}
	if asks() {
		_ = textfile.Replace(path, []byte("0\n")) // otherwise the search stops at once, and says why
	}
	ctx, cancel := context.WithCancelCause(parent)
	go func() {
		for !asks() {
			select {
			case <-ctx.Done():
				return
			case <-time.After(stopFileEvery):
			}
		}
		cancel(fmt.Errorf("%s asks for it", filepath.Base(path)))
	}()
	return ctx, func() { cancel(nil) }
}
