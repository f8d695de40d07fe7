package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func TestTheReferencePagesAreUpToDate(t *testing.T) {
	for name, reference := range pages {
		if !strings.HasSuffix(testbed.ReadFile(t, filepath.Join(testbed.Root(), "docs", name)), marker+reference()) {
			t.Errorf(`docs/%s is out of date; run "make docs"`, name)
		}
	}
}
