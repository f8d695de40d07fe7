package simulate

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"

	"github.com/mpcotool/mpcotool/pkg/problem"
)

// Journals store these checksums, so what goes into one must never change
// without a new journal format.

const checksumSize = 16

func checksum(value any) string {
	text, _ := json.Marshal(value) // plain fields cannot fail
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:checksumSize])
}

func experimentChecksum(e *problem.Experiment, dataName string) string {
	parts := []any{dataName, e.Metric, e.MeasuredColumn, e.SimulatedColumn, e.MeasuredX, e.SimulatedX, e.SigmaColumn,
		e.Skip, e.Separator, e.Decimal, e.DateOrder, e.Missing}
	for _, in := range e.Inputs {
		parts = append(parts, in.Path, in.Verbatim, in.Target)
	}
	return checksum(parts)
}

// digestFile notes the contents of a file, or of all that a folder holds.
func (r *preparation) digestFile(what, path string) error {
	if r.Digests[what] != "" {
		return nil
	}
	h := sha256.New()
	if err := hashTree(h, path, 0); err != nil {
		return err
	}
	r.reads[path], r.Digests[what] = what, hex.EncodeToString(h.Sum(nil)[:checksumSize])
	return nil
}

// maxFolderDepth also ends a loop of links.
const maxFolderDepth = 32

func hashTree(h hash.Hash, path string, depth int) error {
	info, err := os.Stat(path)
	switch {
	case depth > 0 && (err != nil || !info.IsDir() && !info.Mode().IsRegular()):
		return nil // a dangling link or a socket holds no data
	case err != nil:
		return err
	case depth > maxFolderDepth:
		return fmt.Errorf("its folders are nested more than %d deep", maxFolderDepth)
	case info.Mode().IsRegular():
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		_, err = io.Copy(h, file)
		return err
	case !info.IsDir():
		return errors.New("it is neither a file nor a folder")
	}
	entries, err := os.ReadDir(path)
	for i := 0; i < len(entries) && err == nil; i++ {
		// Python writes these by itself, through the link.
		if name := entries[i].Name(); name != "__pycache__" {
			fmt.Fprintf(h, "\x00%d %s\x00", depth, name)
			err = hashTree(h, filepath.Join(path, name), depth+1)
		}
	}
	return err
}
