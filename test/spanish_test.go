package test

import (
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// spanishSteps gives the commands of the Spanish page, as they are printed there.
func spanishSteps(t *testing.T) (onLinux, onWindows, everywhere string) {
	t.Helper()
	page := testbed.ReadFile(t, filepath.Join(testbed.Root(), "docs/primeros-pasos.md"))
	blocks := regexp.MustCompile("(?s)```(sh|bat)\n(.*?)```").FindAllStringSubmatch(page, -1)
	if len(blocks) < 3 || blocks[1][1] != "bat" {
		t.Fatalf("the page has the blocks %q", blocks)
	}
	for _, block := range blocks[2:] {
		everywhere += block[2]
	}
	return blocks[0][2], blocks[1][2], everywhere
}

// wantWhatTheSpanishPageSays is for the folder in which its commands ran.
func (f folder) wantWhatTheSpanishPageSays() {
	f.Helper()
	f.dir = f.path("mi-ajuste")
	for i, want := range []float64{88, 21, 18} {
		if got := f.summary().Parameters[i]; math.Abs(float64(got.Value)-want) > 0.5 {
			f.Errorf("%s is %v, want about %v", got.Name, got.Value, want)
		}
	}
	if !strings.Contains(f.read("result.html"), "<svg") {
		f.Error("the report has no plots")
	}
}

func TestTheSpanishPageLeadsFromInstallingToTheReport(t *testing.T) {
	t.Parallel()
	staged(t) // so that two makes do not build at once
	f := folder{t, t.TempDir()}
	install, _, use := spanishSteps(t)
	// Go keeps its caches and settings under the true home.
	const newHome = `for name in GOCACHE GOPATH GOMODCACHE GOENV; do export "$name=$(go env $name)"; done; HOME=$PWD; cd "$1"` + "\n"
	f.launch(f.command("sh", "-ec", newHome+install+use, "-", testbed.Root())).want(0)
	f.wantWhatTheSpanishPageSays()
}
