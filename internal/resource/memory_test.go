package resource

import (
	"errors"
	"strings"
	"testing"
)

func TestOnlyANeedThatCannotBeMetIsRefused(t *testing.T) {
	if err := CheckMemory("a small table", 2*smallNeed); err != nil {
		t.Error(err)
	}
	err := CheckMemory("a vast table", 1<<50)
	if _, ok := errors.AsType[*MemoryError](err); !ok || !strings.HasPrefix(err.Error(), "a vast table needs about 1024 TiB of memory, but ") {
		t.Errorf("got %v", err)
	}
}
