// Command libmpcotool is the C library, built with -buildmode=c-shared.
// mpcotool.h says what it promises.
package main

import "C"

import (
	"io"
	"math"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/mpcotool/mpcotool/internal/app/cli"
)

//export mpcotool_main
func mpcotool_main(count C.int, arguments, environment **C.char) C.int {
	adopt(goStrings(environment, math.MaxInt))
	stdout, stderr := duplicate(1), duplicate(2)
	defer stdout.Close()
	defer stderr.Close()
	return C.int(cli.Main(goStrings(arguments, int(count)), stdout, stderr))
}

// goStrings also stops at a null pointer.
func goStrings(list **C.char, most int) (words []string) {
	for ; list != nil && len(words) < most && *list != nil; list = (**C.char)(unsafe.Add(unsafe.Pointer(list), unsafe.Sizeof(list))) {
		words = append(words, C.GoString(*list))
	}
	return words
}

// adopt brings Go's copy of the environment, taken when the library was loaded, up to date.
func adopt(environment []string) {
	present := map[string]bool{}
	for _, entry := range environment {
		name, value, _ := strings.Cut(entry, "=")
		if old, set := os.LookupEnv(name); !present[name] && (!set || old != value) {
			_ = os.Setenv(name, value) // only a nameless entry fails
		}
		present[name] = true
	}
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); !present[name] {
			_ = os.Unsetenv(name)
		}
	}
}

// duplicate is needed because Go ends the process when descriptor 1 or 2 is a broken pipe.
func duplicate(fd uintptr) io.WriteCloser {
	twin, err := unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return (*os.File)(nil) // whose methods only fail
	}
	return os.NewFile(uintptr(twin), "output")
}

func main() {}
