// Command zip writes a folder's contents to standard output as a zip archive, so that
// "make dist" needs no program for that.
package main

import (
	"archive/zip"
	"cmp"
	"log"
	"os"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: zip FOLDER >ARCHIVE")
	}
	archive := zip.NewWriter(os.Stdout)
	if err := cmp.Or(archive.AddFS(os.DirFS(os.Args[1])), archive.Close()); err != nil {
		log.Fatal(err)
	}
}
