// Command libmpcotool is the C library, built with -buildmode=c-shared.
// mpcotool.h says what it promises.
package main

import "C"

import (
	"math"
	"unsafe"
)

//export mpcotool_main
func mpcotool_main(count C.int, arguments, environment **C.char) C.int {
	return C.int(run(goStrings(arguments, int(count)), goStrings(environment, math.MaxInt)))
}

// goStrings also stops at a null pointer.
func goStrings(list **C.char, most int) (words []string) {
	for ; list != nil && len(words) < most && *list != nil; list = (**C.char)(unsafe.Add(unsafe.Pointer(list), unsafe.Sizeof(list))) {
		words = append(words, C.GoString(*list))
	}
	return words
}

func main() {}
